"""Tasks that are run for what they do, and not for a value: checks and writes."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr
from dask.graph_manipulation import bind

from gridrf.lazy.blocks import as_dask, is_lazy, values_of
from gridrf.lazy.chunks import slices
from gridrf.lazy.tasks import Tasks, tokenize


def _checked(check: Callable[..., None], block: np.ndarray, *values: np.ndarray) -> np.ndarray:
    check(*values)
    return block


def watch(array: xr.DataArray, check: Callable[..., None], *figures: xr.DataArray) -> xr.DataArray:
    """The array, with ``check(*figures)`` set to run when it is computed.

    Only the last block waits for the figures, so a check on the whole does not hold the whole in memory.
    """
    if not is_lazy(array) or not any(is_lazy(figure) for figure in figures):
        check(*map(values_of, figures))
        return array
    data, small = array.data, [as_dask(figure.data).rechunk(-1) for figure in figures]
    tasks = Tasks(f"watch-{tokenize(data, check, *small)}")
    *others, last = np.ndindex(data.numblocks)
    for index in others:
        tasks.alias((tasks.name, *index), (data.name, *index))
    keys = [(item.name, *(0,) * item.ndim) for item in small]
    tasks.add((tasks.name, *last), partial(_checked, check), (data.name, *last), *keys)
    return array.copy(deep=False, data=tasks.array(data.chunks, data.dtype, data, *small))


def read_again_after(array: xr.DataArray, first: xr.DataArray) -> xr.DataArray:
    """The array, computed anew once ``first`` is known, so that it need not wait for that in memory."""
    return array.copy(deep=False, data=bind(array.data, first.data))


def _written(write: Callable[..., None], region: tuple[slice, ...], block: np.ndarray) -> np.ndarray:
    write(region, block)
    return np.ones((1,) * len(region), np.int8)


def write_blocks(data: da.Array, write: Callable[[tuple[slice, ...], np.ndarray], None]) -> da.Array:
    """An array that, when computed, calls ``write(region, block)`` for each block of ``data``."""
    tasks, regions = Tasks(f"write-{uuid.uuid4().hex}"), [slices(sizes) for sizes in data.chunks]
    for index in np.ndindex(data.numblocks):
        region = tuple(axis[at] for axis, at in zip(regions, index, strict=True))
        tasks.add((tasks.name, *index), partial(_written, write, region), (data.name, *index))
    return tasks.array([(1,) * count for count in data.numblocks], np.int8, data)
