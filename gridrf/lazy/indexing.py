"""Reorder an axis with few tasks."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr

from gridrf.lazy.tasks import Block


def take(data: Block, index: np.ndarray, axis: int) -> Block:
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
