"""Over what time does each step hold, where its bounds or stamps are not quite what they should be?"""

from __future__ import annotations

import numpy as np

from gridrf.field.calendars import Calendar
from gridrf.read.finding import Finding
from gridrf.read.time.decode_dates import STATE_DATES, TimeAxis

Spans = tuple[np.ndarray, np.ndarray]  # starts and ends in decimal years, oldest first
_HOUR = 1 / 24 + 1e-5  # in days


def _whole(starts: np.ndarray, ends: np.ndarray, slack: float) -> Spans | None:
    """Spans widened to whole numbers, if each lacks no more than ``slack`` at either end, and they then join."""
    lower, upper = np.floor(starts + 1e-6), np.ceil(ends - 1e-6)
    fits = (starts - lower <= slack).all() and (upper - ends <= slack).all()
    return (lower, upper) if fits and (lower[1:] >= upper[:-1]).all() else None


def _to_next_step(starts: np.ndarray, ends: np.ndarray, calendar: Calendar) -> Spans | None:
    """The whole steps for bounds that run from the first to the last stamp in each, or end on its last day."""
    first, last = calendar.days(starts), calendar.days(ends)
    shortest = (last - first).min()
    if starts.size > 1 and (first[1:] - last[:-1] < 1e-6).any():
        return None
    if shortest > 300 and (starts.size > 1 or abs(calendar.months(ends)[0] % 1) > 1e-6):
        return _whole(starts, ends, 32 / 365)
    if shortest > 25 and (months := _whole(calendar.months(starts), calendar.months(ends), 1.01 / 28)):
        return calendar.years_of_months(months[0]), calendar.years_of_months(months[1])
    gaps = first[1:] - last[:-1]
    if gaps.size and np.median(gaps) < min(1.01, 0.5 * shortest):
        gap = np.median(gaps)
        joined = np.append(np.where(gaps < 1.5 * gap, first[1:], last[:-1] + gap), last[-1] + gap)
        return starts, calendar.years_of_days(joined)
    return None


def _on_new_year(edges: np.ndarray, shortest: float, calendar: Calendar) -> np.ndarray:
    """A model's first bound often lies one of its own time steps before New Year."""
    offsets = np.abs(calendar.days(edges) - calendar.days(edges.round()))
    return np.where(offsets <= min(_HOUR, 0.05 * shortest * 365), edges.round(), edges)


def spans_from_bounds(stamps: np.ndarray, bounds: np.ndarray, calendar: Calendar, dated: bool) -> Finding[Spans]:
    """The steps that stated bounds stand for. All have some length."""
    starts, ends, reasons = bounds.min(axis=1), bounds.max(axis=1), tuple[str, ...]()
    if dated:
        if (widened := _to_next_step(starts, ends, calendar)) and not np.allclose(widened, (starts, ends), 0, 1e-9):
            starts, ends = widened
            reasons = ("its time bounds stop short of each step's end, and are carried on to it",)
        starts, ends = (_on_new_year(edges, (ends - starts).min(), calendar) for edges in (starts, ends))
    beyond = np.maximum(starts - stamps, stamps - ends) > np.maximum(1.01 * (ends - starts), 0.01)
    doubt = f"its time stamps lie outside its time bounds, and the bounds are followed. Mend them. {STATE_DATES}"
    return Finding((starts, ends), reasons, (doubt,) if dated and beyond.all() else ())


def check_stamps(time: TimeAxis, stamps: np.ndarray) -> Finding[None]:
    """A doubt if stamps without bounds may mark the ends of their steps, as many models write them."""
    if not time.dated or time.climatology:
        return Finding(None)
    if time.lost_bounds and stamps.size > 1 and np.allclose(stamps, stamps.round(), rtol=0, atol=1e-5):
        year, length = round(stamps[0]), round(stamps[1] - stamps[0])
        step = "year" if length == 1 else f"{length} years"
        return Finding.in_doubt(
            None,
            "its time bounds were left behind, and its stamps at New Year may begin or end their steps. They are taken "
            f"as the steps' own years. If they are ends, set `time: {{start: {year - length}, step: {step}}}`, and if "
            f"not, start with {year}. Or pass the path or the whole Dataset.",
        )
    if stamps.size < 12:
        return Finding(None)
    months = time.calendar.months(stamps)
    if not np.allclose(months, np.round(months[0]) + np.arange(months.size), rtol=0, atol=1e-4):
        return Finding(None)
    first, last = round(months[0]) % 12, round(months[-1]) % 12
    if not ((first, last) == (1, 0) or (time.lost_bounds and (first == 1 or last == 0))):
        return Finding(None)
    earlier, own = (f"{month // 12}-{month % 12 + 1:02d}" for month in (round(months[0]) - 1, round(months[0])))
    return Finding.in_doubt(
        None,
        "its months have no bounds, and are taken to begin at their stamps, though those look like the months' ends. "
        f"If they are ends, set `time: {{start: {earlier}, step: month}}`, and if not, start with {own}.",
    )
