"""The year from which a forcing stays negative."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.lazy.blocks import apply
from gridrf.methods.presentation import Calendar
from gridrf.methods.results import assemble

STATES = {"no_forcing": 0, "switches": 1, "never": 2, "always_cooling": 3}


def _where_warming(forcing: np.ndarray, year: np.ndarray) -> np.ndarray:
    return np.where(forcing > 0, year, -np.inf)


def _where_not_cooling(forcing: np.ndarray, year: np.ndarray) -> np.ndarray:
    return np.where(forcing < 0, -np.inf, year)


def _latest(kernel: Callable[..., np.ndarray], forcing: xr.DataArray) -> xr.DataArray:
    years = xr.DataArray(forcing["year"].values.astype(float), dims="year")
    return apply(kernel, forcing, years, dtype=np.float64).max("year", skipna=False)


def _state(warm: np.ndarray, final: np.ndarray) -> np.ndarray:
    cases = [np.isnan(final), (final < 0) & (warm > -np.inf), final < 0, warm > -np.inf]
    return np.select(
        cases, [np.nan, STATES["switches"], STATES["always_cooling"], STATES["never"]], STATES["no_forcing"]
    )


def _year_after(warm: np.ndarray, state: np.ndarray) -> np.ndarray:
    return np.where(state == STATES["switches"], warm + 1, np.nan)


def switchover_of(forcing: xr.DataArray) -> dict[str, xr.DataArray]:
    """`switchover_year` and `switchover_state`, from a forcing in every year."""
    warm = _latest(_where_warming, forcing)
    state = apply(_state, warm, forcing.isel(year=-1, drop=True), dtype=np.float32)
    flags = {"flag_values": np.array(list(STATES.values()), np.float32), "flag_meanings": " ".join(STATES)}
    return {
        "switchover_year": apply(_year_after, warm, state).assign_attrs(
            units="1", long_name="calendar year in which net warming turns to lasting cooling"
        ),
        "switchover_state": state.assign_attrs(
            long_name="whether net warming turns to cooling within the run", **flags
        ),
    }


def switchover_text(totals: xr.Dataset, calendar: Calendar) -> str:
    """What the states of one region's members come to, in a sentence."""
    states = np.ravel(totals["switchover_state"])
    always, switching = (int((states == STATES[name]).sum()) for name in ("always_cooling", "switches"))
    if switching:
        when = calendar.span(xr.DataArray(np.ravel(totals["switchover_year"])[states == STATES["switches"]]))
        when = when if "before present" in when else f"in {when}"
        some = "" if switching == states.size else f", in {switching} of {states.size} members"
        rest = f" It cools throughout the run in {always}." if always else ""
        return f"Net warming turns to cooling {when}{some}.{rest}"
    if always == states.size:
        return "It cools throughout the run."
    if always:
        return f"It cools throughout the run in {always} of {states.size} members. The rest do not turn to cooling."
    return "It does not turn to cooling within the run."


def _lasting(last_not: np.ndarray, final: np.ndarray, first: int) -> np.ndarray:
    return np.where(final < 0, np.maximum(last_not + 1, first), np.nan)


def cooler_from(difference: xr.DataArray) -> xr.DataArray:
    """The year from which a difference stays negative to the end, and NaN if there is none."""
    final, first = difference.isel(year=-1, drop=True), int(difference["year"][0])
    year = apply(_lasting, _latest(_where_not_cooling, difference), final, first=first)
    return year.assign_attrs(
        units="1", long_name="calendar year from which the scenario stays cooler than the baseline"
    )


def switchover(forcing: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """When net warming turns to cooling, for each cell or region.

    Parameters
    ----------
    forcing : xarray.Dataset or xarray.DataArray
        What `impulse_response` returns, its `totals`, or any forcing with a value for every `year`.

    Returns
    -------
    xarray.Dataset
        `switchover_year`, the calendar year from whose end the forcing stays negative, and
        `switchover_state`: 1 switches, 2 never (within the run), 3 always cooling, 0 no forcing at all.
        The year is NaN unless the state is 1.
    """
    series = forcing.get("rf_total") if isinstance(forcing, xr.Dataset) else forcing
    if series is None or "year" not in series.dims or series.sizes["year"] < 2 or (np.diff(series["year"]) != 1).any():
        raise GridrfError(
            "`switchover` needs `rf_total` for every year. Pass it the whole result of `impulse_response`, "
            "or ask that for `switchover=True`."
        )
    if "relative_to" in forcing.attrs:
        raise GridrfError(
            "`switchover` needs the whole forcing, and this is relative to a year. Ask `impulse_response` for "
            "`switchover=True`, or leave out `relative_to`."
        )
    result = assemble(switchover_of(series), [series], {}).assign_attrs(method="impulse")
    return result if series is forcing else result.assign_attrs(forcing.attrs)
