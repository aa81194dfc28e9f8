"""Cell-by-cell kernels over labelled arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import dask.array as da
import numba
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from gridrf.errors import GridrfError, listing
from gridrf.lazy.chunks import block_shape

_LAST_DIMS = ("horizon", "year", "y", "x", "lat", "lon")


def ordered(dims: Sequence[Hashable]) -> list[Hashable]:
    """Dimensions in gridrf's order: anything else, then time, then space."""
    return [dim for dim in dims if dim not in _LAST_DIMS] + [dim for dim in _LAST_DIMS if dim in dims]


def is_lazy(array: xr.DataArray) -> bool:
    return array.chunks is not None


def as_dask(data: Any) -> da.Array:
    if isinstance(data, da.Array):
        return data
    return da.from_array(np.asarray(data), chunks=block_shape(np.shape(data)))


def like_input(result: da.Array, *inputs: xr.DataArray) -> Any:
    """``result`` if any input was lazy, and else its values."""
    return result if any(map(is_lazy, inputs)) else result.compute(scheduler="synchronous")


def from_tasks(name: str, tasks: dict, chunks: Sequence, dtype: Any, *inputs: da.Array) -> da.Array:
    """A dask array from its tasks."""
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=inputs)
    return da.Array(graph, name, tuple(chunks), meta=np.empty((0,) * len(chunks), dtype))


def joint_layout(arrays: Sequence[xr.DataArray]) -> tuple[list[Hashable], dict[Hashable, Any]]:
    """The dimensions and coordinates of all arrays together. Shared dimensions must have equal labels."""
    coords: dict[Hashable, Any] = {}
    sizes: dict[Hashable, int] = {}
    for array in arrays:
        for dim, size in array.sizes.items():
            labelled = dim in coords and dim in array.coords and dim not in ("y", "x", "lat", "lon")
            if sizes.setdefault(dim, size) != size or (
                labelled and not np.array_equal(coords[dim].values, array.coords.variables[dim].values)
            ):
                first = listing(coords[dim].values, 5) if dim in coords else sizes[dim]
                raise GridrfError(
                    f"The inputs differ along '{dim}': {first} against {listing(array[dim].values, 5)}. "
                    "Give them the same labels in the same order."
                )
        for name, coord in array.coords.variables.items():
            coords.setdefault(name, coord)
    return ordered(list(sizes)), coords


def aligned_data(arrays: Sequence[xr.DataArray], dims: Sequence[Hashable]) -> list[Any]:
    """Each array's data in the order of ``dims``, with axes of length 1 for those it lacks, chunked alike."""
    data = [
        array.variable.transpose(*(dim for dim in dims if dim in array.dims)).data[
            tuple(slice(None) if dim in array.dims else None for dim in dims)
        ]
        for array in arrays
    ]
    if not any(is_lazy(array) for array in arrays):
        return data
    axes = tuple(range(len(dims)))
    return da.unify_chunks(*(part for item in data for part in (as_dask(item), axes)))[1]


def joint_chunks(data: Sequence[da.Array]) -> tuple[tuple[int, ...], ...]:
    """The chunks of arrays that are chunked alike, or have length 1, along each axis."""
    return tuple(max(axis, key=sum) for axis in zip(*(item.chunks for item in data), strict=True))


def apply(kernel: Callable[..., np.ndarray], *arrays: xr.DataArray, dtype: Any = None, **options: Any) -> xr.DataArray:
    """Apply a kernel on bare arrays through ``map_blocks``, broadcasting by dimension name."""
    dims, coords = joint_layout(arrays)
    data = aligned_data(arrays, dims)
    dtype = np.dtype(dtype or np.result_type(np.float32, *(item.dtype for item in data)))

    if any(is_lazy(array) for array in arrays):
        meta = np.empty((0,) * len(dims), dtype)
        name = f"{getattr(kernel, '__name__', 'apply').strip('_')}-{tokenize(kernel, options, dtype, *data)}"
        chunks = joint_chunks(data)
        values = da.map_blocks(_Cast(kernel, dtype, options), *data, meta=meta, name=name, chunks=chunks)
    else:
        values = _Cast(kernel, dtype, options)(*data)
    return xr.DataArray(values, dims=dims, coords=coords)


class _Cast:
    """A kernel with its options, held to the type and shape that the graph promises."""

    def __init__(self, kernel: Callable[..., np.ndarray], dtype: np.dtype, options: dict[str, Any]) -> None:
        self.kernel, self.dtype, self.options = kernel, dtype, options

    def __call__(self, *blocks: np.ndarray) -> np.ndarray:
        values = np.asarray(self.kernel(*blocks, **self.options), dtype=self.dtype)
        shape = np.broadcast_shapes(*(np.shape(block) for block in blocks))
        return values if values.shape == shape else np.broadcast_to(values, shape).copy()


