"""The cells of a field that has been read: their grid, domain and areas."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.meaning import Labelled
from gridrf.grid.box import Box, joint_domain
from gridrf.grid.coordinates import DOMAIN_ATTR, axis_edges
from gridrf.grid.earth import SPHERE, Earth, get_earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.parcels import Parcels
from gridrf.grid.shares import areas_inside
from gridrf.lazy.blocks import apply, chunks_along
from gridrf.lazy.indexing import take_along

#: An attribute of `area_factor`: the name of a file's cell areas, while the user has not said that they hold.
AREAS_IN_DOUBT = "from_cell_measures"
SPATIAL_DIMS = ("lat", "lon", "y", "x", "parcel")


def domain_of(array: Labelled) -> Box | None:
    """The domain that a field was opened with."""
    return Box.from_text(array.coords.variables["domain"].values.item()) if "domain" in array.coords else None


def earth_of(array: Labelled) -> Earth:
    """The figure of the Earth that a field's areas are measured on."""
    return get_earth(array.coords.variables["earth"].values.item()) if "earth" in array.coords else SPHERE


def is_on_parcels(array: Labelled) -> bool:
    """Whether its values belong to polygons."""
    return "geometry" in array.coords and set(Parcels.dims) <= set(array.dims)


def is_map(array: Labelled) -> bool:
    """Whether it lies on cells or polygons that gridrf has placed."""
    on_rows = "lat_lower" in array.coords and {"lat", "lon"} <= set(array.dims)
    return on_rows or is_on_parcels(array) or ("y_lower" in array.coords and {"y", "x"} <= set(array.dims))


def _stacked(parts: list[np.ndarray]) -> np.ndarray:
    """Arrays along a new last axis. Where they are views of such an array already it is not copied, as it is large."""
    whole = parts[0].base
    if not isinstance(whole, np.ndarray) or whole.shape != (*parts[0].shape, len(parts)):
        return np.stack(parts, axis=-1)
    are_views = all(part.__array_interface__ == whole[..., k].__array_interface__ for k, part in enumerate(parts))
    return whole if are_views else np.stack(parts, axis=-1)


def corner_mesh(array: Labelled) -> Mesh:
    """The curvilinear or listed cells whose corners are among the coordinates."""
    coords = array.coords.variables
    count = sum(str(name).startswith("corner_lon_") for name in coords)
    lon, lat = (
        _stacked([coords[f"corner_{name}_{k}"].transpose("y", "x").values for k in range(count)])
        for name in ("lon", "lat")
    )
    return Mesh.of_corners(lon, lat)


def is_on_cell_list(array: Labelled) -> bool:
    """Whether it lies on parcels or on an unstructured mesh, which have no rows and columns to store or draw."""
    return is_on_parcels(array) or ("corner_lon_0" in array.coords and array.sizes.get("y") == 1)


def grid_of(array: Labelled) -> Grid:
    """The grid of a field that `is_map`."""
    earth, domain, coords = earth_of(array), domain_of(array), array.coords.variables
    if is_on_parcels(array):
        return Parcels.of(coords["geometry"].values, domain)
    if "lat" in array.dims:
        centres = coords["lat"].values, coords["lon"].values
        return LatLonGrid(axis_edges(array, "lat"), axis_edges(array, "lon"), earth, centres, domain)
    if "corner_lon_0" in coords:
        return replace(corner_mesh(array), earth=earth, domain=domain)
    wkt = coords["crs"].attrs["crs_wkt"]
    return Mesh(axis_edges(array, "y"), axis_edges(array, "x"), wkt, earth=earth, domain=domain)


def sharing_corners(array: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
    """The array with the other's coordinates of place if both lie on one mesh, so that memory holds those once."""
    if "corner_lon_0" not in array.coords or not is_map(other) or not grid_of(array).matches(grid_of(other)):
        return array
    shared = [name for name in other.coords if str(name).startswith(("corner_", "x_")) or name == "x"]
    return array.assign_coords({name: other.coords[name] for name in shared})


def grids_of(fields: Iterable[xr.DataArray]) -> list[Grid]:
    """The grids of those that are maps."""
    return [grid_of(field) for field in fields if is_map(field)]


def on_grid(array: xr.DataArray, grid: Grid) -> xr.DataArray:
    """The values, which lie on a grid's cells, with its coordinates."""
    return array.drop_vars(["earth", "crs", "domain"], errors="ignore").assign_coords(grid.coords())


def with_domain(field: xr.DataArray, domain: Box | None) -> xr.DataArray:
    """A map of which only the part inside ``domain`` counts. Anything else is left as it is."""
    if not is_map(field) or domain_of(field) == domain:
        return field
    return on_grid(field, replace(grid_of(field), domain=domain))


def shared_domain(fields: Iterable[xr.DataArray]) -> Box | None:
    """The domain of fields that are used together."""
    stated = [box for box in dict.fromkeys(domain_of(field) for field in fields if is_map(field)) if box is not None]
    if len(stated) > 1:
        raise GridrfError(
            f"The inputs were opened with different domains ({stated[0]}; {stated[1]}). Give them one `domain`."
        )
    return stated[0] if stated else None


def _where_any(values: np.ndarray, areas: np.ndarray) -> np.ndarray:
    return np.where(areas > 0, values, np.nan)


def blank_outside(field: xr.DataArray) -> xr.DataArray:
    """A map with no values in the cells that lie wholly outside the outline of its domain."""
    grid = grid_of(field)
    if grid.domain is None or not grid.domain.is_outline:
        return field
    areas = areas_inside(grid, chunks_along(field, grid.dims))
    return apply(_where_any, field, areas, dtype=field.dtype).assign_attrs(field.attrs).rename(field.name)


def crop(field: xr.DataArray, domain: Box) -> xr.DataArray:
    """A map's whole cells that reach into a domain. Of a map that has a domain already, what both hold counts."""
    if not is_map(field):
        return field
    grid = grid_of(field)
    both = joint_domain(domain, grid.domain)
    outside = GridrfError(f"its grid ({grid.extent}) lies outside the domain ({domain}). Check `domain`.")
    if both is None:
        raise outside
    if isinstance(grid, Mesh):
        if grid.extent.overlap(both) is None:
            raise outside
        return blank_outside(with_domain(field, both))
    if grid.is_zonal and not both.all_longitudes:
        raise GridrfError("it has row totals only, so it cannot be cut by longitude. Leave `lon` out of `domain`.")
    inside = grid.touching(both)
    if inside is None:
        raise outside
    smaller, positions = inside
    for dim, index in positions.items():
        field = take_along(field, dim, index)
    return blank_outside(on_grid(field, smaller))


def cell_area(field: xr.DataArray) -> xr.DataArray:
    """The m2 of a map's cells inside its domain, chunked like it: by the file's own areas where it has them."""
    grid = grid_of(field)
    area = areas_inside(grid, chunks_along(field, grid.dims))
    if "area_factor" in field.coords:
        area = area * field["area_factor"].variable
    attrs = {"standard_name": "cell_area", "long_name": "area of the cell", "units": "m2"}
    if grid.domain is not None:
        attrs.update({"long_name": "area of the cell inside the domain", DOMAIN_ATTR: grid.domain.as_mark()})
    return area.drop_attrs(deep=False).assign_attrs(attrs)
