"""The columns of a table that say when."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.field.calendars import Calendar
from gridrf.field.month_names import month_named
from gridrf.read.tables.cells import NUMBER, key_of, text_of
from gridrf.read.tables.dates import dates_of, holds_dates
from gridrf.read.tables.table import Table

YEAR = ("year", "years", "yr", "year_ce", "year_ad", "jahr", "vuosi", "år", "rok", "année", "jaar", "aasta")
MONTH = ("month", "monat", "kuukausi", "månad")
_DATE = (
    "timestamp_start",
    "date",
    "datetime",
    "date_time",
    "timestamp",
    "time",
    "datum",
    "päivä",
    "pvm",
    "day",
    "month",
    "period",
)
_AGE = ("age_bp", "yr_bp", "year_bp", "years_bp", "cal_yr_bp", "ka", "ka_bp", "age_ka", "age")
_DAY_OF_YEAR = ("doy", "day_of_year", "jday", "yday")
_BOUNDS = ("year_start", "year_end")


def time_keys(table: Table) -> list[str]:
    """Every column that is named for a part of a time."""
    names = (*YEAR, *MONTH, *_DATE, *_DAY_OF_YEAR, *_BOUNDS, "timestamp_end", "hour")
    keys = [key for key in dict.fromkeys(map(key_of, names)) if key in table.cells]
    return keys or list(filter(None, [table.find(*_AGE)]))


def _whole_numbers(table: Table, key: str, most: int, what: str) -> np.ndarray:
    names = [month_named(text) for text in table.texts(key)] if most == 12 else [None]
    values = np.array(names, dtype=float) if all(names) else table.numbers(key, complete=True)
    if not (valid := np.isin(values, range(1, most + 1))).all():
        raise table.error(int(valid.argmin()), key, f"is not {what} from 1 to {most}.")
    return values


def _from_dates(table: Table, key: str) -> tuple[xr.Variable, np.ndarray | None]:
    starts = dates_of(table, key)
    if key == "timestamp_start" and "timestamp_end" in table.cells:
        return xr.Variable("time", starts), np.column_stack([starts, dates_of(table, "timestamp_end")])
    if key != "time" and "time" in table.cells:
        clocks = [re.fullmatch(r"(\d\d?)[:.](\d\d)(:\d\d)?", text) for text in table.texts("time")]
        if all(clocks):
            starts = starts + np.array([60 * int(c[1]) + int(c[2]) for c in clocks if c], "timedelta64[m]")
    return xr.Variable("time", starts), None


def _from_year(table: Table, year: str) -> xr.Variable:
    """With a month, a day or a day of the year, if there are columns for those."""
    years, month, day = table.numbers(year, complete=True), table.find(*MONTH), table.find(*_DAY_OF_YEAR, "day")
    limits.require_at_most(np.abs(years).max(), limits.YEARS, f"years in {table.label}", "Check that column.")
    if not month and not day:
        return xr.Variable("year", years, {"units": table.units[year]})
    months = 12 * years + (_whole_numbers(table, month, 12, "a month") - 1 if month and day not in _DAY_OF_YEAR else 0)
    if not day:
        return xr.Variable("time", months, {"units": "months since 0-01-01"})
    calendar, days = Calendar(), _whole_numbers(table, day, 366, "a day")
    days = days - 1 + calendar.days(calendar.years_of_months(months)) - calendar.days([0])
    if "hour" in table.cells:
        days = days + table.numbers("hour", complete=True) / 24
    return xr.Variable("time", days, {"units": "days since 0-01-01", "calendar": calendar.name})


def time_of_rows(table: Table) -> tuple[xr.Variable, np.ndarray | None] | None:
    """Each row's stamp, and its bounds if the table has them. None if no column says when."""
    first, year = next(iter(table.cells)), table.find(*YEAR)
    named = [key for key in map(key_of, _DATE) if key in table.cells]
    unnamed = [first] if not year and not NUMBER.fullmatch(text_of(table.cells[first][0])) else []
    if date := next((key for key in (*named, *unnamed) if holds_dates(table, key)), None):
        return _from_dates(table, date)
    bounds = None
    if all(key in table.cells for key in _BOUNDS):
        bounds = np.column_stack([table.numbers(key, complete=True) for key in _BOUNDS])
    counted = next((key for key in named if key not in ("day", "month", "period")), None)
    if (
        counted
        and not year
        and not table.units[counted]
        and not all(re.fullmatch(r"\d{4}", t) for t in table.texts(counted))
    ):
        return _from_dates(table, counted)  # which says why they are no dates
    if key := year or counted:
        return _from_year(table, key), bounds
    if age := table.find(*_AGE):
        implied = {"ka": "ka", "bp": "yr BP"}
        if units := table.units[age] or next((units for word, units in implied.items() if word in age), ""):
            return xr.Variable("age", table.numbers(age, complete=True), {"units": units}), bounds
    if bounds is not None:
        return xr.Variable("year", bounds[:, 0]), bounds
    if month := table.find(*MONTH):
        return xr.Variable("month", _whole_numbers(table, month, 12, "a month").astype(int)), None
    return None
