"""The corners of cells that are listed along one dimension: by CF bounds, as ICON has them too, or by UGRID."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import shapely
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.grid.corners import unit_vectors
from gridrf.grid.datum import to_wgs84
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.place.bounds import linked
from gridrf.read.place.checks import detect_axis_units
from gridrf.read.place.coordinate_roles import find_roles
from gridrf.read.place.crs import crs_of

Corners = tuple[np.ndarray, np.ndarray]  # longitudes and latitudes in degrees, (cells, corners)

_SAMPLE = 1000  # cells whose shapes are checked


def in_degrees(variable: xr.DataArray, units: object = "") -> np.ndarray:
    """Angles in degrees, from those in the variable's own units or else in ``units``."""
    values = decoded_values(variable)
    return np.degrees(values) if str(variable.attrs.get("units", units)).lower().startswith("rad") else values


def box_corners(west: np.ndarray, east: np.ndarray, south: np.ndarray, north: np.ndarray) -> Corners:
    """The corners of cells that lie between two meridians and two parallels."""
    return np.column_stack([west, east, east, west]), np.column_stack([south, south, north, north])


def _without_unused(lon: np.ndarray, lat: np.ndarray) -> Corners:
    """The corners with a cell's last one repeated in the places that it does not use."""
    unused = np.isnan(lon) | np.isnan(lat)
    if unused[:, :3].any():
        raise GridrfError("some of its cells have fewer than three corners. Mend their bounds, or remove those cells.")
    for corner in range(3, lon.shape[1]):
        for values in (lon, lat):
            values[unused[:, corner], corner] = values[unused[:, corner], corner - 1]
    return lon, lat


def _sample(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _SAMPLE).astype(int))


def _require_in_order(lon: np.ndarray, lat: np.ndarray) -> None:
    """Refuse corners that do not go round their cells, which are looked at from straight above."""
    points = unit_vectors(lon, lat).transpose(1, 2, 0)
    up = points.sum(axis=1)
    across = np.cross(up, points[:, 0])
    plane = np.einsum("nkv,anv->nka", points, np.stack([across, np.cross(up, across)]))
    if shapely.is_valid(shapely.polygons(plane)).mean() < 0.9:
        raise GridrfError("the corners of its cells do not go round them in order, so they enclose no area. Mend them.")


def _require_each_once(lon: np.ndarray, lat: np.ndarray) -> None:
    """Refuse a list in which many cells come again, by a number that does not depend on the order of the corners."""
    marks = np.sort(np.sin(np.radians(lon)).sum(axis=1) + 1j * (np.cos(np.radians(lon)).sum(axis=1) + lat.sum(axis=1)))
    if repeats := np.count_nonzero(marks[1:] == marks[:-1]):
        raise GridrfError(
            f"{repeats:,} of its cells repeat others, as halos or the land types within a cell do. Remove the halos, "
            "or average the types to cells first."
        )


def _checked(lon: np.ndarray, lat: np.ndarray) -> Corners:
    lon, lat = _without_unused(lon, lat)
    if np.abs(lat).max() > 90.001 or np.abs(lon).max() > 720:
        raise GridrfError("the corners of its cells are not in degrees. Give them `units`, or a `grid_mapping`.")
    if (np.ptp(lon, axis=1) == 360).any() and ((np.ptp(lon, axis=1) == 360) & (np.ptp(lon % 360, axis=1) == 0)).any():
        raise GridrfError("some of its cells go all around the Earth. Cut each into three or more.")
    _require_in_order(lon[_sample(len(lon))], lat[_sample(len(lon))])
    _require_each_once(lon, lat)
    return lon, lat.clip(-90, 90)


def _require_units(lon: xr.DataArray, corners: Corners) -> None:
    if "units" not in lon.attrs and np.nanmax(np.abs(corners[0])) < 6.3 and np.nanmax(np.abs(corners[1])) < 1.58:
        raise GridrfError(f"its coordinate '{lon.name}' has no units, and may be in radians or in degrees. Add them.")


def _bounds_of(centres: xr.DataArray, dataset: xr.Dataset) -> np.ndarray | None:
    endings = ("bnds", "bounds", "vertices")
    for name in (linked(centres, "bounds"), *(f"{centres.name}_{ending}" for ending in endings)):
        if name in dataset.variables and dataset[name].ndim > 1 and centres.dims[0] in dataset[name].dims:
            bounds = dataset[name].transpose(..., centres.dims[0])
            bounds = bounds.isel(dict.fromkeys(bounds.dims[:-2], 0))  # joining files spreads them over time
            return in_degrees(bounds, centres.attrs.get("units", "")).T.copy()
    return None


