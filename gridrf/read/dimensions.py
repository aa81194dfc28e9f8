"""Settle a variable's dimensions other than place and time."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices, listing, quoted, warn
from gridrf.field.cells import grid_of, is_map
from gridrf.field.meaning import member_dims
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.place.bounds import stored_bounds
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dimension import looks_like_time
from gridrf.read.units.parsing import length_in_metres

_OWN_DIMS = ("scenario", "horizon", "pool", "year", "lat", "lon", "y", "x", "parcel")
_OWN_SCALARS = ("earth", "crs", "domain")
_THICKNESS = re.compile(r"(?i)dz\w*|\w*thick\w*")
_ALTERNATIVES = re.compile(r"(?i)model|member|ens|run|real|scen|quant|percentile|stat|version")


def flag_zonal_density(array: xr.DataArray, field: xr.DataArray, label: str) -> None:
    """Warn if ``array`` held values per m2 by latitude alone, which may be the mean of a part of each row."""
    if is_map(field) and grid_of(field).is_zonal and "lon" not in array.dims:
        warn(f"{label} has no longitude, so each value counts for its whole circle of latitude.")


def labels_along(array: xr.DataArray, dim: Hashable) -> list[str]:
    """The labels along a dimension as text: its names if it has any, and else its numbers."""
    along = [coord.values for coord in array.coords.values() if coord.dims == (dim,)]
    values = next((v for v in along if v.dtype.kind in "USO"), along[0] if along else range(array.sizes[dim]))
    return [(value.decode() if isinstance(value, bytes) else str(value)).strip() for value in values]


def as_members(array: xr.DataArray, dim: str, name: str) -> xr.DataArray:
    """The array with its ensemble dimension called ``name``."""
    if dim not in array.dims:
        raise GridrfError(f"it has no dimension '{dim}' for `member_dim`. {choices(dim, array.dims)}")
    labels = labels_along(array, dim)
    if len(set(labels)) < len(labels):
        raise GridrfError(f"the labels of its dimension '{dim}' are repeated, so they cannot name members. Mend them.")
    array = array.drop_vars([key for key, coord in array.coords.items() if dim in coord.dims])
    return (array if dim == name else array.rename({dim: name})).assign_coords({name: labels})


def layer_weights(raw: RawVariable, dim: str, per_volume: bool) -> np.ndarray:
    """What each layer is multiplied by in a sum over ``dim``: 1, or for values per m3 its thickness in m."""
    if dim not in raw.array.dims:
        raise GridrfError(f"it has no dimension '{dim}' for `sum_over`. {choices(dim, raw.array.dims)}")
    if not per_volume:
        return np.ones(raw.array.sizes[dim])
    axis, bounds = raw.array[dim], stored_bounds(raw.array[dim], raw.dataset)
    stated = [v for name, v in raw.dataset.variables.items() if v.dims == (dim,) and _THICKNESS.fullmatch(str(name))]
    if bounds is None and not stated:
        raise GridrfError(
            f"its values are per m3, but the file does not say how thick the layers of '{dim}' are. Add bounds to "
            "that axis, or a variable `thickness`."
        )
    units = str((stated[0] if bounds is None else axis).attrs.get("units", ""))
    metres = length_in_metres(units)
    if metres is None:
        raise GridrfError(f"the layers of '{dim}' have the units '{units}'. Give them m or cm.")
    return metres * (decoded_values(stated[0]) if bounds is None else np.ptp(bounds, axis=1))


def _advice(dim: Hashable, labels: Sequence[str]) -> str:
    """The advice for a further dimension, as far as it is safe: steps are not to be picked, nor models added up."""
    pick, members = f"Pick one with `select: {{{dim}: {quoted(labels[0])}}}`", f"an ensemble with `member_dim: {dim}`"
    if looks_like_time(dim) and dim != "band":
        return (
            f"If it is time, say when its steps are, as in `time: {{start: 2001-01, step: month}}`. If not, keep "
            f"all as {members}."
        )
    if _ALTERNATIVES.search(str(dim)):
        return f"{pick}, or keep all as {members}."
    return f"{pick}, keep all as {members}, or if they are parts of one whole add them up with `sum_over: {dim}`."


def without_other_dims(array: xr.DataArray, from_file: bool, summed: Sequence[str] = ()) -> xr.DataArray:
    """The array without further dimensions of length one. Longer ones are refused, unless they are ``summed``."""
    gridded = is_map(array)
    for dim in array.dims:
        if dim in (*_OWN_DIMS, "region", "site", *member_dims(array), *summed) or not (gridded or from_file):
            continue
        if array.sizes[dim] > 1:
            labels = labels_along(array, dim)
            raise GridrfError(f"it has the further dimension '{dim}' ({listing(labels, 8)}). {_advice(dim, labels)}")
        array = array.isel({dim: 0})
    kept = _OWN_SCALARS if gridded else ("region", "area")
    return array.drop_vars([key for key, coord in array.coords.items() if not coord.dims and key not in kept])
