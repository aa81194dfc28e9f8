"""Work out where a variable's cells lie."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError, counted, listing
from gridrf.field.cells import corner_mesh, domain_of, earth_of, grid_of, is_on_parcels
from gridrf.grid import axes
from gridrf.grid.box import Box
from gridrf.grid.coordinates import DOMAIN_ATTR, carried_names
from gridrf.grid.corners import corners_from_centres
from gridrf.grid.datum import is_in_degrees, to_wgs84
from gridrf.grid.earth import WGS84, Earth
from gridrf.grid.edge_checksum import Change, checksum_of
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.parcels import Parcels
from gridrf.lazy.blocks import ordered
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.finding import Finding
from gridrf.read.place.bounds import axis_cells, stored_bounds
from gridrf.read.place.cell_lists import Corners, corners_from_bounds, corners_from_ugrid, face_dimension, in_degrees
from gridrf.read.place.checks import check_positions, detect_axis_units
from gridrf.read.place.coordinate_roles import Roles, find_roles, with_positions
from gridrf.read.place.crs import crs_of, require_on_earth
from gridrf.read.place.points import Points, gathered_points, listed_points
from gridrf.read.place.rearrange import GridLayout
from gridrf.read.place.reduced_grid import corners_of_reduced_grid
from gridrf.read.units.parsing import length_in_metres

_NEGLIGIBLE_SHIFT = 0.005  # of a cell
_LOOKS_SPATIAL = re.compile(r"(?i).*(lat|lon|latitude|longitude)|[xyij]|n?(rows?|cols?|cells?|faces?)")


def _latlon(array: xr.DataArray, dataset: xr.Dataset, lat: Hashable, lon: Hashable | None, earth: Earth) -> GridLayout:
    for name in filter(None, (lat, lon)):
        if str(array[name].attrs.get("units")).startswith("rad"):
            raise GridrfError(f"its coordinate '{name}' is in radians. Convert it to degrees.")
    down = axis_cells(array, lat, dataset)
    rows = axes.latitude_axis(decoded_values(array[lat]), down.bounds)
    sources = {array[lat].dims[0]: ("lat", rows.source)}
    if lon is None:
        grid = LatLonGrid(rows.edges, np.array([-180.0, 180.0]), earth, (rows.centres, None))
        return GridLayout(grid, sources, frozenset({down.change}))
    across = axis_cells(array, lon, dataset, wraps=True)
    columns = axes.longitude_axis(decoded_values(array[lon]), across.bounds)
    sources[array[lon].dims[0]] = "lon", columns.source
    grid = LatLonGrid(rows.edges, columns.edges, earth, (rows.centres, columns.centres))
    return GridLayout(grid, sources, frozenset({down.change, across.change}))


def _projected(
    array: xr.DataArray, dataset: xr.Dataset, y: Hashable, x: Hashable, crs: pyproj.CRS, earth: Earth
) -> GridLayout:
    require_on_earth(crs)
    edges, sources, changes, units = [], {}, set(), []
    both = np.concatenate([decoded_values(array[name]) for name in (y, x)])
    for name, dim in ((y, "y"), (x, "x")):
        cells = axis_cells(array, name, dataset)
        axis = axes.plain_axis(decoded_values(array[name]), cells.bounds, dim)
        units.append(Finding(1.0) if f"{dim}_lower" in array.coords else detect_axis_units(array[name], both, crs))
        edges.append(axis.edges * units[-1].value)
        sources[array[name].dims[0]] = dim, axis.source
        changes.add(cells.change)
    if crs.is_projected and crs.ellipsoid is not None and crs.ellipsoid.inverse_flattening:
        earth = WGS84  # so that an equal-area grid keeps the area that its makers gave it
    pole = np.pi / 2 / crs.axis_info[0].unit_conversion_factor if crs.is_geographic else np.inf
    mesh = Mesh(edges[0].clip(-pole, pole), edges[1], crs.to_wkt(), earth=earth)
    doubt = crs.is_projected and to_wgs84(crs.to_wkt()).doubt(
        np.diff(edges[1]).min() * crs.axis_info[0].unit_conversion_factor
    )
    return (
        GridLayout(mesh, sources, frozenset(changes), doubts=(doubt,) if doubt else ())
        .noting(units[0])
        .noting(units[1])
    )


def _in_own_order(array: xr.DataArray, dims: Sequence[Hashable]) -> dict[Hashable, tuple[str, np.ndarray]]:
    return {dim: (name, np.arange(array.sizes[dim])) for dim, name in zip(dims, Mesh.dims, strict=True)}


def _curvilinear(array: xr.DataArray, dataset: xr.Dataset, lat: Hashable, lon: Hashable, earth: Earth) -> GridLayout:
    y, x = array[lat].dims
    lats, lons = decoded_values(array[lat]), decoded_values(array[lon].transpose(y, x))
    if not (np.abs(lats) <= 90.001).all() or not np.isfinite(lons).all():
        raise GridrfError("its two-dimensional latitudes or longitudes have missing values. Fill them in.")
    corner_lon, corner_lat = stored_bounds(array[lon].transpose(y, x), dataset), stored_bounds(array[lat], dataset)
    if corner_lon is None or corner_lat is None:
        for rows, columns, down, across in ((y, x, lats, lons), (x, y, lats.T, lons.T)):
            if np.ptp(down, axis=1).max() + np.ptp(across, axis=0).max() < 1e-5:  # a plain grid, written out in full
                plain = array.assign_coords({lat: (rows, down[:, 0]), lon: (columns, across[0])})
                return _latlon(plain, xr.Dataset(), lat, lon, earth)
        corner_lon, corner_lat = corners_from_centres(lons, lats)
    return GridLayout(Mesh.of_corners(corner_lon, corner_lat, earth), _in_own_order(array, (y, x)))


def _carried_corners(array: xr.DataArray, earth: Earth) -> GridLayout:
    """Each cell has its own corners, so any selection and order holds. Their means are no cell's corners."""
    if any(axis_cells(array, dim, xr.Dataset()).change is Change.RESAMPLED for dim in Mesh.dims):
        raise GridrfError(
            "its curvilinear cells were averaged or interpolated, so their corners no longer hold. "
            "Use it as it was opened, and give the method a `grid`."
        )
    grid = corner_mesh(array)
    return GridLayout(replace(grid, earth=earth), _in_own_order(array, Mesh.dims), frozenset({Change.NONE}))


