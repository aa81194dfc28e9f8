"""The kinds of input, with their canonical units and plausible sizes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from gridrf.errors import lookup

#: For each density: the units of its sum over an area, and how many base units (kg, m2, ...) make one.
TOTAL_UNITS = {
    "kg C m-2": ("Pg C", 1e12),
    "kg C m-2 yr-1": ("Pg C yr-1", 1e12),
    "kg C m-2 yr": ("Pg C yr", 1e12),
    "kg CO2 m-2 yr-1": ("Tg CO2 yr-1", 1e9),
    "kg CO2 m-2": ("Tg CO2", 1e9),
    "kg CH4 m-2 yr-1": ("Tg CH4 yr-1", 1e9),
    "kg N2O m-2 yr-1": ("Tg N2O yr-1", 1e9),
    "W m-4": ("W m-2", 1.0),
    "W m-4 yr": ("W m-2 yr", 1.0),
    "K m-2": ("K", 1.0),
    "m2 m-2": ("km2", 1e6),
}

#: The base units in one of each unit of amount.
AMOUNT_SCALE = dict(TOTAL_UNITS.values())


@dataclass(frozen=True)
class Kind:
    """What an input is. Masses have a species; anything else lists the spellings of its units."""

    name: str
    long_name: str
    units: str
    species: str | None = None
    spellings: Mapping[str, float | tuple[float, float]] = field(default_factory=dict)  # factor, offset
    plausible: tuple[float, float] = (-inf, inf)  # of one cell's value
    least_peak: float = 0.0  # a grid with no larger value suggests a slip of units
    largest_total: float = inf

    @property
    def is_flux(self) -> bool:
        return self.units.endswith("yr-1") and self.species is not None

    @property
    def adds_up(self) -> bool:
        return self.units in TOTAL_UNITS

    @property
    def total_units(self) -> str:
        return TOTAL_UNITS[self.units][0]

    def has_units(self, units: str) -> bool:
        """Whether these are the kind's own units, per m2 or as a total."""
        return units == self.units or (self.adds_up and units == self.total_units)


