"""Compiled geometry for the cells of a mesh: their areas, and their shares in regions and in other cells.

Overlaps are measured in the plane of longitude and `height`, where equal areas are equal. A polygon there is
a signed sum of the strips that lie west of its sides, so the overlap of two polygons is a signed sum over
pairs of sides, and no polygon is ever clipped.
"""

from __future__ import annotations

from math import asin, atan2, ceil, cos, degrees, floor, hypot, radians, sin, sqrt

import numpy as np

from gridrf.grid.earth import height
from gridrf.physics.compiled import compiled

_compiled = compiled(error_model="numpy")

_PIECES = 64  # the most into which a side is cut where it sweeps over many meridians
NEGLIGIBLE = 1e-9  # of a cell
BINS_PER_DEGREE = 10


@compiled(inline="always")
def count_below(rising: np.ndarray, value: float, or_equal: bool) -> int:
    """As `numpy.searchsorted`, whose compiled form takes seconds to build."""
    low, high = 0, rising.size
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value or (or_equal and rising[middle] == value):
            low = middle + 1
        else:
            high = middle
    return low


@_compiled
def _vector(lon: float, z: float) -> tuple[float, float, float]:
    radius = sqrt(max(1 - z * z, 0.0))
    return radius * cos(radians(lon)), radius * sin(radians(lon)), z


@_compiled
def outline_areas(lon: np.ndarray, lat: np.ndarray, eccentricity: float) -> np.ndarray:
    """The solid angle inside each outline (rows, columns, nodes), as a fan of spherical triangles."""
    out = np.empty(lon.shape[:2])
    for i, j in np.ndindex(out.shape):
        ax, ay, az = _vector(lon[i, j, 0], height(lat[i, j, 0], eccentricity))
        ux = uy = uz = total = 0.0
        for k in range(1, lon.shape[2]):
            cx, cy, cz = _vector(lon[i, j, k], height(lat[i, j, k], eccentricity))
            vx, vy, vz = cx - ax, cy - ay, cz - az
            volume = ax * (uy * vz - uz * vy) + ay * (uz * vx - ux * vz) + az * (ux * vy - uy * vx)
            spread = ux * ux + uy * uy + uz * uz + vx * vx + vy * vy + vz * vz - (ux * vx + uy * vy + uz * vz)
            total += 2 * atan2(volume, 4 - spread)
            ux, uy, uz = vx, vy, vz
        out[i, j] = abs(total)
    return out


@_compiled
def _ring(lon: np.ndarray, lat: np.ndarray, eccentricity: float, x: np.ndarray, z: np.ndarray) -> int:
    """Write an outline as a closed ring in the plane, and return its number of points (0 if off the Earth)."""
    if not np.isfinite(lon.sum() + lat.sum()):
        return 0
    x[0], z[0], n = (lon[0] + 180) % 360 - 180, height(lat[0], eccentricity), 1
    for k in range(lon.size):
        to_lon, to_z = lon[(k + 1) % lon.size], height(lat[(k + 1) % lon.size], eccentricity)
        pieces = min(ceil(abs((to_lon - x[n - 1] + 180) % 360 - 180)), _PIECES)
        if pieces > 1:
            a, b = _vector(x[n - 1], z[n - 1]), _vector(to_lon, to_z)
            for piece in range(1, pieces):
                t = piece / pieces
                px, py, pz = a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])
                x[n] = x[n - 1] + (degrees(atan2(py, px)) - x[n - 1] + 180) % 360 - 180
                z[n] = pz / hypot(hypot(px, py), pz)
                n += 1
        x[n], z[n] = x[n - 1] + (to_lon - x[n - 1] + 180) % 360 - 180, to_z
        n += 1
    if abs(x[n - 1] - x[0]) > 180:  # it went around a pole
        pole = 1.0 if z[0] > 0 else -1.0
        x[n], z[n], x[n + 1], z[n + 1], x[n + 2], z[n + 2] = x[n - 1], pole, x[0], pole, x[0], z[0]
        n += 3
    return n


@_compiled
def _west_of(x: np.ndarray, z: np.ndarray, n: int, bottom: float, top: float, x_bottom: float, x_top: float) -> float:
    """The signed area of a ring between two heights and west of a straight line."""
    total = 0.0
    for k in range(n - 1):
        low, high = max(min(z[k], z[k + 1]), bottom), min(max(z[k], z[k + 1]), top)
        if high > low:
            slope, other = (x[k + 1] - x[k]) / (z[k + 1] - z[k]), (x_top - x_bottom) / (top - bottom)
            side0, side1 = x[k] - x[0] + slope * (low - z[k]), x[k] - x[0] + slope * (high - z[k])
            over0 = side0 - (x_bottom - x[0] + other * (low - bottom))
            over1 = side1 - (x_bottom - x[0] + other * (high - bottom))
            if over0 * over1 >= 0:
                beyond = max(over0 + over1, 0.0) / 2
            else:
                beyond = max(over0, over1) ** 2 / (2 * abs(over0 - over1))
            area = ((side0 + side1) / 2 - beyond) * (high - low)
            total += area if z[k + 1] > z[k] else -area
    return total


