"""One block's sums over regions, in float64: by compiled kernels, or for a small map by NumPy."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from gridrf.errors import warn
from gridrf.grid.shares import Weights
from gridrf.grid.sweep import in_ranges
from gridrf.lazy.missing import extremes
from gridrf.physics.compiled import compiled

_fast = compiled(fastmath={"reassoc", "contract", "nsz"})


@_fast
def _add_cells(values: np.ndarray, cells: np.ndarray, areas: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
    """Add single cells to the sums. Each region has those up to its entry in ``ends``."""
    for layer in range(values.shape[0]):
        start = np.uint64(0)  # unsigned indexes need no check for wrapping, so the loops vectorise
        for region in range(ends.size):
            total = covered = 0.0
            for k in range(start, np.uint64(ends[region])):
                value = values[layer, np.uint32(cells[k])]
                area = areas[k] * np.float64(value == value)
                total += np.float64(value if value == value else np.float32(0)) * area
                covered += area
            out[layer, region, 0] += total
            out[layer, region, 1] += covered
            start = np.uint64(ends[region])


@_fast
def _add_runs(values: np.ndarray, spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, out: np.ndarray) -> None:
    for layer in range(values.shape[0]):
        for k in range(factors.size):
            row, start, stop = np.uint64(spans[k, 0]), np.uint64(spans[k, 1]), np.uint64(spans[k, 2])
            total = covered = 0.0
            if widths.size == 1:  # an even grid
                count = np.int32(0)
                for column in range(start, stop):
                    value = values[layer, row, column]
                    total += np.float64(value if value == value else np.float32(0))
                    count = np.int32(count + np.int32(value == value))
                total, covered = total * widths[0, 0], count * widths[0, 0]
            else:
                line = row if widths.shape[0] > 1 else np.uint64(0)
                for column in range(start, stop):
                    value = values[layer, row, column]
                    width = widths[line, column] * np.float64(value == value)
                    total += np.float64(value if value == value else np.float32(0)) * width
                    covered += width
            out[layer, spans[k, 3], 0] += factors[k] * total
            out[layer, spans[k, 3], 1] += factors[k] * covered


@compiled()
def _add_by_owner(
    values: np.ndarray, spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, owners: np.ndarray, out: np.ndarray
) -> None:
    for layer in range(values.shape[0]):
        for k in range(factors.size):
            row = np.uint64(spans[k, 0])
            line = row if widths.shape[0] > 1 else np.uint64(0)
            for column in range(np.uint64(spans[k, 1]), np.uint64(spans[k, 2])):
                value = values[layer, row, column]
                if value == value:
                    area, owner = factors[k] * widths[line, column], np.uint64(owners[row, column])
                    out[layer, owner, 0] += value * area
                    out[layer, owner, 1] += area


@compiled()
def _add_areas(spans: np.ndarray, factors: np.ndarray, widths: np.ndarray, owners: np.ndarray, out: np.ndarray) -> None:
    for k in range(factors.size):
        row = spans[k, 0]
        line = row if widths.shape[0] > 1 else 0
        for column in range(np.uint64(spans[k, 1]), np.uint64(spans[k, 2])):
            out[np.uint64(owners[row, column])] += factors[k] * widths[line, column]


def _factors(found: Weights) -> np.ndarray:
    """Each span's factor from its cells' widths to their areas in its region."""
    return found.shares * found.row_factor.take(found.spans[:, 0])


def _add_with_kernels(values: np.ndarray, found: Weights, out: np.ndarray) -> None:
    """Add each region's sum and area with data to ``out``. Borders make most spans a single cell."""
    spans, _, _, widths, singles, owners = found
    factors = _factors(found)
    rows, columns, regions = spans[:singles, 0], spans[:singles, 1], spans[:singles, 3]
    areas = factors[:singles] * widths[rows if len(widths) > 1 else 0, columns]
    ends = np.searchsorted(regions, np.arange(out.shape[1], dtype=regions.dtype), "right")
    _add_cells(values.reshape(len(values), -1), rows * values.shape[-1] + columns, areas, ends, out)
    even = len(widths) == 1 and widths.min() == widths.max()
    _add_runs(values, spans[singles:], factors[singles:], widths[:, :1].copy() if even else widths, out)
    if owners.size:
        _add_by_owner(values, spans, factors, widths, owners, out)


def _add_with_numpy(values: np.ndarray, found: Weights, out: np.ndarray) -> None:
    """The same without `owners`, by way of the stretches of cells between which any span begins or ends."""
    spans, cells, regions = found.spans, values[0].size, out.shape[1]
    first, stop = (spans[:, 0] * values.shape[-1] + spans[:, end] for end in (1, 2))
    is_cut = np.zeros(cells + 1, bool)
    is_cut[first] = is_cut[stop] = is_cut[[0, cells]] = True
    cuts, stretch_at = np.flatnonzero(is_cut[:-1]), np.cumsum(is_cut, dtype=np.int32) - 1
    span, stretch = in_ranges(stretch_at[first], stretch_at[stop])
    factors = sparse.coo_array((_factors(found)[span], (spans[span, 3], stretch)), shape=(regions, cuts.size))
    is_known = ~np.isnan(values)
    for figure, density in enumerate((np.where(is_known, values, 0), is_known)):
        amounts = (density * found.widths).reshape(len(values), cells)
        sums = factors @ np.add.reduceat(amounts, cuts, axis=1).T
        out[..., figure] += sums.reshape(regions, len(values)).T


def block_sums(
    block: np.ndarray,
    found: Weights,
    factor: np.ndarray | None = None,
    *,
    regions: int,
    is_large: bool,
    squared: bool = False,
    peak: float = 0,
) -> np.ndarray:
    """Each region's sum, its area with data, and (in the first) whether any value exceeds ``peak``."""
    values = np.ascontiguousarray(block).reshape(-1, *block.shape[-2:])
    widths = found.widths
    if len(widths) > 1 and np.isnan(widths).any():
        if np.nansum(np.abs(values[:, np.isnan(widths)])) > 0:
            warn(
                "Some cells with data reach beyond the edge of their map projection. "
                "They have no area and are left out."
            )
        widths = np.nan_to_num(widths)
    found = found._replace(widths=widths if factor is None else np.nan_to_num(widths * factor))
    if squared:
        found = found._replace(shares=found.shares**2, row_factor=found.row_factor**2, widths=found.widths**2)
    out = np.zeros((len(values), regions, 3))
    (_add_with_kernels if is_large or found.owners.size else _add_with_numpy)(values, found, out)
    if peak:
        evident = (np.abs(out[..., 0]) > peak * out[..., 1]).any()
        out[:, 0, 2] = evident or np.abs(extremes(values)).max() > peak
    return out.reshape(*block.shape[:-2], regions, 3)


def block_areas(found: Weights, factor: np.ndarray | None = None, *, regions: int) -> np.ndarray:
    """Each region's area by geometry, and by the file's own cell areas."""
    factors = _factors(found)
    rows, first, stop, own = found.spans.T

    def by_region(widths: np.ndarray) -> np.ndarray:
        widths = np.nan_to_num(widths)
        running, line = np.pad(widths.cumsum(axis=1), ((0, 0), (1, 0))), rows if len(widths) > 1 else 0
        areas = np.bincount(own, factors * (running[line, stop] - running[line, first]), regions).astype(float)
        if found.owners.size:
            _add_areas(found.spans, factors, widths, found.owners, areas)
        return areas

    exact = by_region(found.widths)
    return np.column_stack([exact, exact if factor is None else by_region(found.widths * factor)])
