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
from gridrf.grid.box import Box
from gridrf.grid.earth import Earth
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.locate import Grid, domain_of, grid_of
from gridrf.grid.mesh import Mesh
from gridrf.grid.regions import Regions
from gridrf.grid.shares import Weights, weights
from gridrf.io.screen import extremes
from gridrf.lazy.blocks import as_dask, from_tasks
from gridrf.lazy.chunks import slices
from gridrf.lazy.contract import tree_sum


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz"})
def _accumulate(
    values: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
    row_factor: np.ndarray,
    widths: np.ndarray,
    out: np.ndarray,
) -> None:
    for layer in range(values.shape[0]):
        for k in range(shares.size):
            row, start, stop, region = spans[k, 0], spans[k, 1], spans[k, 2], spans[k, 3]
            line = row if widths.shape[0] > 1 else 0
            total = covered = 0.0
            for column in range(np.uint32(start), np.uint32(stop)):  # unsigned, so that it vectorises
                value, width = np.float64(values[layer, row, column]), widths[line, column]
                known = value == value
                total += value * width if known else 0.0
                covered += width if known else 0.0
            out[layer, region, 0] += shares[k] * row_factor[row] * total
            out[layer, region, 1] += shares[k] * row_factor[row] * covered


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
    spans, shares, row_factor, widths = found
    if widths.shape[0] > 1 and np.isnan(widths).any() and np.nansum(np.abs(values[:, np.isnan(widths)])) > 0:
        warn("Some cells with data reach beyond the edge of their map projection. They have no area and are left out.")
    if factor is not None:
        widths = np.nan_to_num(widths * factor)
    if power != 1:
        values, shares, row_factor, widths = (
            np.float64(1) * a.astype(np.float64) ** power for a in (values, shares, row_factor, widths)
        )
    out = np.zeros((len(values), regions, 3))
    _accumulate(values, spans, shares, row_factor, widths, out)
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
    weight_tasks: dict = {(f"regions-{regions.token}", 0): (partial(_same, regions),)}
    for i, rows in enumerate(slices(data.chunks[-2])):
        for j, columns in enumerate(slices(data.chunks[-1])):
            weight_tasks[key, i, j] = (
                partial(weights, grid.part(rows, columns), domain=cut),
                (f"regions-{regions.token}", 0),
            )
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
        sums = sums.rechunk(dict.fromkeys(range(sums.ndim), -1)) if sums.size < 4e6 else sums
    variables = {"sum": (dims, sums[..., 0]), "covered": (dims, sums[..., 1]), "area": ("region", areas)}
    return xr.Dataset({**variables, "peaks": ((), da.sum(sums[..., 2]))}, {**coords, "region": regions.labels})


def _same(regions: Regions) -> Regions:
    return regions


def _own_areas(own: np.ndarray) -> np.ndarray:
    return own[:, 1]
