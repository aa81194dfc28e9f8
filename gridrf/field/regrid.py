"""Conservative regridding onto latitude-longitude grids, and the choice of a common grid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import prod

import numpy as np
import xarray as xr
from dask.base import tokenize
from scipy import sparse

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.cells import Grid, domain_of, grid_of, with_domain
from gridrf.grid import axes
from gridrf.grid.box import Box, enclosing
from gridrf.grid.earth import SPHERE
from gridrf.grid.latlon import LatLonGrid, same_edges
from gridrf.grid.mesh import Mesh
from gridrf.grid.outlines import cell_shares
from gridrf.lazy.blocks import add_known, apply, as_dask, from_tasks, one_where_known
from gridrf.lazy.chunks import block_cells, slices, split
from gridrf.lazy.contract import contract, overlaps, tree_sum, weigh

_ROUND_SPACINGS = (1 / 3600, 1 / 1200, 1 / 360, 1 / 120, 1 / 60, 1 / 30, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 5, 10)


def _row_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    into, out_of, south, north = overlaps(target.lat, source.lat)
    weights = source.earth.band_areas(south, north) / target.row_areas()[into]
    return sparse.csr_array((weights, (into, out_of)), shape=(target.shape[0], source.shape[0]))


def _column_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    pieces = [overlaps(target.lon, source.lon + turn) for turn in (-360, 0, 360)]
    into, out_of, west, east = (np.concatenate(column) for column in zip(*pieces, strict=True))
    weights = (east - west) / np.diff(target.lon)[into]
    return sparse.csr_array((weights, (into, out_of)), shape=(target.shape[1], source.shape[1]))


def _from_latlon(field: xr.DataArray, source: LatLonGrid, target: LatLonGrid) -> xr.DataArray:
    if source.earth != target.earth or not same_edges(source.lat, target.lat):
        field = contract(field, "lat", _row_weights(source, target))
    return field if same_edges(source.lon, target.lon) else contract(field, "lon", _column_weights(source, target))


def _mesh_weights(mesh: Mesh, target: LatLonGrid) -> tuple[np.ndarray, sparse.csr_array]:
    """The target cells that a mesh touches, and the m2 of each mesh cell in each of them."""
    heights, pieces = mesh.earth.height(target.lat), []
    for row, lon, lat in mesh.strips():
        cells, targets, shares = cell_shares(lon, lat, mesh.earth.eccentricity, heights, target.lon)
        pieces.append((cells + row * mesh.shape[1], targets, shares))
    cells, targets, shares = (np.concatenate(column) for column in zip(*pieces, strict=True))
    touched, rows = np.unique(targets, return_inverse=True)
    areas = shares * mesh.areas().ravel()[cells]
    return touched, sparse.csr_array((areas, (rows, cells)), shape=(touched.size, prod(mesh.shape)))


def _onto_band(block: np.ndarray, weights: tuple, band: LatLonGrid, first_cell: int) -> np.ndarray | None:
    touched, matrix = weights
    start, stop = np.searchsorted(touched, [first_cell, first_cell + prod(band.shape)])
    if start == stop:
        return None
    lead = block.shape[:-2]
    out = np.full((*lead, prod(band.shape)), np.nan)
    out[..., touched[start:stop] - first_cell] = weigh(block.reshape(*lead, -1), matrix[start:stop], len(lead))
    return out.reshape(*lead, *band.shape) / (band.row_areas()[:, None] * np.diff(band.lon))


def _add_found(*parts: np.ndarray | None) -> np.ndarray | None:
    found = [part for part in parts if part is not None]
    return add_known(*found) if found else None


def _or_missing(shape: tuple[int, ...], part: np.ndarray | None) -> np.ndarray:
    return np.full(shape, np.nan) if part is None else part


def _from_mesh(field: xr.DataArray, source: Mesh, target: LatLonGrid) -> xr.DataArray:
    data = as_dask(field.data)
    bands = split(target.shape[0], block_cells() // (target.shape[1] * prod(data.chunksize[:-2])))
    name, weights = (
        f"regrid-{tokenize(data, source, target)}",
        f"overlaps-{tokenize(source, data.chunks[-2:], target)}",
    )
    tasks: dict = {
        (weights, i, j): (partial(_mesh_weights, source.part(rows, columns), target),)
        for i, rows in enumerate(slices(data.chunks[-2]))
        for j, columns in enumerate(slices(data.chunks[-1]))
    }
    for number, rows in enumerate(slices(bands)):
        band = target.part(rows, slice(0, target.shape[1]))
        kernel = partial(_onto_band, band=band, first_cell=rows.start * target.shape[1])
        for lead in np.ndindex(data.numblocks[:-2]):
            parts = [(kernel, (data.name, *lead, *at), (weights, *at)) for at in np.ndindex(data.numblocks[-2:])]
            tree_sum(tasks, (f"sum-{name}", *lead, number), parts, _add_found)
            shape = (*(sizes[k] for sizes, k in zip(data.chunks, lead, strict=False)), *band.shape)
            tasks[(name, *lead, number, 0)] = (partial(_or_missing, shape), (f"sum-{name}", *lead, number))
    values = from_tasks(name, tasks, (*data.chunks[:-2], bands, target.shape[1:]), np.float64, data)
    coords = {key: coord for key, coord in field.coords.variables.items() if not set(coord.dims) & {"y", "x"}}
    return xr.DataArray(values, dims=(*field.dims[:-2], "lat", "lon"), coords=coords, attrs=field.attrs)


def on_geometric_area(field: xr.DataArray) -> xr.DataArray:
    """The density that gives the same mass on exact cell areas as ``field`` does on its file's own."""
    if "area_factor" not in field.coords:
        return field
    bare = field.drop_vars("area_factor")
    return apply(np.multiply, bare, xr.DataArray(field["area_factor"].variable)).assign_attrs(field.attrs)


