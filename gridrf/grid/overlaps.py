"""The weights that move a density onto a latitude-longitude grid, counting only what lies in its domain."""

from __future__ import annotations

from dataclasses import replace
from math import prod

import numpy as np
import shapely
from scipy import sparse

from gridrf.grid import axes
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Mesh
from gridrf.grid.parcels import Parcels
from gridrf.grid.rings import on_the_map
from gridrf.grid.shares import areas_in_outline
from gridrf.lazy.missing import ratio
from gridrf.lazy.weighted_sums import overlaps, weigh

MeshWeights = tuple[np.ndarray, sparse.csr_array]


def _as_matrix(
    into: np.ndarray, out_of: np.ndarray, sizes: np.ndarray, wholes: np.ndarray, sources: int
) -> sparse.csr_array:
    kept = (sizes > 0) & (wholes[into] > 0)
    weights = sizes[kept] / wholes[into[kept]]
    return sparse.csr_array((weights, (into[kept], out_of[kept])), shape=(wholes.size, sources))


def row_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    """The share of each target row's area in the domain that each source row takes up."""
    into, out_of, south, north = overlaps(target.lat, source.lat)
    areas = replace(source, domain=target.domain).band_inside(south, north)
    return _as_matrix(into, out_of, areas, target.rows_inside(), source.shape[0])


def column_weights(source: LatLonGrid, target: LatLonGrid) -> sparse.csr_array:
    """The share of each target column's width in the domain that each source column takes up."""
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


def refined(grid: LatLonGrid, other: LatLonGrid) -> LatLonGrid:
    """The grid with the other's edges too."""

    def joined(own: np.ndarray, more: np.ndarray) -> np.ndarray:
        more = more[(more > own[0]) & (more < own[-1])]
        after = np.searchsorted(own, more)
        return np.union1d(own, more[np.minimum(own[after] - more, more - own[after - 1]) > 1e-9])

    meridians = np.concatenate([other.lon + turn for turn in axes.TURNS]).round(12)
    return replace(grid, lat=joined(grid.lat, other.lat), lon=joined(grid.lon, meridians), centres=(None, None))


def _within_outline(
    mesh: Mesh, target: LatLonGrid, cells: np.ndarray, targets: np.ndarray, areas: np.ndarray
) -> np.ndarray:
    """Each mesh cell's exact area inside the outline, shared among target cells by how much of those is inside."""
    rows, columns = np.divmod(targets, target.shape[1])
    near = target.part(slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1))
    shares = np.nan_to_num(ratio(areas_in_outline(near), near.rows_inside()[:, None] * near.columns_inside()))
    guessed, count = areas * shares[rows - rows.min(), columns - columns.min()], prod(mesh.shape)
    exact = np.minimum(areas_in_outline(mesh).ravel(), np.bincount(cells, areas, count))
    return guessed * np.nan_to_num(ratio(exact, np.bincount(cells, guessed, count)))[cells]


def _distinct(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct numbers and each one's position among them, without sorting where they lie close."""
    if not numbers.size or np.ptp(numbers) > 4 * numbers.size:
        return np.unique(numbers, return_inverse=True)
    offsets = numbers - numbers.min()
    present = np.bincount(offsets) > 0
    return numbers.min() + np.flatnonzero(present), (np.cumsum(present) - 1)[offsets]


def mesh_weights(mesh: Mesh, target: LatLonGrid) -> MeshWeights:
    """The target cells that a mesh touches, and the m2 of each mesh cell in each of them."""
    parted = _parted_by_domain(target)
    cells, targets, areas = mesh.overlaps(parted.lat, parted.lon)
    if target.is_cut:
        rows, columns = np.divmod(targets, parted.shape[1])
        inside = (parted.rows_inside() > 0)[rows] & (parted.columns_inside() > 1e-10)[columns]
        cells, targets, areas = cells[inside], targets[inside], areas[inside]
    if parted.shape != target.shape:
        rows, columns = np.divmod(targets, parted.shape[1])
        whole_row = np.searchsorted(target.lat, parted.lat[:-1], "right") - 1
        whole_column = np.searchsorted(target.lon, parted.lon[:-1], "right") - 1
        targets = whole_row[rows] * target.shape[1] + whole_column[columns]
    if target.domain is not None and target.domain.is_outline and targets.size and not isinstance(mesh, Parcels):
        areas = _within_outline(mesh, target, cells, targets, areas)
    touched, position = _distinct(targets)
    return touched, sparse.csr_array((areas, (position, cells)), shape=(touched.size, prod(mesh.shape)))


def cell_polygons(mesh: Mesh, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Polygons for some cells in rising order, and the cell that each belongs to."""
    rings = []
    for strip in mesh.strip_rows():
        rows, columns = np.divmod(cells - strip.start * mesh.shape[1], mesh.shape[1])
        own = (rows >= 0) & (rows < strip.stop - strip.start)
        if own.any():
            lat, outlines = mesh.nodes(strip)
            nodes = (rows[own] * outlines.row_step + columns[own] * outlines.column_step)[:, None] + outlines.path
            rings.append(np.stack([outlines.lon[nodes], lat[nodes]], axis=-1))
    polygons, origins = on_the_map(shapely.polygons(np.concatenate(rings)), drawn=False)
    return polygons, cells[origins]


def exact_pieces(mesh: Mesh, target: LatLonGrid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mesh's cell, the target's cell and the m2 of each piece that they share inside the domain.

    Unlike `mesh_weights`, it follows an outline within cells too, which takes longer.
    """
    domain = mesh.domain
    follows = domain is not None and domain.is_outline and not isinstance(mesh, Parcels)
    box = domain.box if domain is not None and follows else domain
    touched, matrix = mesh_weights(replace(mesh, domain=box), replace(target, domain=box))
    pieces = matrix.tocoo()
    cells, targets, areas = pieces.col, touched[pieces.row], pieces.data
    if not follows:
        return cells, targets, areas
    whole = mesh.areas().ravel()[cells]
    share = areas_in_outline(mesh).ravel()[cells] / whole
    cut = np.unique(cells[(share > 0) & (share < 1 - 1e-9) & (areas < (1 - 1e-9) * whole)])
    plain = ~np.isin(cells, cut)
    found = [(cells[plain], targets[plain], (areas * share)[plain])]
    if cut.size:
        polygons, owners = cell_polygons(mesh, cut)
        parcel, *more = replace(Parcels.of(polygons, domain), earth=mesh.earth).overlaps(target.lat, target.lon)
        found.append((owners[parcel], *more))  # type: ignore[arg-type]
    cells, targets, areas = (np.concatenate(column) for column in zip(*found, strict=True))
    return cells, targets, areas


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
