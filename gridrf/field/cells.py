"""x"""

from __future__ import annotations

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.grid import axes
from gridrf.grid.box import Box
from gridrf.grid.earth import SPHERE, get_earth
from gridrf.grid.latlon import LatLonGrid, axis_coords, axis_edges
from gridrf.grid.mesh import Mesh
from gridrf.lazy.blocks import take_along

Grid = LatLonGrid | Mesh


def grid_of(array: xr.DataArray | xr.Dataset) -> Grid | None:
    """The grid of a located array, or None for amounts, sites and scalars."""
    earth = get_earth(array["earth"].item()) if "earth" in array.coords else SPHERE
    if "lat_lower" in array.coords and {"lat", "lon"} <= set(array.dims):
        return LatLonGrid(
            axis_edges(array, "lat"), axis_edges(array, "lon"), earth, (array["lat"].values, array["lon"].values)
        )
    if "y_lower" not in array.coords or not {"y", "x"} <= set(array.dims):
        return None
    if "crs" in array.coords:
        return Mesh(axis_edges(array, "y"), axis_edges(array, "x"), array["crs"].attrs["crs_wkt"], earth=earth)
    lon, lat = (np.stack([array[f"corner_{name}_{k}"].values for k in range(4)], axis=-1) for name in ("lon", "lat"))
    return Mesh(np.arange(lon.shape[0] + 1.0), np.arange(lon.shape[1] + 1.0), None, (lon, lat), earth)


def domain_of(array: xr.DataArray | xr.Dataset) -> Box | None:
    """The domain that a field was opened with."""
    return Box(*map(float, array["domain"].item().split())) if "domain" in array.coords else None


def with_domain(array: xr.DataArray, domain: Box | None) -> xr.DataArray:
    """Record the domain among the coordinates, where it survives arithmetic."""
    array = array.drop_vars("domain", errors="ignore")
    return array if domain is None else array.assign_coords(domain=" ".join(map(repr, map(float, domain))))


def crop(array: xr.DataArray, domain: Box) -> xr.DataArray:
    """A field inside a domain. Cells are shortened to it, or on a mesh counted by their share later."""
    grid = grid_of(array)
    if isinstance(grid, LatLonGrid):
        if grid.is_zonal and not domain.all_longitudes:
            raise GridrfError("it has row totals only, so it cannot be cut by longitude. Leave `lon` out of `domain`.")
        cuts = {"lat": axes.cut(grid.lat, array["lat"].values, domain.south, domain.north)}
        if not domain.all_longitudes:
            cuts["lon"] = axes.cut(grid.lon, array["lon"].values, domain.west, domain.east, (-360, 0, 360))
        for dim, axis in cuts.items():
            if axis is None:
                raise GridrfError(f"its grid ({grid.extent}) lies outside the domain ({domain}). Check `domain`.")
            array = take_along(array, dim, axis.source).assign_coords(axis_coords(dim, axis.edges, axis.centres))
    elif grid is not None and not grid.extent.geometry().intersects(domain.geometry()):
        raise GridrfError(f"its grid ({grid.extent}) lies outside the domain ({domain}). Check `domain`.")
    return array if grid is None else with_domain(array, domain)


def cell_area(array: xr.DataArray, grid: Grid) -> xr.DataArray:
    """The area (m2) of a field's cells, chunked like it: the file's own where it has them."""
    area = grid.cell_area(tuple(array.chunksizes.get(dim, (array.sizes[dim],)) for dim in grid.dims))
    return area * array["area_factor"].variable if "area_factor" in array.coords else area