def corners_from_bounds(lat: xr.DataArray, lon: xr.DataArray, dataset: xr.Dataset) -> Corners | None:
    """The corners that CF's bounds give cells with these centres, if the file has any."""
    lons, lats = _bounds_of(lon, dataset), _bounds_of(lat, dataset)
    if lons is None or lats is None or lons.shape != lats.shape or lons.shape[1] < 2:
        return None
    _require_units(lon, (lons, lats))
    lons, lats = _checked(*(box_corners(*lons.T, *lats.T) if lons.shape[1] == 2 else (lons, lats)))
    some = _sample(len(lons))
    centres, corners = unit_vectors(in_degrees(lon)[some], in_degrees(lat)[some]), unit_vectors(lons[some], lats[some])
    distances = np.linalg.norm(corners - centres[..., None], axis=0).min(axis=1)
    if np.mean(distances > 2 * np.linalg.norm(corners - corners[..., :1], axis=0).max(axis=1)) > 0.1:
        raise GridrfError(
            f"the bounds of '{lat.name}' and '{lon.name}' miss their centres. Check their units and order."
        )
    return lons, lats


def _faces(array: xr.DataArray, dataset: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    """UGRID's description of the mesh that a variable lies on, and the nodes of its faces as (faces, corners)."""
    named = linked(array, "mesh")
    for name, topology in dataset.variables.items():
        nodes = str(topology.attrs.get("face_node_connectivity"))
        if nodes in dataset.variables and named in ("", name):
            faces = dataset[nodes].transpose(topology.attrs.get("face_dimension", dataset[nodes].dims[0]), ...)
            if faces.dims[0] in array.dims:
                return dataset[name], faces
    if named in dataset.variables and linked(array, "location") in ("node", "edge"):
        raise GridrfError(
            f"its values lie on the {linked(array, 'location')}s of a mesh, which have no area. Average them to its "
            "faces first."
        )
    return None


def face_dimension(array: xr.DataArray, dataset: xr.Dataset) -> Hashable | None:
    """The dimension along which a variable lists the faces of a UGRID mesh, if it does."""
    found = _faces(array, dataset)
    return None if found is None else found[1].dims[0]


def _nodes(array: xr.DataArray, topology: xr.DataArray, dataset: xr.Dataset) -> Corners:
    """The longitudes and latitudes of a UGRID mesh's nodes."""
    names = [name for name in linked(topology, "node_coordinates").split() if name in dataset.variables]
    lat, lon, y, x = find_roles(xr.Dataset(coords={name: dataset.variables[name] for name in names}))
    if lat and lon:
        nodes = in_degrees(dataset[lon]), in_degrees(dataset[lat])
        _require_units(dataset[lon], nodes)
        return nodes
    x, y = (x, y) if x and y else (*names, None, None)[:2]
    crs = (crs_of(array, dataset) or crs_of(dataset[x], dataset)) if x and y else None
    if crs is None:
        raise GridrfError(
            f"the nodes of its mesh '{topology.name}' need longitudes and latitudes, or x and y with a "
            "`grid_mapping`. Add them to the file."
        )
    xs, ys = decoded_values(dataset[x]), decoded_values(dataset[y])
    factor = detect_axis_units(dataset[x], np.append(xs, ys), crs).accept(f"'{array.name}'", [])
    return to_wgs84(crs.to_wkt()).forward(xs * factor, ys * factor)


def corners_from_ugrid(array: xr.DataArray, dataset: xr.Dataset) -> Corners | None:
    """The corners of the faces that a variable lies on, if its file follows UGRID."""
    found = _faces(array, dataset)
    if found is None:
        return None
    topology, faces = found
    lon, lat = _nodes(array, topology, dataset)
    numbers = decoded_values(faces) - int(faces.attrs.get("start_index", 0))
    used = numbers >= 0
    if numbers[used].max(initial=0) >= lon.size:
        raise GridrfError(f"'{faces.name}' names nodes that the mesh does not have. Check its `start_index`.")
    nodes = np.where(used, numbers, 0).astype(np.int64)
    return _checked(np.where(used, lon[nodes], np.nan), np.where(used, lat[nodes], np.nan))
