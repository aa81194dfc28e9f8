"""Each labelled region's exact share of the cells of any grid, from the pieces into which both grids are cut."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from math import prod

import dask.array as da
import numpy as np
from scipy import sparse

from gridrf.grid import axes
from gridrf.grid.labels import LabelRegions, outlines_of
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.overlaps import exact_pieces
from gridrf.grid.polygons import Regions
from gridrf.grid.shares import Weights, areas_in_outline, weights
from gridrf.grid.sweep import cells_of
from gridrf.lazy.chunks import slices
from gridrf.lazy.tasks import Chunks, Tasks, tokenize
from gridrf.physics.compiled import compiled

Pieces = tuple[np.ndarray, np.ndarray, np.ndarray]  # each one's cell (as a flat index), group, and m2 in the domain


def _edges(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    return (grid.lat, grid.lon) if isinstance(grid, LatLonGrid) else (grid.y, grid.x)


def _share_axes(first: Grid, second: Grid) -> bool:
    """Whether the rows of both run side by side, and the columns too."""
    if isinstance(first, Mesh) and isinstance(second, Mesh):
        return first.has_crs_of(second)
    return isinstance(first, LatLonGrid) and isinstance(second, LatLonGrid)


def _cut_axis(own: np.ndarray, other: np.ndarray, wraps: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The edges of the pieces where two axes overlap, and each piece's cell on either axis, or -1 on the other."""
    noise = min(2.5e-7 * max(np.abs(own).max(), 180), np.diff(own).min() / 20, np.diff(other).min() / 20)
    more = np.concatenate([other + turn for turn in axes.TURNS]).round(12) if wraps else other
    more = more[(more > own[0]) & (more < own[-1])]
    after = np.searchsorted(own, more)
    edges = np.union1d(own, more[np.minimum(own[after] - more, more - own[after - 1]) > noise])
    middles = (edges[:-1] + edges[1:]) / 2
    theirs = np.searchsorted(other, other[0] + (middles - other[0]) % 360 if wraps else middles) - 1
    theirs[theirs == other.size - 1] = -1
    known = np.flatnonzero(theirs >= 0)
    first, stop = (known[0], known[-1] + 1) if known.size else (0, 0)
    return edges[first : stop + 1], (np.searchsorted(own, middles) - 1)[first:stop], theirs[first:stop]


def _cut_axes(tile: Grid, block: Grid) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    wraps = False, isinstance(tile, LatLonGrid)
    return [_cut_axis(*each) for each in zip(_edges(tile), _edges(block), wraps, strict=True)]


def _along_axes(tile: Grid, block: Grid, groups: np.ndarray) -> Pieces:
    (y, rows, label_rows), (x, columns, label_columns) = _cut_axes(tile, block)
    fine = LatLonGrid(y, x, tile.earth, domain=tile.domain) if isinstance(tile, LatLonGrid) else replace(tile, y=y, x=x)
    areas = areas_in_outline(fine) * (label_columns >= 0)
    cells = rows[:, None] * tile.shape[1] + columns
    return cells.ravel(), groups[np.ix_(label_rows, label_columns)].ravel(), areas.ravel()


def _of_unlike_meshes(tile: Mesh, block: Grid, groups: np.ndarray) -> Pieces:
    """The pieces of two meshes, by the labels' outlines, since neither has straight edges in the other."""
    polygons, owners = outlines_of(groups, block, np.ones(groups.shape, bool))
    present, owners = np.unique(owners, return_inverse=True)
    found = weights(tile, Regions(list(map(str, present)), polygons, owners))
    run, columns = cells_of(found.spans)
    rows, regions = found.spans[run, 0].astype(np.int64), found.spans[run, 3] - 1
    kept = (regions >= 0) & (regions < present.size)
    areas = found.shares[run] * found.widths[rows, columns]
    return (rows * tile.shape[1] + columns)[kept], present[regions[kept]], areas[kept]


def _pieces(tile: Grid, block: Grid, count: int, groups: np.ndarray) -> Pieces:
    """What one block of labels has in a tile, with one piece for each cell and group."""
    block = replace(block, earth=tile.earth, domain=tile.domain)
    if _share_axes(tile, block):
        cells, own, areas = _along_axes(tile, block, groups)
    elif tile.matches(block):
        cells, own, areas = np.arange(groups.size), groups.ravel(), areas_in_outline(tile).ravel()
    elif isinstance(tile, Mesh) and isinstance(block, Mesh):
        cells, own, areas = _of_unlike_meshes(tile, block, groups)
    elif isinstance(tile, Mesh) and isinstance(block, LatLonGrid):
        cells, labelled, areas = exact_pieces(tile, block)
        own = groups.ravel()[labelled]
    else:
        assert isinstance(block, Mesh) and isinstance(tile, LatLonGrid)
        labelled, cells, areas = exact_pieces(block, tile)
        own = groups.ravel()[labelled]
    kept = areas > 0
    summed = sparse.coo_array((areas[kept], (cells[kept], own[kept])), shape=(prod(tile.shape), count)).tocsr().tocoo()
    return summed.row, summed.col, summed.data


