"""Radiative efficiencies at given background concentrations (Meinshausen et al. 2020)."""

from __future__ import annotations

from math import log, sqrt

from gridrf.errors import GridrfError
from gridrf.physics.gases import MOLAR_MASS

AIR_MOLAR_MASS = 28.97  # g mol-1
AIR_MASS = 5.135e18  # kg

_PLAUSIBLE = {"co2": (150, 5000, "ppm"), "ch4": (250, 10_000, "ppb"), "n2o": (150, 2000, "ppb")}


def _co2_slope(co2: float, n2o: float) -> float:
    a, b, c, d, reference = -2.4785e-7, 7.5906e-4, -2.1492e-3, 5.2488, 277.15
    excess = min(max(co2 - reference, 0.0), -b / (2 * a))
    bend = 2 * a * excess + b if co2 > reference else 0.0
    return (d + a * excess**2 + b * excess + c * sqrt(n2o)) / co2 + bend * log(co2 / reference)


def _ch4_slope(ch4: float, n2o: float) -> float:
    a, b, d, reference = -8.9603e-5, -1.2462e-4, 0.045194, 731.41
    return (a * (2 * sqrt(ch4) - sqrt(reference)) + b * sqrt(n2o) + d) / (2 * sqrt(ch4))


def _n2o_slope(co2: float, ch4: float, n2o: float) -> float:
    a, b, c, d, reference = -3.4197e-4, 2.5455e-4, -2.4357e-4, 0.12173, 273.87
    return (a * sqrt(co2) + b * (2 * sqrt(n2o) - sqrt(reference)) + c * sqrt(ch4) + d) / (2 * sqrt(n2o))


def radiative_efficiencies(co2: float = 420.0, ch4: float = 1920.0, n2o: float = 340.0) -> dict[str, float]:
    """Effective radiative efficiencies, with the adjustments and chemical effects of AR6.

    Parameters
    ----------
    co2 : float
        Background concentration, ppm.
    ch4, n2o : float
        Background concentrations, ppb.

    Returns
    -------
    dict
        W m-2 per kg of ``co2``, ``ch4`` and ``n2o``.
    """
    for gas, value in {"co2": co2, "ch4": ch4, "n2o": n2o}.items():
        low, high, unit = _PLAUSIBLE[gas]
        if not isinstance(value, int | float) or not low <= value <= high:
            raise GridrfError(f"background: {gas} is {value!r}. Give it in {unit}, from {low} to {high}.")
    methane = 0.86 * _ch4_slope(ch4, n2o) + 1.8e-4  # with ozone and stratospheric water
    per_ppb = {
        "co2": 1.05 * _co2_slope(co2, n2o) / 1000,
        "ch4": methane,
        "n2o": 1.07 * _n2o_slope(co2, ch4, n2o) + 5.5e-4 - 1.7 * methane,  # ozone; shorter CH4 lifetime
    }
    return {gas: slope * 1e9 * AIR_MOLAR_MASS / (MOLAR_MASS[gas.upper()] * AIR_MASS) for gas, slope in per_ppb.items()}