def _are_axes(array: xr.DataArray, first: Hashable, second: Hashable) -> bool:
    return array[first].ndim == array[second].ndim == 1 and array[first].dims != array[second].dims


def _from_points(points: Points, earth: Earth) -> GridLayout:
    layout = _latlon(points.frame, xr.Dataset(), "lat", "lon", earth)
    return replace(layout, points=points, reasons=(f"a list of {counted(points.rows.size, 'point')}",))


def _cell_list(dim: Hashable, corners: Corners, earth: Earth) -> GridLayout:
    mesh = Mesh.of_corners(corners[0][None].copy(), corners[1][None].copy(), earth)
    return GridLayout(mesh, {dim: ("x", np.arange(mesh.shape[1]))})


def _box_sizes(corners: Corners) -> np.ndarray:
    """The boxes' heights and their widths, in degrees."""
    lon, lat = corners
    return np.abs([lat[:, 2] - lat[:, 0], (lon[:, 2] - lon[:, 0] + 180) % 360 - 180])


def _from_list(lat: xr.DataArray, lon: xr.DataArray, dataset: xr.Dataset, earth: Earth) -> GridLayout:
    """The layout of cells that each have their own centre: the grid that they were taken from, or else a mesh."""
    if lat.ndim > 1:  # a single row or column
        if corners_of_reduced_grid(in_degrees(lat).ravel(), in_degrees(lon).ravel()) is not None:
            raise GridrfError("it is a reduced grid with a spare dimension of length one. Drop that dimension.")
        return _from_points(listed_points(lat, lon), earth)
    corners = corners_from_bounds(lat, lon, dataset)
    if corners is None:
        if (corners := corners_of_reduced_grid(in_degrees(lat), in_degrees(lon))) is None:
            return _from_points(listed_points(lat, lon), earth)
        return replace(_cell_list(lat.dims[0], corners, earth), reasons=("a reduced grid",))
    as_mesh = _cell_list(lat.dims[0], corners, earth)
    if isinstance(as_mesh.grid, Mesh) and as_mesh.grid.has_boxes:
        sizes = _box_sizes(corners)
        with suppress(GridrfError):
            if np.allclose(sizes, sizes[:, :1], rtol=2e-3):
                as_grid = _from_points(listed_points(lat, lon), earth)
                return as_grid if np.allclose(as_grid.grid.spacing, sizes[:, 0], rtol=2e-3) else as_mesh
    return as_mesh


