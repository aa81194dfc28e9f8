"""Regions' shares of the cells of a mesh, in the plane that `outlines` describes.

A cell's area in a region is a signed sum, over the region's sides, of the cell's area west of each. For a side that
lies wholly east of the cell, that is the cell's area below its upper end less that below its lower end. Along a chain
of such sides all cancels but the chain's two ends, so only nearby sides and a few loose ends are looked at.
"""

from __future__ import annotations

from math import asin, degrees, floor, radians, sin
from typing import NamedTuple

import numpy as np

from gridrf.grid.outlines import NEGLIGIBLE, Outlines, bounds_of, count_below, ring_of, ring_room, west_of
from gridrf.physics.compiled import compiled

_compiled = compiled(error_model="numpy")

BINS_PER_DEGREE = 10
_BANDS = 180 * BINS_PER_DEGREE


class Borders(NamedTuple):
    """Short sides that run anticlockwise, each within one band of latitude, by band and then from west to east."""

    sides: np.ndarray  # rows of (x0, z0, x1, z1)
    owners: np.ndarray
    wests: np.ndarray  # each one's western end
    starts: np.ndarray  # where each band's sides begin
    touched: np.ndarray  # by band and bin of longitude: whether any side is there
    end_starts: np.ndarray  # where the loose ends begin that a side leaves with all later ones of its band
    end_heights: np.ndarray
    end_owners: np.ndarray
    end_counts: np.ndarray  # how many more sides arrive there than leave


@compiled(inline="always")
def _band(z: float) -> int:
    return min(int((degrees(asin(z)) + 90) * BINS_PER_DEGREE), _BANDS - 1)


