"""Cell edges along one axis, from centres or bounds in any order and precision."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridrf.errors import GridrfError, warn

_FILLED_CELLS = 4000  # empty cells that an axis may always gain
TURNS = (-360, 0, 360)


class Axis(NamedTuple):
    """Rising, contiguous cells."""

    source: np.ndarray  # each cell's position in the data, or -1 for a gap
    edges: np.ndarray
    centres: np.ndarray


def rounding_noise(values: np.ndarray) -> float:
    """How far rounding may have moved the values."""
    single = np.array_equal(values, values.astype(np.float32))
    return max(float(np.abs(values).max()), 1.0) * (2.5e-7 if single else 1e-11)


def _simple(value: float, tolerance: float) -> float:
    """The simplest fraction within the tolerance, such as 1/120, or else the value."""
    for denominator in (10, 120, 1000, 7200):
        near = float(Fraction(value).limit_denominator(denominator))
        if abs(near - value) <= tolerance:
            return near
    return value


def _denoised(values: np.ndarray, noise: float) -> np.ndarray:
    """Evenly spaced values as they were before rounding, and any others unchanged."""
    count = np.arange(values.size)
    step = (values[-1] - values[0]) / max(values.size - 1, 1)
    if values.size < 2 or np.abs(values - values[0] - step * count).max() > min(noise, step / 20):
        return values
    step = _simple(step, noise / (values.size - 1)) or step
    first = float(np.mean(values - step * count))
    aligned = round(2 * first / step) * step / 2
    return np.round((aligned if abs(aligned - first) <= noise / 2 else first) + step * count, 12)


def _gap_cells(gaps: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """How many empty cells go into each gap: as many as keep an even axis even, and else one."""
    counts = gaps / widths[0]
    even = np.ptp(widths) < 1e-3 * widths[0] and np.allclose(counts, np.maximum(counts.round(), 1), rtol=0, atol=0.02)
    if even and counts.sum() <= max(_FILLED_CELLS, 10 * widths.size):
        return counts.round().astype(int)
    return np.ones(gaps.size, int)


def contiguous(source: np.ndarray, lower: np.ndarray, upper: np.ndarray, centres: np.ndarray, noise: float) -> Axis:
    """Rising cells as an axis, with empty cells in the gaps between them."""
    gaps, widths = lower[1:] - upper[:-1], upper - lower
    tolerance = np.maximum(noise, 2e-3 * np.minimum(widths[1:], widths[:-1]))
    if (gaps < -tolerance).any() or (widths <= 0).any():
        raise GridrfError("its cells overlap or have no width. Mend the bounds of its coordinates, or drop them.")
    before = np.flatnonzero(gaps > tolerance)
    counts = _gap_cells(gaps[before], widths)
    at, width = np.repeat(before, counts), np.repeat(gaps[before] / counts, counts)
    number = np.arange(at.size) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = upper[at] + number * width
    edges = np.append(np.insert(lower, at + 1, starts), upper[-1])
    return Axis(np.insert(source, at + 1, -1), edges, np.insert(centres, at + 1, starts + width / 2))


def _lattice_step(gaps: np.ndarray, noise: float) -> float | None:
    """The smallest gap, if every other is a whole multiple of it and some are larger."""
    step = float(gaps[gaps < 1.02 * gaps.min() + 2 * noise].mean())
    multiples = np.round(gaps / step)
    if multiples.max() < 2 or not np.allclose(gaps / step, multiples, atol=0.02, rtol=1e-3):
        return None
    return float(gaps.sum() / multiples.sum())


def _from_centres(source: np.ndarray, centres: np.ndarray, noise: float, name: str) -> Axis:
    if centres.size < 2:
        raise GridrfError(f"it has one {name} and no bounds, so its cells have no known size. Add bounds.")
    centres = _denoised(centres, noise)
    gaps = np.diff(centres)
    if (gaps <= noise).any():
        raise GridrfError(f"its {name} {centres[np.argmax(gaps <= noise)]:g} occurs twice. Remove the duplicate.")
    if step := _lattice_step(gaps, noise):
        repeated = (gaps[1:] > 1.5 * step) & (np.abs(np.diff(gaps)) < step / 2)
        if np.convolve(repeated, np.ones(3)).max() == 3:
            warn(
                f"Part of a {name} axis is evenly spaced, but more widely than the rest. The cells between are taken "
                "to be absent. If its cells are wider there, add bounds."
            )
        return _from_bounds(source, centres, centres - step / 2, centres + step / 2, max(noise, 1e-9), step / 25)
    if gaps.size > 1 and np.abs(np.diff(np.log(gaps))).max() > np.log(2.2):
        warn(
            f"A {name} axis is very unevenly spaced and has no bounds, so each cell is taken to reach halfway to its "
            "neighbours. If cells are absent, that inflates totals. Add bounds."
        )
    edges = np.concatenate([[centres[0] - gaps[0] / 2], centres[:-1] + gaps / 2, [centres[-1] + gaps[-1] / 2]])
    return Axis(source, np.round(edges, 12), centres)


def _from_bounds(
    source: np.ndarray, centres: np.ndarray, lower: np.ndarray, upper: np.ndarray, noise: float, slack: float = 0
) -> Axis:
    axis = contiguous(source, lower, upper, centres, max(noise, slack))
    edges = _denoised(axis.edges, noise)
    return Axis(axis.source, edges, _inside(_denoised(axis.centres, noise), edges))


def _inside(centres: np.ndarray, edges: np.ndarray) -> np.ndarray:
    kept = (centres >= edges[:-1]) & (centres <= edges[1:])
    return np.where(kept, centres, (edges[:-1] + edges[1:]) / 2)


def plain_axis(centres: np.ndarray, bounds: np.ndarray | None, name: str) -> Axis:
    """An axis that does not wrap."""
    if not np.isfinite(centres).all() or (bounds is not None and not np.isfinite(bounds).all()):
        raise GridrfError(f"its {name} axis has missing values. Mend the coordinates.")
    order = np.argsort(centres, kind="stable")
    if bounds is None:
        return _from_centres(order, centres[order], rounding_noise(centres), name)
    return _from_bounds(
        order, centres[order], bounds.min(axis=1)[order], bounds.max(axis=1)[order], rounding_noise(bounds)
    )


def _with_half_polar_rows(centres: np.ndarray) -> np.ndarray | None:
    """Bounds for an even axis whose rows at the poles are half as tall, as in GEOS-Chem; None for any other."""
    step = float(np.median(np.abs(np.diff(centres)))) if centres.size > 3 else 0.0
    polar = np.isclose(np.abs(centres), 90 - step / 4, rtol=0, atol=step / 200)
    even = np.where(polar, np.copysign(90, centres), centres)
    if not polar.any() or not np.allclose(np.abs(np.diff(even)), step, rtol=1e-3):
        return None
    return np.column_stack([even - step / 2, even + step / 2]).clip(-90, 90)


def latitude_axis(centres: np.ndarray, bounds: np.ndarray | None) -> Axis:
    """Rows from south to north. A raster may overshoot a pole by a row, which is then cut off."""
    overshoot = np.abs(centres).max() - 90
    if overshoot > 0.001 and (centres.size < 10 or overshoot > np.abs(np.diff(centres)).min()):
        raise GridrfError("its latitudes go beyond 90 degrees. If the grid is projected, give it a `grid_mapping`.")
    axis = plain_axis(centres, _with_half_polar_rows(centres) if bounds is None else bounds, "latitude")
    edges = axis.edges.clip(-90, 90)
    kept = np.diff(edges) > 0
    return Axis(axis.source[kept], np.unique(edges), axis.centres.clip(-90, 90)[kept])


def _wrapped_bounds(centres: np.ndarray, bounds: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """Western edges and widths, in the same turn as the centres. Bounds of 359 and 1 are 2 degrees wide."""
    west, width = bounds.min(axis=1), np.ptp(bounds, axis=1)
    offset = (centres - west + noise) % 360 - noise
    other_way = (width > 180) & (width < 360 - noise) & ((offset < 2 * noise) | (offset > width - 2 * noise))
    west, width = np.where(other_way, west + width, west), np.where(other_way, 360 - width, width)
    return west + 360 * np.round((centres - west - width / 2) / 360), width


def longitude_axis(centres: np.ndarray, bounds: np.ndarray | None) -> Axis:
    """Longitudes from about -180 eastwards. A regional grid across the dateline runs on past 180."""
    if not np.isfinite(centres).all() or np.abs(centres).max() > 720:
        raise GridrfError("its longitudes are not degrees. If the grid is projected, give it a `grid_mapping`.")
    noise = rounding_noise(centres if bounds is None else bounds)
    west, width = (centres, np.zeros_like(centres)) if bounds is None else _wrapped_bounds(centres, bounds, noise)
    order = np.argsort(west, kind="stable")
    order = order[west[order] < west[order[0]] + 360 - max(noise, 1e-6)]  # repeated columns count once
    gaps = np.diff(west[order], append=west[order[0]] + 360) - width[order]
    turns = np.zeros(order.size)
    if gaps.max() > max(1.5 * gaps[-1], 2 * np.median(gaps), 1e-2):  # the grid begins after its widest gap
        start = int(gaps.argmax()) + 1
        order, turns = np.roll(order, -start), 360.0 * (np.arange(order.size) >= order.size - start)
    if bounds is None:
        axis = _from_centres(order, centres[order] + turns, noise, "longitude")
    else:
        axis = _from_bounds(order, centres[order] + turns, west[order] + turns, (west + width)[order] + turns, noise)
    source, edges, centres = axis
    excess = edges[-1] - edges[0] - 360
    if excess < -0.05 * np.diff(edges).min():
        shift = 360 * np.floor((centres[0] + 180) / 360)
        return Axis(source, edges - shift, centres - shift)
    edges = np.concatenate([[edges[0] + excess / 2], edges[1:-1]])
    shifts = 360 * np.floor((centres + 180) / 360)
    order = np.argsort(edges - shifts, kind="stable")
    edges = np.round((edges - shifts)[order], 12)
    return Axis(source[order], np.append(edges, edges[0] + 360), np.round((centres - shifts)[order], 12))


def length_inside(
    lower: np.ndarray, upper: np.ndarray, start: float, stop: float, turns: Sequence[int] = (0,)
) -> np.ndarray:
    """How much of each interval lies between two values, in any of the turns."""
    lengths = [np.minimum(upper + turn, stop) - np.maximum(lower + turn, start) for turn in turns]
    return np.maximum(lengths, 0).sum(axis=0)


def touching(
    edges: np.ndarray, centres: np.ndarray, start: float, stop: float, turns: Sequence[int] = (0,)
) -> Axis | None:
    """The whole cells that reach in between two values; None if there are none."""
    source = np.tile(np.arange(centres.size), len(turns))
    shift = np.repeat(turns, centres.size)
    lower, upper = edges[source] + shift, edges[source + 1] + shift
    kept = np.flatnonzero(length_inside(lower, upper, start, stop) > 1e-9)
    if not kept.size:
        return None
    kept = np.sort(kept[np.unique(source[kept], return_index=True)[1]])  # both ends may lie in one cell
    return contiguous(source[kept], lower[kept], upper[kept], (centres[source] + shift)[kept], 1e-9)
