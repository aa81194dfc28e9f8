"""Sum a density over regions: one compiled pass over each block, accumulating in float64."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.cells import grid_of
from gridrf.field.meaning import label_of
from gridrf.grid.box import Box
from gridrf.grid.label_shares import label_weights
from gridrf.grid.labels import LabelRegions
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid
from gridrf.grid.parcels import Parcels
from gridrf.grid.polygons import Regions
from gridrf.grid.shares import Weights, weights
from gridrf.lazy.blocks import as_dask
from gridrf.lazy.missing import extremes
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.lazy.tiles import from_whole, per_tile, sum_over_tiles
from gridrf.physics.compiled import compiled

_fast = compiled(fastmath={"reassoc", "contract", "nsz"})


@_fast
def _add_cells(values: np.ndarray, cells: np.ndarray, areas: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
    """Add single cells to the sums. Each region has those up to its entry in ``ends``."""
    for layer in range(values.shape[0]):
        start = np.uint64(0)  # unsigned indexes need no check for wrapping, so the loops vectorise
        for region in range(ends.size):
            total = covered = 0.0
            for k in range(start, np.uint64(ends[region])):
                value = values[layer, np.uint32(cells[k])]
                area = areas[k] * np.float64(value == value)
                total += np.float64(value if value == value else np.float32(0)) * area
                covered += area
            out[layer, region, 0] += total
            out[layer, region, 1] += covered
            start = np.uint64(ends[region])


@_fast
def _add_runs(values: np.ndarray, spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, out: np.ndarray) -> None:
    for layer in range(values.shape[0]):
        for k in range(factors.size):
            row, start, stop = np.uint64(spans[k, 0]), np.uint64(spans[k, 1]), np.uint64(spans[k, 2])
            total = covered = 0.0
            if widths.size == 1:  # an even grid
                count = np.int32(0)
                for column in range(start, stop):
                    value = values[layer, row, column]
                    total += np.float64(value if value == value else np.float32(0))
                    count = np.int32(count + np.int32(value == value))
                total, covered = total * widths[0, 0], count * widths[0, 0]
            else:
                line = row if widths.shape[0] > 1 else np.uint64(0)
                for column in range(start, stop):
                    value = values[layer, row, column]
                    width = widths[line, column] * np.float64(value == value)
                    total += np.float64(value if value == value else np.float32(0)) * width
                    covered += width
            out[layer, spans[k, 3], 0] += factors[k] * total
            out[layer, spans[k, 3], 1] += factors[k] * covered


@compiled()
def _add_by_owner(
    values: np.ndarray, spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, owners: np.ndarray, out: np.ndarray
) -> None:
    for layer in range(values.shape[0]):
        for k in range(factors.size):
            row = np.uint64(spans[k, 0])
            line = row if widths.shape[0] > 1 else np.uint64(0)
            for column in range(np.uint64(spans[k, 1]), np.uint64(spans[k, 2])):
                value = values[layer, row, column]
                if value == value:
                    area, owner = factors[k] * widths[line, column], np.uint64(owners[row, column])
                    out[layer, owner, 0] += value * area
                    out[layer, owner, 1] += area


@compiled()
def _add_areas(spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, owners: np.ndarray, out: np.ndarray) -> None:
    for k in range(factors.size):
        row = spans[k, 0]
        line = row if widths.shape[0] > 1 else 0
        for column in range(np.uint64(spans[k, 1]), np.uint64(spans[k, 2])):
            out[np.uint64(owners[row, column])] += factors[k] * widths[line, column]


@compiled()
def _add_run_areas(spans: np.ndarray, factors: np.ndarray, running: np.ndarray, out: np.ndarray) -> None:
    """Add the runs' areas to their regions'. ``running`` holds the sum of the widths before each column."""
    for k in range(factors.size):
        line = spans[k, 0] if running.shape[0] > 1 else 0
        out[spans[k, 3]] += factors[k] * (running[line, spans[k, 2]] - running[line, spans[k, 1]])


@compiled()
def _single_cells(
    spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, regions: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What `_add_cells` needs, from spans of one cell that are sorted by region."""
    cells, areas, counts = np.empty(len(spans), np.int32), np.empty(len(spans)), np.zeros(regions, np.int64)
    for k in range(len(spans)):
        row, column = spans[k, 0], spans[k, 1]
        cells[k] = row * widths.shape[1] + column
        areas[k] = factors[k] * widths[row if widths.shape[0] > 1 else 0, column]
        counts[spans[k, 3]] += 1
    return cells, areas, np.cumsum(counts)


