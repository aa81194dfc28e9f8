"""A small sample of a map's cells, which shows where it has values and costs no pass over them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.field.cells import grid_of, on_grid
from gridrf.field.meaning import derived
from gridrf.field.regrid import regrid
from gridrf.grid.choice import covering, even_grid
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.tiles import sample_tiles

_CELLS = 100_000  # about as many are kept
_STEPS = 12  # along any other dimension


def _coarser(grid: Grid, rows: np.ndarray, columns: np.ndarray) -> Grid:
    """The grid whose edges have these positions."""
    if isinstance(grid, LatLonGrid):
        return LatLonGrid(grid.lat[rows], grid.lon[columns], grid.earth, domain=grid.domain)
    if grid.corners is None:
        return replace(grid, y=grid.y[rows], x=grid.x[columns], parts=0)
    ends = [(rows[:-1], columns[:-1]), (rows[:-1], columns[1:] - 1), (rows[1:] - 1, columns[1:] - 1)]
    ends.append((rows[1:] - 1, columns[:-1]))
    lon, lat = (np.stack([each[..., k][np.ix_(*ends[k])] for k in range(4)], axis=-1) for each in grid.corners)
    return replace(grid, y=np.arange(float(rows.size)), x=np.arange(float(columns.size)), corners=(lon, lat))


def _spacing_for(mesh: Mesh) -> float:
    """The degrees of a grid that is no finer than a mesh, and holds it in few enough cells."""
    south, north, west, east = mesh.extent
    return max(mesh.spacing[0], float(np.sqrt((north - south) * (east - west) / _CELLS)))


def thumbnail(field: xr.DataArray) -> xr.DataArray:
    """A coarse map of a sample of cells, each with its largest size in some of its steps and members."""
    grid = grid_of(field)
    if isinstance(grid, Mesh) and grid.is_list:  # which shows no pattern until it is in rows and columns
        grid = covering(grid.extent, replace(even_grid(_spacing_for(grid)), earth=grid.earth), grid.domain)
        field = regrid(field, grid)
    stride = int(np.ceil(np.sqrt(np.prod(grid.shape, dtype=float) / min(_CELLS, block_cells() // 4))))
    rows, columns = (np.append(np.arange(0, size, stride), size) for size in grid.shape)
    steps = [np.unique(np.linspace(0, size - 1, _STEPS).astype(int)) for size in field.shape[:-2]]
    middles = [(edges[:-1] + edges[1:]) // 2 for edges in (rows, columns)]
    sizes = xr.DataArray(sample_tiles(field.data, [*steps, *middles]), dims=grid.dims)
    return derived(on_grid(sizes, _coarser(grid, rows, columns)), field)
