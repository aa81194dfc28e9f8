"""The axes that the tiles of a mosaic share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gridrf.errors import GridrfError
from gridrf.grid.axes import contiguous

_SLACK = 0.02  # of a cell: how far rounding in a file's header may have moved an edge


def _after_widest_gap(lower: np.ndarray, widths: np.ndarray, slack: float) -> np.ndarray:
    """Western edges in the one turn that begins after the widest gap between the cells, or else at -180."""
    lower = (lower + widths / 2 + 180 + slack) % 360 - 180 - slack - widths / 2
    order = np.argsort(lower)
    gaps = np.diff(lower[order], append=lower[order[0]] + 360) - widths[order]
    if gaps.max() <= max(gaps[-1], 0) + slack:
        return lower
    return np.where(lower <= lower[order[gaps.argmax()]], lower + 360, lower)


def joint_axis(axes: Sequence[np.ndarray], wraps: bool = False) -> tuple[np.ndarray, list[np.ndarray]] | None:
    """The edges of an axis that has the cells of all these rising edges, and the position of each one's cells on it.

    Gaps get empty cells. The result is None if some cells overlap only in part. Longitudes are an axis that ``wraps``.
    """
    distinct = {edges.tobytes(): edges for edges in axes}
    lower = np.concatenate([edges[:-1] for edges in distinct.values()])
    widths = np.concatenate([np.diff(edges) for edges in distinct.values()])
    slack = _SLACK * widths.min()
    if wraps:
        lower = _after_widest_gap(lower, widths, slack)
    order = np.argsort(lower, kind="stable")
    is_new = np.diff(lower[order], prepend=-np.inf) > slack
    cell = np.empty(order.size, int)
    cell[order] = np.cumsum(is_new) - 1
    starts, sizes = lower[order][is_new], widths[order][is_new]
    if np.abs(sizes[cell] - widths).max() > slack or (wraps and starts[-1] + sizes[-1] - starts[0] > 360 + slack):
        return None
    try:
        axis = contiguous(np.arange(starts.size), starts, starts + sizes, starts + sizes / 2, slack)
    except GridrfError:
        return None
    even = np.linspace(axis.edges[0], axis.edges[-1], axis.edges.size)
    positions = np.split(np.flatnonzero(axis.source >= 0)[cell], np.cumsum([e.size - 1 for e in distinct.values()]))
    by_axis = dict(zip(distinct, positions, strict=False))
    return even if np.abs(even - axis.edges).max() <= slack else axis.edges, [by_axis[e.tobytes()] for e in axes]
