"""Each region's exact share of each cell, as runs of cells along rows. No mask is ever built."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from gridrf.grid.borders import BINS_PER_DEGREE, Borders, index_borders, region_spans
from gridrf.grid.box import Box
from gridrf.grid.geometry_cache import OUTLINES, WEIGHTS
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.parcels import Parcels, shared_areas
from gridrf.grid.polygons import SHAPELY_LOCK, Regions, cut_to
from gridrf.grid.rings import polygon_areas, shortened
from gridrf.grid.sweep import cells_of, spans_of
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.lazy.tiles import per_tile

_NONE = np.empty((0, 0), np.int32)


class Weights(NamedTuple):
    """A cell's area in a region is ``share * row_factor[row] * widths[row or 0, column]``, in m2."""

    spans: np.ndarray  # rows of (row, first column, column after the last, region)
    shares: np.ndarray
    row_factor: np.ndarray
    widths: np.ndarray
    singles: np.intp  # how many spans are one cell; they come first, by region
    owners: np.ndarray = _NONE  # if it has cells: a further region for each, which has the shares of the spans

    @classmethod
    def of(cls, spans: np.ndarray, shares: np.ndarray, row_factor: np.ndarray, widths: np.ndarray) -> Weights:
        single = spans[:, 2] - spans[:, 1] == 1
        order = np.argsort(np.where(single, spans[:, 3], spans[:, 3].max(initial=0) + 1), kind="stable")
        return cls(spans[order], shares[order], row_factor, widths, single.sum())


def forget() -> None:
    """Empty this process's store of weights, and of what they are made from."""
    WEIGHTS.clear()
    OUTLINES.clear()


def _on_latlon(grid: LatLonGrid, regions: Regions) -> Weights:
    domain = grid.domain or Box()
    sides, owners = WEIGHTS.get(tokenize("sides", regions, domain), lambda: shortened(*regions.sides(domain), 0.5))
    spans, shares = spans_of(sides, owners, len(regions.labels), grid.lat, grid.lon, grid.earth)
    return Weights.of(spans, shares, grid.row_areas(), grid.widths()[None])


def _on_mesh(mesh: Mesh, regions: Regions) -> Weights:
    domain = mesh.domain or Box()

    def indexed() -> Borders:
        sides, owners = shortened(*regions.sides(domain), 1 / BINS_PER_DEGREE)
        sides[:, 1::2] = mesh.earth.height(sides[:, 1::2])
        return index_borders(sides, owners)

    borders = WEIGHTS.get(tokenize("index", regions, domain, mesh.earth.name), indexed)
    spans, shares, areas = [], [], []
    for row, outlines, sizes in mesh.strips():
        found, share = region_spans(outlines, borders, len(regions.labels))
        found[:, 0] += row
        spans.append(found)
        shares.append(share)
        areas.append(sizes)
    return Weights.of(np.vstack(spans), np.concatenate(shares), np.ones(mesh.shape[0]), np.concatenate(areas))


def _on_parcels(parcels: Parcels, regions: Regions) -> Weights:
    with SHAPELY_LOCK:
        pieces, origin = shapely.get_parts(
            cut_to(parcels.polygons, (parcels.domain or Box()).geometry()), return_index=True
        )
        sizes = polygon_areas(pieces, parcels.earth)
        pieces, origin, sizes = pieces[sizes > 0], origin[sizes > 0], sizes[sizes > 0]
        found = [(origin, np.zeros_like(origin), sizes)]
        if regions.names:
            piece, polygon, shared = shared_areas(pieces, regions.polygons, parcels.earth)
            found.append((origin[piece], regions.owners[polygon] + 1, shared))
            if not regions.disjoint:
                piece, _, shared = shared_areas(pieces, regions.union, parcels.earth)
            rest = sizes - np.bincount(piece, shared, sizes.size)
            outside = rest > 1e-7 * sizes
            found.append((origin[outside], np.full(outside.sum(), len(regions.names) + 1), rest[outside]))
        whole = parcels.areas()
    parcel, label, area = (np.concatenate(column) for column in zip(*found, strict=True))
    spans = np.column_stack([np.zeros_like(parcel), parcel, parcel + 1, label]).astype(np.int32)
    return Weights.of(spans, area / whole[0, parcel], np.ones(1), whole)


def weights(grid: Grid, regions: Regions) -> Weights:
    """Each region's share of the cells of a grid or a block of one, inside its domain. Computed once per process."""
    if isinstance(grid, Parcels):
        build = partial(_on_parcels, grid)
    else:
        build = partial(_on_mesh, grid) if isinstance(grid, Mesh) else partial(_on_latlon, grid)
    return WEIGHTS.get(tokenize(grid, regions), partial(build, regions))


def areas_in_outline(grid: Grid) -> np.ndarray:
    """Each cell's m2 inside the grid's domain, whatever its shape."""
    if isinstance(grid, LatLonGrid) and not (grid.domain and grid.domain.is_outline):
        return grid.rows_inside()[:, None] * grid.columns_inside()
    found, areas = weights(grid, Regions()), np.zeros(grid.shape)
    run, columns = cells_of(found.spans)
    np.add.at(areas, (found.spans[run, 0], columns), found.shares[run])
    return areas * found.row_factor[:, None] * np.nan_to_num(found.widths)


def areas_inside(grid: Grid, chunks: Chunks) -> xr.DataArray:
    """Each cell's m2 inside the grid's domain, lazily."""
    if grid.domain is None or not (grid.domain.is_outline or isinstance(grid, Parcels)):
        return grid.cell_area(chunks)

    def task_for(rows: slice, columns: slice) -> Callable[[], np.ndarray]:
        return partial(areas_in_outline, grid.part(rows, columns))

    return xr.DataArray(per_tile(f"inside-{tokenize(grid, chunks)}", chunks, task_for, np.float64), dims=grid.dims)
