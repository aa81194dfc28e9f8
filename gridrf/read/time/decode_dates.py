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
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.units.parsing import tidy

PRESENT = 1950  # the year from which BP counts

STATE_DATES = "Say when its steps are, as in `time: {start: 2001-01, step: month}`."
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
# A time zone is passed over, so that years are those of the file's own clock.
_CLOCK = re.compile(
    r"(?:[ t]+(\d{1,2})(?::(\d{1,2})(?::(\d{1,2}(?:\.\d*)?))?)?)? ?(?:z|utc|gmt)? ?(?:[+-]?\d{1,2}:?(?:\d\d)?)?"
)
_TIME_NAMES = re.compile(r"(?i)(valid_)?times?(_\w+|\d)?|t|dates?|years?|yr")
_WRITTEN = re.compile(r"\d{4}-\d\d\b")


@dataclass(frozen=True)
class TimeAxis:
    """The times at which a file says that its values hold, in decimal years."""

    values: np.ndarray
    bounds: np.ndarray | None  # (steps, 2)
    calendar: Calendar
    dated: bool  # dates, and not a numeric axis of years
    climatology: bool = False
    lost_bounds: bool = False  # it names bounds that are not there
    later_files: tuple[int, ...] = ()  # where the stamps of each further file begin


def _units(axis: xr.DataArray) -> str:
    return tidy(str(axis.attrs.get("units", ""))).lower()


def _is_dates(axis: xr.DataArray) -> bool:
    return axis.dtype.kind == "M" or (axis.dtype == object and isinstance(axis.values.flat[0], cftime.datetime))


def _before_present(name: Hashable, units: str) -> tuple[float, float] | None:
    """The years in one unit and the year counted from, if the axis counts backwards."""
    match = _BEFORE.fullmatch(units)
    if match and (match[1] or match[2] or (match[0] and re.search(r"(?i)^age|bp$", str(name)))):
        return 1000.0 if match[1] else 1.0, 2000 if match[2] == "b2k" else PRESENT
    return None


def _is_month_numbers(axis: xr.DataArray) -> bool:
    named = re.search(r"(?i)month|clim", f"{axis.name} {_units(axis)}") and "since" not in _units(axis)
    return bool(named) and axis.values.tolist() in (list(range(1, 13)), list(range(12)))


def is_time(axis: xr.DataArray) -> bool:
    """Whether a coordinate can be placed in time."""
    if not axis.size:
        return False
    if _is_dates(axis) or " since " in _units(axis) or " as %y" in _units(axis):
        return True
    if axis.dtype.kind in "USOT" and _TIME_NAMES.fullmatch(str(axis.name)):
        return all(_WRITTEN.match(str(label)) for label in axis.values.flat)
    if axis.dtype.kind not in "iuf":
        return False
    name = str(axis.name).lower()
    named_years = name in ("year", "years", "yr") or (_units(axis) and _TIME_NAMES.fullmatch(name))
    return bool(
        _before_present(name, _units(axis))
        or _is_month_numbers(axis)
        or (named_years and _AFTER.fullmatch(_units(axis)))
    )


def find_time(array: xr.DataArray) -> Hashable | None:
    """The name of the coordinate that places the array's time dimension, if it has one."""
    for dim in array.dims:
        along = [name for name, coord in array.coords.variables.items() if coord.dims == (dim,)]
        if dim in along and is_time(array[dim]):
            return dim
        for name in along:
            if (
                (dim == "band" or _TIME_NAMES.fullmatch(str(dim)))
                and _TIME_NAMES.fullmatch(str(name))
                and is_time(array[name])
            ):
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
        raise ValueError("only a time of day may follow the date")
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


