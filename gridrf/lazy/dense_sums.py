"""Weighted sums along the first axis in which most weights count, as in a response that remembers every year."""

from __future__ import annotations

from math import prod

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.lazy.blocks import is_lazy
from gridrf.lazy.chunks import block_cells, split
from gridrf.lazy.weighted_sums import contract

_FEW_SUMS = 16  # which are added up chunk by chunk, so that no cell's whole series is held


def _product(weights: np.ndarray, last: np.ndarray, values: np.ndarray) -> np.ndarray:
    dtype, cells = values.dtype, values.shape[1:]
    if len(values) == 1:
        return np.multiply.outer(weights[..., 0], values[0], out=np.empty((*weights.shape[:-1], *cells), dtype))
    values = values.reshape(len(values), -1)
    known = ~np.isnan(values)
    sums = (weights @ np.where(known, values, np.float64(0))).astype(dtype, copy=False)
    if not known[0].all():
        first_known = np.where(known.any(axis=0), known.argmax(axis=0), len(values))
        np.copyto(sums, np.nan, where=last[:, None] < first_known)
    return sums.reshape(*weights.shape[:-1], *cells)


def _with_whole_series(data: da.Array, layers: int) -> da.Array:
    """The array in blocks that have all steps, and so few cells that ``layers`` values of each fit a block."""
    room, chunks = max(block_cells() // layers, 1), {0: data.shape[:1]}
    for axis in reversed(range(1, data.ndim)):
        chunks[axis] = tuple(size for old in data.chunks[axis] for size in split(old, room))
        room = max(room // max(chunks[axis]), 1)
    return data.rechunk(chunks)


def _lazy_product(weights: np.ndarray, last: np.ndarray, data: da.Array) -> da.Array:
    if data.shape[0] > 1:
        data = _with_whole_series(data, max(data.shape[0], prod(weights.shape[:-1])))
    sums = split(weights.shape[-2], block_cells() // (prod(data.chunksize[1:]) * prod(weights.shape[:-2])))
    *others, row, step = range(weights.ndim)
    cells = range(weights.ndim, weights.ndim + data.ndim - 1)
    return da.blockwise(
        _product,
        (*others, row, *cells),
        *(da.from_array(weights, (*weights.shape[:-2], sums, -1)), (*others, row, step)),
        *(da.from_array(last, (sums,)), (row,)),
        *(data, (step, *cells)),
        concatenate=True,
        meta=np.empty((0,) * (weights.ndim + data.ndim - 2), data.dtype),
    )


def dense_sums(array: xr.DataArray, weights: np.ndarray, last: np.ndarray) -> np.ndarray | da.Array:
    """``weights`` applied along an array's first axis, in float64 and whatever its chunks.

    Parameters
    ----------
    array : xarray.DataArray
        NaN adds nothing.
    weights : ndarray
        By (..., sum, step).
    last : ndarray
        For each sum, the last step that counts in it. The sum is NaN where no step up to that has a value.

    Returns
    -------
    array
        By (..., sum) and then the array's other axes, in its type. It is lazy if the array is.
    """
    if not is_lazy(array):
        return _product(weights, last, array.values)
    if array.data.numblocks[0] == 1 or weights.ndim > 2 or len(weights) > _FEW_SUMS:
        return _lazy_product(weights, last, array.data)
    counted = np.nonzero(np.arange(weights.shape[1]) <= last[:, None])
    matrix = sparse.csr_array((weights[counted], counted), shape=weights.shape)
    return contract(array, array.dims[0], matrix).data.astype(array.dtype)