def _datum_moves_cells(grid: Grid, crs: pyproj.CRS) -> bool:
    """Whether a grid in degrees lies so far from the same degrees in WGS84 that it must be treated as projected."""
    south, north, west, east = grid.extent
    shift = to_wgs84(crs.to_wkt()).shift(np.array([(west + east) / 2]), np.array([(south + north) / 2]))
    return bool((np.abs(shift.ravel()[::-1]) > _NEGLIGIBLE_SHIFT * np.array(grid.spacing)).any())


def _by_mapping(array: xr.DataArray, dataset: xr.Dataset, roles: Roles, crs: pyproj.CRS, earth: Earth) -> GridLayout:
    """The layout of axes in a coordinate system. Cells' own latitudes and longitudes, if stored too, weigh more."""
    lat, lon, y, x = roles
    dims = array[y].dims + array[x].dims
    if lat and lon and set(array[lat].dims) == set(array[lon].dims) == set(dims):
        factor = detect_axis_units(array[x], decoded_values(array[x]), crs).value
        xs, ys = (decoded_values(array[name]) * factor for name in (x, y))
        agree = check_positions(crs, xs, ys, array[lon].transpose(*dims), array[lat].transpose(*dims))
        if not agree.value:
            return _curvilinear(array, dataset, lat, lon, earth).noting(agree)
    if not is_in_degrees(crs):
        return _projected(array, dataset, y, x, crs, earth)
    layout = _latlon(array, dataset, y, x, earth)
    if _datum_moves_cells(layout.grid, crs):
        return _projected(array, dataset, y, x, crs, earth)
    if y == "rlat" or array[y].attrs.get("standard_name") == "grid_latitude":
        doubt = (
            "its axes are named as rotated, but its crs is plain degrees, which is followed. Give it its rotated pole."
        )
        return replace(layout, doubts=(doubt,))
    return layout


def _from_coordinates(array: xr.DataArray, dataset: xr.Dataset, earth: Earth) -> GridLayout | None:
    if "corner_lon_0" in array.coords and set(Mesh.dims) <= set(array.dims):
        return _carried_corners(array, earth)
    if (corners := corners_from_ugrid(array, dataset)) is not None:
        return _cell_list(face_dimension(array, dataset), corners, earth)
    lat, lon, y, x = roles = find_roles(array)
    metres = length_in_metres(array[x].attrs.get("units")) if x else None
    crs = crs_of(array, dataset, metres or 1.0)
    if crs is not None and lat and lon and not (y or x) and is_in_degrees(crs) and _are_axes(array, lat, lon):
        lat, lon, y, x = roles = Roles(lat, lon, lat, lon)
    if crs is not None and y and x and _are_axes(array, y, x) and (crs.is_geographic or (y, x) != (lat, lon)):
        return _by_mapping(array, dataset, roles, crs, earth)
    if lat and lon and set(array[lat].dims) == set(array[lon].dims) and "site" not in array.dims:
        has_corners = stored_bounds(array[lat], dataset) is not None
        if array[lat].ndim == 2 and (has_corners or min(array[lat].shape) > 1):
            return _curvilinear(array, dataset, lat, lon, earth)
        if array[lat].ndim <= 2:
            return _from_list(array[lat], array[lon], dataset, earth)
    if lat and lon and _are_axes(array, lat, lon):
        if crs is not None and crs.is_derived and not crs.is_projected:
            return _projected(array, dataset, lat, lon, crs, earth)
        return _latlon(array, dataset, lat, lon, earth)
    if points := gathered_points(array, dataset):
        return _from_points(points, earth)
    unplaced = [dim for dim in array.dims if _LOOKS_SPATIAL.fullmatch(str(dim))]
    if lat and not lon and array[lat].ndim == 1 and set(unplaced) <= set(array[lat].dims) and "lon" not in array.coords:
        return _latlon(array, dataset, lat, None, earth)
    if unplaced or ((lat or lon) and "site" not in array.dims):
        raise GridrfError(
            f"it cannot be placed on the Earth: its dimensions ({listing(array.dims)}) need latitude and longitude "
            "coordinates in rows and columns, or x and y coordinates with a `grid_mapping`. Add them to the file. "
            "A mesh needs its cells' corners, which `cdo setgrid` copies from its grid file."
        )
    return None


