"""Emission factors, as kg of each gas per m2 of the class and year, positive into the atmosphere.

Every CO2 factor is an exchange with the air (plus dissolved carbon, for Tier 1), not a carbon balance.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gridrf.physics.gases import CH4_PER_C, CO2_PER_C, N2O_PER_N

Published = float | tuple[float, float, float]  # a value, alone or with its 95% range
_Z95 = 1.959964


@dataclass(frozen=True)
class Part:
    """One published number in a flux."""

    name: str
    weight: float  # kg m-2 yr-1 for each of its own units
    value: float
    limits: tuple[float, float] | None  # 95%

    def departures(self, normal: np.ndarray) -> np.ndarray:
        """Departures from the value, kg m-2 yr-1: a shifted lognormal with that median and these limits."""
        assert self.limits is not None
        below, above = self.value - self.limits[0], self.limits[1] - self.value
        skew = np.log(above / below)
        shape = normal / _Z95 if abs(skew) < 1e-9 else np.expm1(skew * normal / _Z95) / np.expm1(skew)
        return self.weight * above * shape


@dataclass(frozen=True)
class Factor:
    """The fluxes of one class of land, and their standard deviations where known."""

    flux: Mapping[str, float]
    spread: Mapping[str, float] = field(default_factory=dict)
    reference: str = ""
    drained: bool = False  # or rewetted: not a natural mire
    parts: Mapping[str, tuple[Part, ...]] = field(default_factory=dict)  # that each flux is the sum of, for Tier 1
    caveat: str = ""


def _mire(uptake: float, uptake_sd: float, methane: float, methane_sd: float) -> Factor:
    """A factor of Saarnio et al. (2007), from g C m-2 yr-1, where uptake is positive."""
    return Factor(
        {"co2": -uptake * CO2_PER_C / 1e3, "ch4": methane * CH4_PER_C / 1e3},
        {"co2": uptake_sd * CO2_PER_C / 1e3, "ch4": methane_sd * CH4_PER_C / 1e3},
        "saarnio2007",
    )


def _part(name: str, published: Published, weight: float) -> Part:
    value, *limits = (published,) if isinstance(published, int | float) else published
    return Part(name, weight, value, (limits[0], limits[1]) if limits else None)


def _tier1(parts: Mapping[str, tuple[Part, ...]], caveat: str = "") -> Factor:
    flux = {gas: sum(part.weight * part.value for part in own) for gas, own in parts.items()}
    return Factor(flux, reference="ipcc2013", drained=True, parts=parts, caveat=caveat)


def _carbon(co2: Published, doc: Published) -> tuple[Part, ...]:
    return _part("CO2", co2, CO2_PER_C / 10), _part("DOC", doc, CO2_PER_C / 10)


def _drained(
    co2: Published,
    doc: Published,
    land: Published | None,
    ditch: tuple[Published, float],
    n2o: Published,
    caveat: str = "",
) -> Factor:
    """An IPCC 2013 factor for drained land. Per ha and year: t C, t C, kg CH4, kg CH4 with its share, kg N."""
    parts = {"co2": _carbon(co2, doc), "n2o": (_part("N2O", n2o, N2O_PER_N / 1e4),)}
    if land is not None:
        parts["ch4"] = _part("CH4", land, (1 - ditch[1]) / 1e4), _part("ditch CH4", ditch[0], ditch[1] / 1e4)
    return _tier1(parts, caveat)


def _rewetted(co2: Published, doc: Published, methane_carbon: Published) -> Factor:
    """An IPCC 2013 factor for rewetted land, with methane in kg C. There are no ditches and no N2O."""
    return _tier1({"co2": _carbon(co2, doc), "ch4": (_part("CH4", methane_carbon, CH4_PER_C / 1e4),), "n2o": ()})


# Dissolved organic carbon by climate, and ditches by land use
_BOREAL, _TEMPERATE, _TROPICAL = (0.12, 0.07, 0.19), (0.31, 0.19, 0.46), (0.82, 0.56, 1.14)
_FOREST_DITCH, _CUT_DITCH, _TROPICAL_DITCH = ((217, 41, 393), 0.025), ((542, 102, 981), 0.05), ((2259, 599, 3919), 0.02)
_DEEP_DITCH, _SHALLOW_DITCH = ((1165, 335, 1995), 0.05), ((527, 285, 769), 0.05)

_BUT_CO2 = "all but its CO2 rests on one transcription"
_PLANTATION = f"{_BUT_CO2}, and its N2O may be that of forest"

FACTORS = {
    "bog": _mire(-15, 53, 5, 4),
    "fen": _mire(15, 63, 13, 10),
    "drained_boreal_forest_poor": _drained(
        (0.25, -0.23, 0.73), _BOREAL, (7.0, 2.9, 11), _FOREST_DITCH, (0.22, 0.15, 0.28)
    ),
    "drained_boreal_forest_rich": _drained(
        (0.93, 0.54, 1.3), _BOREAL, (2.0, -1.6, 5.5), _FOREST_DITCH, (3.2, 1.9, 4.5)
    ),
    "drained_temperate_forest": _drained(
        (2.6, 2.0, 3.3), _TEMPERATE, (2.5, -0.6, 5.7), _FOREST_DITCH, (2.8, -0.57, 6.1)
    ),
    "drained_boreal_cropland": _drained((7.9, 6.5, 9.4), _BOREAL, (0, -2.8, 2.8), _DEEP_DITCH, (13, 8.2, 18)),
    "drained_temperate_cropland": _drained((7.9, 6.5, 9.4), _TEMPERATE, (0, -2.8, 2.8), _DEEP_DITCH, (13, 8.2, 18)),
    "drained_boreal_grassland": _drained(
        (5.7, 2.9, 8.6),
        _BOREAL,
        (1.4, -1.6, 4.5),
        _DEEP_DITCH,
        (9.5, 4.6, 14),
        "its ditch factor of 1165 rests on one transcription, and another has 527",
    ),
    "drained_temperate_grassland_poor": _drained(
        (5.3, 3.7, 6.9),
        _TEMPERATE,
        (1.8, 0.72, 2.9),
        _SHALLOW_DITCH,
        (4.3, 1.9, 6.8),
        "its CO2 of 5.3 t C rests on one transcription, and another has 4.85; its ditches are taken as shallow",
    ),
    "drained_temperate_grassland_rich_deep": _drained(
        (6.1, 5.0, 7.3), _TEMPERATE, (16, 2.4, 29), _DEEP_DITCH, (8.2, 4.9, 11)
    ),
    "drained_temperate_grassland_rich_shallow": _drained(
        (3.6, 1.8, 5.4), _TEMPERATE, (39, -2.9, 81), _SHALLOW_DITCH, (1.6, 0.56, 2.7)
    ),
    "drained_boreal_extraction": _drained((2.8, 1.1, 4.2), _BOREAL, (6.1, 1.6, 11), _CUT_DITCH, (0.3, -0.03, 0.64)),
    "drained_temperate_extraction": _drained(
        (2.8, 1.1, 4.2), _TEMPERATE, (6.1, 1.6, 11), _CUT_DITCH, (0.3, -0.03, 0.64)
    ),
    "drained_tropical_forest": _drained((5.3, -0.7, 9.5), _TROPICAL, (4.9, 2.3, 7.5), _TROPICAL_DITCH, (2.4, 1.3, 3.5)),
    "drained_tropical_plantation_long": _drained(
        (15, 10, 21), _TROPICAL, (2.7, -0.9, 6.3), _TROPICAL_DITCH, (2.4, 1.3, 3.5), _PLANTATION
    ),
    "drained_tropical_plantation_short": _drained(
        (20, 16, 24), _TROPICAL, (2.7, -0.9, 6.3), _TROPICAL_DITCH, (2.4, 1.3, 3.5), _PLANTATION
    ),
    "drained_tropical_oil_palm": _drained((11, 5.6, 17), _TROPICAL, 0, _TROPICAL_DITCH, 1.2, _BUT_CO2),
    "drained_tropical_sago": _drained((1.5, -2.3, 5.4), _TROPICAL, (26.2, 7.2, 45.3), _TROPICAL_DITCH, 3.3, _BUT_CO2),
    "drained_tropical_cropland": _drained(
        (14, 6.6, 26), _TROPICAL, (7.0, 0.3, 13.7), _TROPICAL_DITCH, (5.0, 2.3, 7.7), _BUT_CO2
    ),
    "drained_tropical_rice": _drained((9.4, -0.2, 20), _TROPICAL, 143.5, _TROPICAL_DITCH, 0.4, _BUT_CO2),
    "drained_tropical_grassland": _drained(
        (9.6, 4.5, 17), _TROPICAL, (7.0, 0.3, 13.7), _TROPICAL_DITCH, (5.0, 2.3, 7.7), _BUT_CO2
    ),
    "drained_tropical_extraction": _drained((2.0, 0.06, 7.0), _TROPICAL, None, _TROPICAL_DITCH, (3.6, 0.2, 5.0)),
    "rewetted_boreal_poor": _rewetted((-0.34, -0.59, -0.09), 0.08, 41),
    "rewetted_boreal_rich": _rewetted((-0.55, -0.77, -0.34), 0.08, 137),
    "rewetted_temperate_poor": _rewetted((-0.23, -0.64, 0.18), (0.24, 0.14, 0.36), 92),
    "rewetted_temperate_rich": _rewetted((0.50, -0.71, 1.71), (0.24, 0.14, 0.36), (216, 0, 856)),
    "rewetted_tropical": _rewetted(0, 0.51, 41),
}
FACTORS["drained_temperate_grassland"] = FACTORS["drained_temperate_grassland_rich_deep"]