def _absolute(values: np.ndarray, units: str, calendar: Calendar) -> np.ndarray:
    """The decimal years of stamps as CDO can write them: 20010115.5 in "day as %Y%m%d.%f"."""
    whole, part = np.divmod(values, 1)
    if "%m" not in units:
        return values
    if "%d" not in units:
        return calendar.years_of_months(12 * (whole // 100) + whole % 100 - 1 + part)
    days = [calendar.day_of(int(date // 10000), int(date // 100 % 100), max(int(date % 100), 1)) for date in whole.flat]
    return calendar.years_of_days(np.reshape(days, values.shape) + part)


def _calendar(axis: xr.DataArray) -> Calendar:
    if _is_dates(axis):
        return Calendar() if axis.dtype.kind == "M" else Calendar.named(axis.values.flat[0].calendar)
    dated = " since " in _units(axis) or " as %y" in _units(axis)
    return Calendar.named(axis.attrs.get("calendar", "standard" if dated else "proleptic_gregorian"))


def _without_rounding(years: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Stamps that were stored as float32, put back on the hour that they were rounded from."""
    hours = calendar.days(years) * 24
    if np.abs(hours - hours.round()).max() > 0.2 or np.unique(hours.round()).size < np.unique(hours).size:
        return years
    return calendar.years_of_days(hours.round() / 24)


def _as_years(stamps: xr.DataArray, units: str, calendar: Calendar) -> np.ndarray:
    """The decimal years of an axis or of its bounds."""
    single = np.float32 in (stamps.dtype, stamps.encoding.get("dtype"))
    if stamps.dtype.kind in "USOT" and not _is_dates(stamps):
        written = [str(label).replace("_", " ").removesuffix("Z") for label in stamps.values.flat]
        stamps = stamps.copy(data=np.array(written, "datetime64[s]").reshape(stamps.shape))
    if _is_dates(stamps):
        years = _from_dates(np.atleast_1d(stamps.values), calendar)
        return _without_rounding(years, calendar) if single else years
    values = np.atleast_1d(decoded_values(stamps))
    if not np.isfinite(values).all():
        raise ValueError("some stamps are missing")
    if " since " in units:
        years = _since(values, units, calendar)
        return _without_rounding(years, calendar) if single else years
    if " as %y" in units:
        return _absolute(values, units, calendar)
    if before := _before_present(stamps.name, units):
        return np.round(before[1] - values * before[0], 2 if single else 6)
    return values


def _climatological(bounds: np.ndarray, calendar: Calendar) -> np.ndarray:
    """Each season within one year, from bounds that run from its first year to its last."""
    months = np.round(calendar.months(bounds))
    starts = 12 * 2001 + months[:, 0] - 12 * (months[:, 0].min() // 12)
    return calendar.years_of_months(np.column_stack([starts, starts + (months[:, 1] - months[:, 0] - 1) % 12 + 1]))


def _decode(axis: xr.DataArray, bounds: xr.DataArray | None, repeats: bool) -> TimeAxis:
    if axis.dtype.kind in "iuf" and _is_month_numbers(axis):
        return TimeAxis(Calendar().years_of_months(12 * 2001 + np.arange(12)), None, Calendar(), True, True)
    units, calendar = _units(axis), _calendar(axis)
    years, edges = _as_years(axis, units, calendar), None
    limits.require_at_most(np.abs(years).max(), limits.YEARS, "years on the time axis", "Check its units.")
    if bounds is not None:
        own = _units(bounds) if " since " in _units(bounds) else units or tidy(axis.encoding.get("units", "")).lower()
        edges = _as_years(bounds.rename(axis.name), own, calendar).reshape(-1, 2)
        limits.require_at_most(np.abs(edges).max(), limits.YEARS, "years in the time bounds", "Check their units.")

    counts_years = (
        units.partition(" ")[0].removesuffix("s") in _YEAR_WORDS and np.diff(np.unique(years)).min(initial=1) > 0.9
    )
    dated = axis.dtype.kind not in "iuf" or ((" since " in units or " as %y" in units) and not counts_years)
    if edges is not None and years.size > 1 and np.ptp(years) < 1 and np.ptp(edges, axis=1).min() > 0.99:
        repeats = True  # steps within one year whose bounds each span years
    if repeats and edges is not None:
        seasons = years.size < 12
        edges = _climatological(edges, calendar) if seasons else None
        years = years if edges is None else edges.mean(axis=1)
    return TimeAxis(years, edges, calendar, dated, repeats)


def read_time_axis(axis: xr.DataArray, dataset: xr.Dataset) -> TimeAxis:
    """The decoded dates of a time coordinate, with its bounds if ``dataset`` holds them."""
    if "year_start" in axis.coords and "year_end" in axis.coords:
        edges = np.column_stack([axis["year_start"].values, axis["year_end"].values])
        if any(np.array_equal(axis.values, own) for own in (edges[:, 0], step_labels(*edges.T))):  # not relabelled
            calendar = Calendar.named(axis["year_start"].attrs.get("calendar", "proleptic_gregorian"))
            return TimeAxis(edges.mean(axis=1), edges, calendar, dated=False)
    links = {**axis.encoding, **axis.attrs}
    names = [links.get("climatology"), links.get("bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"]
    name = next((name for name in names if name in dataset.variables and dataset[name].size == 2 * axis.size), None)
    bounds = None if name is None else dataset[name].transpose(*axis.dims, ..., missing_dims="ignore")
    try:
        stamps = _decode(axis, bounds, "climatology" in links or "clim" in str(axis.name).lower())
    except (ValueError, OverflowError) as error:
        raise GridrfError(
            f"the time axis '{axis.name}' with units '{axis.attrs.get('units', '')}' cannot be read: {error}. "
            f"{STATE_DATES}"
        ) from None
    # `resample` keeps the attribute that names the bounds, but makes stamps of its own.
    frequency = str(getattr(axis.indexes.get(axis.name), "freq", None))
    resampled = not axis.encoding and bool(re.search("YS|YearBegin", frequency))
    return replace(stamps, lost_bounds=bounds is None and "bounds" in links and not resampled)