def _carried_domain(array: xr.DataArray, dataset: xr.Dataset) -> Box | None:
    """The domain that gridrf gave these cells, wherever it has survived."""
    if "domain" in array.coords and array["domain"].ndim == 0 and array["domain"].dtype.kind in "UOT":
        return domain_of(array)
    rows = next((dim for dim in ("lat", "y") if dim in array.coords), None)
    marked = None if rows is None else array[rows].attrs.get(DOMAIN_ATTR)
    if marked and carried_names(rows)[2] in array.coords:
        raise GridrfError(
            "it has lost the domain that cuts its cells, as happens in arithmetic between fields with different "
            "domains. Open them with one `domain`."
        )
    in_format_1 = dataset.attrs.get(DOMAIN_ATTR) if dataset.attrs.get("gridrf_format_version") == 1 else None
    return Box.from_text(marked or in_format_1) if marked or in_format_1 else None


def _still_holds(array: xr.DataArray) -> bool:
    """Whether a field's own latitude-longitude coordinates are as gridrf left them, or a plain cut of them."""
    if list(array.dims) != ordered(array.dims) or not set(LatLonGrid.dims) <= set(array.dims):
        return False
    for dim in LatLonGrid.dims:
        if not {dim, *carried_names(dim)} <= set(array.coords):
            return False
        lower, upper, checksum = (array.coords.variables[name].values for name in carried_names(dim))
        if checksum.dtype.kind != "i" or not np.array_equal(lower[1:], upper[:-1]):
            return False
        if not np.array_equal(checksum, checksum_of(array[dim].values, upper - lower)):
            return False
        if not ((lower <= array[dim].values) & (array[dim].values <= upper)).all():
            return False
    return True


def detect_grid(array: xr.DataArray, dataset: xr.Dataset, earth: Earth | None = None) -> GridLayout | None:
    """The grid of a variable, with the domain that it carries; None if it is no map."""
    if is_on_parcels(array):  # each parcel carries its own outline, so any selection holds
        own: dict[Hashable, tuple[str, np.ndarray]] = {dim: (dim, np.arange(array.sizes[dim])) for dim in Parcels.dims}
        return GridLayout(grid_of(array), own, frozenset({Change.NONE}))
    earth = earth or earth_of(array)
    if _still_holds(array):
        unmoved: dict[Hashable, tuple[str, np.ndarray]] = {
            dim: (dim, np.arange(array.sizes[dim])) for dim in LatLonGrid.dims
        }
        grid = replace(grid_of(array), earth=earth, domain=_carried_domain(array, dataset))
        return GridLayout(grid, unmoved, frozenset({Change.NONE}))
    layout = _from_coordinates(with_positions(array, dataset), dataset, earth)
    if layout is None:
        return None
    grid = replace(layout.grid, domain=_carried_domain(array, dataset))
    if grid.is_cut and Change.RELABELLED in layout.changes:
        raise GridrfError(
            "its cells were moved after a domain had been cut from them, so the two no longer agree. "
            "Mend the coordinates first, and then pass the array to `gridrf.open_field` with the `domain`."
        )
    return replace(layout, grid=grid)
