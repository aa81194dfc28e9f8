"""Find a variable's time axis and decode its stamps to decimal years."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import cftime
import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.field.calendars import Calendar
from gridrf.field.steps import step_labels
from gridrf.read.units import tidy

PRESENT = 1950  # the year from which BP counts

_DAYS_PER = {
    **dict.fromkeys(["day", "d"], 1.0),
    **dict.fromkeys(["hour", "hr", "h"], 1 / 24),
    **dict.fromkeys(["minute", "min"], 1 / 1440),
    **dict.fromkeys(["second", "sec", "s"], 1 / 86400),
    "week": 7.0,
    "millisecond": 1e-3 / 86400,
    "microsecond": 1e-6 / 86400,
    "nanosecond": 1e-9 / 86400,
}
_YEAR_WORDS = ("year", "yr", "a", "y", "common_year", "calendar_year")
_BEFORE = re.compile(r"(?:cal\.? ?)?(?:(k(?:a|yrs?|y))|years?|yrs?|a|y)? ?(?:cal\.? ?)?(bp|b\.p\.|before present|b2k)?")
_AFTER = re.compile(r"(?:calendar[ _])?(?:years?|yrs?|a)? ?\(?(?:ad|ce|a\.d\.)?\)?")
_CLOCK = re.compile(r"(?:[ t]+(\d{1,2})(?::(\d{1,2})(?::(\d{1,2}(?:\.\d*)?))?)?)? ?(?:z|utc|gmt|[+-]?0?0:?(?:00)?)?")
_TIME_NAMES = re.compile(r"(?i)(valid_)?time(_\w+|\d)?|t|dates?|years?|yr")


@dataclass(frozen=True)
class TimeAxis:
    """When a file says that its values hold, in decimal years."""

    values: np.ndarray
    bounds: np.ndarray | None  # (steps, 2)
    calendar: Calendar
    dated: bool  # dates, and not a numeric axis of years
    climatology: bool = False


def _units(axis: xr.DataArray) -> str:
    return tidy(str(axis.attrs.get("units", ""))).lower()


def _is_dates(axis: xr.DataArray) -> bool:
    return axis.dtype.kind == "M" or (axis.dtype == object and isinstance(axis.values.flat[0], cftime.datetime))


def _before_present(axis: xr.DataArray) -> tuple[float, float] | None:
    """The years in one unit and the year counted from, if the axis counts backwards."""
    match = _BEFORE.fullmatch(_units(axis))
    name = str(axis.name).lower()
    if match and (match[1] or match[2] or (match[0] and re.search(r"^age|bp$", name))):
        return 1000.0 if match[1] else 1.0, 2000 if match[2] == "b2k" else PRESENT
    return None


def _is_month_numbers(axis: xr.DataArray) -> bool:
    named = re.search(r"(?i)month|clim", f"{axis.name} {_units(axis)}") and "since" not in _units(axis)
    return bool(named) and axis.values.tolist() in (list(range(1, 13)), list(range(12)))


def is_time(axis: xr.DataArray) -> bool:
    """Whether a coordinate can be placed in time."""
    if not axis.size:
        return False
    if _is_dates(axis) or " since " in _units(axis):
        return True
    if axis.dtype.kind not in "iuf":
        return False
    name = str(axis.name).lower()
    named_years = name in ("year", "years", "yr") or (_units(axis) and _TIME_NAMES.fullmatch(name))
    return bool(_before_present(axis) or _is_month_numbers(axis) or (named_years and _AFTER.fullmatch(_units(axis))))


def find_time(array: xr.DataArray) -> Hashable | None:
    """The name of the coordinate that places the array's time dimension, if it has one."""
    for dim in array.dims:
        along = [name for name, coord in array.coords.items() if coord.dims == (dim,)]
        if dim in along and is_time(array[dim]):
            return dim
        for name in along:
            if _TIME_NAMES.fullmatch(str(dim)) and _TIME_NAMES.fullmatch(str(name)) and is_time(array[name]):
                return name
    return None


def _reference(text: str, calendar: Calendar) -> float:
    """The day number of the date after ``since``."""
    iso = re.match(r"(-?\d{1,7})(?:-(\d{1,2})(?:-(\d{1,2}))?)?(?![\d/.-])", text)
    local = re.match(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4})", text)
    slashed = re.match(r"(\d{4})/(\d{1,2})/(\d{1,2})", text)
    if local:
        month, day = sorted((int(local[1]), int(local[2])))
        if month != day and day <= 12:
            raise ValueError("day and month could be either way round")
        date, end = (int(local[3]), month, day), local.end()
    elif found := iso or slashed:
        date, end = (int(found[1]), int(found[2] or 1), int(found[3] or 1)), found.end()
    else:
        raise ValueError("there is no date after 'since'")
    clock = _CLOCK.fullmatch(text[end:])
    if not clock:
        raise ValueError("only a time of day in UTC may follow the date")
    hours, minutes, seconds = (float(part or 0) for part in clock.groups())
    if hours > 24 or minutes > 59 or seconds > 60:
        raise ValueError("there is no such time of day")
    return calendar.day_of(*date) + (hours + minutes / 60 + seconds / 3600) / 24