@compiled()
def _runs(starts: np.ndarray, regions: np.ndarray, shares: np.ndarray, width: int, count: int) -> tuple:
    """Spans from the regions of each cell, with neighbours joined that a region has the same share of."""
    spans, kept = np.empty((shares.size, 4), np.int32), np.empty(shares.size)
    latest, size = np.full(count, -1), 0
    for cell in range(starts.size - 1):
        row, column = divmod(cell, width)
        for entry in range(starts[cell], starts[cell + 1]):
            region, share = regions[entry], shares[entry]
            last = latest[region]
            if last >= 0 and spans[last, 0] == row and spans[last, 2] == column and abs(kept[last] - share) < 1e-12:
                spans[last, 2] = column + 1
            else:
                spans[size, 0], spans[size, 1], spans[size, 2], spans[size, 3] = row, column, column + 1, region
                kept[size], latest[region] = share, size
                size += 1
    return spans[:size].copy(), kept[:size].copy()


def _rows_of(members: sparse.csr_array) -> sparse.csr_array:
    """Each group's rows in a table of totals: after `total` its regions, or else `unassigned`."""
    alone = sparse.csr_array((members.sum(axis=1) == 0)[:, None].astype(float))
    return sparse.csr_array(sparse.hstack([sparse.csr_array((members.shape[0], 1)), members, alone]))


def _joined(tile: Grid, members: sparse.csr_array, precision: float, *parts: Pieces) -> Weights:
    """A tile's weights. What no piece accounts for is unassigned, unless it is within their ``precision``."""
    whole = weights(tile, Regions())
    sizes = np.nan_to_num(whole.row_factor[:, None] * whole.widths).ravel()
    inside = areas_in_outline(tile).ravel()
    nothing = np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
    cells, groups, areas = (np.concatenate(column) for column in zip(nothing, *parts, strict=True))
    found = np.bincount(cells, areas, sizes.size)
    is_open = (inside - found > precision * sizes) | ((found == 0) & (inside > 0))
    scale = np.divide(
        np.where(is_open, found, inside), found * sizes, out=np.zeros(sizes.size), where=found * sizes > 0
    )
    rest = np.flatnonzero(is_open)
    shares = np.concatenate([areas * scale[cells], (inside - found)[rest] / sizes[rest]])
    places = np.concatenate([cells, rest]), np.concatenate([groups, np.full(rest.size, members.shape[0] - 1)])
    by_row = sparse.csr_array((shares, places), shape=(sizes.size, members.shape[0])) @ _rows_of(members)
    spans, shares = _runs(by_row.indptr, by_row.indices, by_row.data, tile.shape[1], by_row.shape[1])
    return Weights.of(np.vstack([whole.spans, spans]), np.r_[whole.shares, shares], whole.row_factor, whole.widths)


def _cell_by_cell(tile: Grid, members: sparse.csr_array, groups: np.ndarray) -> Weights:
    """The weights of a tile on the labels' own cells, where no cell is in two regions."""
    rows = _rows_of(members)
    return weights(tile, Regions())._replace(owners=rows.indices.astype(np.int32).take(groups))


def _on_own_cells(grid: Grid, regions: LabelRegions) -> da.Array | None:
    """The groups of a grid's cells, if those are cells of the labels' too."""
    if regions.members.sum(axis=1).max() > 1:
        return None
    if grid.matches(replace(regions.grid, earth=grid.earth)):
        return regions.groups
    if not _share_axes(grid, regions.grid):
        return None
    window = []
    for (edges, own, theirs), size in zip(_cut_axes(grid, regions.grid), grid.shape, strict=True):
        if not (edges.size - 1 == size == np.unique(own).size and theirs[0] >= 0 and (np.diff(theirs) == 1).all()):
            return None
        window.append(slice(theirs[0], theirs[-1] + 1))
    same = grid.matches(replace(regions.grid.part(*window), earth=grid.earth))
    return regions.groups[tuple(window)] if same else None


def _may_meet(tile: Grid, block: Grid) -> bool:
    if _share_axes(tile, block):
        return all(own.size for _, own, _ in _cut_axes(tile, block))
    return tile.extent.overlap(block.extent) is not None


def label_weights(grid: Grid, tiles: Chunks, regions: LabelRegions) -> da.Array:
    """The `Weights` of each tile of a grid, lazily. A block of labels is read only for the tiles that it meets."""
    tasks, members = Tasks(f"weights-{tokenize(grid, tiles, regions)}"), regions.members
    own = _on_own_cells(grid, regions)
    groups = regions.groups if own is None else own.rechunk(tiles)
    blocks = list(regions.blocks()) if own is None else []
    is_curved = type(grid) is Mesh and grid.domain is not None and grid.domain.is_outline
    precision = 1e-3 if is_curved or isinstance(regions.grid, Mesh) else 1e-7
    for i, rows in enumerate(slices(tiles[0])):
        for j, columns in enumerate(slices(tiles[1])):
            tile = grid.part(rows, columns)
            if own is not None:
                tasks.add((tasks.name, i, j), partial(_cell_by_cell, tile, members), (groups.name, i, j))
                continue
            parts = []
            for key, block in blocks:
                if _may_meet(tile, block):
                    parts.append((f"pieces-{tasks.name}", i, j, *key[1:]))
                    tasks.add(parts[-1], partial(_pieces, tile, block, members.shape[0]), key)
            tasks.add((tasks.name, i, j), partial(_joined, tile, members, precision), *parts)
    return tasks.array(tiles, object, groups)
