"""Arithmetic on blocks in which NaN stands for no data."""

from __future__ import annotations

from functools import reduce

import dask
import dask.array as da
import numpy as np

_CACHED = 2**18  # values that are still in the processor's cache for a second pass
_ADDED_AT_ONCE = 2**15  # values, whose temporaries stay there too


def extremes(block: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value, ignoring NaN."""
    if not block.size:
        return np.nan, np.nan
    rows = block.reshape(-1) if block.flags.c_contiguous else block
    step = max(_CACHED * len(rows) // block.size, 1)
    parts = (rows[start : start + step] for start in range(0, len(rows), step))
    ends = np.array([(np.fmin.reduce(part, axis=None), np.fmax.reduce(part, axis=None)) for part in parts])
    return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))


def _add_two(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    total = first + second
    is_blank = np.isnan(total)
    return np.where(is_blank, np.fmax(first, second), total) if is_blank.any() else total


def add_known(*blocks: np.ndarray) -> np.ndarray:
    """A sum to which NaN adds nothing, and which is NaN where every term is."""
    dtype = np.result_type(*blocks)
    shape = np.broadcast_shapes(*(np.shape(block) for block in blocks))
    terms = [np.broadcast_to(block, shape).astype(dtype, copy=False).reshape(-1) for block in blocks]
    total = np.empty(terms[0].size, dtype)
    for start in range(0, total.size, _ADDED_AT_ONCE):
        part = slice(start, start + _ADDED_AT_ONCE)
        total[part] = reduce(_add_two, (term[part] for term in terms))
    return total.reshape(shape)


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