def _times(values: np.ndarray, factor: float) -> np.ndarray:
    return values * factor


def scaled(array: xr.DataArray, factor: float) -> xr.DataArray:
    """``array * factor``, with its attributes."""
    return array if factor == 1 else apply(_times, array, factor=float(factor)).assign_attrs(array.attrs)


@numba.njit(cache=True, nogil=True)
def _add_known(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    out = np.empty_like(a)
    for i in range(a.size):
        out[i] = b[i] if a[i] != a[i] else a[i] if b[i] != b[i] else a[i] + b[i]
    return out


def add_known(*blocks: np.ndarray) -> np.ndarray:
    """A sum to which NaN adds nothing, and which is NaN where every term is."""
    dtype = np.result_type(*blocks)
    shape = np.broadcast_shapes(*(np.shape(block) for block in blocks))
    full = (block if np.shape(block) == shape else np.broadcast_to(block, shape).copy() for block in blocks)
    return reduce(_add_known, (np.ascontiguousarray(block, dtype).ravel() for block in full)).reshape(shape)


def one_where_known(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.nan, 1.0)


def sum_known(arrays: Sequence[xr.DataArray]) -> xr.DataArray:
    """`add_known` for labelled arrays."""
    return arrays[0].drop_attrs(deep=False) if len(arrays) == 1 else apply(add_known, *arrays)


def stack(arrays: Sequence[xr.DataArray], dim: str, labels: Sequence[Any]) -> xr.DataArray:
    """Arrays side by side along a new dimension, each spread over the dimensions that it lacks."""
    dims, coords = joint_layout(arrays)
    data = aligned_data(arrays, dims)
    if isinstance(data[0], da.Array):
        chunks = joint_chunks(data)
        values = da.stack([da.broadcast_to(item, tuple(map(sum, chunks)), chunks) for item in data])
    else:
        values = np.stack(np.broadcast_arrays(*data))
    stacked = xr.DataArray(values, dims=(dim, *dims), coords={**coords, dim: list(labels)})
    return stacked.transpose(*ordered(stacked.dims))


def _checked(check: Callable[..., None], block: np.ndarray, *values: np.ndarray) -> np.ndarray:
    check(*values)
    return block


def watch(array: xr.DataArray, check: Callable[..., None], *figures: xr.DataArray) -> xr.DataArray:
    """Have ``check(*figures)`` run when ``array`` is computed.

    Only the last block waits for the figures, so a check on the whole does not hold the whole in memory.
    """
    if not is_lazy(array) or not any(is_lazy(figure) for figure in figures):
        check(*(figure.compute(scheduler="synchronous").values for figure in figures))
        return array
    data, small = array.data, [as_dask(figure.data).rechunk(-1) for figure in figures]
    name = f"watch-{tokenize(data, check, *small)}"
    tasks: dict = {(name, *index): (data.name, *index) for index in np.ndindex(data.numblocks)}
    last = tuple(count - 1 for count in data.numblocks)
    keys = [(item.name, *(0,) * item.ndim) for item in small]
    tasks[(name, *last)] = (_checked, check, (data.name, *last), *keys)
    return array.copy(data=from_tasks(name, tasks, data.chunks, data.dtype, data, *small))


def take(data: Any, index: np.ndarray, axis: int) -> Any:
    """``data`` at ``index`` along an axis, as a few slices where it can be. An index of -1 gives NaN."""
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
    """`take` for a labelled array. Of the coordinates along ``dim``, only those of several dimensions stay."""

    def taken(variable: xr.Variable) -> xr.Variable:
        if dim not in variable.dims:
            return variable
        return xr.Variable(variable.dims, take(variable.data, index, variable.dims.index(dim)), variable.attrs)

    coords = {name: taken(coord.variable) for name, coord in array.coords.items() if coord.dims != (dim,)}
    return xr.DataArray(taken(array.variable), coords=coords, name=array.name, attrs=array.attrs)


_CACHED = 2**18  # values that are still in the processor's cache for a second pass


def extremes(block: np.ndarray) -> tuple[float, float]:
    """The least and the greatest value, ignoring NaN."""
    if not block.size:
        return np.nan, np.nan
    parts = np.array_split(block.reshape(-1), block.size // _CACHED + 1) if block.flags.c_contiguous else [block]
    ends = np.array([(np.fmin.reduce(part, axis=None), np.fmax.reduce(part, axis=None)) for part in parts])
    return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """``part / whole``, and NaN where ``whole`` is zero."""
    return part / np.where(whole == 0, np.nan, whole)
