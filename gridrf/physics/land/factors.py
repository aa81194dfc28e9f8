"""Emission factors, as kg of each gas per m2 of the class and year, positive into the atmosphere.

Every CO2 factor is an exchange with the air (plus dissolved carbon, for Tier 1), not a carbon balance.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridrf.physics.gases import CH4_PER_C, CO2_PER_C, N2O_PER_N


@dataclass(frozen=True)
class Factor:
    """The fluxes of one class of land, and their standard deviations where known."""

    flux: Mapping[str, float]
    spread: Mapping[str, float] = field(default_factory=dict)
    reference: str = ""
    drained: bool = False  # or rewetted: not a natural mire


def _mire(uptake: float, uptake_sd: float, methane: float, methane_sd: float) -> Factor:
    """From Saarnio et al. (2007), in g C m-2 yr-1, where uptake is positive."""
    return Factor(
        {"co2": -uptake * CO2_PER_C / 1e3, "ch4": methane * CH4_PER_C / 1e3},
        {"co2": uptake_sd * CO2_PER_C / 1e3, "ch4": methane_sd * CH4_PER_C / 1e3},
        "saarnio2007",
    )


def _drained(co2: float, doc: float, land: float, ditch: float, ditch_share: float, n2o: float) -> Factor:
    """From the IPCC 2013 Wetlands Supplement, per ha and year: t C, t C, kg CH4, kg CH4, a share, kg N."""
    methane = (1 - ditch_share) * land + ditch_share * ditch
    flux = {"co2": (co2 + doc) * CO2_PER_C / 10, "ch4": methane / 1e4, "n2o": n2o * N2O_PER_N / 1e4}
    return Factor(flux, reference="ipcc2013", drained=True)


def _rewetted(co2: float, doc: float, methane_carbon: float) -> Factor:
    """As `_drained`, with methane in kg C. There are no ditches and no N2O."""
    return _drained(co2, doc, methane_carbon * CH4_PER_C, 0, 0, 0)


FACTORS = {
    "bog": _mire(-15, 53, 5, 4),
    "fen": _mire(15, 63, 13, 10),
    "drained_temperate_forest": _drained(2.6, 0.31, 2.5, 217, 0.025, 2.8),
    "drained_boreal_cropland": _drained(7.9, 0.12, 0, 1165, 0.05, 13),
    "drained_temperate_cropland": _drained(7.9, 0.31, 0, 1165, 0.05, 13),
    "drained_temperate_grassland": _drained(6.1, 0.31, 16, 1165, 0.05, 8.2),  # nutrient-rich, deep-drained
    "drained_boreal_extraction": _drained(2.8, 0.12, 6.1, 542, 0.05, 0.3),
    "drained_temperate_extraction": _drained(2.8, 0.31, 6.1, 542, 0.05, 0.3),
    "drained_tropical_forest": _drained(5.3, 0.82, 4.9, 2259, 0.02, 2.4),
    "drained_tropical_cropland": _drained(14, 0.82, 7.0, 2259, 0.02, 5.0),
    "drained_tropical_grassland": _drained(9.6, 0.82, 7.0, 2259, 0.02, 5.0),
    "rewetted_boreal_poor": _rewetted(-0.34, 0.08, 41),
    "rewetted_boreal_rich": _rewetted(-0.55, 0.08, 137),
    "rewetted_temperate_poor": _rewetted(-0.23, 0.24, 92),
    "rewetted_temperate_rich": _rewetted(0.50, 0.24, 216),
    "rewetted_tropical": _rewetted(0, 0.51, 41),
}
