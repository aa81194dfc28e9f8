"""Work out where a variable's cells lie, and give it gridrf's own spatial coordinates."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import cf_xarray  # noqa: F401  (registers the .cf accessor)
import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import Grid
from gridrf.grid import axes
from gridrf.grid.earth import SPHERE, WGS84, Earth, get_earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Mesh, corners_from_centres
from gridrf.lazy.blocks import ordered, take_along

_NAMES = {
    "latitude": r"(nav_|x)?lat(itude)?s?(_?\d)?",
    "longitude": r"(nav_|x)?lon(g|gitude)?s?(_?\d)?",
    "Y": r"y|rlat|yc|northing|(projection_y_coordinate|grid_latitude)",
    "X": r"x|rlon|xc|easting|(projection_x_coordinate|grid_longitude)",
}
_LOOKS_SPATIAL = re.compile(r"(?i).*(lat|lon|latitude|longitude)|[xyij]|n?(rows?|cols?|cells?)")
_OWN_COORDS = re.compile(r"area|coverage_\w+|year(_start|_end)?")
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1e3, "kilometre": 1e3, "kilometer": 1e3}


def _linked(array: xr.DataArray, key: str) -> Any:
    return array.attrs.get(key, array.encoding.get(key))


def _find(array: xr.DataArray, role: str, by_cf: Mapping[str, list]) -> Hashable | None:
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


def _stored_bounds(axis: xr.DataArray, dataset: xr.Dataset) -> np.ndarray | None:
    for name in (_linked(axis, "bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"):
        if name in dataset.variables and set(axis.dims) < set(dataset[name].dims):
            spare = [dim for dim in dataset[name].dims if dim not in axis.dims]
            bounds = dataset[name].isel(dict.fromkeys(spare[:-1], 0))  # joining files can add a time axis
            if bounds.size == axis.size * 2**axis.ndim:
                return bounds.transpose(*axis.dims, ...).values.astype(float)
    return None


def _bounds(axis: xr.DataArray, dataset: xr.Dataset) -> np.ndarray | None:
    """A field's own edges while they still fit its centres, or else the file's bounds."""
    if f"{axis.name}_lower" in axis.coords and f"{axis.name}_upper" in axis.coords:
        lower, upper = axis[f"{axis.name}_lower"].values, axis[f"{axis.name}_upper"].values
        turn = 360 if axis.name == "lon" else np.inf
        fits = ((axis.values - lower + 1e-4) % turn <= upper - lower + 2e-4).all()
        order = np.argsort(lower)
        gaps = lower[order][1:] - upper[order][:-1]
        # Cells that were dropped leave some gaps. Coarsening or striding leaves only gaps, and interpolating overlaps.
        if fits and (gaps > -1e-9).all() and (axis.size == 1 or (gaps < 1e-9).any()):
            return np.column_stack([lower, upper])
    return _stored_bounds(axis, dataset)


def _crs(array: xr.DataArray, dataset: xr.Dataset) -> pyproj.CRS | None:
    named = str(_linked(array, "grid_mapping") or "").split(":")[0]
    for name in (named, "spatial_ref", "crs"):
        holder = array.coords if name in array.coords else dataset.variables
        if name not in holder:
            continue
        attrs = dict(holder[name].attrs)
        text = next((attrs[key] for key in ("crs_wkt", "spatial_ref", "proj4", "epsg_code") if key in attrs), None)
        if not attrs.keys() & {"earth_radius", "semi_major_axis", "reference_ellipsoid_name", "horizontal_datum_name"}:
            attrs["earth_radius"] = SPHERE.semi_major_axis
        try:
            if text is not None:
                return pyproj.CRS(text)
            if "grid_mapping_name" in attrs:
                return pyproj.CRS.from_cf({key: _number_if_any(value) for key, value in attrs.items()})
        except (pyproj.exceptions.CRSError, KeyError) as error:
            raise GridrfError(
                f"its grid mapping '{name}' cannot be understood ({error}). Mend it, or add `crs_wkt`."
            ) from None
    return None


def _number_if_any(value: Any) -> Any:
    try:
        return np.asarray(value, dtype=float).tolist()
    except ValueError:
        return value


def _arranged(array: xr.DataArray, dims: dict[Hashable, tuple[str, np.ndarray]], grid: Grid) -> xr.DataArray:
    """Reorder and rename the spatial dimensions, and put the grid's coordinates in place of the old ones."""
    spare = [
        n for n, c in array.coords.items() if n != "area_factor" and (set(c.dims) & set(dims) or n in grid.coords())
    ]
    array = array.drop_vars(spare)
    for dim, (_, source) in dims.items():
        array = take_along(array, dim, source)
    array = array.rename({dim: name for dim, (name, _) in dims.items() if dim != name})
    if "lon" not in array.dims and isinstance(grid, LatLonGrid):
        array = array.expand_dims("lon")
    return array.transpose(*ordered(array.dims)).assign_coords(grid.coords())