def _factors(found: Weights) -> np.ndarray:
    """Each span's factor from its cells' widths to their areas in its region."""
    return found.shares * found.row_factor.take(found.spans[:, 0])


def _accumulate(values: np.ndarray, found: Weights, out: np.ndarray) -> None:
    """Add each region's sum and area with data to ``out``. Borders make most spans a single cell."""
    spans, _, _, widths, singles, owners = found
    factors = _factors(found)
    _add_cells(values.reshape(len(values), -1), *_single_cells(spans[:singles], factors, widths, out.shape[1]), out)
    even = len(widths) == 1 and widths.min() == widths.max()
    _add_runs(values, spans[singles:], factors[singles:], widths[:, :1].copy() if even else widths, out)
    if owners.size:
        _add_by_owner(values, spans, factors, widths, owners, out)


def _block_sums(
    block: np.ndarray,
    found: Weights,
    factor: np.ndarray | None = None,
    *,
    regions: int,
    squared: bool = False,
    peak: float = 0,
) -> np.ndarray:
    """Each region's sum, its area with data, and (in the first) whether any value exceeds ``peak``."""
    values = np.ascontiguousarray(block).reshape(-1, *block.shape[-2:])
    widths = found.widths
    if len(widths) > 1 and np.isnan(widths).any():
        if np.nansum(np.abs(values[:, np.isnan(widths)])) > 0:
            warn(
                "Some cells with data reach beyond the edge of their map projection. "
                "They have no area and are left out."
            )
        widths = np.nan_to_num(widths)
    found = found._replace(widths=widths if factor is None else np.nan_to_num(widths * factor))
    if squared:
        found = found._replace(shares=found.shares**2, row_factor=found.row_factor**2, widths=found.widths**2)
    out = np.zeros((len(values), regions, 3))
    _accumulate(values, found, out)
    if peak:
        evident = (np.abs(out[..., 0]) > peak * out[..., 1]).any()
        out[:, 0, 2] = evident or np.abs(extremes(values)).max() > peak
    return out.reshape(*block.shape[:-2], regions, 3)


def _block_areas(found: Weights, factor: np.ndarray | None = None, *, regions: int) -> np.ndarray:
    """Each region's area by geometry, and by the file's own cell areas."""
    factors = _factors(found)

    def by_region(widths: np.ndarray) -> np.ndarray:
        widths, areas = np.nan_to_num(widths), np.zeros(regions)
        _add_run_areas(found.spans, factors, np.pad(widths.cumsum(axis=1), ((0, 0), (1, 0))), areas)
        if found.owners.size:
            _add_areas(found.spans, factors, widths, found.owners, areas)
        return areas

    exact = by_region(found.widths)
    return np.column_stack([exact, exact if factor is None else by_region(found.widths * factor)])


def _region_areas(own: np.ndarray, framed: np.ndarray | None = None) -> np.ndarray:
    """The area of each region's cells, and that of its part of the domain which the grid does not reach."""
    if framed is None:
        return own[:, 1]
    beyond = framed[:, 0] - own[:, 0]
    return own[:, 1] + np.where(beyond > 1e-5 * framed[:, 0], beyond, 0)


def _frame(grid: Grid) -> LatLonGrid | None:
    """Cells that fill the domain, where those of the grid may not."""
    if grid.domain is None or isinstance(grid, Parcels):
        return None
    if isinstance(grid, LatLonGrid) and grid.extent == grid.domain.box:
        return None
    south, north, west, east = grid.domain
    lat, lon = np.linspace(south, north, 181), np.linspace(west, east, 361)
    return LatLonGrid(lat, lon, grid.earth, domain=grid.domain if grid.is_cut else None)


