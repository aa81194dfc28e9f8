"""Dates for steps that have none of their own: from the user, or from the names of files and bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from gridrf.errors import GridrfError
from gridrf.field.calendars import Calendar
from gridrf.field.month_names import YEAR_IN_NAME, month_named, with_month_number
from gridrf.read.finding import Finding
from gridrf.read.time.decode_dates import TimeAxis

_YEAR, _MONTH, _DAY = YEAR_IN_NAME, r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
#: Most exact first. Each gives a year, and perhaps a month and a day, or a day of the year.
_FORMS = {
    "day": rf"{_YEAR}[-_.]?{_MONTH}[-_.]?{_DAY}(?!\d)",
    "day of year": rf"{_YEAR}[-_.]?([0-3]\d\d)(?!\d)",
    "month": rf"{_YEAR}(?:[-_. ]?[mM]?(?=\d\d)|[-_.])(0?[1-9]|1[0-2])(?!\d)",
    "year": r"(?<!\d)(\d{4})(?!\d)",
}
_STEP = re.compile(r"(?:(\d{1,6}) ?)?(year|month|week|day|hour)s?")


def names_a_month(path: Path) -> bool:
    """Whether a file is named for one month. A whole date is more often the day on which it was made."""
    name = with_month_number(path.stem)
    found = re.findall(rf"{_YEAR}[-_.]?{_MONTH}(?![\da-zA-Z]|[-_.]\d)", name)
    return len(found) == 1 and len(re.findall(_YEAR, name)) == 1


def _as_years(form: str, dates: Sequence[tuple[str, ...] | str], calendar: Calendar) -> np.ndarray:
    numbers = np.array(dates, dtype=int).reshape(len(dates), -1)
    if form == "year":
        return numbers[:, 0].astype(float)
    if form == "month":
        return calendar.years_of_months(12 * numbers[:, 0] + numbers[:, 1] - 1)
    if form == "day of year":
        return calendar.years_of_days(calendar.days(numbers[:, 0]) + numbers[:, 1] - 1)
    return calendar.years_of_days([calendar.day_of(*date) for date in numbers.tolist()])


def dates_in_names(names: Sequence[str]) -> tuple[np.ndarray, str] | None:
    """The decimal years in which some names differ, and how exact those are: to the year, the month or the day."""
    names = [with_month_number(name) for name in names]
    for form, pattern in _FORMS.items():
        columns = zip(*(re.findall(pattern, name) for name in names), strict=False)
        differing = [dates for dates in columns if len(set(dates)) == len(names)]
        if len(differing) == 1:
            with suppress(ValueError):
                return _as_years(form, differing[0], Calendar()), form
    return None


def _repeated_dates_in(names: Sequence[str]) -> tuple[np.ndarray, str] | None:
    """As `dates_in_names`, where some dates occur twice. The place in the names that has the most dates counts."""
    names, found = [with_month_number(name) for name in names], []
    for form, pattern in _FORMS.items():
        for dates in zip(*(re.findall(pattern, name) for name in names), strict=False):
            with suppress(ValueError):
                found.append((_as_years(form, dates, Calendar()), form))
    most = max((np.unique(stamps).size for stamps, _ in found), default=0)
    best = [(stamps, form) for stamps, form in found if np.unique(stamps).size == most > 1]
    return best[0] if best and [form for _, form in best].count(best[0][1]) == 1 else None


def calendar_dates_in(names: Sequence[str]) -> list[float] | None:
    """The decimal years in which names differ, unless those are more likely the numbers of tiles or models."""
    found = dates_in_names(names)
    return found[0].tolist() if found and 1500 < found[0].min() <= found[0].max() < 2500 else None


def axis_of_names(names: Sequence[str], repeats: bool = False) -> Finding[TimeAxis] | None:
    """Steps for files or bands that are named for their dates. Its doubt holds only for rates of part of a year.

    ``repeats`` allows a date to occur twice.
    """
    found = _repeated_dates_in(names) if repeats else dates_in_names(names)
    if found is None:
        months = [month_named(name) or 0 for name in names]
        if sorted(months) != list(range(1, 13)):
            return None
        stamps = Calendar().years_of_months(12 * 2001 + np.array(months) - 1)
        return Finding.because(TimeAxis(stamps, None, Calendar(), True, True), "months from the names")
    stamps, form = found
    years = np.floor(stamps)
    if np.unique(years).size < np.unique(stamps).size:
        return Finding.because(TimeAxis(stamps, None, Calendar(), dated=True), "dates from the names")
    doubt = (
        "the names give one month or day of each year, whose rate is taken for the whole year, whatever the season. "
        f"Give all months, or accept that with `time: {{start: {years.min():.0f}, step: year}}`."
    )
    axis = TimeAxis(years, np.column_stack([years, years + 1]), Calendar(), dated=False)
    return Finding(axis, ("years from the names",), () if form == "year" else (doubt,))


def stated_axis(start: str, step: str, count: int, calendar: Calendar) -> TimeAxis:
    """The first ``count`` steps that the key `time` states."""
    date = re.fullmatch(r"(-?\d{1,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d):(\d\d)(?::00)?)?)?)?", start.strip())
    length = _STEP.fullmatch(step.strip().lower())
    if not date or not length or int(length[1] or 1) == 0:
        raise GridrfError(
            f"`time` needs a `start` such as 2001 or 2001-01-31 and a `step` such as year, month or 8 days, not "
            f"'{start}' and '{step}'."
        )
    try:
        day = calendar.day_of(int(date[1]), int(date[2] or 1), int(date[3] or 1))
    except ValueError:
        raise GridrfError(f"`time`: there is no such date as {start}. Mend `start`.") from None
    day += (int(date[4] or 0) + int(date[5] or 0) / 60) / 24
    passed = np.arange(count + 1) * int(length[1] or 1)
    if length[2] in ("year", "month"):
        first = 12 * int(date[1]) + int(date[2] or 1) - 1
        edges = calendar.years_of_months(first + passed * (12 if length[2] == "year" else 1))
    else:
        edges = calendar.years_of_days(day + passed * {"week": 7, "day": 1, "hour": 1 / 24}[length[2]])
    bounds = np.column_stack([edges[:-1], edges[1:]])
    return TimeAxis(bounds.mean(axis=1), bounds, calendar, dated=length[2] != "year")