def _latlon(
    array: xr.DataArray, dataset: xr.Dataset, lat: Hashable, lon: Hashable | None, earth: Earth
) -> xr.DataArray:
    for name in filter(None, (lat, lon)):
        if str(array[name].attrs.get("units")).startswith("rad"):
            raise GridrfError(f"its coordinate '{name}' is in radians. Convert it to degrees.")
    rows = axes.latitude_axis(array[lat].values.astype(float), _bounds(array[lat], dataset))
    dims = {array[lat].dims[0]: ("lat", rows.source)}
    if lon is None:
        return _arranged(array, dims, LatLonGrid(rows.edges, np.array([-180.0, 180.0]), earth, (rows.centres, None)))
    columns = axes.longitude_axis(array[lon].values.astype(float), _bounds(array[lon], dataset))
    dims[array[lon].dims[0]] = "lon", columns.source
    return _arranged(array, dims, LatLonGrid(rows.edges, columns.edges, earth, (rows.centres, columns.centres)))


def _projected(
    array: xr.DataArray, dataset: xr.Dataset, y: Hashable, x: Hashable, crs: pyproj.CRS, earth: Earth
) -> xr.DataArray:
    edges, dims = [], {}
    for name, dim in ((y, "y"), (x, "x")):
        axis = axes.plain_axis(array[name].values.astype(float), _bounds(array[name], dataset), dim)
        metres = _METRES.get(str(array[name].attrs.get("units")).lower().removesuffix("s"))
        edges.append(
            axis.edges * (metres / crs.axis_info[0].unit_conversion_factor if metres and crs.is_projected else 1)
        )
        dims[array[name].dims[0]] = dim, axis.source
    if crs.is_projected and crs.ellipsoid is not None and crs.ellipsoid.inverse_flattening:
        earth = WGS84  # so that an equal-area grid keeps the area that its makers gave it
    rows = edges[0].clip(-90, 90) if crs.is_geographic else edges[0]
    return _arranged(array, dims, Mesh(rows, edges[1], crs.to_wkt(), earth=earth))


def _curvilinear(array: xr.DataArray, dataset: xr.Dataset, lat: Hashable, lon: Hashable, earth: Earth) -> xr.DataArray:
    y, x = array[lat].dims
    lats, lons = array[lat].load(), array[lon].transpose(y, x).load()
    if not (np.abs(lats.values) <= 90.001).all() or not np.isfinite(lons.values).all():
        raise GridrfError("its two-dimensional latitudes or longitudes have missing values. Fill them in.")
    corner_lon, corner_lat = _stored_bounds(lons, dataset), _stored_bounds(lats, dataset)
    if corner_lon is None or corner_lat is None:
        for rows, columns in ((y, x), (x, y)):  # a plain grid, written out in full
            if (
                np.ptp(lats.values, lats.get_axis_num(columns)).max()
                + np.ptp(lons.values, lons.get_axis_num(rows)).max()
                < 1e-5
            ):
                flat = {lat: lats.variable.isel({columns: 0}), lon: lons.variable.isel({rows: 0})}
                return _latlon(array.assign_coords(flat), xr.Dataset(), lat, lon, earth)
        corner_lon, corner_lat = corners_from_centres(lons.values.astype(float), lats.values.astype(float))
    mesh = Mesh(np.arange(lats.shape[0] + 1.0), np.arange(lats.shape[1] + 1.0), None, (corner_lon, corner_lat), earth)
    return _arranged(array, {y: ("y", np.arange(lats.shape[0])), x: ("x", np.arange(lats.shape[1]))}, mesh)


