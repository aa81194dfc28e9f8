"""A density on the cells of a projected grid or a mesh, as its mean over each of them."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Mesh
from gridrf.grid.overlaps import exact_pieces
from gridrf.grid.shares import areas_in_outline
from gridrf.lazy.blocks import as_dask
from gridrf.lazy.chunks import default_chunks, slices
from gridrf.lazy.indexing import take
from gridrf.lazy.missing import ratio
from gridrf.lazy.weighted_sums import contract, overlaps, weigh


def along_shared_axes(field: xr.DataArray, source: Mesh, target: Mesh) -> xr.DataArray:
    """A field on another grid in the same coordinate system."""
    for dim, own, edges in (("y", source.y, target.y), ("x", source.x, target.x)):
        into, out_of, lower, upper = overlaps(edges, own)
        shares = (upper - lower) / np.diff(edges)[into]
        field = contract(field, dim, sparse.csr_array((shares, (into, out_of)), (edges.size - 1, own.size - 1)))
    return field


def _tile_means(block: np.ndarray, window: LatLonGrid, tile: Mesh) -> np.ndarray:
    cells, sources, areas = exact_pieces(tile, window)
    matrix = sparse.csr_array((areas, (cells, sources)), (prod(tile.shape), prod(window.shape)))
    lead = block.shape[:-2]
    sums = weigh(block.reshape(*lead, -1), matrix, len(lead)).reshape(*lead, *tile.shape)
    return ratio(sums, areas_in_outline(tile))


def _on_tile(data: da.Array, source: LatLonGrid, tile: Mesh) -> da.Array:
    """The means on one tile of a mesh, from the rows and columns of ``data`` that it reaches."""
    chunks = (*data.chunks[:-2], tile.shape[:1], tile.shape[1:])
    reached = source.touching(tile.extent)
    if reached is None:
        return da.full(tuple(map(sum, chunks)), np.nan, chunks=chunks)
    window, positions = reached
    near = as_dask(take(take(data, positions["lat"], data.ndim - 2), positions["lon"], data.ndim - 1))
    near = near.rechunk((*data.chunks[:-2], -1, -1))
    return near.map_blocks(_tile_means, window=window, tile=tile, chunks=chunks, meta=np.empty((0,) * data.ndim))


def from_latlon(field: xr.DataArray, source: LatLonGrid, target: Mesh) -> xr.DataArray:
    """A field of a latitude-longitude grid on a mesh that is no coarser."""
    data, source = as_dask(field.data), replace(source, earth=target.earth)
    down, across = map(slices, default_chunks((*data.chunksize[:-2], *target.shape))[-2:])
    values = da.block([[_on_tile(data, source, target.part(rows, columns)) for columns in across] for rows in down])
    coords = {key: coord for key, coord in field.coords.variables.items() if not set(coord.dims) & set(source.dims)}
    return xr.DataArray(values, dims=(*field.dims[:-2], *target.dims), coords=coords, attrs=field.attrs)
