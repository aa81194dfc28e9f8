"""Cell-by-cell kernels over labelled arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from gridrf.errors import GridrfError, listing
from gridrf.lazy.chunks import block_cells, block_shape
from gridrf.lazy.missing import add_known
from gridrf.lazy.tasks import Block, Chunks, tokenize

_LAST_DIMS = ("horizon", "year", "y", "x", "parcel", "lat", "lon")
_LARGE = 100_000  # values of a coordinate


def ordered(dims: Sequence[Hashable]) -> list[Hashable]:
    """Dimensions in gridrf's order: anything else, then time, then space."""
    return [dim for dim in dims if dim not in _LAST_DIMS] + [dim for dim in _LAST_DIMS if dim in dims]


def is_lazy(array: xr.DataArray | xr.Variable) -> bool:
    """Whether its values are computed later, in blocks."""
    return array.chunks is not None


def _require_plain_arrays() -> None:
    if dask.config.get("array.query-planning", False):
        raise GridrfError(
            "gridrf does not work with dask's experimental `array.query-planning`. Turn that setting off."
        )


def as_dask(data: Block) -> da.Array:
    """The values as a dask array, in full blocks if they are not one yet."""
    _require_plain_arrays()
    if isinstance(data, da.Array):
        return data
    return da.from_array(np.asarray(data), chunks=block_shape(np.shape(data)))


def in_blocks(array: xr.DataArray) -> xr.DataArray:
    """The array as a lazy one. One that xarray has not yet read from its file stays unread."""
    if is_lazy(array):
        return array
    if array.size <= block_cells() and getattr(array.variable, "_in_memory", True):
        return array.copy(deep=False, data=as_dask(array.data))
    sides = dict(zip(array.dims, block_shape(array.shape), strict=True))
    return array.copy(deep=False, data=array.variable.chunk(sides).data)


def values_of(array: xr.DataArray | xr.Variable | da.Array) -> np.ndarray:
    """The values of a small array, computed in this thread whatever the scheduler."""
    data = array if isinstance(array, da.Array) else array.data
    return np.asarray(data.compute(scheduler=dask.get) if isinstance(data, da.Array) else data)


def like_input(result: da.Array, *inputs: xr.DataArray) -> Block:
    """The lazy result if any input was lazy, and else its values."""
    return result if any(map(is_lazy, inputs)) else values_of(result)


def joint_layout(arrays: Sequence[xr.DataArray]) -> tuple[list[Hashable], dict[Hashable, xr.Variable]]:
    """The dimensions and coordinates of all arrays together. Shared dimensions must have equal labels."""
    coords: dict[Hashable, xr.Variable] = {}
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


def aligned_data(arrays: Sequence[xr.DataArray], dims: Sequence[Hashable]) -> list[da.Array]:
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


def joint_chunks(data: Sequence[da.Array]) -> Chunks:
    """The chunks of arrays that are chunked alike, or have length 1, along each axis."""
    return tuple(max(axis, key=sum) for axis in zip(*(item.chunks for item in data), strict=True))


def with_coords(values: xr.Variable, coords: Mapping[Any, xr.Variable], name: Hashable = None) -> xr.DataArray:
    """The values as a DataArray. xarray's constructor would copy a mesh's corners and every parcel's polygon."""
    large = {key: c for key, c in coords.items() if (c.size > _LARGE or c.dtype == object) and c.dims != (key,)}
    array = xr.DataArray(values, {key: coord for key, coord in coords.items() if key not in large}, name=name)
    return array.assign_coords(large) if large else array


def apply(
    kernel: Callable[..., np.ndarray], *arrays: xr.DataArray, dtype: DTypeLike | None = None, **options: object
) -> xr.DataArray:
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
    first = arrays[0]
    if first.dims != tuple(dims) or len(first.coords) != len(coords):
        return with_coords(xr.Variable(dims, values), coords)
    result = first.copy(deep=False, data=values)  # which is quicker, since it keeps the indexes
    result.name, result.attrs, result.encoding = None, {}, {}
    return result


class _Cast:
    """A kernel with its options, held to the type and shape that the graph promises."""

    def __init__(self, kernel: Callable[..., np.ndarray], dtype: np.dtype, options: dict[str, object]) -> None:
        self.kernel, self.dtype, self.options = kernel, dtype, options

    def __call__(self, *blocks: np.ndarray) -> np.ndarray:
        values = np.asarray(self.kernel(*blocks, **self.options), dtype=self.dtype)
        shape = np.broadcast_shapes(*(np.shape(block) for block in blocks))
        return values if values.shape == shape else np.broadcast_to(values, shape).copy()


def _times(values: np.ndarray, factor: float) -> np.ndarray:
    return values * factor


def scaled(array: xr.DataArray, factor: float) -> xr.DataArray:
    """The array times a factor, with its attributes."""
    return array if factor == 1 else apply(_times, array, factor=float(factor)).assign_attrs(array.attrs)


def sum_known(arrays: Sequence[xr.DataArray]) -> xr.DataArray:
    """The sum of labelled arrays, to which NaN adds nothing."""
    return arrays[0].drop_attrs(deep=False) if len(arrays) == 1 else apply(add_known, *arrays)


def stack(arrays: Sequence[xr.DataArray], dim: str, labels: Sequence[object]) -> xr.DataArray:
    """Arrays side by side along a new dimension, each spread over the dimensions that it lacks."""
    dims, coords = joint_layout(arrays)
    data = aligned_data(arrays, dims)
    if isinstance(data[0], da.Array):
        chunks = joint_chunks(data)
        values = da.stack([da.broadcast_to(item, tuple(map(sum, chunks)), chunks) for item in data])
    else:
        values = np.stack(np.broadcast_arrays(*data))
    stacked = with_coords(xr.Variable((dim, *dims), values), {**coords, dim: xr.Variable(dim, list(labels))})
    return stacked.transpose(*ordered(stacked.dims))


def chunks_along(array: xr.DataArray, dims: Sequence[Hashable]) -> Chunks:
    """The chunks of an array's own values, whatever those of its coordinates are."""
    own = array.variable.chunksizes
    return tuple(own.get(dim, (array.sizes[dim],)) for dim in dims)


def from_store(store: object, name: str, block: tuple[int, ...], dtype: np.dtype) -> da.Array:
    """A lazy array that slices ``store`` for each block."""
    _require_plain_arrays()
    meta = np.empty((0,) * len(block), dtype)
    return da.from_array(store, block, name=name, meta=meta, fancy=False, inline_array=True)
