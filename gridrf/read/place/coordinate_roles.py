"""Which of a variable's coordinates say where its cells are."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import cf_xarray  # noqa: F401  (registers the .cf accessor)
import xarray as xr

_NAMES = {
    "latitude": r"(nav_|x|c)?lat(itude)?s?(_?\d)?",
    "longitude": r"(nav_|x|c)?lon(g|gitude)?s?(_?\d)?",
    "Y": r"y|rlat|yc|northing|(projection_y_coordinate|grid_latitude)",
    "X": r"x|rlon|xc|easting|(projection_x_coordinate|grid_longitude)",
}


_OWN_COORDS = re.compile(r"area|share_in_domain|coverage_\w+|year(_start|_end)?|\w+_(lower|upper|witness)")


class Roles(NamedTuple):
    """The names of the coordinates that play each role."""

    lat: Hashable | None
    lon: Hashable | None
    y: Hashable | None
    x: Hashable | None


def _find(array: xr.DataArray | xr.Dataset, role: str, by_cf: Mapping[str, list]) -> Hashable | None:
    """The coordinate that plays a role, by CF's rules or else by its name. One-dimensional ones come first."""
    named = [
        name
        for name, coord in array.coords.variables.items()
        if coord.ndim and re.fullmatch(_NAMES[role], str(name).lower())
    ]
    found = by_cf.get(role) or named
    if role in ("latitude", "longitude"):
        found = [name for name in found if not str(array[name].attrs.get("standard_name")).startswith("grid_")]
    return min(found, key=lambda name: (array[name].ndim, name not in array.dims), default=None)


def with_positions(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """The array with the latitudes and longitudes that its file holds as ordinary variables."""
    positions = {}
    for name, variable in {**dataset.variables, **array.coords.variables}.items():
        if name == array.name or not re.fullmatch(f"{_NAMES['latitude']}|{_NAMES['longitude']}", str(name).lower()):
            continue
        if variable.ndim > 2:  # WRF repeats them for every time step
            positions[name] = variable[(0,) * (variable.ndim - 2)]
        elif name not in array.coords and name in dataset.data_vars:
            positions[name] = variable
    fitting = {name: each for name, each in positions.items() if each.ndim and set(each.dims) <= set(array.dims)}
    return array.assign_coords(fitting) if fitting else array


def find_roles(array: xr.DataArray | xr.Dataset) -> Roles:
    """The coordinates that are its latitude, longitude, y and x."""
    described = {
        name: coord
        for name, coord in array.coords.variables.items()
        if coord.ndim and coord.attrs and not _OWN_COORDS.fullmatch(str(name))
    }
    cf = xr.Dataset(coords=described).cf
    by_cf = {**cf.coordinates, **cf.axes} if described else {}
    return Roles(*(_find(array, role, by_cf) for role in _NAMES))


def is_position(name: Hashable) -> bool:
    """Whether a coordinate's name is one for latitudes, longitudes or their edges."""
    return bool(re.fullmatch(rf"({'|'.join(_NAMES.values())})(_(lower|upper|witness))?", str(name).lower()))


def has_two_axes(array: xr.DataArray) -> bool:
    """Whether its coordinates of place span two of its dimensions."""
    return len({dim for name in find_roles(array) if name for dim in array[name].dims}) == 2
