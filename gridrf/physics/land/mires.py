"""Hourly CO2 and CH4 fluxes of boreal mire surfaces (Saarnio et al. 2007, Table 2 and equation 1).

The paper prints no units for Table 2. These are inferred: fluxes in mg of the gas m-2 h-1, PAR in
umol m-2 s-1, temperatures in deg C, and the water table in cm, negative below the surface.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

SNOW_COVER = 0.01  # m; under deeper snow the winter efflux replaces the regressions


@dataclass(frozen=True)
class Microsite:
    """The regression coefficients of one kind of surface."""

    most_uptake: float
    half_light: float
    half_green: float | None  # None: uptake is proportional to green area
    respiration: tuple[float, float, float]  # for temperature, water table and green area
    respiration_driver: str
    methane: tuple[float, float, float]  # likewise
    best_water_table: tuple[float, float] | None = None  # centre and width of a bell-shaped response


MICROSITES = {
    "fen": Microsite(2220, 276, 0.55, (0.075, -2.45, 325), "t2", (0.11, 0.02, 4.3)),
    "hummock": Microsite(1724, 297, None, (0.13, -0.74, 477), "t10", (0.09, 0.02, 2.7)),
    "hollow": Microsite(2005, 308, 0.51, (0.12, -1.5, 370), "t2", (0.10, 0.71, 6.8), (-6.1, 2.5)),
}


def green_area(hour: np.ndarray, curves: Sequence[Sequence[float]]) -> np.ndarray:
    """Green area index at an hour of the year, summed over (peak, hour of the peak, width in hours)."""
    return np.sum([peak * np.exp(-0.5 * ((hour - at) / width) ** 2) for peak, at, width in curves], axis=0)


def photosynthesis(par: np.ndarray, green: np.ndarray, site: Microsite) -> np.ndarray:
    """Gross uptake, mg CO2 m-2 h-1."""
    light = np.maximum(par, 0)
    leaves = green if site.half_green is None else green / (site.half_green + green)
    return site.most_uptake * light / (site.half_light + light) * leaves


def respiration(temperature: np.ndarray, water_table: np.ndarray, green: np.ndarray, site: Microsite) -> np.ndarray:
    """Ecosystem respiration, mg CO2 m-2 h-1. The peat's part stops at zero under flooding."""
    b, c, d = site.respiration
    return np.maximum(np.exp(b * temperature) * c * water_table, 0) + d * green


def net_co2(
    par: np.ndarray, temperature: np.ndarray, water_table: np.ndarray, green: np.ndarray, site: Microsite
) -> np.ndarray:
    """Net emission, mg CO2 m-2 h-1."""
    return respiration(temperature, water_table, green, site) - photosynthesis(par, green, site)


def methane(t40: np.ndarray, water_table: np.ndarray, green: np.ndarray, site: Microsite) -> np.ndarray:
    """Emission, mg CH4 m-2 h-1, with ``green`` the green area of the plants that conduct gas."""
    b, c, d = site.methane
    if site.best_water_table is None:
        return np.exp(b * t40 + c * water_table) + d * green
    centre, width = site.best_water_table
    return np.exp(b * t40) * c * np.exp(-0.5 * ((water_table - centre) / width) ** 2) + d * green


def with_winter(flux: np.ndarray, snow_depth: np.ndarray, winter: np.ndarray) -> np.ndarray:
    """Put the winter efflux in place of ``flux`` under snow (depth in m)."""
    return np.where(snow_depth > SNOW_COVER, winter, np.where(np.isnan(snow_depth), np.nan, flux))
