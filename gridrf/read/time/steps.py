"""From time stamps to steps with edges, with a clear error for any that is absent or repeated."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from gridrf.errors import GridrfError, counted, listing
from gridrf.field.calendars import Calendar
from gridrf.read.finding import Finding
from gridrf.read.time.bounds import Spans, check_stamps, spans_from_bounds
from gridrf.read.time.decode_dates import TimeAxis

_TOLERANCE = 2e-7  # yr; about six seconds


@dataclass
class Steps:
    """Contiguous steps, oldest first."""

    index: np.ndarray  # each step's position in the data
    edges: np.ndarray  # decimal years
    lengths: np.ndarray  # in years, of the stored steps before any was cut
    calendar: Calendar
    climatology: bool
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def join(parts: Sequence[TimeAxis]) -> TimeAxis:
    """The stamps of several files, one after another."""
    first = parts[0]
    if any(part.calendar != first.calendar for part in parts):
        names = listing(sorted({part.calendar.name for part in parts}))
        raise GridrfError(f"the files use different calendars ({names}). Give `path` files of one calendar.")
    bounds = [part.bounds for part in parts if part.bounds is not None]
    offsets = np.cumsum([0, *(part.values.size for part in parts[:-1])]).tolist()
    starts = [offset + start for offset, part in zip(offsets, parts, strict=True) for start in (0, *part.later_files)]
    return TimeAxis(
        np.concatenate([part.values for part in parts]),
        np.concatenate(bounds) if len(bounds) == len(parts) else None,
        first.calendar,
        any(part.dated for part in parts),
        all(part.climatology for part in parts),
        any(part.lost_bounds for part in parts),
        tuple(starts[1:]),
    )


def _year_spans(labels: np.ndarray, doubts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of steps whose label Y is calendar year Y. Wider ones reach halfway to their neighbours."""
    gaps = np.diff(labels)
    if not gaps.size:
        return labels, labels + 1
    if np.ptp(gaps):
        doubts.append(
            f"its years are unevenly spaced ({gaps.min():g} to {gaps.max():g} apart), so each value is taken "
            "to hold halfway to its neighbours. Add bounds to the axis if that is not so."
        )
    edges = np.concatenate([[labels[0] - gaps[0] / 2], labels[:-1] + gaps / 2, [labels[-1] + gaps[-1] / 2]])
    if (edges % 1).any():
        edges += 0.5  # the middle of year Y is Y + 0.5
        edges[[0, -1]] = np.floor(edges[[0, -1]])
    return edges[:-1], edges[1:]


