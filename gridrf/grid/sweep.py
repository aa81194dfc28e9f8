"""Polygons' exact shares of the cells of a latitude-longitude grid, from one sweep along their sides."""

from __future__ import annotations

import numpy as np

from gridrf.grid.earth import Earth

_BATCH = 2**13  # sides whose pieces stay in the processor's cache


def in_ranges(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every whole number in some ranges: its range, and the number."""
    lengths = np.maximum(stop - first, 0)
    origin = np.repeat(np.arange(lengths.size), lengths)
    return origin, np.arange(origin.size) + np.repeat(first - np.cumsum(lengths) + lengths, lengths)


def _crossings(
    sides: np.ndarray, owners: np.ndarray, regions: int, lat: np.ndarray, lon: np.ndarray, earth: Earth
) -> tuple[np.ndarray, np.ndarray]:
    """Where a region's share changes along a row, as (row, region, column) in one number, and by how much."""
    is_falling = sides[:, 1] > sides[:, 3]
    x0, y0, x1, y1 = np.where(is_falling, sides.T[[2, 3, 0, 1]], sides.T)
    slopes = (x1 - x0) / (y1 - y0)

    # The sides are cut at the parallels.
    first_row = np.maximum(np.searchsorted(lat, y0, "right") - 1, 0)
    side, row = in_ranges(first_row, np.minimum(np.searchsorted(lat, y1), lat.size - 1))
    x0, y0, slopes = x0[side], y0[side], slopes[side]
    south, north = np.maximum(y0, lat[row]), np.minimum(y1[side], lat[row + 1])
    ends = x0 + slopes * (south - y0), x0 + slopes * (north - y0)
    west, east = np.minimum(*ends), np.maximum(*ends)
    scale = np.where(is_falling, 1.0, -1.0)[side] / np.diff(earth.height(lat))[row]
    line = (row * regions + owners[side]) * lon.size

    # Those parts are cut at the meridians. Column -1 is all that lies west of the grid.
    first_column = np.searchsorted(lon, west, "right") - 1
    stop = np.maximum(np.searchsorted(lon, east), first_column + 1)
    part, column = in_ranges(first_column, np.minimum(stop, lon.size - 1))
    x0, y0, slopes, south, north = (values[part] for values in (x0, y0, slopes, south, north))
    is_first, is_last = column == first_column[part], column + 1 == stop[part]
    x_west, x_east = np.where(is_first, west[part], lon[column]), np.where(is_last, east[part], lon[column + 1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        y_west, y_east = ((y0 + (x - x0) / slopes).clip(south, north) for x in (x_west, x_east))
    y_west = np.where(is_first, np.where(slopes < 0, north, south), y_west)
    y_east = np.where(is_last, np.where(slopes < 0, south, north), y_east)

    start = earth.height(y_west)
    rise, half = earth.height(y_east) - start, earth.height((y_west + y_east) / 2) - start
    mean = x_east - (x_east - x_west) * (4 * half + rise) / np.where(rise == 0, 1, 6 * rise)  # Simpson's rule
    inside = np.maximum(column, 0)
    west_of_side = np.where(column < 0, 0, ((mean - lon[inside]) / np.diff(lon)[inside]).clip(0, 1))
    places, changes = line[part] + inside, scale[part] * np.abs(rise)
    parts = np.column_stack([changes * (1 - west_of_side), changes * west_of_side])
    entering = _starts_of_groups(places)  # a border has many sides in each cell, which are added up before sorting
    return (places[entering, None] + [0, 1]).ravel(), np.add.reduceat(parts, entering).ravel()


def _starts_of_groups(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(values, prepend=values[:1] - 1))


def _running_sums(changes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Sums that begin anew at ``starts``. Each group's total is taken out again, so that no rounding builds up."""
    closed = changes.copy()
    closed[starts[1:]] -= np.add.reduceat(changes, starts)[:-1]
    sums = np.cumsum(closed)
    return sums - np.repeat(sums[starts] - changes[starts], np.diff(starts, append=changes.size))


def _sweep(places: np.ndarray, changes: np.ndarray, regions: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Add up sorted changes from west to east."""
    distinct = _starts_of_groups(places)
    line, start = np.divmod(places[distinct], columns + 1)
    line_starts = _starts_of_groups(line)
    shares = _running_sums(np.add.reduceat(changes, distinct), line_starts)
    stop = np.append(start[1:], columns)
    stop[line_starts[1:] - 1] = columns

    is_held = (stop > start) & (shares > 1e-10)
    goes_on = is_held[:-1] & is_held[1:] & (line[:-1] == line[1:]) & (np.abs(np.diff(shares)) < 1e-13)
    first, last = (
        np.flatnonzero(is_held & ~joined) for joined in (np.append(False, goes_on), np.append(goes_on, False))
    )
    row, region = np.divmod(line[first], regions)
    return np.stack([row, start[first], stop[last], region], axis=1, dtype=np.int32), shares[first]


def spans_of(
    sides: np.ndarray, owners: np.ndarray, count: int, lat: np.ndarray, lon: np.ndarray, earth: Earth
) -> tuple[np.ndarray, np.ndarray]:
    """Runs of cells, as rows of (row, first column, column after the last, owner), and the owner's share of them."""
    near = (np.maximum(sides[:, 1], sides[:, 3]) > lat[0]) & (np.minimum(sides[:, 1], sides[:, 3]) < lat[-1])
    near &= sides[:, 1] != sides[:, 3]
    found = []
    for turn in range(int(np.floor((lon[0] + 180) / 360)), int(np.ceil((lon[-1] + 180) / 360))):
        chosen = np.flatnonzero(near & (np.minimum(sides[:, 0], sides[:, 2]) + 360 * turn < lon[-1]))
        for batch in np.array_split(chosen, chosen.size // _BATCH + 1):
            turned = sides[batch] + [360 * turn, 0, 360 * turn, 0]
            found.append(_crossings(turned, owners[batch], count, lat, lon, earth))
    places, changes = (np.concatenate(column) for column in zip(*found, strict=True))
    if not places.size:
        return np.empty((0, 4), np.int32), np.empty(0)
    order = np.argsort(places, kind="stable")
    return _sweep(places[order], changes[order], count, lon.size - 1)


def cells_of(spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The run and the column of every cell that the runs hold."""
    return in_ranges(spans[:, 1], spans[:, 2])
