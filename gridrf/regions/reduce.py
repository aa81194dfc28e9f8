"""Sum a density over regions: one compiled pass over each block, accumulating in float64."""

from __future__ import annotations

from functools import partial
from math import prod

import dask.array as da
import numba
import numpy as np
import xarray as xr
from dask.base import tokenize

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.cells import Grid, domain_of, grid_of
from gridrf.grid.box import Box
from gridrf.grid.earth import Earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Mesh
from gridrf.lazy.blocks import as_dask, extremes, from_tasks
from gridrf.lazy.chunks import slices
from gridrf.lazy.contract import tree_sum
from gridrf.regions.polygons import Regions
from gridrf.regions.shares import Weights, weights

_fast = numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})


@_fast
def _add_cells(values: np.ndarray, cells: np.ndarray, areas: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
    """Single cells, of which each region has those up to its entry in ``ends``."""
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


def _accumulate(values: np.ndarray, found: Weights, out: np.ndarray) -> None:
    """Add each region's sum and area with data to ``out``. Borders make most spans a single cell."""
    spans, shares, row_factor, widths, singles = found
    factors = shares * row_factor[spans[:, 0]]
    row, column, _, region = spans[:singles].T
    areas = factors[:singles] * np.broadcast_to(widths, values.shape[1:])[row, column]
    ends = np.searchsorted(region, np.arange(out.shape[1], dtype=np.int32), "right")
    _add_cells(values.reshape(len(values), -1), row * values.shape[2] + column, areas, ends, out)
    even = len(widths) == 1 and widths.min() == widths.max()
    _add_runs(values, spans[singles:], factors[singles:], widths[:, :1].copy() if even else widths, out)


def _block_sums(
    block: np.ndarray,
    found: Weights,
    factor: np.ndarray | None = None,
    *,
    regions: int,
    power: int = 1,
    peak: float = 0,
) -> np.ndarray:
    """Per region: the sum, the area with data, and (in the first) whether any value exceeds ``peak``."""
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
    if power != 1:
        values = values.astype(np.float64) ** power
        found = found._replace(**{key: getattr(found, key) ** power for key in ("shares", "row_factor", "widths")})
    out = np.zeros((len(values), regions, 3))
    _accumulate(values, found, out)
    if peak:
        evident = (np.abs(out[..., 0]) > peak * out[..., 1]).any()
        out[:, 0, 2] = evident or np.abs(extremes(values)).max() > peak
    return out.reshape(*block.shape[:-2], regions, 3)


def _block_areas(found: Weights, factor: np.ndarray | None = None, *, regions: int) -> np.ndarray:
    """Per region: the area of its cells by geometry, and by the file's own areas."""
    (row, start, stop, region), out = found.spans.T, np.zeros((regions, 2))
    for column, widths in enumerate((found.widths, found.widths if factor is None else found.widths * factor)):
        running = np.pad(np.nan_to_num(widths).cumsum(axis=1), ((0, 0), (1, 0)))
        line = row if len(running) > 1 else 0
        areas = found.shares * found.row_factor[row] * (running[line, stop] - running[line, start])
        out[:, column] = np.bincount(region, areas, regions)
    return out


def _add(*parts: np.ndarray) -> np.ndarray:
    return np.sum(parts, axis=0)


def _whole_areas(regions: Regions, domain: Box, earth: Earth, own: np.ndarray) -> np.ndarray:
    """The area of each region inside the domain, also where the grid does not reach."""
    frame = LatLonGrid(np.linspace(domain.south, domain.north, 181), np.linspace(domain.west, domain.east, 361), earth)
    whole = _block_areas(weights(frame, regions), regions=len(own))[:, 0]
    beyond = whole - own[:, 0]
    return own[:, 1] + np.where(beyond > 1e-5 * whole, beyond, 0)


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


def reduce_regions(field: xr.DataArray, regions: Regions, power: int = 1, peak: float = 0) -> xr.Dataset:
    """Lazy sums of ``(density * area in the region) ** power``.

    Returns ``sum``, ``covered`` (m2 with data), ``area`` (m2 of the region in the domain) and ``peaks``
    (positive if any value exceeds ``peak``).
    """
    grid, domain, data, count = grid_of(field), domain_of(field), as_dask(field.data), len(regions.labels)
    assert grid is not None
    _require_bands(grid, regions, field.attrs.get("source", "The field"))
    inputs = [data]
    if "area_factor" in field.coords:
        inputs.append(as_dask(field["area_factor"].data).rechunk(data.chunks[-2:]))
    cut = domain if isinstance(grid, Mesh) else None
    shared = tokenize(grid, data.chunks[-2:], regions, cut)
    key = f"weights-{shared}"
    layout = (f"layout-{shared}", 0)  # held once, and not copied into every block's task
    weight_tasks: dict = {layout: (partial(tuple, [grid, regions, cut]),)}
    for i, rows in enumerate(slices(data.chunks[-2])):
        for j, columns in enumerate(slices(data.chunks[-1])):
            weight_tasks[key, i, j] = (partial(_block_weights, rows, columns), layout)
    found = from_tasks(key, weight_tasks, data.chunks[-2:], object)
    blocks = list(np.ndindex(data.numblocks[-2:]))

    def helpers(at: tuple[int, ...]) -> list[tuple]:
        return [(array.name, *at) for array in (found, *inputs[1:])]

    name = f"totals-{tokenize(shared, *inputs, power, peak)}"
    kernel = partial(_block_sums, regions=count, power=power, peak=peak)
    tasks: dict = {}
    for lead in np.ndindex(data.numblocks[:-2]):
        tree_sum(tasks, (name, *lead, 0, 0), [(kernel, (data.name, *lead, *at), *helpers(at)) for at in blocks], _add)
    sums = from_tasks(name, tasks, (*data.chunks[:-2], (count,), (3,)), np.float64, found, *inputs)

    name = f"areas-{tokenize(shared, *inputs[1:], domain)}"
    tasks = {}
    tree_sum(tasks, (f"own-{name}", 0), [(partial(_block_areas, regions=count), *helpers(at)) for at in blocks], _add)
    finish = _own_areas if domain is None else partial(_whole_areas, regions, domain, grid.earth)
    tasks[name, 0] = (finish, (f"own-{name}", 0))
    areas = from_tasks(name, tasks, ((count,),), np.float64, found, *inputs[1:])

    dims = (*field.dims[:-2], "region")
    coords = {n: c for n, c in field.coords.variables.items() if c.dims and not set(c.dims) & set(grid.dims)}
    if prod(data.numblocks[:-2]) > 1:
        sums = sums.rechunk(dict.fromkeys(range(sums.ndim), -1)) if sums.size < 2e7 else sums
    variables = {"sum": (dims, sums[..., 0]), "covered": (dims, sums[..., 1]), "area": ("region", areas)}
    return xr.Dataset({**variables, "peaks": ((), da.sum(sums[..., 2]))}, {**coords, "region": regions.labels})


def _block_weights(rows: slice, columns: slice, layout: tuple[Grid, Regions, Box | None]) -> Weights:
    grid, regions, domain = layout
    return weights(grid.part(rows, columns), regions, domain)


def _own_areas(own: np.ndarray) -> np.ndarray:
    return own[:, 1]
