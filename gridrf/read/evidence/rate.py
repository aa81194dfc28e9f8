"""Is a value a rate or a sum, and over what time?"""

from __future__ import annotations

import numpy as np

from gridrf.field.calendars import MEAN_YEAR
from gridrf.field.kinds import Kind
from gridrf.read.finding import Finding
from gridrf.read.place.bounds import linked
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dates_from_names import names_a_month
from gridrf.read.time.decode_dates import TimeAxis, is_time
from gridrf.read.time.seasons import names_a_season
from gridrf.read.time.steps import Steps
from gridrf.read.units.conversion import Conversion
from gridrf.read.units.description import Description

_YEARS_IN = {"day": 1 / 365.25, "month": 1 / 12, "year": 1.0}


def may_be_sums(about: Description, time: TimeAxis | None) -> bool:
    """Whether a mass with no time in its units is that of each step."""
    if time is None:
        return False
    return about.method_along("time") == "sum" or (about.form == "table" and not time.dated)


def _by_calendar(clock: str, steps: Steps) -> np.ndarray:
    rates = steps.calendar.per_year(clock, steps.edges)
    return rates if np.ptp(rates) else rates[:1]


def detect_rate(about: Description, units: Conversion, steps: Steps | None, units_given: bool) -> Finding[np.ndarray]:
    """What turns the values into rates per year: one factor, or one for each step."""
    if units.clock is None:
        return Finding(np.ones(1))
    if steps is None:
        reasons = ("no time axis, so a year of 365.25 days",) if units.clock == "day" else ()
        return Finding(np.array([MEAN_YEAR[units.clock]]), reasons)
    usual = float(np.median(steps.lengths))
    if units.clock == "step" or (units.days > 1 and abs(usual * 365.25 - units.days) < 0.5):
        return Finding.because(units.days / steps.lengths, "each value is the sum over its time step")

    rates, in_a_step = _by_calendar(units.clock, steps), usual / _YEARS_IN[units.clock]
    if units_given or about.is_own:
        return Finding(rates)
    step = min(_YEARS_IN, key=lambda clock: abs(np.log(usual / _YEARS_IN[clock])))
    per_step = f"{units.spelled.rpartition(' ')[0]} {step}-1"
    mend = f"If each value is the sum over its {step}, set `units: {per_step}`, and if not, `units: {units.spelled}`."
    if about.method_along("time") == "sum" and not (units.is_per_clock and 0.85 < in_a_step < 1.15):
        return Finding(rates, doubts=(f"by its cell_methods it is a sum over time, but its units are a rate. {mend}",))
    if units.clock == "month" and in_a_step > 11 and about.method_along("time") != "mean":
        return Finding(rates, doubts=(f"its units are per month, but its steps are years, as after a sum. {mend}",))
    return Finding(rates)


def _season_evidence(raw: RawVariable, units: Conversion, time: TimeAxis | None) -> str:
    if raw.one_season:
        return "it was picked from steps shorter than a year"
    single = [coord for coord in raw.array.coords.values() if coord.size == 1 and coord.name != "year"]
    if time is not None and time.climatology and time.values.size == 1:
        whole_year = time.bounds is not None and np.ptp(time.bounds) > 0.9
        return "" if whole_year else "it holds one step of a climatology"
    if time is not None and np.diff(np.sort(time.values)).min(initial=1) < 0.9:
        return ""
    for coord in single:
        if names_a_season(coord) and not (time is not None and coord.dims and is_time(coord)):
            return f"it holds one step of '{coord.name}'"
    if time is None and (units.clock in ("day", "month") or any(linked(each, "climatology") for each in single)):
        if any(is_time(coord.expand_dims("step")) for coord in single if not coord.dims):
            return "it holds one moment's rate"
        if raw.path is not None and names_a_month(raw.path):
            return "its file is named for a month"
    return ""


def check_season(raw: RawVariable, kind: Kind, units: Conversion, time: TimeAxis | None) -> Finding[None]:
    """Whether something shows that a flux, or the share of land that it comes from, is that of a part of a year."""
    applies = kind.is_flux or (kind.name == "fraction" and raw.one_season)
    evidence = _season_evidence(raw, units, time) if applies else ""
    if not evidence:
        return Finding(None)
    mend = "Give all steps of the year, or accept that with `partial_years: extend`."
    return Finding.in_doubt(None, f"{evidence}, and it is taken for the whole year, whatever the season. {mend}")
