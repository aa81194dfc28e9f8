"""Put a stored variable on the Earth, with its file's own cell areas, and settle its other dimensions."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.field.cells import grid_of
from gridrf.field.meaning import member_dims
from gridrf.grid.earth import Earth
from gridrf.lazy.blocks import apply, as_dask, is_lazy
from gridrf.read.decoding import Decoder
from gridrf.read.place import locate
from gridrf.read.units import area_factor

_OWN_DIMS = ("scenario", "horizon", "pool", "year", "lat", "lon", "y", "x")
_OWN_SCALARS = ("earth", "crs", "domain")


def _measured_area(array: xr.DataArray, dataset: xr.Dataset) -> xr.Variable | None:
    """The areas (m2) that ``cell_measures`` names, if the file holds them."""
    named = re.search(r"area:\s*(\S+)", str(array.attrs.get("cell_measures", array.encoding.get("cell_measures"))))
    holder = array.coords if named and named[1] in array.coords else dataset.variables
    if not named or named[1] not in holder:
        return None
    area = xr.DataArray(xr.as_variable(holder[named[1]]))
    factor = area_factor(area.attrs.get("units"))
    if factor is None:
        raise GridrfError(
            f"its cell areas '{named[1]}' have the units '{area.attrs.get('units')}'. Give them m2 or km2."
        )
    decoder = Decoder.of(f"'{named[1]}'", area.dtype, area.attrs, area.encoding, factor=factor)
    spare = dict.fromkeys(area.dims[:-2], 0)
    return apply(decoder.decode, area.isel(spare), dtype=np.float64).variable.transpose(*area.dims[-2:])


def _area_ratio(own: np.ndarray, exact: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(own), 1.0, own / exact)


def placed(array: xr.DataArray, dataset: xr.Dataset, earth: Earth | None = None) -> xr.DataArray:
    """The array with its grid understood, and lazy if it has one."""
    own = _measured_area(array, dataset)
    if own is not None and own.ndim == 1 and array.ndim > 1:
        across = next(dim for dim in reversed(array.dims) if dim not in own.dims)
        own = own.set_dims({**own.sizes, across: array.sizes[across]})
    if own is not None:
        array = array.assign_coords(area_factor=own)
    array = locate(array, dataset, earth)
    grid = grid_of(array)
    if grid is None:
        return array
    if not is_lazy(array):
        array = array.copy(data=as_dask(array.data))
    if own is None:
        return array
    chunks = tuple(array.chunksizes[dim] for dim in grid.dims)
    stored = xr.DataArray(array["area_factor"].variable.set_dims(dict(zip(grid.dims, grid.shape, strict=True))))
    stored = stored.copy(data=as_dask(stored.data).rechunk(chunks))
    return array.assign_coords(area_factor=apply(_area_ratio, stored, grid.cell_area(chunks)).variable)


def flag_zonal_density(array: xr.DataArray, field: xr.DataArray, label: str) -> None:
    """Warn if ``array`` held values per m2 by latitude alone, which may be the mean of a part of each row."""
    grid = grid_of(field)
    if grid is not None and grid.is_zonal and "lon" not in array.dims:
        warn(f"{label} has no longitude, so each value counts for its whole circle of latitude.")


def labels_along(array: xr.DataArray, dim: Hashable) -> list[str]:
    along = [coord.values for coord in array.coords.values() if coord.dims == (dim,)]
    values = next((v for v in along if v.dtype.kind in "USO"), along[0] if along else range(array.sizes[dim]))
    return [(value.decode() if isinstance(value, bytes) else str(value)).strip() for value in values]


def as_members(array: xr.DataArray, dim: str, name: str) -> xr.DataArray:
    """Call a file's ensemble dimension by gridrf's name for it."""
    if dim not in array.dims:
        raise GridrfError(f"it has no dimension '{dim}' for `member_dim`. {choices(dim, array.dims)}")
    labels = labels_along(array, dim)
    if len(set(labels)) < len(labels):
        raise GridrfError(f"the labels of its dimension '{dim}' are repeated, so they cannot name members. Mend them.")
    array = array.drop_vars([key for key, coord in array.coords.items() if dim in coord.dims])
    return (array if dim == name else array.rename({dim: name})).assign_coords({name: labels})


def without_other_dims(array: xr.DataArray, from_file: bool) -> xr.DataArray:
    """Drop dimensions of length one, and refuse those that would have to be summed or averaged."""
    gridded = grid_of(array) is not None
    for dim in array.dims:
        if dim in (*_OWN_DIMS, "region", "site", *member_dims(array)) or not (gridded or from_file):
            continue
        if array.sizes[dim] > 1:
            labels = labels_along(array, dim)
            timelike = " If it is time, give it units such as 'days since 2001-01-01'." * ("time" in str(dim).lower())
            raise GridrfError(
                f"it has the further dimension '{dim}' ({listing(labels, 8)}). Pick one with "
                f"`select: {{{dim}: {labels[0]}}}`, or keep all as an ensemble with `member_dim: {dim}`.{timelike}"
            )
        array = array.isel({dim: 0})
    kept = _OWN_SCALARS if gridded else ("region", "area")
    return array.drop_vars([key for key, coord in array.coords.items() if not coord.dims and key not in kept])