# Spellings are in lower case, without spaces, carets, dots or underscores.
_PLAIN = dict.fromkeys(["", "1", "-", "fraction", "frac", "unitless", "dimensionless", "none", "m2m-2", "m2/m2"], 1.0)
_SHARE = {**_PLAIN, "0-1": 1.0, "%": 0.01, "percent": 0.01, "percentage": 0.01, "pct": 0.01}
_AREAS = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "kha": 1e7, "mha": 1e10}
_YEARS = {
    f"{prefix}{unit}{suffix}": factor
    for unit, factor in {"yr": 1, "yrs": 1, "year": 1, "years": 1, "a": 1, "y": 1, "ka": 1e3, "kyr": 1e3}.items()
    for prefix in ("", "cal")
    for suffix in ("", "bp")
}
_CALENDAR_YEARS = {**_PLAIN, **dict.fromkeys(["yr", "year", "years", "calendaryear", "ad", "ce"], 1.0)}
_CELSIUS = dict.fromkeys(["degc", "°c", "c", "celsius", "degreec", "degreesc", "degreecelsius", "degreescelsius"], 1.0)
_KELVIN = dict.fromkeys(["k", "kelvin"], (1.0, -273.15))
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_RAIN = {
    **dict.fromkeys(["mm", "mmyr-1", "mm/yr", "mm/year", "mma-1", "mm/a"], 1.0),
    **dict.fromkeys(["myr-1", "m/yr"], 1e3),
    **dict.fromkeys(["mmd-1", "mmday-1", "mm/d", "mm/day"], 365.25),
    **dict.fromkeys(["kgm-2s-1", "kg/m2/s"], 365.25 * 86400),
}
_DRY_MASS = {"gm-2": 1.0, "g/m2": 1.0, "kgm-2": 1e3, "kg/m2": 1e3, "tha-1": 100.0, "t/ha": 100.0}
_LEVELS = {
    unit + side: factor * sign
    for unit, factor in {"cm": 1.0, "m": 100.0, "mm": 0.1}.items()
    for side, sign in {"": 1, "abovesurface": 1, "belowsurface": -1}.items()
}
_LIGHT = dict.fromkeys(["umolm-2s-1", "umol/m2/s", "μmolm-2s-1", "μmol/m2/s"], 1.0)
_DEPTHS = {
    **_METRES,
    **dict.fromkeys(["metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["centimetre", "centimetres", "centimeter", "centimeters"], 0.01),
    "dm": 0.1,
    **dict.fromkeys(["ft", "feet"], 0.3048),
}
_BULK_DENSITIES = {  # in lower case, "mg m-3" stands for Mg m-3
    spelled: factor
    for mass, length, factor in [
        *[("kg", "m", 1.0), ("g", "dm", 1.0), ("mg", "cm", 1.0), ("cg", "cm", 10.0)],
        *[("g", "cm", 1e3), ("kg", "dm", 1e3), ("t", "m", 1e3), ("mg", "m", 1e3)],
    ]
    for spelled in (f"{mass}{length}-3", f"{mass}/{length}3")
}
_CARBON_CONTENTS = {
    **_SHARE,
    **dict.fromkeys(["%c", "wt%"], 0.01),
    **{
        spelled: factor
        for part, whole, factor in [
            *[("kg", "kg", 1.0), ("g", "g", 1.0), ("g", "100g", 0.01)],
            *[("g", "kg", 1e-3), ("mg", "g", 1e-3), ("dg", "kg", 1e-4)],
        ]
        for carbon in ("", "c")
        for spelled in (f"{part}{carbon}{whole}-1", f"{part}{carbon}/{whole}")
    },
}

#: Areas by which a `fraction` may be given per cell, in m2.
AREA_UNITS = _AREAS

KINDS = {
    kind.name: kind
    for kind in (
        Kind("stock", "carbon stock", "kg C m-2", "C", {}, (0, 2000), 0.5, 5000),
        Kind("peat", "carbon that can be lost", "kg C m-2", "C", {}, (0, 2000), 0, 5000),
        Kind("co2", "CO2 emission", "kg CO2 m-2 yr-1", "CO2", {}, (-10, 20), 5e-4, 60_000),
        Kind("ch4", "CH4 emission", "kg CH4 m-2 yr-1", "CH4", {}, (-0.02, 0.8), 2e-4, 1000),
        Kind("n2o", "N2O emission", "kg N2O m-2 yr-1", "N2O", {}, (-0.002, 0.05), 1e-6, 50),
        Kind("co2eq", "emission in CO2 equivalents", "kg CO2 m-2 yr-1", "CO2", {}, (-10, 40), 5e-4, 100_000),
        Kind("carbon_input", "carbon input", "kg C m-2 yr-1", "C", {}, (0, 10), 5e-3, 500),
        Kind("emission", "one-off emission, as carbon", "kg C m-2", "C", {}, (0, 2000), 0, 5000),
        Kind("fraction", "share of the cell", "m2 m-2", None, _SHARE, (0, 1)),
        Kind("age", "basal age", "yr", None, _YEARS, (0, 130_000)),
        Kind("depth", "peat depth", "m", None, _DEPTHS, (0, 25), 0.15),
        Kind("bulk_density", "dry bulk density", "kg m-3", None, _BULK_DENSITIES, (0, 2000), 15),
        Kind("carbon_content", "carbon content", "kg kg-1", None, _CARBON_CONTENTS, (0, 0.7), 0.01),
        Kind("start_year", "year of the change", "1", None, _CALENDAR_YEARS),
        Kind("duration", "crediting period", "yr", None, {**_PLAIN, **_YEARS}),
        Kind("rate_modifier", "rate modifier", "1", None, _SHARE, (0, 50)),
        Kind("class", "class", "1", None, _PLAIN),
        Kind("temperature", "temperature", "degC", None, {**_CELSIUS, **_KELVIN}, (-70, 60)),
        Kind("amplitude", "amplitude of temperature", "degC", None, {**_CELSIUS, "k": 1, "kelvin": 1}, (0, 40)),
        Kind("precipitation", "precipitation", "mm yr-1", None, _RAIN, (20, 15_000)),
        Kind("par", "photosynthetically active radiation", "umol m-2 s-1", None, _LIGHT, (-50, 3000)),
        Kind("water_table", "water table", "cm", None, _LEVELS, (-200, 50)),
        Kind("snow_depth", "snow depth", "m", None, _METRES, (0, 10)),
        Kind("green_area", "green area index", "1", None, _PLAIN, (0, 10)),
        Kind("biomass", "dry biomass", "g m-2", None, _DRY_MASS, (0, 100_000)),
        Kind("basal_area", "basal area", "m2 ha-1", None, {"m2ha-1": 1, "m2/ha": 1}, (0, 100)),
    )
}  # fmt: skip


def get_kind(name: object) -> Kind:
    return lookup(KINDS, name, "`kind`")


def without_species(units: str) -> str:
    """Plain UDUNITS for one of gridrf's own unit strings."""
    return re.sub(r" (CO2|CH4|N2O|C)\b", "", units)


def in_tonnes(units: str) -> tuple[float, str]:
    """For the units of a total: the factor to tonnes or hectares, and the units then."""
    name, factor = {"Tg ": ("t ", 1e6), "Pg ": ("t ", 1e9), "km2": ("ha", 100.0)}.get(units[:3], (units[:3], 1.0))
    return factor, name + units[3:]


def input_title(name: str) -> str:
    """An input's name in plain words. What follows its kind, as in ``ch4 in phase 1``, stays."""
    kind, space, rest = name.partition(" ")
    return (KINDS[kind].long_name if kind in KINDS else kind.replace("_", " ")) + space + rest