@_compiled
def cell_shares(
    lon: np.ndarray, lat: np.ndarray, eccentricity: float, heights: np.ndarray, meridians: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each outline's overlap with a latitude-longitude cell: both flat indexes, and the outline's share."""
    x, z = np.empty((2, lon.shape[2] * _PIECES + 4))
    sources, targets, shares = [0][:0], [0][:0], [0.0][:0]
    for i, j in np.ndindex(lon.shape[:2]):
        n = _ring(lon[i, j], lat[i, j], eccentricity, x, z)
        if not n:
            continue
        west, east = x[:n].min(), x[:n].max()
        whole = _west_of(x, z, n, -1.0, 1.0, east, east)
        first = max(count_below(heights, z[:n].min(), True) - 1, 0)
        for row in range(first, min(count_below(heights, z[:n].max(), False), heights.size - 1)):
            for turn in range(ceil((west - meridians[-1]) / 360), floor((east - meridians[0]) / 360) + 1):
                column = max(count_below(meridians, west - 360 * turn, True) - 1, 0)
                at = max(meridians[column] + 360 * turn, west)
                before = _west_of(x, z, n, heights[row], heights[row + 1], at, at)
                while column < meridians.size - 1 and at < east:
                    at = min(meridians[column + 1] + 360 * turn, east)
                    after = _west_of(x, z, n, heights[row], heights[row + 1], at, at)
                    if abs(after - before) > NEGLIGIBLE * abs(whole) > 0:
                        sources.append(i * lon.shape[1] + j)
                        targets.append(row * (meridians.size - 1) + column)
                        shares.append((after - before) / whole)
                    before, column = after, column + 1
    return np.array(sources), np.array(targets), np.array(shares)


@_compiled
def _band(z: float) -> int:
    return min(int((degrees(asin(z)) + 90) * BINS_PER_DEGREE), 180 * BINS_PER_DEGREE - 1)


@_compiled
def index_sides(sides: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Index short sides (x0, z0, x1, z1): each one's first and last band, and a map of the bins they touch."""
    touched = np.zeros((180 * BINS_PER_DEGREE, 360 * BINS_PER_DEGREE + 1), np.bool_)
    first, last = np.empty((2, len(sides)), np.int64)
    for k, (x0, z0, x1, z1) in enumerate(sides):
        first[k], last[k] = _band(min(z0, z1)), _band(max(z0, z1))
        west, east = int((min(x0, x1) + 180) * BINS_PER_DEGREE), int((max(x0, x1) + 180) * BINS_PER_DEGREE)
        touched[first[k] : last[k] + 1, max(west, 0) : east + 1] = True
    return first, last, touched


@_compiled
def region_spans(
    lon: np.ndarray,
    lat: np.ndarray,
    eccentricity: float,
    sides: np.ndarray,
    owners: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    touched: np.ndarray,
    regions: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Runs of cells in regions, as rows of (row, start, stop, region), and their shares.

    The sides run anticlockwise and are sorted by their first band.
    """
    x, z = np.empty((2, lon.shape[2] * _PIECES + 4))
    spans, shares, inside = [0][:0], [0.0][:0], np.zeros(regions)
    reach = (last - first).max() if first.size else 0
    for i in range(lon.shape[0]):
        open_from, previous = -1, 0.0  # the spans of the cell before, if no border touched it
        for j in range(lon.shape[1]):
            n = _ring(lon[i, j], lat[i, j], eccentricity, x, z)
            if not n:
                open_from = -1
                continue
            west, east, bottom, top = x[:n].min(), x[:n].max(), z[:n].min(), z[:n].max()
            low, high = _band(bottom), _band(top)
            start, stop = int((west + 180) * BINS_PER_DEGREE), int((east + 180) * BINS_PER_DEGREE) + 1
            clear = west > -180 and east < 180 and not touched[low : high + 1, start:stop].any()
            if clear and open_from >= 0 and abs(x[0] - previous) < 180:
                for span in range(open_from, len(shares)):
                    spans[4 * span + 2] = j + 1
                previous = x[0]
                continue
            inside[:] = 0
            for k in range(count_below(first, low - reach, False), count_below(first, high, True)):
                x0, z0, x1, z1, sign = sides[k, 0], sides[k, 1], sides[k, 2], sides[k, 3], 1.0
                if z0 > z1:
                    x0, z0, x1, z1, sign = x1, z1, x0, z0, -1.0
                if z1 > bottom and z0 < top and z1 > z0:
                    for turn in range(floor((west + 180) / 360), floor((east + 180) / 360) + 1):
                        a, b = x0 + 360 * turn, x1 + 360 * turn
                        if min(a, b) > east:
                            a = b = east
                        if max(a, b) > west:
                            inside[owners[k]] += sign * _west_of(x, z, n, z0, z1, a, b)
            whole = _west_of(x, z, n, -1.0, 1.0, east, east)
            open_from, previous = len(shares) if clear and whole else -1, x[0]
            for region in range(regions):
                if abs(inside[region]) > 100 * NEGLIGIBLE * abs(whole) > 0:
                    spans.extend([i, j, j + 1, region])
                    shares.append(1.0 if clear else inside[region] / whole)
    return np.array(spans).astype(np.int32).reshape(-1, 4), np.array(shares)