def regrid(field: xr.DataArray, target: Grid) -> xr.DataArray:
    """A density on another grid, with its mass kept. Missing cells add nothing and inflate nothing."""
    source = grid_of(field)
    assert source is not None
    if source.matches(target):
        return field.assign_coords(target.coords())
    if isinstance(target, Mesh):
        raise GridrfError("Fields can be regridded only onto a latitude-longitude grid. Set `grid` in degrees.")
    field = on_geometric_area(field)
    moved = _from_mesh(field, source, target) if isinstance(source, Mesh) else _from_latlon(field, source, target)
    return moved.drop_vars(["earth", "crs"], errors="ignore").assign_coords(target.coords()).rename(field.name)


def regrid_mean(field: xr.DataArray, target: Grid) -> xr.DataArray:
    """A quantity that does not add up, such as a temperature, as its mean over the known part of each cell."""
    field = field.drop_vars("area_factor", errors="ignore")
    if target.matches(grid_of(field)):
        return regrid(field, target)
    known = regrid(apply(one_where_known, field), target)
    return apply(np.divide, regrid(field, target), known).assign_attrs(field.attrs)


def _extended(edges: np.ndarray, step: float, start: float, stop: float) -> np.ndarray:
    """Edges carried on by ``step`` until they hold the range. Outer cells are first made whole."""
    inner = edges[1:-1] if edges.size > 3 else edges[:1] if edges[1] - edges[0] > 0.999 * step else edges[1:2]
    before = inner[0] - step * np.arange(np.ceil((inner[0] - start) / step - 1e-6), 0, -1)
    after = inner[-1] + step * np.arange(1, np.ceil((stop - inner[-1]) / step - 1e-6) + 1)
    edges = np.round(np.concatenate([before, inner, after]), 12)
    return edges[max(np.searchsorted(edges, start + 1e-9) - 1, 0) : np.searchsorted(edges, stop - 1e-9) + 1]


