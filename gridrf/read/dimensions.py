"""Settle a variable's dimensions other than place and time."""

from __future__ import annotations

from collections.abc import Hashable

import xarray as xr

from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.field.cells import grid_of, is_map
from gridrf.field.meaning import member_dims

_OWN_DIMS = ("scenario", "horizon", "pool", "year", "lat", "lon", "y", "x")
_OWN_SCALARS = ("earth", "crs", "domain")
_IF_TIME = " If it is time, give it units such as 'days since 2001-01-01'."


def flag_zonal_density(array: xr.DataArray, field: xr.DataArray, label: str) -> None:
    """Warn if ``array`` held values per m2 by latitude alone, which may be the mean of a part of each row."""
    if is_map(field) and grid_of(field).is_zonal and "lon" not in array.dims:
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
    gridded = is_map(array)
    for dim in array.dims:
        if dim in (*_OWN_DIMS, "region", "site", *member_dims(array)) or not (gridded or from_file):
            continue
        if array.sizes[dim] > 1:
            labels = labels_along(array, dim)
            timelike = _IF_TIME if "time" in str(dim).lower() else ""
            raise GridrfError(
                f"it has the further dimension '{dim}' ({listing(labels, 8)}). Pick one with "
                f"`select: {{{dim}: {labels[0]}}}`, or keep all as an ensemble with `member_dim: {dim}`.{timelike}"
            )
        array = array.isel({dim: 0})
    kept = _OWN_SCALARS if gridded else ("region", "area")
    return array.drop_vars([key for key, coord in array.coords.items() if not coord.dims and key not in kept])
