"""Compiled geometry for the cells of a mesh: their areas, and their shares in other cells.

Overlaps are measured in the plane of longitude and `height`, where equal areas are equal. A polygon there is
a signed sum of the strips that lie west of its sides, so the overlap of two polygons is a signed sum over
pairs of sides, and no polygon is ever clipped.
"""

from __future__ import annotations

from math import atan2, ceil, cos, degrees, floor, hypot, isfinite, radians, sin, sqrt
from typing import NamedTuple

import numpy as np

from gridrf.physics.compiled import compiled

_compiled = compiled(error_model="numpy")

_PIECES = 64  # the most into which a side is cut where it sweeps over many meridians
_AT_POLE = 1 - 1e-13  # a height
NEGLIGIBLE = 1e-9  # of a cell


@compiled(inline="always")
def count_below(rising: np.ndarray, value: float, or_equal: bool) -> int:
    """How many values lie below one, as from `numpy.searchsorted`, whose compiled form takes seconds to build."""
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


@compiled(inline="always")
def _short_way(angle: float) -> float:
    return angle if -180 <= angle < 180 else (angle + 180) % 360 - 180


class Outlines(NamedTuple):
    """The nodes around some rows of cells. A cell's are at ``row * row_step + column * column_step + path``."""

    lon: np.ndarray
    heights: np.ndarray
    path: np.ndarray
    rows: int
    columns: int
    row_step: int
    column_step: int
    are_boxes: bool  # their sides are meridians and parallels, and not great circles


@_compiled
def outline_areas(outlines: Outlines) -> np.ndarray:
    """The solid angle inside each outline: that of a box, or of a fan of spherical triangles."""
    lon, z, path = outlines.lon, outlines.heights, outlines.path
    x, y, out = np.empty(lon.size), np.empty(lon.size), np.empty((outlines.rows, outlines.columns))
    for node in range(lon.size):
        x[node], y[node], _ = _vector(lon[node], z[node])
    for i in range(outlines.rows):
        for j in range(outlines.columns):
            first = i * outlines.row_step + j * outlines.column_step
            if outlines.are_boxes:
                across = first + path[2]
                out[i, j] = abs(radians(_short_way(lon[across] - lon[first])) * (z[across] - z[first]))
                continue
            ax, ay, az = x[first], y[first], z[first]
            ux = uy = uz = total = 0.0
            for k in range(1, path.size):
                vx, vy, vz = x[first + path[k]] - ax, y[first + path[k]] - ay, z[first + path[k]] - az
                if k > 1:
                    volume = ax * (uy * vz - uz * vy) + ay * (uz * vx - ux * vz) + az * (ux * vy - uy * vx)
                    spread = ux * ux + uy * uy + uz * uz + vx * vx + vy * vy + vz * vz - (ux * vx + uy * vy + uz * vz)
                    total += 2 * atan2(volume, 4 - spread)
                ux, uy, uz = vx, vy, vz
            out[i, j] = abs(total)
    return out