@_compiled
def _cut_at_bands(sides: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pieces, with the side and the band of each."""
    count = 0
    for k in range(len(sides)):
        count += abs(_band(sides[k, 3]) - _band(sides[k, 1])) + 1
    pieces, origins, bands, n = np.empty((count, 4)), np.empty(count, np.int64), np.empty(count, np.int64), 0
    for k in range(len(sides)):
        x0, z0, x1, z1 = sides[k, 0], sides[k, 1], sides[k, 2], sides[k, 3]
        first, last, x, z = _band(z0), _band(z1), x0, z0
        step = 1 if last >= first else -1
        for band in range(first, last + step, step):
            to_x, to_z = x1, z1
            if band != last:
                to_z = sin(radians(max(band, band + step) / BINS_PER_DEGREE - 90))
                to_x = x0 + (x1 - x0) * min(max((to_z - z0) / (z1 - z0), 0.0), 1.0)
            pieces[n, 0], pieces[n, 1], pieces[n, 2], pieces[n, 3], origins[n], bands[n] = x, z, to_x, to_z, k, band
            x, z, n = to_x, to_z, n + 1
    return pieces, origins, bands


@_compiled
def _loose_ends(sides: np.ndarray, owners: np.ndarray, starts: np.ndarray) -> tuple:
    """A band's sides together leave none, so those from any side on leave the opposite of those before it."""
    end_starts, heights, whose, counts = np.zeros(len(sides) + 1, np.int64), [0.0][:0], [0][:0], [0][:0]
    open_heights, open_owners, open_counts = [0.0][:0], [0][:0], [0][:0]
    for band in range(_BANDS):
        open_heights.clear()
        open_owners.clear()
        open_counts.clear()
        for k in range(starts[band], starts[band + 1]):
            for end in range(len(open_counts)):
                heights.append(open_heights[end])
                whose.append(open_owners[end])
                counts.append(open_counts[end])
            end_starts[k + 1] = len(counts)
            for z, change in ((sides[k, 1], 1), (sides[k, 3], -1)):
                end = 0
                while end < len(open_counts) and (open_heights[end] != z or open_owners[end] != owners[k]):
                    end += 1
                if end == len(open_counts):
                    open_heights.append(z)
                    open_owners.append(owners[k])
                    open_counts.append(0)
                open_counts[end] += change
                if not open_counts[end]:
                    open_heights.pop(end)
                    open_owners.pop(end)
                    open_counts.pop(end)
    return end_starts, np.array(heights), np.array(whose).astype(np.int32), np.array(counts).astype(np.int32)


def index_borders(sides: np.ndarray, owners: np.ndarray) -> Borders:
    """The borders of closed rings, from their sides in longitude and height, of which none is longer than a bin."""
    pieces, origins, bands = _cut_at_bands(sides)
    wests, easts = np.minimum(pieces[:, 0], pieces[:, 2]), np.maximum(pieces[:, 0], pieces[:, 2])
    touched = np.zeros((_BANDS, 360 * BINS_PER_DEGREE + 1), bool)
    for ends in (wests, (wests + easts) / 2, easts):
        touched[bands, ((ends + 180) * BINS_PER_DEGREE).astype(int).clip(0, 360 * BINS_PER_DEGREE)] = True
    order = np.argsort(bands * 512.0 + wests)
    pieces, owners, starts = pieces[order], owners[origins[order]], np.searchsorted(bands[order], np.arange(_BANDS + 1))
    return Borders(pieces, owners, wests[order], starts, touched, *_loose_ends(pieces, owners, starts))


@compiled(inline="always")
def _is_clear(touched: np.ndarray, west: float, east: float, low: int, high: int) -> bool:
    """Whether no side comes near."""
    if west <= -180 or east >= 180:
        return False
    for band in range(low, high + 1):
        for place in range(int((west + 180) * BINS_PER_DEGREE), int((east + 180) * BINS_PER_DEGREE) + 1):
            if touched[band, place]:
                return False
    return True


@_compiled
def _add_inside(x: np.ndarray, z: np.ndarray, n: int, borders: Borders, inside: np.ndarray) -> None:
    """Add a ring's signed area in each region."""
    west, east, bottom, top = bounds_of(x, z, n)
    sides, owners, wests, starts, _, end_starts, end_heights, end_owners, end_counts = borders
    for band in range(_band(bottom), _band(top) + 1):
        first, stop = starts[band], starts[band + 1]
        own = wests[first:stop]
        for turn in range(floor((west + 180) / 360), floor((east + 180) / 360) + 1):
            shift = 360.0 * turn
            beyond = first + count_below(own, east - shift + 1e-9, True)
            for k in range(first + count_below(own, west - shift - 1.001 / BINS_PER_DEGREE, False), beyond):
                x0, z0, x1, z1, sign = sides[k, 0] + shift, sides[k, 1], sides[k, 2] + shift, sides[k, 3], 1.0
                if z0 > z1:
                    x0, z0, x1, z1, sign = x1, z1, x0, z0, -1.0
                if z1 > bottom and z0 < top and z1 > z0 and max(x0, x1) > west:
                    inside[owners[k]] += sign * west_of(x, z, n, z0, z1, x0, x1)
            if beyond < stop:
                for end in range(end_starts[beyond], end_starts[beyond + 1]):
                    if end_heights[end] > bottom:
                        inside[end_owners[end]] += end_counts[end] * west_of(
                            x, z, n, -1.0, end_heights[end], east, east
                        )


@_compiled
def region_spans(outlines: Outlines, borders: Borders, regions: int) -> tuple[np.ndarray, np.ndarray]:
    """Runs of cells in regions, as rows of (row, start, stop, region), and their shares."""
    (x, z), touched = ring_room(outlines), borders.touched
    spans, shares, inside = [0][:0], [0.0][:0], np.zeros(regions)
    lon, heights, path = outlines.lon, outlines.heights, outlines.path
    for i in range(outlines.rows):
        open_from, previous = -1, (0.0, 0.0, 0.0, 0.0)  # the spans and bounds of the cell before, if no border is near
        for j in range(outlines.columns):
            n = ring_of(lon, heights, path, outlines.are_boxes, i * outlines.row_step + j * outlines.column_step, x, z)
            if not n:
                open_from = -1
                continue
            west, east, bottom, top = bounds = bounds_of(x, z, n)
            clear = _is_clear(touched, west, east, _band(bottom), _band(top))
            meets = west <= previous[1] + 1e-9 and east >= previous[0] - 1e-9
            if clear and open_from >= 0 and meets and bottom <= previous[3] and top >= previous[2]:
                for span in range(open_from, len(shares)):
                    spans[4 * span + 2] = j + 1
                previous = bounds
                continue
            _add_inside(x, z, n, borders, inside)
            whole = west_of(x, z, n, -1.0, 1.0, east, east)
            open_from, previous = len(shares) if clear and whole else -1, bounds
            least = 100 * NEGLIGIBLE * abs(whole)
            for region in range(regions):
                if abs(inside[region]) > least > 0:
                    for number in (i, j, j + 1, region):
                        spans.append(number)
                    shares.append(1.0 if clear else inside[region] / whole)
                inside[region] = 0.0
    return np.array(spans).astype(np.int32).reshape(-1, 4), np.array(shares)
