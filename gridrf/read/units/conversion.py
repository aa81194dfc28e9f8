"""The factor that brings a variable to gridrf's own units, from its units and names."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial

from gridrf.errors import GridrfError, listing
from gridrf.field.kinds import Kind
from gridrf.physics.gases import MOLAR_MASS
from gridrf.read.finding import Finding
from gridrf.read.units.description import Description
from gridrf.read.units.parsing import HIDDEN_GAS, MASS_RATIO, area_factor, as_co2, measure, proposal, spelling, tidy
from gridrf.read.units.species import detect_species


@dataclass(frozen=True)
class Conversion:
    """``value * factor + offset`` is in base units (kg of the kind's species, m2), per ``clock`` if a rate."""

    factor: float
    offset: float = 0.0
    per_area: bool = True
    clock: str | None = None  # day, month, year, or step for the sum over each time step
    is_per_clock: bool = True
    days: int = 1  # that each value stands for, by its units
    per_volume: bool = False
    molar: bool = False
    cover: str = ""  # the land that its units are per m2 of
    names_species: bool = False  # the units do
    assumed: bool = False  # nothing named the species or said that it is a share, so the kind decided
    spelled: str = ""  # the units as gridrf would write them
    reasons: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def _of_mass(text: str, kind: Kind, about: Description, sums: bool, layers: bool) -> Conversion:
    weighted = kind.name == "co2eq"
    own, found = str(kind.species), measure(as_co2(text) if weighted else text)
    if found.length_power == 3 and not layers:
        raise ValueError("they are per volume, not per area. For layers, name their dimension in `sum_over`")
    if (found.clock is None and kind.is_flux and not sums) or (found.clock and not kind.is_flux):
        raise ValueError(f"they are not a mass {'per time, ' if kind.is_flux else ''}per area or per cell")
    counted, gases = found.counted, found.gases
    if weighted and (found.molar or counted - {own}):
        raise ValueError("they are not a mass of CO2 equivalents")
    if len(counted) > 1 or not counted <= set(MASS_RATIO[own]) or gases - {own if own != "C" else "CO2"}:
        raise ValueError(f"they count {listing(sorted(counted | gases))}")

    finding: Finding[str | None] = Finding(min(counted, default=None))
    if not counted and not weighted:
        finding = detect_species(about, kind, partial(proposal, text, kind), found.molar)
    species, reasons = finding.value or own, finding.reasons
    if species not in MASS_RATIO[own]:
        raise ValueError(f"its names say that it counts {species}")
    if finding.value is None:
        reasons = (f"no species is named, so it is taken as {own}",)
    return Conversion(
        found.factor * MASS_RATIO[own][species] * (MOLAR_MASS[species] / 1000 if found.molar else 1),
        per_area=found.length_power > 0,
        clock=found.clock or ("step" if kind.is_flux else None),
        is_per_clock=found.is_per_clock,
        days=found.days,
        per_volume=found.length_power == 3,
        molar=found.molar,
        cover=found.cover,
        names_species=bool(counted),
        assumed=finding.value is None,
        spelled=proposal(text, kind, species),
        reasons=reasons,
        doubts=finding.doubts,
    )


def _of_state(text: str, kind: Kind) -> Conversion | None:
    known = kind.spellings.get(spelling(text))
    if kind.name == "fraction" and not text:
        return Conversion(1.0, assumed=True, reasons=("it has no units, so it is taken as a share of 1",))
    if known is not None or kind.name == "class":
        factor, offset = known if isinstance(known, tuple) else (known or 1.0, 0.0)
        return Conversion(factor, offset)
    area = area_factor(text) if kind.name == "fraction" else None
    return Conversion(area, per_area=False) if area else None


def conversion(
    units: object, kind: Kind, about: Description | None = None, *, sums: bool = False, layers: bool = False
) -> Conversion:
    """How to bring values in ``units`` to the kind's own.

    With ``sums`` a flux may lack a time, and with ``layers`` values may be per volume.
    """
    text = tidy("" if units is None else str(units)[:1000])
    if kind.species is None and (found := _of_state(text, kind)):
        return found
    if not text:
        raise GridrfError(f"it has no units. Set them, for example `units: {kind.units}`.")
    reason, example = "they are not known for it", kind.units
    if kind.species is not None and len(text) <= 200:
        try:
            return _of_mass(text, kind, about or Description(), sums, layers)
        except ValueError as error:
            reason, example = str(error), proposal(text, kind)
    problem = f"the units '{text[:200]}' cannot be read as {kind.long_name}: {reason}."
    if reason == HIDDEN_GAS:
        raise GridrfError(
            f"{problem} Use each gas's own mass, with units that name the gas, or give it as the input `co2eq` of "
            "`method: equivalents`."
        )
    mend = f"Set the right ones, for example `units: {example}`"
    if kind.is_flux and example.endswith("yr-1") and not re.search("yr|year", text):
        mend += ", or with month-1 or d-1 if each value is the mass of a month or a day"
    raise GridrfError(f"{problem} {mend}.")
