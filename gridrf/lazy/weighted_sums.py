"""Weighted sums along one axis: the step that regridding and averaging in time share."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from math import prod

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.lazy.blocks import is_lazy, with_coords
from gridrf.lazy.chunks import block_cells, is_worth_compiling, slices, split
from gridrf.lazy.missing import add_known
from gridrf.lazy.tasks import Tasks, tokenize
from gridrf.physics.compiled import compiled


def overlaps(target: np.ndarray, source: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The pieces that two rising sets of edges share: target cell, source cell, lower end and upper end."""
    cuts = np.union1d(target, source)
    cuts = cuts[(cuts >= max(target[0], source[0])) & (cuts <= min(target[-1], source[-1]))]
    lower, upper = cuts[:-1], cuts[1:]
    into, out_of = (np.searchsorted(edges, lower, "right") - 1 for edges in (target, source))
    real = upper - lower > 1e-8 * np.minimum(np.diff(target)[into], np.diff(source)[out_of])
    return into[real], out_of[real], lower[real], upper[real]


@compiled()
def _weigh(values: np.ndarray, starts: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    outer, _, inner = values.shape
    out = np.full((outer, starts.size - 1, inner), np.nan)
    for i in range(outer):
        for row in range(starts.size - 1):
            for entry in range(starts[row], starts[row + 1]):
                column, weight = columns[entry], weights[entry]
                for j in range(inner):
                    value, total = values[i, column, j] * weight, out[i, row, j]
                    added = total + value if total == total else value
                    out[i, row, j] = added if value == value else total
    return out


def _weigh_with_scipy(values: np.ndarray, matrix: sparse.csr_array) -> np.ndarray:
    rows = values.transpose(1, 0, 2).reshape(values.shape[1], len(values) * values.shape[2])
    is_known = ~np.isnan(rows)
    is_term = sparse.csr_array((~np.isnan(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
    weights = sparse.csr_array((np.nan_to_num(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
    sums = np.where(is_term @ is_known, weights @ np.where(is_known, rows, 0).astype(np.float64, copy=False), np.nan)
    return np.ascontiguousarray(sums.reshape(len(sums), len(values), values.shape[2]).transpose(1, 0, 2))


def weigh(block: np.ndarray, matrix: sparse.csr_array, axis: int, is_large: bool = True) -> np.ndarray:
    """The sums that ``matrix`` weighs along an axis, in float64. NaN adds nothing; a sum of only NaN is NaN.

    ``is_large`` says whether the whole array is worth compiling for.
    """
    before, after = block.shape[:axis], block.shape[axis + 1 :]
    values = np.ascontiguousarray(block).reshape(prod(before), block.shape[axis], prod(after))
    if is_large:
        out = _weigh(values, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data)
    else:
        out = _weigh_with_scipy(values, matrix)
    return out.reshape(*before, matrix.shape[0], *after)


def _output_chunks(matrix: sparse.csr_array, chunk_of: np.ndarray, most: int) -> tuple[int, ...]:
    """The result's chunks: runs of rows that begin in the same input chunk."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    home = chunk_of[matrix.indices[matrix.indptr[filled]]]
    breaks = filled[1:][np.diff(home) != 0]
    return tuple(size for run in np.diff([0, *breaks, matrix.shape[0]]) for size in split(int(run), most))


def _contract(data: da.Array, matrix: sparse.csr_array, axis: int, is_large: bool) -> da.Array:
    sources = slices(data.chunks[axis])
    chunk_of = np.repeat(np.arange(len(sources)), data.chunks[axis])
    across = prod(data.chunksize) // data.chunksize[axis]
    sizes = _output_chunks(matrix, chunk_of, max(block_cells() // max(across, 1), 1))
    name = f"weigh-{tokenize(data, axis, matrix.indptr, matrix.indices, matrix.data, sizes)}"
    others = list(np.ndindex(data.numblocks[:axis] + data.numblocks[axis + 1 :]))
    tasks = Tasks(name)
    for number, rows in enumerate(slices(sizes)):
        band = matrix[rows]
        needed = np.unique(chunk_of[band.indices]).tolist() or [0]
        kernels = {
            chunk: partial(weigh, matrix=band[:, sources[chunk]], axis=axis, is_large=is_large) for chunk in needed
        }
        for index in others:
            before, after = index[:axis], index[axis:]
            calls = [(kernel, [(data.name, *before, chunk, *after)]) for chunk, kernel in kernels.items()]
            tasks.add_sum((name, *before, number, *after), calls, add_known)
    return tasks.array((*data.chunks[:axis], sizes, *data.chunks[axis + 1 :]), np.float64, data)


def contract(array: xr.DataArray, dim: Hashable, matrix: sparse.csr_array) -> xr.DataArray:
    """The sums of `weigh` along a dimension, whatever its chunks. The coordinates along ``dim`` are dropped."""
    axis = array.dims.index(dim)
    is_large = is_worth_compiling(array.size // max(matrix.shape[1], 1) * max(matrix.shape))
    values = (_contract if is_lazy(array) else weigh)(array.data, matrix, axis, is_large)
    coords = {name: coord for name, coord in array.coords.variables.items() if dim not in coord.dims}
    return with_coords(xr.Variable(array.dims, values, array.attrs), coords, array.name)
