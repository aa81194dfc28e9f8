"""The columns of a table that say when."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.field.month_names import month_named
from gridrf.read.tables.cells import NUMBER, text_of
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

Time = tuple[xr.Variable, np.ndarray | None]  # stamps, and bounds


def time_keys(table: Table) -> list[str]:
    """Every column that is named for a part of a time."""
    names = (*YEAR, *MONTH, *_DATE, *_DAY_OF_YEAR, *_BOUNDS, "timestamp_end", "hour", "minute")
    keys = list(dict.fromkeys(filter(None, map(table.find, names))))
    return keys or list(filter(None, [table.find(*_AGE)]))


def _whole_numbers(table: Table, key: str, most: int, what: str) -> np.ndarray:
    codes, labels = table.labels(key)
    names = list(map(month_named, labels)) if most == 12 else [None]
    values = np.array(names, dtype=float)[codes] if all(names) else table.numbers(key, complete=True)
    if not (valid := np.isin(values, range(1, most + 1))).all():
        raise table.error(int(valid.argmin()), key, f"is not {what} from 1 to {most}.")
    return values


def _from_moments(moments: np.ndarray, at_ends: bool) -> Time:
    """Stamps with a time of day. They mark the ends of their steps if that is known, or if they fill whole days so."""
    distinct = np.unique(moments)
    day = np.timedelta64(1, "D")
    step = np.append(np.diff(distinct), day).min()
    clock = distinct[[0, -1]] - distinct[[0, -1]].astype("datetime64[D]")
    if step < day and (at_ends or (clock[0] == step and not clock[1])):
        return xr.Variable("time", moments - step), np.column_stack([moments - step, moments])
    return xr.Variable("time", moments), None


def _from_dates(table: Table, key: str, at_ends: bool) -> Time:
    starts = dates_of(table, key)
    if key == "timestamp_start" and "timestamp_end" in table.cells:
        return xr.Variable("time", starts), np.column_stack([starts, dates_of(table, "timestamp_end")])
    if key != "time" and "time" in table.cells:
        codes, labels = table.labels("time")
        clocks = [re.fullmatch(r"(\d\d?)[:.](\d\d)(:\d\d)?", text) for text in labels]
        if all(clocks):
            starts = starts + np.array([60 * int(c[1]) + int(c[2]) for c in clocks if c], "timedelta64[m]")[codes]
    years = starts.astype("datetime64[Y]")
    gaps = np.diff(np.unique(years)).astype(int)
    if gaps.max(initial=0) > 1 and gaps.size + 1 == np.unique(starts).size:  # the dates of surveys
        return xr.Variable("year", years.astype(float) + 1970), None
    return _from_moments(starts, at_ends)


def _from_year(table: Table, year: str, at_ends: bool) -> Time:
    """The times from a year, and from a month, a day and a time of day if there are columns for those."""
    years, month, day = table.numbers(year, complete=True), table.find(*MONTH), table.find(*_DAY_OF_YEAR, "day")
    limits.require_at_most(np.abs(years).max(), limits.YEARS, f"years in {table.label}", "Check that column.")
    if not month and not day:
        return xr.Variable("year", years, {"units": table.units[year]}), None
    months = 12 * years + (_whole_numbers(table, month, 12, "a month") - 1 if month and day not in _DAY_OF_YEAR else 0)
    if not day:
        return xr.Variable("time", months, {"units": "months since 0-01-01"}), None
    days = _whole_numbers(table, day, 367 if "hour" in table.cells else 366, "a day") - 1
    hours = table.numbers("hour", complete=True) if "hour" in table.cells else np.zeros(days.size)
    if (wrong := (hours < 0) | (hours > 24)).any():
        raise table.error(int(wrong.argmax()), "hour", "is not an hour from 0 to 24. Write half past ten as 10.5.")
    minutes = table.numbers("minute", complete=True) if "minute" in table.cells and not (hours % 1).any() else 0
    seconds = np.round((days * 24 + hours) * 60 + minutes).astype(np.int64) * 60
    starts = (months - 12 * 1970).astype(np.int64).astype("datetime64[M]")
    return _from_moments(starts + seconds.astype("timedelta64[s]"), at_ends)


def time_of_rows(table: Table, at_ends: bool = False) -> Time | None:
    """Each row's stamp, and its bounds if they are known. None if no column says when."""
    first, year = next(iter(table.cells)), table.find(*YEAR)
    named = list(
        filter(None, map(table.find, ("date",) if "date" in table.roles else () if "year" in table.roles else _DATE))
    )
    unnamed = [first] if not year and not NUMBER.fullmatch(text_of(table.cells[first][0])) else []
    if date := next((key for key in (*named, *unnamed) if holds_dates(table, key)), None):
        return _from_dates(table, date, at_ends)
    bounds = None
    if all(key in table.cells for key in _BOUNDS):
        bounds = np.column_stack([table.numbers(key, complete=True) for key in _BOUNDS])
    counted = next((key for key in named if key not in (table.find("day"), table.find(*MONTH), "period")), None)
    if (
        counted
        and not year
        and not table.units[counted]
        and not all(re.fullmatch(r"\d{4}", t) for t in table.texts(counted))
    ):
        return _from_dates(table, counted, at_ends)  # which says why they are no dates
    if key := year or counted:
        stamps, own = _from_year(table, key, at_ends)
        return stamps, bounds if own is None else own
    if age := table.find(*_AGE):
        implied = {"ka": "ka", "bp": "yr BP"}
        if units := table.units[age] or next((units for word, units in implied.items() if word in age), ""):
            return xr.Variable("age", table.numbers(age, complete=True), {"units": units}), bounds
    if bounds is not None:
        return xr.Variable("year", bounds[:, 0]), bounds
    if month := table.find(*MONTH):
        return xr.Variable("month", _whole_numbers(table, month, 12, "a month").astype(int)), None
    return None
