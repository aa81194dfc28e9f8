"""The choice of one grid for fields that lie on several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.grid.box import Box, enclosing
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.parcels import Parcels

_FINEST = (1 / 720_000, 1 / 360_000, 1 / 144_000, 1 / 72_000, 1 / 36_000, 1 / 14_400, 1 / 7200)
_ROUND_SPACINGS = (1 / 3600, 1 / 1200, 1 / 360, 1 / 120, 1 / 60, 1 / 30, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 5, 10)


def _extended(edges: np.ndarray, step: float, start: float, stop: float) -> np.ndarray:
    """Edges carried on by ``step`` until they hold the range. Outer cells are first made whole."""
    inner = edges[1:-1]
    if edges.size <= 3:
        inner = edges[:1] if edges[1] - edges[0] > 0.999 * step else edges[1:2]
    before = inner[0] - step * np.arange(np.ceil((inner[0] - start) / step - 1e-6), 0, -1)
    after = inner[-1] + step * np.arange(1, np.ceil((stop - inner[-1]) / step - 1e-6) + 1)
    edges = np.round(np.concatenate([before, inner, after]), 12)
    return edges[max(np.searchsorted(edges, start + 1e-9) - 1, 0) : np.searchsorted(edges, stop - 1e-9) + 1]


def covering(extent: Box, like: LatLonGrid, domain: Box | None = None) -> LatLonGrid:
    """A grid with the cells of ``like``, carried on to hold ``extent`` as far as ``domain`` reaches."""
    lat = _extended(like.lat, like.spacing[0], extent.south, extent.north).clip(-90, 90)
    if extent.all_longitudes:
        start = like.lon[0] if like.extent.all_longitudes else -180.0
        lon = _extended(like.lon, like.spacing[1], start, start + 360).clip(start, start + 360)
    else:
        turn = 360 * np.round((extent.west + extent.east - like.lon[0] - like.lon[-1]) / 720)
        lon = _extended(like.lon + turn, like.spacing[1], extent.west, extent.east)
        lon = lon.clip(extent.west, extent.west + 360) if lon[-1] - lon[0] > 360 else lon
    grid = LatLonGrid(np.unique(lat), np.unique(lon), like.earth, domain=domain)
    inside = None if domain is None else grid.touching(domain)
    return grid if inside is None else inside[0]


def even_grid(spacing: float) -> LatLonGrid:
    """One cell of an even grid, for `covering`."""
    return LatLonGrid(np.array([0.0, spacing]), np.array([0.0, spacing]))


def as_latlon(grid: Grid) -> LatLonGrid:
    """The grid itself, or for a mesh one cell of a round size like its own."""
    if isinstance(grid, Mesh):
        spacings = (*_FINEST, *_ROUND_SPACINGS) if isinstance(grid, Parcels) else _ROUND_SPACINGS
        return even_grid(next((s for s in spacings if s > 0.95 * grid.spacing[0]), _ROUND_SPACINGS[-1]))
    return grid


def cell_size(grid: Grid) -> float:
    """The usual size of a cell in square degrees. Rows without longitude count as square."""
    return grid.spacing[0] * grid.spacing[0 if grid.is_zonal else 1]


def _of_spacing(spacing: float, extent: Box, grids: Sequence[Grid]) -> LatLonGrid:
    if not 0 < spacing <= 180:
        raise GridrfError(f"`grid` must be a spacing between 0 and 180 degrees or an input's name, not {spacing}.")
    cells = (extent.north - extent.south) * (extent.east - extent.west) / spacing / spacing
    allowed = max(limits.GRID_CELLS, *(4 * prod(grid.shape) for grid in grids))
    limits.require_at_most(cells, allowed, "cells in the map grid", "Choose a coarser `grid`.")
    return even_grid(spacing)


def choose_grid(grids: Sequence[Grid], domain: Box | None, like: float | Grid | None, keep_mesh: bool) -> Grid:
    """The grid for maps of fields on these grids: by default the coarsest spacing over the extent of all."""
    first = grids[0]
    usable = keep_mesh or isinstance(first, LatLonGrid)
    if usable and all(first.matches(other) for other in [*grids[1:], like or first]):
        return replace(first, domain=domain)
    extent = enclosing(grid.extent for grid in grids)
    extent = extent.overlap(domain) or extent
    if isinstance(like, int | float):
        pattern = _of_spacing(like, extent, grids)
    else:
        pattern = as_latlon(like or max([grid for grid in grids if not grid.is_zonal] or grids, key=cell_size))
    if pattern.matches(like) and pattern.extent.spans(extent):
        return replace(pattern, domain=domain)
    earth = next((grid.earth for grid in grids if isinstance(grid, LatLonGrid)), first.earth)
    return covering(extent, LatLonGrid(pattern.lat, pattern.lon, earth), domain)


def with_regular_axes(grid: LatLonGrid) -> LatLonGrid:
    """The grid itself if its centres are evenly spaced, as a GIS needs them, and else an even one like it."""
    coords = grid.coords()
    steps = [np.diff(coords[dim].values) for dim in grid.dims]
    if all(step.size < 2 or np.ptp(step) < 1e-3 * step.min() for step in steps):
        return grid
    rows, columns = 180 / round(180 / grid.spacing[0]), 360 / round(360 / grid.spacing[1])
    return covering(
        grid.extent, LatLonGrid(np.array([-90, rows - 90]), np.array([-180, columns - 180]), grid.earth), grid.domain
    )
