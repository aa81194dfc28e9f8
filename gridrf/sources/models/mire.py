"""Annual CO2 and CH4 fluxes of boreal mires, from hourly drivers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gridrf.errors import GridrfError, about, check_keys, listing, lookup, warn
from gridrf.field.calendars import MEAN_YEAR
from gridrf.field.datasets import gathered
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, meaning_of
from gridrf.field.steps import calendar_of, edges_of, is_timed, with_final_steps
from gridrf.lazy.blocks import apply, sum_known
from gridrf.physics.land import mires
from gridrf.read.arguments import FieldLike, as_field
from gridrf.sources.models.drivers import as_flux, flag_gaps, together

#: The kind of each driver. Any of them can be given for one microsite alone.
DRIVERS = {
    "par": "par",
    **dict.fromkeys(["t2", "t10", "t40"], "temperature"),
    "water_table": "water_table",
    "snow_depth": "snow_depth",
    **dict.fromkeys(["green_area", "aerenchymatous_area"], "green_area"),
    "share": "fraction",
}
_MODEL = "the mire model"
_MEANING = Meaning(source=_MODEL, basis="exchange", references=("saarnio2007",))

Green = FieldLike | Sequence[Sequence[float]]


def is_curves(value: object) -> bool:
    return isinstance(value, list | tuple)


def _green_curve(curves: ArrayLike, hour: xr.DataArray) -> xr.DataArray:
    try:
        table = np.atleast_2d(np.array(curves, dtype=float))
    except (TypeError, ValueError):
        table = np.empty((0, 0))
    if table.shape[1:] != (3,) or not (table > 0).all():
        raise GridrfError(
            "a green area curve must be [peak, hour of the year at the peak, width in hours], all positive."
        )
    return hour.copy(data=mires.green_area(hour.values, table.tolist()))


def _emission(*blocks: np.ndarray, gas: str, site: mires.Microsite) -> np.ndarray:
    """kg m-2 yr-1 of the whole mire from one microsite, in each step."""
    *drivers, share, hours, snow, winter = blocks
    model: Callable[..., np.ndarray] = mires.net_co2 if gas == "co2" else mires.methane
    under_snow = winter / (24 * MEAN_YEAR["day"])
    flux = mires.with_winter(model(*drivers, site) * 1e-6, snow, under_snow) * hours * share
    return flag_gaps(flux, np.fmin.reduce(np.broadcast_arrays(*drivers[:-1])) + np.where(share > 0, 0, np.nan), _MODEL)


def _flag_shares(total: np.ndarray, *shares: np.ndarray) -> np.ndarray:
    if (np.nansum(np.broadcast_arrays(*shares), axis=0) > 1.001).any():
        raise GridrfError("The shares of the `microsites` add up to more than 1. Mend them.")
    return total


def _microsite(
    name: str, given: Mapping[str, Any], gas: str, winter: xr.DataArray | None
) -> tuple[xr.DataArray, list[xr.DataArray]]:
    site = lookup(mires.MICROSITES, name, "microsite")
    needed = (
        ["par", site.respiration_driver, "water_table", "green_area"]
        if gas == "co2"
        else ["t40", "water_table", "aerenchymatous_area"]
    )
    if lacking := [key for key in needed if given.get(key) is None]:
        raise GridrfError(f"The {gas} model for '{name}' needs {listing(f'`{key}`' for key in lacking)}.")
    used = [key for key in (*needed, "share", "snow_depth") if given.get(key) is not None and not is_curves(given[key])]
    fields = together(
        {**{key: as_field(given[key], DRIVERS[key]) for key in used}, **({} if winter is None else {"winter": winter})}
    )
    timed = next((field for field in fields.values() if "year" in field.dims), None)
    if timed is None:
        raise GridrfError(f"The {gas} model for '{name}' needs hourly drivers, but none has a time axis.")
    edges, calendar = np.asarray(edges_of(timed)), calendar_of(timed)
    hours = xr.DataArray(24 * calendar.per_year("day", edges), dims="year")
    if gas == "co2" and np.max(np.diff(edges) * hours.values) > 3.01:
        warn("The mire model is fitted to hourly light. Steps longer than 3 hours overstate its uptake.")
    hour = hours * ((edges[:-1] + edges[1:]) / 2 % 1)
    with about(f"`{needed[-1]}`"):
        green = fields[needed[-1]] if needed[-1] in fields else _green_curve(given[needed[-1]], hour)
    rest = (
        fields["share"],
        hours,
        fields.get("snow_depth", xr.DataArray(0.0)),
        fields.get("winter", xr.DataArray(0.0)),
    )
    flux = apply(_emission, *(fields[key] for key in needed[:-1]), green, *rest, gas=gas, site=site)
    return flux, list(fields.values())


def mire_flux(
    gas: str,
    drivers: Mapping[str, Any],
    microsites: Mapping[str, Any] | str,
    winter: Mapping[str, Any] | None,
    partial_years: str = "refuse",
) -> xr.DataArray:
    """One gas of `mire_fluxes`."""
    if gas not in ("co2", "ch4"):
        raise GridrfError(f"The mire model gives co2 and ch4, and cannot serve as {gas}.")
    check_keys(winter or {}, ("co2", "ch4"), "`winter`")
    sites = {microsites: 1} if isinstance(microsites, str) else microsites
    parts, parents, shares = [], [], []
    for name, own in sites.items():
        own = own if isinstance(own, Mapping) else {"share": own}
        check_keys(own, DRIVERS, f"the microsite '{name}'")
        given = {**drivers, "share": 1, **own}
        if (given.get("snow_depth") is None) != (gas not in (winter or {})):
            raise GridrfError(
                f"`snow_depth` and `winter: {{{gas}: ...}}` go together. "
                "The paper gives no value for the efflux under snow, so state yours."
            )
        if given.get("snow_depth") is None:
            warn("The mire model has no `snow_depth`, so its growing-season regressions are used all year.")
        flux, used = _microsite(name, given, gas, as_field(winter[gas], gas) if winter and gas in winter else None)
        repeats = all(meaning_of(driver).climatology for driver in used if is_timed(driver))
        hourly = as_flux(flux, gas, replace(_MEANING, climatology=repeats), used)
        parts.append(with_final_steps(hourly, KINDS[gas], partial_years))
        parents += used
        shares.append(as_field(given["share"], "fraction"))
    if not parts:
        raise GridrfError(f"`microsites` is empty. Choose from: {listing(mires.MICROSITES)}.")
    placed = list(
        together(dict(enumerate([*parts, *(share for share in shares if "year" not in share.dims)]))).values()
    )
    total = apply(_flag_shares, sum_known(placed[: len(parts)]), *placed[len(parts) :] or [xr.DataArray(0.0)])
    return as_flux(total, gas, _MEANING, parents)


def mire_fluxes(
    *,
    microsites: Mapping[str, Any] | str,
    water_table: FieldLike | None = None,
    par: FieldLike | None = None,
    t2: FieldLike | None = None,
    t10: FieldLike | None = None,
    t40: FieldLike | None = None,
    green_area: Green | None = None,
    aerenchymatous_area: Green | None = None,
    snow_depth: FieldLike | None = None,
    winter: Mapping[str, FieldLike] | None = None,
) -> xr.Dataset:
    """Annual fluxes of a boreal mire by the hourly regressions of Saarnio et al. (2007).

    Open drivers with ``annual=False``. The hourly fluxes are summed block by block.

    Parameters
    ----------
    microsites : str or dict
        ``fen``, ``hummock`` or ``hollow``; or each one's share; or for each a dict of its ``share`` and of any
        driver that differs there.
    water_table : optional
        cm, negative below the surface.
    par : optional
        umol m-2 s-1. With it, CO2 is computed.
    t2, t10, t40 : optional
        Peat temperature at 2, 10 and 40 cm, deg C. Hummocks respire by ``t10``. With ``t40``, CH4 is computed.
    green_area, aerenchymatous_area : optional
        Green area index of all vascular plants (for CO2) and of those that conduct gas (for CH4): a field, or
        one ``[peak, hour of the peak, width in hours]`` for each species.
    snow_depth : optional
        m. Under more than 1 cm, ``winter`` replaces the regressions.
    winter : dict, optional
        The efflux of each gas under snow, such as ``{"co2": "30 mg CO2 m-2 h-1"}``.

    Returns
    -------
    xarray.Dataset
        The fields `co2` (basis ``exchange``) and `ch4`, in kg of the gas per m2 of mire and year.
    """
    drivers: dict[str, Any] = {"par": par, "t2": t2, "t10": t10, "t40": t40, "water_table": water_table}
    drivers.update(snow_depth=snow_depth, green_area=green_area, aerenchymatous_area=aerenchymatous_area)
    own = [spec for spec in getattr(microsites, "values", list)() if isinstance(spec, Mapping)]
    gases = [
        gas
        for gas, key in (("co2", "par"), ("ch4", "t40"))
        if any(each.get(key) is not None for each in (drivers, *own))
    ]
    if not gases:
        raise GridrfError("`mire_fluxes` needs `par` for CO2, or `t40` for CH4.")
    fluxes = together({gas: mire_flux(gas, drivers, microsites, winter) for gas in gases})
    return gathered(fluxes)
