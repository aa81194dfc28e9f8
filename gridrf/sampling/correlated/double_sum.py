"""The sum over all pairs of points of ``u_i v_j exp(-d_ij / length)``, in about ``n log n`` steps.

Points are halved again and again into a tree of groups. Two groups that are small beside their distance count as one
pair, by their sums, dipoles and spreads. All other pairs are added up one by one.
Distances are in radians, and points are unit vectors.
"""

from __future__ import annotations

import numpy as np

from gridrf.physics.compiled import compiled

_LEAF = 8  # the most points in a group that is not halved
_EXACT = 500  # up to so many points, every pair is added up
_OPENING = 0.3  # two groups count as one pair if their radii add up to less than this share of their distance
_REACH = 16.0  # lengths, beyond which the correlation is 1e-7 and is left out
_WITHIN = 1.23  # the mean distance within a patch, over its radius of gyration: 1.15 on a line and 1.28 in a square

_fast = compiled(fastmath=True)


@_fast
def _chord(first: np.ndarray, a: int, second: np.ndarray, b: int) -> float:
    x, y, z = first[a, 0] - second[b, 0], first[a, 1] - second[b, 1], first[a, 2] - second[b, 2]
    return np.sqrt(x * x + y * y + z * z)


@_fast
def _correlation(chord: float, spread: float, length: float) -> float:
    """The mean correlation between two patches, whose squared radii of gyration add up to ``spread``."""
    arc = chord * (1 + chord * chord / 24) if chord < 0.05 else 2 * np.arcsin(min(chord / 2, 1.0))
    return np.exp((spread / (4 * length) - np.sqrt(arc * arc + spread / 2)) / length)


def _halved(points: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """An order of the points, and each group's range in it. The halves of group g are 2g + 1 and 2g + 2."""
    order, count = np.arange(len(points)), len(points)
    edges = [np.arange(2**level + 1) * count // 2**level for level in range(depth + 1)]
    # Whole numbers, so that rounding errors break no ties
    coordinates = np.rint((points.T + 1) * 2**31).astype(np.int64)
    for own in edges[:-1]:
        group, placed = np.repeat(np.arange(own.size - 1), np.diff(own)), coordinates.take(order, axis=1)
        widths = np.maximum.reduceat(placed, own[:-1], axis=1) - np.minimum.reduceat(placed, own[:-1], axis=1)
        along_widest = placed[widths.argmax(axis=0)[group], np.arange(count)]
        order = order[np.argsort(group * 2**33 + along_widest, kind="stable")]
    return order, np.concatenate([np.column_stack([own[:-1], own[1:]]) for own in edges])


@_fast
def _groups(
    points: np.ndarray, spreads: np.ndarray, values: np.ndarray, weights: np.ndarray, ranges: np.ndarray
) -> tuple:
    """Each group's centre, radius and spread, and its moments: the sum of its values, and their dipole."""
    centres, radii, own_spreads = np.zeros((len(ranges), 3)), np.zeros(len(ranges)), np.zeros(len(ranges))
    moments = np.zeros((len(ranges), 4, values.shape[1]))
    for group, (start, stop) in enumerate(ranges):
        whole = weights[start:stop].sum()
        for i in range(start, stop):
            for axis in range(3):
                centres[group, axis] += weights[i] / whole * points[i, axis]
        for i in range(start, stop):
            distance = _chord(points, i, centres, group)
            radii[group] = max(radii[group], distance)
            own_spreads[group] += weights[i] / whole * (distance**2 + spreads[i])
            for k in range(values.shape[1]):
                moments[group, 0, k] += values[i, k]
                for axis in range(3):
                    moments[group, 1 + axis, k] += values[i, k] * (points[i, axis] - centres[group, axis])
    return centres, radii, own_spreads, moments


@_fast
def _each_pair_once(
    points: np.ndarray, spreads: np.ndarray, values: np.ndarray, ranges: np.ndarray, groups: tuple, length: float
) -> tuple[np.ndarray, np.ndarray]:
    """What multiplies each point's values, and each group's moments, in the sum over pairs of different points."""
    centres, radii, own_spreads, moments = groups
    at_points, at_groups = np.zeros_like(values), np.zeros_like(moments)
    first_leaf, waiting = len(ranges) // 2, [(0, 0)]
    while waiting:
        a, b = waiting.pop()
        chord = _chord(centres, a, centres, b)
        if chord - radii[a] - radii[b] > _REACH * length:
            continue
        if radii[a] + radii[b] < min(_OPENING * chord, 3 * length, 0.2):
            correlation = _correlation(chord, own_spreads[a] + own_spreads[b], length)
            for k in range(values.shape[1]):
                at_groups[a, 0, k] += correlation * moments[b, 0, k]
            for axis in range(3):
                slope = correlation / length * (centres[a, axis] - centres[b, axis]) / chord
                for k in range(values.shape[1]):
                    at_groups[a, 0, k] += slope * moments[b, 1 + axis, k]
                    at_groups[a, 1 + axis, k] -= slope * moments[b, 0, k]
        elif a >= first_leaf and b >= first_leaf:
            for i in range(ranges[a, 0], ranges[a, 1]):
                for j in range(i + 1 if a == b else ranges[b, 0], ranges[b, 1]):
                    correlation = _correlation(_chord(points, i, points, j), spreads[i] + spreads[j], length)
                    for k in range(values.shape[1]):
                        at_points[i, k] += correlation * values[j, k]
        elif a == b:
            for left, right in ((1, 1), (1, 2), (2, 2)):
                waiting.append((2 * a + left, 2 * a + right))
        else:
            if b < first_leaf and (a >= first_leaf or radii[b] > radii[a]):
                a, b = b, a
            waiting.append((2 * a + 1, b))
            waiting.append((2 * a + 2, b))
    return at_points, at_groups


def covariance(points: np.ndarray, spreads: np.ndarray, values: np.ndarray, length: float) -> np.ndarray:
    """The covariance of the sums of the columns of ``values``, which are standard deviations at the points.

    A point may stand for a patch of cells that is far smaller than ``length``. ``spreads`` are the mean squared
    distances of those cells from it.
    """
    depth = 0 if len(points) <= _EXACT else int(np.ceil(np.log2(len(points) / _LEAF)))
    order, ranges = _halved(points, depth)
    points, spreads, values = (np.ascontiguousarray(each[order]) for each in (points, spreads, values))
    groups = _groups(points, spreads, values, np.abs(values).sum(axis=1) + 1e-300, ranges)
    at_points, at_groups = _each_pair_once(points, spreads, values, ranges, groups, length)
    pairs = values.T @ at_points + np.tensordot(groups[3], at_groups, ((0, 1), (0, 1)))
    return pairs + pairs.T + (values.T * np.exp(-_WITHIN * np.sqrt(spreads) / length)) @ values