def _month_spans(months: np.ndarray, calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
    return calendar.years_of_months(months), calendar.years_of_months(months + 1)


def _numeric_spans(years: np.ndarray, calendar: Calendar, doubts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    gaps = np.diff(years)
    if not gaps.size or gaps.min() > 0.99:
        return _year_spans(np.floor(years + 1e-4), doubts)
    if np.allclose(gaps * 12, np.round(gaps * 12), atol=0.13) and abs(np.median(gaps) * 12 - 1) < 0.13:
        return _month_spans(np.floor(years * 12 + 0.13), calendar)
    if np.ptp(gaps) > 0.02 * gaps.min():
        raise GridrfError("its steps are uneven and shorter than a year. Add bounds to the time axis.")
    step = 1 / np.round(1 / gaps.mean())
    starts = (np.floor(years[0] / step + 0.1) + np.arange(years.size)) * step
    return starts, starts + step


def _dated_spans(years: np.ndarray, calendar: Calendar, doubts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    days = calendar.days(years)
    gaps = np.diff(days)
    gaps = gaps[gaps > 1e-5]
    if not gaps.size or (gaps.min() > 27 and gaps.min() < 350) or 27 < np.median(gaps) < 32:
        return _month_spans(np.floor(calendar.months(years) + 1e-6), calendar)
    if np.median(gaps) >= 350:
        labels = np.floor(years + _TOLERANCE)
        return (labels, labels + 1) if np.diff(labels).min() <= 1 else _year_spans(labels, doubts)
    if gaps.min() < 1.01 and np.median(gaps) < 3:
        per_day = max(np.round(1 / np.quantile(gaps, 0.25, method="lower")), 1)
        count = np.floor(days * per_day + 1e-3)
        return calendar.years_of_days(count / per_day), calendar.years_of_days((count + 1) / per_day)
    # Weekly, 8-day and 10-day products: each step runs from its stamp to the next.
    usual = np.round(np.median(gaps))
    starts = np.floor(days + 1e-5)
    ends = np.append(np.where(np.diff(starts) < 1.5 * usual, starts[1:], starts[:-1] + usual), starts[-1] + usual)
    new_year = calendar.days([np.floor(years[-1]) + 1])[0]
    if abs(years[0] - np.round(years[0])) < 1e-3 and abs(ends[-1] - new_year) < usual / 2:
        ends[-1] = new_year
    return calendar.years_of_days(starts), calendar.years_of_days(ends)


def _moment(year: float, time: TimeAxis) -> str:
    return time.calendar.describe(year) if time.dated or year % 1 else f"the year {year:.0f}"


def _refuse_repeats(starts: np.ndarray, repeated: np.ndarray, time: TimeAxis) -> None:
    if repeated.any():
        raise GridrfError(
            f"the time step at {_moment(starts[1:][repeated][0], time)} occurs twice or overlaps another. "
            "Remove the duplicate from the file or from `path`, or choose a `period` without it."
        )


def _in_order(time: TimeAxis, notes: list[str]) -> np.ndarray:
    """The positions of the steps, oldest first. A record of no length, as models write at their start, is none."""
    index = np.argsort(time.values, kind="stable")
    if time.bounds is None:
        return index
    kept = index[np.ptp(time.bounds, axis=1)[index] > _TOLERANCE]
    if kept.size and kept.size < index.size:
        notes.append(f"{counted(index.size - kept.size, 'record')} of no length left out")
    return kept if kept.size else index


def _spans(time: TimeAxis, index: np.ndarray, yearly: bool) -> Finding[Spans]:
    years = time.values[index]
    if time.bounds is not None and np.ptp(time.bounds[index], axis=1).min() > _TOLERANCE:
        return spans_from_bounds(years, time.bounds[index], time.calendar, time.dated)
    if time.dated and years.size == 1 and yearly:
        doubt = f"its one time stamp has no bounds, and is taken to stand for all of {years[0] // 1:.0f}."
        mend = f"Say so with `time: {{start: {years[0] // 1:.0f}, step: year}}`."
        return Finding.in_doubt((np.floor(years), np.floor(years) + 1), f"{doubt} {mend}")
    doubts = list(check_stamps(time, years).doubts)
    spans = (_dated_spans if time.dated else _numeric_spans)(years, time.calendar, doubts)
    reasons = ("its one time stamp is taken to stand for its month",) if time.dated and years.size == 1 else ()
    return Finding(spans, reasons, tuple(doubts))


def _in_period(starts: np.ndarray, ends: np.ndarray, period: tuple[int, int]) -> np.ndarray:
    inside = (ends > period[0]) & (starts < period[1] + 1)
    if not (inside.any() and starts[inside][0] < period[0] + 1 and ends[inside][-1] > period[1]):
        raise GridrfError(
            f"it has no data for some years of `period: {list(period)}`; its time axis runs from "
            f"{np.floor(starts[0]):.0f} to {np.ceil(ends[-1]) - 1:.0f}. Choose a `period` that it covers."
        )
    return inside


def _refuse_gaps(starts: np.ndarray, ends: np.ndarray, time: TimeAxis) -> None:
    holes = np.flatnonzero(starts[1:] > ends[:-1] + _TOLERANCE)
    if holes.size:
        more = f", and {holes.size - 1} later gaps" if holes.size > 1 else ""
        raise GridrfError(
            f"time steps are missing from {_moment(ends[holes[0]], time)} up to {_moment(starts[holes[0] + 1], time)}"
            f"{more}, or its dates are uneven. Add them, choose a `period` without gaps, or add bounds if the steps "
            "are wider."
        )


def _infer(time: TimeAxis, period: tuple[int, int] | None, yearly: bool) -> Steps:
    notes: list[str] = []
    index = _in_order(time, notes)
    _refuse_repeats(time.values[index], np.diff(time.values[index]) < _TOLERANCE, time)
    spans = _spans(time, index, yearly)
    starts, ends = (np.where(abs(t - t.round()) < _TOLERANCE, t.round(), t) for t in spans.value)
    _refuse_repeats(starts, starts[1:] < ends[:-1] - _TOLERANCE, time)
    lengths = ends - starts
    if period is not None and not time.climatology:
        inside = _in_period(starts, ends, period)
        index, lengths = index[inside], lengths[inside]
        starts, ends = starts[inside].clip(period[0]), ends[inside].clip(None, period[1] + 1)
    _refuse_gaps(starts, ends, time)

    # A short step across New Year is cut there, since its two parts lie in years of their own length.
    crossing = (np.floor(starts) + 1 < ends) & (ends - starts < 0.99)
    edges = np.union1d(np.append(starts, ends[-1]), np.floor(ends[crossing]))
    index, lengths = np.repeat(index, 1 + crossing), np.repeat(lengths, 1 + crossing)
    return Steps(index, edges, lengths, time.calendar, time.climatology, [*notes, *spans.reasons], list(spans.doubts))


def _without_overlaps_outside(time: TimeAxis, period: tuple[int, int]) -> np.ndarray:
    """The positions of all stamps, but for the files outside the period that share a year with another.

    Where time jumps back within a file, as in files that were strung together, a further one is taken to begin.
    """
    jumps = np.flatnonzero(np.diff(time.values) <= 0) + 1
    files = np.split(np.arange(time.values.size), np.union1d(jumps, time.later_files).astype(int))
    spans = np.floor(time.values)[:, None] + [0, 1] if time.bounds is None else time.bounds
    firsts = np.array([spans[file].min() for file in files]) + _TOLERANCE
    lasts = np.array([spans[file].max() for file in files]) - _TOLERANCE
    kept = (lasts > period[0]) & (firsts < period[1] + 1)
    for number in np.flatnonzero(~kept):
        kept[number] = not (kept & (lasts > firsts[number]) & (firsts < lasts[number])).any()
    return np.flatnonzero(np.repeat(kept, [file.size for file in files]))


def infer(time: TimeAxis, period: tuple[int, int] | None = None, yearly: bool = False) -> Steps:
    """Steps from stamps, cut to ``period``, outside which files may overlap.

    ``yearly`` says that a lone stamp stands for its year.
    """
    try:
        return _infer(time, period, yearly)
    except GridrfError:
        if period is not None and not time.climatology:
            kept = _without_overlaps_outside(time, period)
            fewer = replace(time, values=time.values[kept], bounds=None if time.bounds is None else time.bounds[kept])
            with suppress(GridrfError):
                steps = _infer(fewer, period, yearly)
                return replace(steps, index=kept[steps.index])
        raise
