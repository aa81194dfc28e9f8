"""Emission metrics: how many kg of CO2 count as much as a kg of another gas."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from gridrf.errors import GridrfError, listing, lookup
from gridrf.physics.impulse import decay_integrals
from gridrf.physics.parameters import Parameters
from gridrf.physics.response import Response, warming

#: As the IPCC prints them: table -> metric -> horizon -> gas. AR6's methane is the non-fossil one.
TABLES: dict[str, dict[str, dict[float, dict[str, float]]]] = {
    "ar4": {"gwp": {100: {"ch4": 25, "n2o": 298}}},
    "ar5": {"gwp": {100: {"ch4": 28, "n2o": 265}}},
    "ar6": {
        "gwp": {20: {"ch4": 79.7, "n2o": 273}, 100: {"ch4": 27.0, "n2o": 273}, 500: {"ch4": 7.2, "n2o": 130}},
        "gtp": {50: {"ch4": 10.4, "n2o": 290}, 100: {"ch4": 4.7, "n2o": 233}},
    },
}

#: GWP* (Smith, Cain and Allen 2021) is GWP100 times (NOW E(t) - THEN E(t - LAG)).
STAR_NOW, STAR_THEN, STAR_LAG = 1.13 * 4, 1.13 * 3.75, 20


def pulse(response: Response, years: ArrayLike) -> np.ndarray:
    """The forcing (W m-2) that is left of a 1 kg pulse."""
    remaining = np.exp(-np.asarray(years, dtype=float)[..., None] / np.array(response.lifetimes))
    return response.efficiency * (remaining @ response.shares)


def _integral(response: Response, years: ArrayLike, which: int) -> np.ndarray:
    parts = [decay_integrals(life, np.asarray(years, dtype=float))[which] for life in response.lifetimes]
    return response.efficiency * (np.stack(parts, axis=-1) @ response.shares)


def agwp(response: Response, years: ArrayLike) -> np.ndarray:
    """The integrated forcing of a 1 kg pulse, W m-2 yr."""
    return _integral(response, years, 0)


def sustained_agwp(response: Response, years: ArrayLike) -> np.ndarray:
    """The integrated forcing of 1 kg a year, W m-2 yr."""
    return _integral(response, years, 1)


def agtp(response: Response, years: ArrayLike) -> np.ndarray:
    """The warming that is left of a 1 kg pulse, K."""
    return pulse(warming(response), years)


_ABSOLUTE = {"gwp": agwp, "sgwp": sustained_agwp, "gtp": agtp}


def computed(metric: str, gas: str, horizons: ArrayLike, parameters: Parameters) -> np.ndarray:
    """``gwp``, ``sgwp`` or ``gtp`` from a parameter set, in kg CO2 per kg, at horizons in years."""
    absolute = lookup(_ABSOLUTE, metric, "`metric`")
    return absolute(parameters.response(gas), horizons) / absolute(parameters.response("co2"), horizons)


def tabulated(metric: str, gas: str, horizons: ArrayLike, table: str) -> np.ndarray:
    """``gwp`` or ``gtp`` as an IPCC report prints it, in kg CO2 per kg, at horizons in years."""
    metrics = lookup(TABLES, table, "`table`")
    values = []
    for horizon in np.atleast_1d(horizons):
        if horizon not in metrics.get(metric, {}):
            held = listing(f"{name} at {years}" for name, rows in metrics.items() for years in rows)
            raise GridrfError(
                f"`table: {table}` has no {metric} at {horizon:g} years, only {held}. "
                "Change `horizons`, or leave out `table` to compute the value from `parameters`."
            )
        values.append(1.0 if gas == "co2" else metrics[metric][horizon][gas])
    return np.array(values, dtype=float)