def covering(extent: Box, like: LatLonGrid, domain: Box | None = None) -> LatLonGrid:
    """A grid with the cells of ``like``, carried on to hold ``extent`` and cut to ``domain``."""
    lat = _extended(like.lat, like.spacing[0], extent.south, extent.north).clip(-90, 90)
    if extent.all_longitudes:
        start = like.lon[0] if like.extent.all_longitudes else -180.0
        lon = _extended(like.lon, like.spacing[1], start, start + 360).clip(start, start + 360)
    else:
        turn = 360 * np.round((extent.west + extent.east - like.lon[0] - like.lon[-1]) / 720)
        lon = _extended(like.lon + turn, like.spacing[1], extent.west, extent.east)
        lon = lon.clip(extent.west, extent.west + 360) if lon[-1] - lon[0] > 360 else lon
    if domain is not None:
        rows = axes.cut(lat, lat[:-1], domain.south, domain.north)
        columns = None if domain.all_longitudes else axes.cut(lon, lon[:-1], domain.west, domain.east, (-360, 0, 360))
        lat, lon = lat if rows is None else rows.edges, lon if columns is None else columns.edges
    return LatLonGrid(np.unique(lat), np.unique(lon), like.earth)


def even_grid(spacing: float) -> LatLonGrid:
    """One cell of an even grid, for `covering`."""
    return LatLonGrid(np.array([0.0, spacing]), np.array([0.0, spacing]))


def as_latlon(grid: Grid) -> LatLonGrid:
    """The grid itself, or for a mesh one cell of a round size like its own."""
    if isinstance(grid, Mesh):
        return even_grid(next((s for s in _ROUND_SPACINGS if s > 0.95 * grid.spacing[0]), _ROUND_SPACINGS[-1]))
    return grid


def cell_size(grid: Grid) -> float:
    """In square degrees. Rows without longitude count as square."""
    return grid.spacing[0] * grid.spacing[0 if grid.is_zonal else 1]


def shared_domain(fields: Sequence[xr.DataArray]) -> Box | None:
    """The domain of fields that are used together."""
    domains = {domain_of(field) for field in fields if grid_of(field) is not None}
    stated = [domain for domain in domains if domain is not None]
    if len(stated) > 1:
        raise GridrfError(
            f"The inputs were opened with different domains ({stated[0]}; {stated[1]}). Give them one `domain`."
        )
    return stated[0] if stated else None


def common_grid(
    fields: Sequence[xr.DataArray], like: float | Grid | None = None, keep_mesh: bool = False
) -> Grid | None:
    """The grid for maps of these fields: by default the coarsest one's spacing over the extent of all."""
    grids = [grid for grid in map(grid_of, fields) if grid is not None]
    if not grids:
        return None
    usable = keep_mesh or isinstance(grids[0], LatLonGrid)
    if usable and all(grids[0].matches(other) for other in [*grids[1:], like or grids[0]]):
        return grids[0]
    domain, extent = shared_domain(fields), enclosing(grid.extent for grid in grids)
    if isinstance(like, int | float):
        if not 0 < like <= 180:
            raise GridrfError(f"`grid` must be a spacing between 0 and 180 degrees or an input's name, not {like}.")
        area = min((box.north - box.south) * (box.east - box.west) for box in (extent, domain or extent))
        allowed = max(limits.GRID_CELLS, *(4 * prod(grid.shape) for grid in grids))
        limits.require_at_most(area / like / like, allowed, "cells in the map grid", "Choose a coarser `grid`.")
        pattern = even_grid(like)
    else:
        pattern = as_latlon(like or max([grid for grid in grids if not grid.is_zonal] or grids, key=cell_size))
    earth = next((grid.earth for grid in grids if isinstance(grid, LatLonGrid)), grids[0].earth) or SPHERE
    if pattern.matches(like) and pattern.extent.spans(extent):
        return pattern
    return covering(extent, LatLonGrid(pattern.lat, pattern.lon, earth), domain)


def onto(fields: Sequence[xr.DataArray], target: Grid) -> list[xr.DataArray]:
    """Densities on one grid and domain. Those with no grid are passed through."""
    domain = shared_domain(fields)
    factors = {tokenize(f["area_factor"].data) if "area_factor" in f.coords else None for f in fields if grid_of(f)}
    alike = len(factors) == 1 and all(target.matches(grid) for grid in map(grid_of, fields) if grid)
    moved = []
    for field in fields:
        grid = grid_of(field)
        if grid is not None:
            if grid.is_zonal and not target.is_zonal:
                warn(
                    f"{field.attrs.get('source', 'An input')} has row totals only. "
                    "On maps they are spread evenly along each row."
                )
            field = with_domain(regrid(field if alike else on_geometric_area(field), target), domain)
        moved.append(field)
    return moved
