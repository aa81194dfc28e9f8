"""The weights that move a density onto a latitude-longitude grid, counting only what lies in its domain."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import numpy as np
from scipy import sparse

from gridrf.grid import axes
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Mesh
from gridrf.lazy.contract import overlaps, weigh
from gridrf.lazy.missing import ratio

MeshWeights = tuple[np.ndarray, sparse.csr_array]


def _as_matrix(
    into: np.ndarray, out_of: np.ndarray, sizes: np.ndarray, wholes: np.ndarray, sources: int
) -> sparse.csr_array:
    kept = (sizes > 0) & (wholes[into] > 0)
    weights = sizes[kept] / wholes[into[kept]]
    return sparse.csr_array((weights, (into[kept], out_of[kept])), shape=(wholes.size, sources))


def row_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    into, out_of, south, north = overlaps(target.lat, source.lat)
    areas = replace(source, domain=target.domain).band_inside(south, north)
    return _as_matrix(into, out_of, areas, target.rows_inside(), source.shape[0])


def column_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    pieces = [overlaps(target.lon, source.lon + turn) for turn in axes.TURNS]
    into, out_of, west, east = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return _as_matrix(into, out_of, target.width_inside(west, east), target.columns_inside(), source.shape[1])


def _parted_by_domain(grid: LatLonGrid) -> LatLonGrid:
    """The grid with further edges where the domain's border runs through its cells."""
    if grid.domain is None:
        return grid
    box = grid.domain
    meridians = [] if box.all_longitudes else [side + turn for side in (box.west, box.east) for turn in axes.TURNS]
    lat = np.union1d(grid.lat, np.clip([box.south, box.north], grid.lat[0], grid.lat[-1]))
    return replace(grid, lat=lat, lon=np.union1d(grid.lon, np.clip(meridians, grid.lon[0], grid.lon[-1])))


def mesh_weights(mesh: Mesh, target: LatLonGrid) -> MeshWeights:
    """The target cells that a mesh touches, and the m2 of each mesh cell in each of them."""
    parted = _parted_by_domain(target)
    cells, pieces, areas = mesh.overlaps(parted.lat, parted.lon)
    rows, columns = np.divmod(pieces, parted.shape[1])
    inside = (parted.rows_inside() > 0)[rows] & (parted.columns_inside() > 1e-10)[columns]
    whole_row = np.searchsorted(target.lat, parted.lat[:-1], "right") - 1
    whole_column = np.searchsorted(target.lon, parted.lon[:-1], "right") - 1
    targets = whole_row[rows[inside]] * target.shape[1] + whole_column[columns[inside]]
    touched, position = np.unique(targets, return_inverse=True)
    return touched, sparse.csr_array((areas[inside], (position, cells[inside])), shape=(touched.size, prod(mesh.shape)))


def onto_band(block: np.ndarray, weights: MeshWeights, band: LatLonGrid, first_cell: int) -> np.ndarray | None:
    """The density that a block of a mesh adds to some rows of the target, or None if it does not reach them."""
    touched, matrix = weights
    start, stop = np.searchsorted(touched, [first_cell, first_cell + prod(band.shape)])
    if start == stop:
        return None
    lead = block.shape[:-2]
    out = np.full((*lead, prod(band.shape)), np.nan)
    out[..., touched[start:stop] - first_cell] = weigh(block.reshape(*lead, -1), matrix[start:stop], len(lead))
    return ratio(out.reshape(*lead, *band.shape), band.rows_inside()[:, None] * band.columns_inside())
