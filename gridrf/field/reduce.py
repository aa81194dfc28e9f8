"""Sum a density over regions, lazily: the weights of each block, and the sums over all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.block_sums import block_areas, block_sums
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
from gridrf.lazy.chunks import is_worth_compiling
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.lazy.tiles import from_whole, per_tile, sum_over_tiles


def _region_areas(own: np.ndarray, framed: np.ndarray | None = None) -> np.ndarray:
    """The area of each region's cells, and that of its part of the domain which the grid does not reach."""
    if framed is None:
        return own[:, 1]
    beyond = framed[:, 0] - own[:, 0]
    return own[:, 1] + np.where(beyond > 1e-5 * framed[:, 0], beyond, 0)


def _peaks(sums: np.ndarray) -> np.ndarray:
    return np.asarray(sums[..., 2].sum())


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
    is_large = is_worth_compiling(data.size)

    kernel = partial(block_sums, regions=count, is_large=is_large, squared=squared, peak=peak)
    sums = sum_over_tiles(f"totals-{tokenize(data, *maps, squared, peak)}", kernel, (count, 3), data, *maps)
    if sums.npartitions > 1 and sums.size < 2e7:
        sums = sums.rechunk(-1)

    def areas_of(*maps: da.Array) -> da.Array:
        return sum_over_tiles(f"own-areas-{tokenize(*maps)}", partial(block_areas, regions=count), (count, 2), *maps)

    parts = [areas_of(*maps)]
    if (frame := _frame(grid)) is not None:
        parts.append(areas_of(_weights_of_tiles(frame, (frame.shape[:1], frame.shape[1:]), regions)))
    areas = from_whole(f"areas-{tokenize(*parts)}", _region_areas, (count,), *parts)

    dims = (*field.dims[:-2], "region")
    coords = {n: c for n, c in field.coords.variables.items() if c.dims and not set(c.dims) & set(grid.dims)}
    variables = {"sum": (dims, sums[..., 0]), "covered": (dims, sums[..., 1]), "area": ("region", areas)}
    peaks = from_whole(f"peaks-{sums.name}", _peaks, (), sums) if sums.npartitions == 1 else sums[..., 2].sum()
    return xr.Dataset({**variables, "peaks": ((), peaks)}, {**coords, "region": regions.labels})
