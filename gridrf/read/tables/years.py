"""The years that a table lacks: those between its surveys, and those that one of its classes or regions lacks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gridrf import limits
from gridrf.errors import listing, warn
from gridrf.read.tables.table import Table

_ADVICE = "Set `between_years: linear`, `between_years: hold` or `between_years: zero`"
_SURVEYS = (1700, 2300)  # outside these years, steps of several years are a model's or a core's own
_MOST_CELLS = 5_000_000


def spread_over_years(years: np.ndarray, series: np.ndarray, how: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each year that a row bears on: the row, the year and the row's weight in it.

    Rows with the same number in ``series`` follow the same land. Before its first row and after its last, a series is
    zero in the table's other years.
    """
    surveys = np.unique(years)
    if how == "zero" or surveys.size < 2:
        return np.arange(years.size), years, np.ones(years.size)
    padded = np.r_[2 * surveys[0] - surveys[1], surveys, 2 * surveys[-1] - surveys[-2]]
    before, after = padded[np.searchsorted(surveys, years)], padded[np.searchsorted(surveys, years) + 2]
    order = np.lexsort([years, series])
    follows = np.flatnonzero(np.diff(series[order]) == 0)
    before[order[follows + 1]], after[order[follows]] = years[order[follows]], years[order[follows + 1]]
    if how == "linear":
        starts, ends = np.maximum(before + 1, surveys[0]), np.minimum(after, surveys[-1] + 1)
    else:  # halfway to its neighbours, as on any axis of years without bounds
        shift = 0.5 * ((np.diff(padded) % 2).any() or (np.diff(years[order])[follows] % 2).any())
        starts, ends = (before + years) / 2 + shift, (years + after) / 2 + shift
        starts, ends = (
            np.where(before < surveys[0], starts // 1, starts),
            np.where(after > surveys[-1], ends // 1, ends),
        )
    counts = (np.ceil(ends) - np.floor(starts)).astype(int)
    limits.require_at_most(counts.sum(), limits.TABLE_CELLS, "years between rows", "Check the column of years.")
    rows = np.repeat(np.arange(years.size), counts)
    each = np.floor(starts)[rows] + np.arange(rows.size) - np.repeat(np.cumsum(counts) - counts, counts)
    if how == "linear":
        reach = np.where(each < years[rows], (years - before)[rows], (after - years)[rows])
        return rows, each, 1 - np.abs(each - years[rows]) / reach
    return rows, each, np.minimum(each + 1, ends[rows]) - np.maximum(each, starts[rows])


def flag_surveys(label: str, years: np.ndarray, period: tuple[int, int] | None) -> None:
    """Warn if the table skips years that are asked for."""
    surveys = np.unique(years)
    if surveys[0] < _SURVEYS[0] or surveys[-1] > _SURVEYS[1]:
        return
    first, last = period or (surveys[0], surveys[-1])
    if (absent := np.setdiff1d(np.arange(max(first, surveys[0]), min(last, surveys[-1]) + 1), surveys)).size:
        warn(
            f"{label} has the years {listing((f'{year:.0f}' for year in surveys), 6)}, and none between, such as "
            f"{absent[0]:.0f}. Each value is held halfway to its neighbours. {_ADVICE} for the absent years."
        )


def _doubtful_gaps(values: np.ndarray, wholes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a series lacks a year between two that it has, and where at an end although its land went nowhere."""
    known, sizes = ~np.isnan(values), np.abs(np.nan_to_num(values))
    count, rows = values.shape[1], np.arange(len(values))
    first, last = known.argmax(axis=1), count - 1 - known[:, ::-1].argmax(axis=1)
    inner = ~known & (np.arange(count) > first[:, None]) & (np.arange(count) < last[:, None])
    totals, at_ends = np.zeros((wholes.max() + 1, count)), np.zeros_like(known)
    np.add.at(totals, wholes, sizes)
    years = known.sum(axis=1)
    starts_large = 2 * sizes[rows, first] * years > sizes.sum(axis=1)  # a new class starts small
    for end, step, usual in ((first, -1, (2 * years > count) & starts_large), (last, 1, 2 * years >= count)):
        beyond = (end + step).clip(0, count - 1)
        lost = totals[wholes, end] - totals[wholes, beyond] > sizes[rows, end] / 2
        at_ends[rows, beyond] |= usual & lost & (sizes[rows, end] > 0)
    return inner & sizes.any(axis=1)[:, None], at_ends


def flag_absent_rows(
    table: Table,
    values: np.ndarray,
    years: np.ndarray,
    keys: Sequence[str],
    wholes: Sequence[str],
    how: str | None,
    period: tuple[int, int] | None,
) -> None:
    """Warn if a class or a region lacks a year that most others have. It has a row wherever ``values`` is not NaN.

    The labels in ``keys`` name a series, and land may move between the series that share those in ``wholes``.
    """
    series, (surveys, columns) = table.groups(keys), np.unique(years, return_inverse=True)
    shape, first = (series.max() + 1, surveys.size), np.unique(series, return_index=True)[1]
    if how == "zero" or min(shape) < 2 or shape[0] * shape[1] > _MOST_CELLS:
        return
    matrix = np.full(shape, np.nan)
    matrix[series, columns] = values
    inner, at_ends = _doubtful_gaps(matrix, table.groups(wholes)[first])
    gaps = at_ends if how else inner | at_ends
    if period:
        gaps &= (surveys >= period[0]) & (surveys <= period[1])
    if gaps.any():
        row, column = np.argwhere(gaps)[0]
        name = ", ".join(table.labels(key)[1][table.labels(key)[0][first[row]]] for key in keys)
        more = f" ({gaps.sum()} rows are absent so)" if gaps.sum() > 1 else ""
        mend = _ADVICE if inner[row, column] else "Set `between_years: zero` if that is so"
        warn(
            f"{table.label}: '{name}' has no value for {surveys[column]:.0f}, and counts as zero in that year{more}. "
            f"{mend}, or add what is absent."
        )