@_compiled
def ring_room(outlines: Outlines) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays that are long enough for `ring_of` to write any of the outlines into."""
    return np.empty(outlines.path.size * _PIECES + 4), np.empty(outlines.path.size * _PIECES + 4)


@_compiled
def ring_of(
    lon: np.ndarray, heights: np.ndarray, path: np.ndarray, is_box: bool, first: int, x: np.ndarray, z: np.ndarray
) -> int:
    """Write an outline as a closed ring in the plane, and return its number of points (0 if off the Earth)."""
    x[0], z[0], n = _short_way(lon[first]), heights[first], 1
    for k in range(1, path.size + 1):
        node = first + path[k] if k < path.size else first
        to_lon, to_z = lon[node], heights[node]
        step = _short_way(to_lon - x[n - 1])
        if not isfinite(step + to_z + z[0]):
            return 0
        if abs(to_z) > _AT_POLE or abs(z[n - 1]) > _AT_POLE:  # the side is a meridian, whatever the pole's longitude
            x[n], z[n] = (x[n - 1], to_z) if abs(to_z) > _AT_POLE else (x[n - 1] + step, z[n - 1])
            n += 1
            step = _short_way(to_lon - x[n - 1])
        elif abs(step) > 1 and not is_box:
            pieces, a, b = min(ceil(abs(step)), _PIECES), _vector(x[n - 1], z[n - 1]), _vector(to_lon, to_z)
            for piece in range(1, pieces):
                t = piece / pieces
                px, py, pz = a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])
                x[n] = x[n - 1] + _short_way(degrees(atan2(py, px)) - x[n - 1])
                z[n] = pz / hypot(hypot(px, py), pz)
                n += 1
            step = _short_way(to_lon - x[n - 1])
        x[n], z[n] = x[n - 1] + step, to_z
        n += 1
    if abs(x[n - 1] - x[0]) > 180:  # it went around a pole
        pole = 1.0 if z[0] > 0 else -1.0
        x[n], z[n], x[n + 1], z[n + 1], x[n + 2], z[n + 2] = x[n - 1], pole, x[0], pole, x[0], z[0]
        n += 3
    return n


@compiled(inline="always")
def bounds_of(x: np.ndarray, z: np.ndarray, n: int) -> tuple[float, float, float, float]:
    """A ring's west, east, bottom and top."""
    west, east, bottom, top = x[0], x[0], z[0], z[0]
    for k in range(1, n):
        west, east, bottom, top = min(west, x[k]), max(east, x[k]), min(bottom, z[k]), max(top, z[k])
    return west, east, bottom, top


@_compiled
def west_of(x: np.ndarray, z: np.ndarray, n: int, bottom: float, top: float, x_bottom: float, x_top: float) -> float:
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
    outlines: Outlines, parallels: np.ndarray, meridians: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The outlines' overlaps with the cells between these heights and longitudes: both flat indexes, and a share."""
    (x, z), width = ring_room(outlines), meridians.size - 1
    lon, heights, path = outlines.lon, outlines.heights, outlines.path
    sources, targets, shares = [0][:0], [0][:0], [0.0][:0]
    last_row, last_column, last_shift = 0, 0, 0.0  # the target that was met last
    for cell in range(outlines.rows * outlines.columns):
        i, j = divmod(cell, outlines.columns)
        n = ring_of(lon, heights, path, outlines.are_boxes, i * outlines.row_step + j * outlines.column_step, x, z)
        if not n:
            continue
        west, east, bottom, top = bounds_of(x, z, n)
        in_row = parallels[last_row] <= bottom < top <= parallels[last_row + 1]
        if in_row and meridians[last_column] <= west - last_shift < east - last_shift <= meridians[last_column + 1]:
            sources.append(cell)
            targets.append(last_row * width + last_column)
            shares.append(1.0)
            continue
        whole = west_of(x, z, n, -1.0, 1.0, east, east)
        first = max(count_below(parallels, bottom, True) - 1, 0)
        for row in range(first, min(count_below(parallels, top, False), parallels.size - 1)):
            for turn in range(ceil((west - meridians[-1]) / 360), floor((east - meridians[0]) / 360) + 1):
                column = max(count_below(meridians, west - 360 * turn, True) - 1, 0)
                at = max(meridians[column] + 360 * turn, west)
                before = west_of(x, z, n, parallels[row], parallels[row + 1], at, at) if at > west else 0.0
                while column < width and at < east:
                    at = min(meridians[column + 1] + 360 * turn, east)
                    after = west_of(x, z, n, parallels[row], parallels[row + 1], at, at)
                    if abs(after - before) > NEGLIGIBLE * abs(whole) > 0:
                        sources.append(cell)
                        targets.append(row * width + column)
                        shares.append((after - before) / whole)
                        last_row, last_column, last_shift = row, column, 360.0 * turn
                    before, column = after, column + 1
    return np.array(sources), np.array(targets), np.array(shares)
