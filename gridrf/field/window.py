"""The part of a map that a domain needs, for maps that are costly to read whole."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import xarray as xr

from gridrf.field.cells import grid_of, is_map, on_grid
from gridrf.grid.box import Box
from gridrf.grid.mesh import Mesh
from gridrf.lazy.chunks import block_cells, merged_chunks
from gridrf.lazy.indexing import take_along


def _window(field: xr.DataArray, domain: Box) -> xr.DataArray:
    grid = grid_of(field)
    if isinstance(grid, Mesh):
        window = grid.window(domain)
        if window is None:
            return field
        return on_grid(field.isel(dict(zip(grid.dims, window, strict=True))), grid.part(*window))
    inside = None if grid.is_zonal else grid.touching(domain)
    if inside is None or any((index < 0).any() for index in inside[1].values()):
        return field
    for dim, index in inside[1].items():
        field = take_along(field, dim, index)
    return on_grid(field, replace(inside[0], domain=grid.domain))


def near_domain(field: xr.DataArray, domain: Box | None) -> xr.DataArray:
    """A lazy map without the rows and columns that a domain does not reach, and with small blocks joined."""
    if not is_map(field):
        return field
    if domain is not None:
        field = _window(field, domain)
    (down, across), chunks = grid_of(field).dims, field.variable.chunksizes
    room = block_cells() // prod(max(sizes) for dim, sizes in chunks.items() if dim not in (down, across))
    columns = merged_chunks(chunks[across], room // max(chunks[down]))
    return field.chunk({down: merged_chunks(chunks[down], room // max(columns)), across: columns})
