"""Polygons' exact shares of the cells of a latitude-longitude grid, from one sweep along their sides."""

from __future__ import annotations

import numpy as np

from gridrf.grid.earth import Earth, height
from gridrf.grid.outlines import count_below
from gridrf.physics.compiled import compiled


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


def spans_of(
    sides: np.ndarray, owners: np.ndarray, count: int, lat: np.ndarray, lon: np.ndarray, earth: Earth
) -> tuple[np.ndarray, np.ndarray]:
    """Runs of cells, as rows of (row, first column, column after the last, owner), and the owner's share of them."""
    near = (np.maximum(sides[:, 1], sides[:, 3]) > lat[0]) & (np.minimum(sides[:, 1], sides[:, 3]) < lat[-1])
    near &= sides[:, 1] != sides[:, 3]
    turns = range(int(np.floor((lon[0] + 180) / 360)), int(np.ceil((lon[-1] + 180) / 360)))
    sides = np.vstack([sides[near] + [360 * turn, 0, 360 * turn, 0] for turn in turns])
    places, changes = _crossings(sides, np.tile(owners[near], len(turns)), count, lat, lon, earth.eccentricity)
    order = np.argsort(places, kind="stable")
    return _sweep(places[order], changes[order], count, lon.size - 1)


def cells_of(spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The run and the column of every cell that the runs hold."""
    lengths = spans[:, 2] - spans[:, 1]
    run = np.repeat(np.arange(len(spans)), lengths)
    return run, spans[run, 1] + np.arange(run.size) - np.repeat(np.cumsum(lengths) - lengths, lengths)
