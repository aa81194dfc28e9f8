"""Days, months and decimal years in any CF calendar. Year Y runs from Y.0 to (Y+1).0, and 0 is a year."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import lru_cache

import cftime
import numpy as np
from numpy.typing import ArrayLike

from gridrf import limits
from gridrf.errors import lookup

_NAMES = {
    **dict.fromkeys(["standard", "gregorian"], "standard"),
    **dict.fromkeys(["noleap", "no_leap", "no_leap_year", "365_day"], "noleap"),
    **dict.fromkeys(["all_leap", "366_day"], "all_leap"),
    **dict.fromkeys(["proleptic_gregorian", "utc", "tai"], "proleptic_gregorian"),
    "julian": "julian",
    "360_day": "360_day",
}
_YEAR_DAYS = {"noleap": 365.0, "all_leap": 366.0, "360_day": 360.0, "julian": 365.25}

#: The mean year, for rates that have no time axis.
MEAN_YEAR = {"day": 365.25, "month": 12.0, "year": 1.0}


@lru_cache(maxsize=32)
def _month_starts(calendar: str, first: int, last: int, stride: int) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cftime.CFWarning)
        dates = (
            cftime.datetime(month // 12, month % 12 + 1, 1, calendar=calendar, has_year_zero=True)
            for month in range(12 * first, 12 * last + 1, stride)
        )
        return np.array([date.toordinal() for date in dates], dtype=float)


@dataclass(frozen=True)
class Calendar:
    """Converts between day numbers (midnight is whole), months since the year 0, and decimal years."""

    name: str = "proleptic_gregorian"

    @classmethod
    def named(cls, name: object) -> Calendar:
        spelled = re.sub(r"^(36\d)_?(days?)?$", r"\1_day", re.sub(r"[\s-]+", "_", str(name).strip().lower()))
        return cls(lookup(_NAMES, spelled or "standard", "calendar"))

    def _table(self, years: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
        """Month numbers around ``years``, ``stride`` months apart, and the days on which they begin."""
        span = max(float(np.ptp(years)), float(np.abs(years).max()))
        limits.require_at_most(span, limits.YEARS, "years on the time axis", "Check its units.")
        first, last = int(np.floor(years.min())) - 2, int(np.ceil(years.max())) + 2
        return np.arange(12 * first, 12 * last + 1, stride), _month_starts(self.name, first, last, stride)

    def _rough_years(self, days: np.ndarray) -> np.ndarray:
        origin = _month_starts(self.name, 0, 0, 12)[0]
        length = np.where((self.name == "standard") & (days < origin), 365.25, _YEAR_DAYS.get(self.name, 365.2425))
        return (days - origin) / length

    def day_of(self, year: int, month: int, day: int) -> float:
        """The day number of a date. Raises ValueError if the calendar has no such date."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cftime.CFWarning)
            return float(cftime.datetime(year, month, day, calendar=self.name, has_year_zero=True).toordinal())

    def years_of_days(self, days: ArrayLike) -> np.ndarray:
        months, starts = self._table(self._rough_years(np.asarray(days)), 12)
        return np.interp(np.asarray(days), starts, months // 12)

    def days(self, years: ArrayLike) -> np.ndarray:
        months, starts = self._table(np.asarray(years), 12)
        return np.interp(np.asarray(years), months // 12, starts)

    def months(self, years: ArrayLike) -> np.ndarray:
        if (np.asarray(years) % 1 == 0).all():
            return 12.0 * np.asarray(years)
        months, starts = self._table(np.asarray(years), 1)
        return np.interp(self.days(years), starts, months)

    def years_of_months(self, months: ArrayLike) -> np.ndarray:
        if (np.asarray(months) % 12 == 0).all():
            return np.asarray(months) / 12
        return self.years_of_days(np.interp(np.asarray(months), *self._table(np.asarray(months) / 12, 1)))

    def per_year(self, clock: str, edges: np.ndarray) -> np.ndarray:
        """The days or months that pass per year, in each step between ``edges``."""
        if clock == "year":
            return np.ones(edges.size - 1)
        elapsed = self.days(edges) if clock == "day" else self.months(edges)
        within = np.floor(edges[:-1]) == np.ceil(edges[1:]) - 1
        if clock == "day" and within.all():  # exact, where differences of large day numbers are not
            return self.days(np.floor(edges[:-1]) + 1) - self.days(np.floor(edges[:-1]))
        return np.diff(elapsed) / np.diff(edges)

    def describe(self, year: float) -> str:
        """A moment as a date, for messages."""
        month = np.floor(self.months([year])[0] + 1e-6)
        day = self.days([year])[0] - self.days(self.years_of_months([month]))[0] + 1e-6
        hour = f" {int(day % 1 * 24):02d}:{int(day * 1440 % 60):02d}" if day % 1 > 1e-4 else ""
        return f"{int(month // 12)}-{int(month % 12) + 1:02d}-{int(day) + 1:02d}{hour}"
