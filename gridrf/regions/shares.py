"""Each region's exact share of each cell, as runs of cells along rows. No mask is ever built."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from gridrf.grid import outlines
from gridrf.grid.box import Box
from gridrf.grid.earth import height
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.outlines import count_below
from gridrf.lazy.tasks import tokenize
from gridrf.physics.compiled import compiled
from gridrf.regions.polygons import Regions
from gridrf.regions.rings import shortened

T = TypeVar("T", bound=tuple)

_CACHE_BYTES = 256 * 2**20
_cache: OrderedDict[str, tuple] = OrderedDict()
_lock = threading.Lock()


class Weights(NamedTuple):
    """A cell's area in a region is ``share * row_factor[row] * widths[row or 0, column]``, in m2."""

    spans: np.ndarray  # rows of (row, first column, column after the last, region)
    shares: np.ndarray
    row_factor: np.ndarray
    widths: np.ndarray
    singles: np.intp  # how many spans are one cell; they come first, by region

    @classmethod
    def of(cls, spans: np.ndarray, shares: np.ndarray, row_factor: np.ndarray, widths: np.ndarray) -> Weights:
        single = spans[:, 2] - spans[:, 1] == 1
        order = np.argsort(np.where(single, spans[:, 3], spans[:, 3].max(initial=0) + 1), kind="stable")
        return cls(spans[order], shares[order], row_factor, widths, single.sum())


def _remembered(key: str, build: Callable[[], T]) -> T:
    with _lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key]  # type: ignore[return-value]
    value = build()
    with _lock:
        _cache[key] = value
        while sum(array.nbytes for held in _cache.values() for array in held) > _CACHE_BYTES:
            _cache.popitem(last=False)
    return value


def forget() -> None:
    """Empty this process's store of weights."""
    with _lock:
        _cache.clear()


@compiled(error_model="numpy")
def _crossings(
    sides: np.ndarray, owners: np.ndarray, regions: int, lat: np.ndarray, lon: np.ndarray, eccentricity: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where a region's share changes along a row, as (row, region, column) in one number, and by how much."""
    places, changes, columns = [0][:0], [0.0][:0], lon.size - 1
    for k in range(len(sides)):
        x0, y0, x1, y1, sign = sides[k, 0], sides[k, 1], sides[k, 2], sides[k, 3], -1.0
        if y0 > y1:
            x0, y0, x1, y1, sign = x1, y1, x0, y0, 1.0
        slope = (x1 - x0) / (y1 - y0)
        for row in range(max(count_below(lat, y0, True) - 1, 0), min(count_below(lat, y1, False), lat.size - 1)):
            south, north = max(y0, lat[row]), min(y1, lat[row + 1])
            scale = sign / (height(lat[row + 1], eccentricity) - height(lat[row], eccentricity))
            x, x_end = x0 + slope * (south - y0), x0 + slope * (north - y0)
            column = count_below(lon, x, slope >= 0) - 1
            while south < north:
                border = column + 1 if slope >= 0 else column
                y, x_next = north, x_end
                if 0 <= border <= columns and (x_end - lon[border]) * slope > 0:
                    y, x_next = min(max(y0 + (lon[border] - x0) / slope, south), north), lon[border]
                rise = height(y, eccentricity) - height(south, eccentricity)
                if rise > 0 and column < columns:
                    west = 0.0  # the share of the cell's width that lies west of the side
                    if column >= 0:
                        half = height((south + y) / 2, eccentricity) - height(south, eccentricity)
                        mean = x + (x_next - x) * (1 - (4 * half + rise) / (6 * rise))  # Simpson's rule
                        west = min(max((mean - lon[column]) / (lon[column + 1] - lon[column]), 0.0), 1.0)
                    place = (row * regions + owners[k]) * (columns + 1) + max(column, 0)
                    places.append(place)
                    places.append(place + 1)
                    changes.append(scale * rise * (1 - west))
                    changes.append(scale * rise * west)
                south, x = y, x_next
                column += 1 if slope >= 0 else -1
    return np.array(places), np.array(changes)


@compiled()
def _sweep(places: np.ndarray, changes: np.ndarray, regions: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Add up sorted changes from west to east."""
    spans, shares, count, share = np.empty((places.size, 4), np.int32), np.empty(places.size), 0, 0.0
    for k in range(places.size):
        line, start = divmod(places[k], columns + 1)
        share += changes[k]
        ends = k + 1 == places.size or places[k + 1] // (columns + 1) != line
        stop = columns if ends else places[k + 1] % (columns + 1)
        if stop > start and share > 1e-10:
            row, region = divmod(line, regions)
            last = count - 1
            follows = count and spans[last, 2] == start and spans[last, 0] == row and spans[last, 3] == region
            if follows and abs(shares[last] - share) < 1e-13:
                spans[last, 2] = stop
            else:
                spans[count, 0], spans[count, 1], spans[count, 2], spans[count, 3] = row, start, stop, region
                shares[count] = share
                count += 1
        if ends:
            share = 0.0
    return spans[:count], shares[:count]


def _on_latlon(grid: LatLonGrid, regions: Regions) -> Weights:
    domain = grid.domain or Box()
    sides, owners = _remembered(tokenize("sides", regions, domain), lambda: shortened(*regions.sides(domain), 0.5))
    near = (np.maximum(sides[:, 1], sides[:, 3]) > grid.lat[0]) & (np.minimum(sides[:, 1], sides[:, 3]) < grid.lat[-1])
    near &= sides[:, 1] != sides[:, 3]
    turns = range(int(np.floor((grid.lon[0] + 180) / 360)), int(np.ceil((grid.lon[-1] + 180) / 360)))
    sides = np.vstack([sides[near] + [360 * turn, 0, 360 * turn, 0] for turn in turns])
    count = len(regions.labels)
    places, changes = _crossings(
        sides, np.tile(owners[near], len(turns)), count, grid.lat, grid.lon, grid.earth.eccentricity
    )
    order = np.argsort(places, kind="stable")
    spans, shares = _sweep(places[order], changes[order], count, grid.shape[1])
    return Weights.of(spans, shares, grid.row_areas(), grid.widths()[None])


def _on_mesh(mesh: Mesh, regions: Regions) -> Weights:
    domain = mesh.domain or Box()

    def indexed() -> tuple[np.ndarray, ...]:
        sides, owners = shortened(*regions.sides(domain), 1 / outlines.BINS_PER_DEGREE)
        sides[:, 1::2] = mesh.earth.height(sides[:, 1::2])
        first, last, touched = outlines.index_sides(sides)
        order = np.argsort(first, kind="stable")
        return sides[order], owners[order], first[order], last[order], touched

    sides, owners, first, last, touched = _remembered(tokenize("index", regions, domain, mesh.earth.name), indexed)
    spans, shares = [], []
    for row, lon, lat in mesh.strips():
        found, share = outlines.region_spans(
            lon, lat, mesh.earth.eccentricity, sides, owners, first, last, touched, len(regions.labels)
        )
        found[:, 0] += row
        spans.append(found)
        shares.append(share)
    return Weights.of(np.vstack(spans), np.concatenate(shares), np.ones(mesh.shape[0]), mesh.areas())


def weights(grid: Grid, regions: Regions) -> Weights:
    """Each region's share of the cells of a grid or a block of one, inside its domain. Computed once per process."""
    build = partial(_on_mesh, grid) if isinstance(grid, Mesh) else partial(_on_latlon, grid)
    return _remembered(tokenize(grid, regions), partial(build, regions))
