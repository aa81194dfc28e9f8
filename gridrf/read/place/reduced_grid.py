"""Reduced grids, such as ECMWF's Gaussian ones: rows of points, of which each has its own spacing."""

from __future__ import annotations

import numpy as np

from gridrf.errors import GridrfError
from gridrf.read.place.cell_lists import Corners, box_corners

_FEWEST = 6  # points in a row that shows its spacing beyond chance
_SLACK = 0.02  # of a step


def _gaps(lon: np.ndarray) -> np.ndarray:
    """The degrees between neighbours along a row, without the widest gap, which may be the rest of the circle."""
    around = np.unique(lon % 360)
    gaps = np.diff(around, append=around[0] + 360)
    return np.delete(gaps, gaps.argmax())


def _has_wider_step(gaps: np.ndarray, finest: float) -> bool:
    """Whether a row's points lie on a lattice of its own, which is coarser than that of all points together."""
    if gaps.size < _FEWEST - 1 or gaps.min() < 1.2 * finest:
        return False
    steps = gaps / gaps.min()
    return bool(np.median(steps) < 1 + _SLACK and (np.abs(steps - steps.round()) < _SLACK * steps).all())


def _row_edges(lats: np.ndarray, is_global: bool) -> np.ndarray:
    """Edges halfway between the rows. The outer rows of a global grid reach to the poles."""
    gaps = np.diff(lats)
    south, north = lats[0] - gaps[0] / 2, lats[-1] + gaps[-1] / 2
    south = -90 if is_global and south - gaps[0] / 2 < -90 else south
    north = 90 if is_global and north + gaps[-1] / 2 > 90 else north
    return np.concatenate([[south], lats[:-1] + gaps / 2, [north]]).clip(-90, 90)


def corners_of_reduced_grid(lat: np.ndarray, lon: np.ndarray) -> Corners | None:
    """The cells around points that form a reduced grid. None for any other points."""
    lats, rows, counts = np.unique(lat.round(5), return_inverse=True, return_counts=True)
    if not np.isfinite(lat + lon).all() or (counts >= _FEWEST).sum() < 2 or _gaps(lon.round(5)).size == 0:
        return None
    gaps = [_gaps(row) for row in np.split(lon.round(5)[np.argsort(rows)], np.cumsum(counts)[:-1])]
    finest = _gaps(lon.round(5)).min()
    wider = np.array([_has_wider_step(row, finest) for row in gaps])
    if wider.sum() < 2 or counts[wider].sum() < 0.01 * lat.size:
        return None
    is_whole = all(
        row.size == count - 1 > 0 and np.ptp(row) < _SLACK * row.min() for row, count in zip(gaps, counts, strict=True)
    )
    if not is_whole or np.diff(lats).max() > 1.5 * np.diff(lats).min():
        raise GridrfError(
            "its points lie on a reduced grid, whose rows have different spacings, and some are absent. So their "
            "areas are not known. Give the whole grid with a fill value at those points, or add the cells' bounds."
        )
    steps = np.array([row.mean() for row in gaps])
    edges = _row_edges(lats, is_global=bool(np.allclose(steps * counts, 360, rtol=1e-3)))
    return box_corners(lon - steps[rows] / 2, lon + steps[rows] / 2, edges[rows], edges[rows + 1])
