"""Reorder an axis with few tasks."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.lazy.blocks import with_coords
from gridrf.lazy.chunks import block_shape
from gridrf.lazy.tasks import Block


def take(data: Block, index: np.ndarray, axis: int) -> Block:
    """The values at ``index`` along an axis, as a few slices where that can be. An index of -1 gives NaN."""
    if np.array_equal(index, np.arange(data.shape[axis])):
        return data
    if (index < 0).any():
        data = data.astype(np.result_type(data.dtype, np.float32))
        blank = np.full_like(data[(slice(None),) * axis + (slice(0, 1),)], np.nan)
        index = np.where(index < 0, data.shape[axis], index)
        data = np.concatenate([data, blank], axis)
    for direction in (1, -1):
        runs = np.split(index, np.flatnonzero(np.diff(index) != direction) + 1)
        if len(runs) <= 8:
            before = (slice(None),) * axis
            parts = [data[(*before, slice(int(run.min()), int(run.max()) + 1))] for run in runs]
            if direction < 0:
                parts = [part[(*before, slice(None, None, -1))] for part in parts]
            return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
    return data[(slice(None),) * axis + (index,)]


def take_along(array: xr.DataArray, dim: Hashable, index: np.ndarray) -> xr.DataArray:
    """The array at ``index`` along ``dim``. Of the coordinates along it, only those of several dimensions stay."""

    def taken(variable: xr.Variable) -> xr.Variable:
        if dim not in variable.dims:
            return variable
        return xr.Variable(variable.dims, take(variable.data, index, variable.dims.index(dim)), variable.attrs)

    coords = {name: taken(coord) for name, coord in array.coords.variables.items() if coord.dims != (dim,)}
    return with_coords(taken(array.variable), coords, array.name)


def _scattered(points: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    cells = np.full((*points.shape[:-1], *shape), np.nan, np.result_type(points.dtype, np.float32))
    cells[..., rows, columns] = points
    return cells


def scatter(data: da.Array, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> da.Array:
    """Values along the last axis as cells of a map, in which all others are NaN."""
    lead = block_shape((*data.shape[:-1], shape[0] * shape[1]))[:-1]
    data, dtype = data.rechunk((*lead, -1)), np.result_type(data.dtype, np.float32)
    chunks, kernel = (
        (*data.chunks[:-1], shape[:1], shape[1:]),
        partial(_scattered, rows=rows, columns=columns, shape=shape),
    )
    meta = np.empty((0,) * len(chunks), dtype)
    return da.map_blocks(kernel, data, new_axis=data.ndim, chunks=chunks, meta=meta)