def _since(values: np.ndarray, units: str, calendar: Calendar) -> np.ndarray:
    unit, _, date = (part.strip() for part in units.partition(" since "))
    unit = unit.removesuffix("s") if len(unit) > 1 else unit
    origin = _reference(date, calendar)
    if unit in _DAYS_PER:
        return calendar.years_of_days(np.round((origin + values * _DAYS_PER[unit]) * 86400) / 86400)
    if unit not in ("month", "mon", *_YEAR_WORDS):
        raise ValueError(f"'{unit}' is not a unit of time")
    months = calendar.months(calendar.years_of_days([origin]))[0] + values * (12 if unit in _YEAR_WORDS else 1)
    return calendar.years_of_months(np.where(abs(months - months.round()) < 0.01, months.round(), months))


def _from_dates(values: np.ndarray, calendar: Calendar) -> np.ndarray:
    if values.dtype.kind == "M":
        if np.isnat(values).any():
            raise ValueError("some dates are missing")
        days = values.astype("datetime64[s]").astype(float) / 86400 + calendar.day_of(1970, 1, 1)
    else:
        seconds = np.array([(date.hour * 60 + date.minute) * 60 + date.second for date in values.flat])
        days = (np.array([date.toordinal() for date in values.flat]) + seconds / 86400).reshape(values.shape)
    return calendar.years_of_days(days)


def _decode(axis: xr.DataArray, bounds: np.ndarray | None) -> TimeAxis:
    values, units = np.atleast_1d(axis.values), _units(axis)
    if _is_dates(axis):
        calendar = Calendar() if values.dtype.kind == "M" else Calendar.named(values[0].calendar)
        dated_bounds = None if bounds is None or bounds.dtype.kind not in "MO" else _from_dates(bounds, calendar)
        return TimeAxis(_from_dates(values, calendar), dated_bounds, calendar, dated=True)
    if _is_month_numbers(axis):
        return TimeAxis(Calendar().years_of_months(12 * 2001 + np.arange(12)), None, Calendar(), True, True)
    digits = 6 if values.dtype == np.float64 else 2
    both = values.astype(float)[:, None] if bounds is None else np.column_stack([values, bounds]).astype(float)
    if not np.isfinite(both).all():
        raise ValueError("some stamps are missing")
    dated = " since " in units
    calendar = Calendar.named(axis.attrs.get("calendar", "standard" if dated else "proleptic_gregorian"))
    if dated:
        both = _since(both, units, calendar)
        dated = (
            units.split()[0].removesuffix("s") not in _YEAR_WORDS or np.diff(np.unique(both[:, 0])).min(initial=1) < 0.9
        )
    elif before := _before_present(axis):
        both = np.round(before[1] - both * before[0], digits)
    limits.require_at_most(np.abs(both).max(), limits.YEARS, "years on the time axis", "Check its units.")
    return TimeAxis(both[:, 0], None if bounds is None else both[:, 1:], calendar, bool(dated))


def read_time_axis(axis: xr.DataArray, dataset: xr.Dataset) -> TimeAxis:
    """Decode a time coordinate, with its bounds if ``dataset`` holds them."""
    if "year_start" in axis.coords and "year_end" in axis.coords:
        edges = np.column_stack([axis["year_start"].values, axis["year_end"].values])
        if any(np.array_equal(axis.values, own) for own in (edges[:, 0], step_labels(*edges.T))):  # not relabelled
            calendar = Calendar.named(axis["year_start"].attrs.get("calendar", "proleptic_gregorian"))
            return TimeAxis(edges.mean(axis=1), edges, calendar, dated=False)
    linked = {**axis.encoding, **axis.attrs}
    names = [linked.get("bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"]
    name = next((name for name in names if name in dataset.variables and dataset[name].size == 2 * axis.size), None)
    bounds = None
    if name is not None and "climatology" not in linked:
        bounds = dataset[name].transpose(*axis.dims, ..., missing_dims="ignore").values.reshape(-1, 2)
    try:
        stamps = _decode(axis, bounds)
    except (ValueError, OverflowError) as error:
        raise GridrfError(
            f"the time axis '{axis.name}' with units '{axis.attrs.get('units', '')}' cannot be read: {error}. "
            "Give it units such as 'days since 2001-01-01', or pick one step with `select`."
        ) from None
    repeats = "climatology" in linked or "clim" in str(axis.name).lower()
    return replace(stamps, climatology=True) if repeats else stamps
