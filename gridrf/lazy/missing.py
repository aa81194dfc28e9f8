"""Arithmetic on blocks in which NaN stands for no data."""

from __future__ import annotations

from functools import reduce

import dask
import dask.array as da
import numpy as np

from gridrf.physics.compiled import compiled

_CACHED = 2**18  # values that are still in the processor's cache for a second pass


def extremes(block: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value, ignoring NaN."""
    if not block.size:
        return np.nan, np.nan
    rows = block.reshape(-1) if block.flags.c_contiguous else block
    step = max(_CACHED * len(rows) // block.size, 1)
    parts = (rows[start : start + step] for start in range(0, len(rows), step))
    ends = np.array([(np.fmin.reduce(part, axis=None), np.fmax.reduce(part, axis=None)) for part in parts])
    return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))


@compiled()
def _add_known(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    out = np.empty_like(a)
    for i in range(a.size):
        first, second = a[i], b[i]
        known = first if first == first else second
        out[i] = first + second if first == first and second == second else known
    return out


def add_known(*blocks: np.ndarray) -> np.ndarray:
    """A sum to which NaN adds nothing, and which is NaN where every term is."""
    dtype = np.result_type(*blocks)
    shape = np.broadcast_shapes(*(np.shape(block) for block in blocks))
    full = (block if np.shape(block) == shape else np.broadcast_to(block, shape).copy() for block in blocks)
    return reduce(_add_known, (np.ascontiguousarray(block, dtype).ravel() for block in full)).reshape(shape)


def one_where_known(values: np.ndarray) -> np.ndarray:
    """An array of ones, with NaN where the values have it."""
    return np.where(np.isnan(values), np.nan, 1.0)


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """The quotient ``part / whole``, with NaN where ``whole`` is zero."""
    return part / np.where(whole == 0, np.nan, whole)


def _few_values(block: np.ndarray, most: int) -> np.ndarray:
    found = np.unique(block[~np.isnan(block)])
    return found if found.size <= most else np.append(found[:most], found[-1])


def few_values(data: da.Array, most: int) -> np.ndarray:
    """Compute the distinct values. If there are more than ``most``, the lowest of them and the highest."""
    parts = dask.compute(*(dask.delayed(_few_values)(block, most) for block in data.to_delayed().ravel()))
    return _few_values(np.concatenate(parts), most)