def _is_located(array: xr.DataArray) -> bool:
    """Whether a field's own latitude-longitude coordinates still hold, as they do unless a user changed them."""
    coords = array.coords.variables
    if list(array.dims) != ordered(array.dims) or not {"lat", "lon"} <= set(array.dims):
        return False
    for dim in ("lat", "lon"):
        if not {dim, f"{dim}_lower", f"{dim}_upper"} <= coords.keys():
            return False
        lower, centre, upper = (coords[name].values for name in (f"{dim}_lower", dim, f"{dim}_upper"))
        if not (np.array_equal(lower[1:], upper[:-1]) and (lower <= centre).all() and (centre <= upper).all()):
            return False
    return True


def locate(array: xr.DataArray, dataset: xr.Dataset, earth: Earth | None = None) -> xr.DataArray:
    """The array on (lat, lon) or (y, x), with cell edges among its coordinates; unchanged if it is no map."""
    if earth is None and _is_located(array):
        return array.drop_vars("cell_area", errors="ignore")
    earth = earth or (get_earth(array["earth"].item()) if "earth" in array.coords else SPHERE)
    if "corner_lon_0" in array.coords and {"y", "x"} <= set(array.dims):
        return array.transpose(*ordered(array.dims))
    spatial = {
        name: variable.variable
        for name, variable in dataset.data_vars.items()
        if name != array.name and variable.ndim and set(variable.dims) <= set(array.dims)
        if re.fullmatch(f"{_NAMES['latitude']}|{_NAMES['longitude']}", str(name).lower())
    }
    array = array.assign_coords(spatial)
    described = {
        name: coord
        for name, coord in array.coords.variables.items()
        if coord.ndim and coord.attrs and not _OWN_COORDS.fullmatch(str(name))
    }
    cf = xr.Dataset(coords=described).cf
    by_cf = {**cf.coordinates, **cf.axes} if described else {}
    lat, lon, y, x = (_find(array, role, by_cf) for role in _NAMES)
    crs = _crs(array, dataset)
    if crs is not None and y and x and array[y].ndim == array[x].ndim == 1 and array[y].dims != array[x].dims:
        if crs.is_geographic and not crs.is_derived:
            return _latlon(array, dataset, y, x, earth)
        if (y, x) != (lat, lon):
            return _projected(array, dataset, y, x, crs, earth)
    if lat and lon and array[lat].ndim == 2 and set(array[lat].dims) == set(array[lon].dims):
        return _curvilinear(array, dataset, lat, lon, earth)
    if lat and lon and array[lat].ndim == array[lon].ndim == 1 and array[lat].dims != array[lon].dims:
        if crs is not None and crs.is_derived and not crs.is_projected:
            return _projected(array, dataset, lat, lon, crs, earth)
        return _latlon(array, dataset, lat, lon, earth)
    unplaced = [dim for dim in array.dims if _LOOKS_SPATIAL.fullmatch(str(dim))]
    if lat and not lon and array[lat].ndim == 1 and set(unplaced) <= set(array[lat].dims) and "lon" not in array.coords:
        return _latlon(array, dataset, lat, None, earth)
    if unplaced or ((lat or lon) and "site" not in array.dims):
        raise GridrfError(
            f"it cannot be placed on the Earth: its dimensions ({listing(array.dims)}) need latitude and longitude "
            "coordinates in rows and columns, or x and y coordinates with a `grid_mapping`. Add them to the file."
        )
    return array