def _block_weights(rows: slice, columns: slice, layout: tuple[Grid, Regions]) -> Weights:
    grid, regions = layout
    return weights(grid.part(rows, columns), regions)


def _weights_of_tiles(grid: Grid, tiles: Chunks, regions: Regions) -> da.Array:
    def task_for(rows: slice, columns: slice) -> Callable[..., Weights]:
        return partial(_block_weights, rows, columns)

    grid = grid if grid.is_cut else replace(grid, domain=None)  # which spares cutting the polygons
    if isinstance(regions, LabelRegions) and regions.names:
        return label_weights(grid, tiles, regions)
    regions = regions if regions.names else Regions()
    return per_tile(f"weights-{tokenize(grid, tiles, regions)}", tiles, task_for, object, shared=(grid, regions))


def _require_bands(grid: Grid, regions: Regions, label: str) -> None:
    if isinstance(grid, LatLonGrid) and grid.is_zonal and regions.names:
        sides, owners = regions.sides(Box())
        across = (
            (sides[:, 1] != sides[:, 3]) & (np.abs(sides[:, ::2]).min(axis=1) < 180) & (owners <= len(regions.names))
        )
        if across.any():
            names = listing(dict.fromkeys(regions.labels[owner] for owner in owners[across]), 3)
            raise GridrfError(
                f"{label} has row totals and no longitude, so it cannot be split among regions such as {names}. "
                "Use `regions` that are latitude bands: {boxes: {north: {lat: [45, 90]}}}."
            )


def weights_of_blocks(field: xr.DataArray, regions: Regions) -> list[da.Array]:
    """The lazy `Weights` of each tile of a map, and then its `area_factor` if it has one."""
    grid, tiles = grid_of(field), as_dask(field.data).chunks[-2:]
    _require_bands(grid, regions, label_of(field))
    maps = [_weights_of_tiles(grid, tiles, regions)]
    if "area_factor" in field.coords:
        maps.append(as_dask(field["area_factor"].data).rechunk(tiles))
    return maps


def reduce_regions(field: xr.DataArray, regions: Regions, squared: bool = False, peak: float = 0) -> xr.Dataset:
    """Lazy sums of a density times each cell's area in the region, or with ``squared`` times its square.

    Returns ``sum``, ``covered`` (m2 with data), ``area`` (m2 of the region in the domain) and ``peaks``
    (positive if any value exceeds ``peak``).
    """
    grid, data, count = grid_of(field), as_dask(field.data), len(regions.labels)
    maps = weights_of_blocks(field, regions)

    kernel = partial(_block_sums, regions=count, squared=squared, peak=peak)
    sums = sum_over_tiles(f"totals-{tokenize(data, *maps, squared, peak)}", kernel, (count, 3), data, *maps)
    if sums.npartitions > 1 and sums.size < 2e7:
        sums = sums.rechunk(-1)

    def areas_of(*maps: da.Array) -> da.Array:
        return sum_over_tiles(f"own-areas-{tokenize(*maps)}", partial(_block_areas, regions=count), (count, 2), *maps)

    parts = [areas_of(*maps)]
    if (frame := _frame(grid)) is not None:
        parts.append(areas_of(_weights_of_tiles(frame, (frame.shape[:1], frame.shape[1:]), regions)))
    areas = from_whole(f"areas-{tokenize(*parts)}", _region_areas, (count,), *parts)

    dims = (*field.dims[:-2], "region")
    coords = {n: c for n, c in field.coords.variables.items() if c.dims and not set(c.dims) & set(grid.dims)}
    variables = {"sum": (dims, sums[..., 0]), "covered": (dims, sums[..., 1]), "area": ("region", areas)}
    return xr.Dataset({**variables, "peaks": ((), sums[..., 2].sum())}, {**coords, "region": regions.labels})
