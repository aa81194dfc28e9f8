"""Which gas is it, and is its mass that of the gas or of the carbon or nitrogen in it?"""

from __future__ import annotations

import re
from collections.abc import Callable

from gridrf.errors import GridrfError
from gridrf.field.kinds import Kind
from gridrf.read.evidence.description import Description
from gridrf.read.evidence.verdict import Verdict

_GASES = {
    "CO2": r"CO2|carbon ?dioxide|\b(NEE|NEP|NBP)\b",
    "CH4": r"CH4|methane",
    "N2O": r"N2O|nitrous ?oxide",
}
_EQUIVALENTS = r"(?i)(CO2|carbon dioxide)[ -]?(eq\w*|e)\b|\bGWP"
_ELEMENT = {"C": "C", "CO2": "C", "CH4": "C", "N2O": "N"}
#: Words that say that an element's mass is counted. A stray "carbon" is none of them.
_AS_ELEMENT = {
    "C": r"(?i:\b(as|mass (flux |content )?of) (carbon|C)\b(?!-| ?dioxide)|(CO2|CH4)[ -]?C\b|\bcarbon (mass|content))"
    r"|\b[kmMGTP]?[gt] ?C\b|\bC[ -](CO2|CH4)",
    "N": r"(?i:\b(as|mass (flux )?of) (nitrogen|N)\b|N2O[ -]?N\b)|\b[kmMGT]?[gt] ?N\b|\bN[ -]N2O",
}
_ELEMENT_FLUX = (
    r"(?i:\b(carbon|C|nitrogen|N) (flux|emission|exchange|balance|accumulation|uptake|release|loss|stock|sink)"
    r"|(flux|emission|accumulation|uptake|release|loss)e?s? of (carbon|nitrogen)\b(?! ?dioxide))"
)


def gases_in(text: str) -> set[str]:
    return {gas for gas, pattern in _GASES.items() if re.search(pattern, text, re.IGNORECASE)}


def _other_gas(about: Description, own: str) -> tuple[str, str] | None:
    """The name that speaks of another gas and where it stands, unless some name speaks of this one."""
    named = {key: gases_in(text) for key, text in about.names.items()}
    if any(own in gases for gases in named.values()):
        return None
    return next(((key, min(gases)) for key, gases in named.items() if gases), None)


def weigh_identity(about: Description, kind: Kind, units_name_it: bool) -> Verdict[None]:
    """Whether it is a flux of this gas at all. ``units_name_it`` if its own units name the gas or its element."""
    own = str(kind.species)
    if own not in _GASES or about.is_own:
        return Verdict(None)
    settle = f"If it is {own} after all, say so with `units` that name {own}."
    for key, text in about.names.items():
        if re.search(_EQUIVALENTS, text):
            problem = f"its {key} '{text}' speaks of CO2 equivalents, which are not the mass of {own}."
            if units_name_it or own == "CO2":
                return Verdict.in_doubt(None, f"{problem} It is taken as {own} all the same. {settle}")
            raise GridrfError(f"{problem} Use the gas's own mass. {settle}")
    if about.form == "table" and not units_name_it and re.search(_EQUIVALENTS, about.comment):
        return Verdict.in_doubt(
            None, f"the text around its table speaks of CO2 equivalents. It is taken as {own}. {settle}"
        )
    if other := _other_gas(about, own):
        problem = (
            f"its {other[0]} '{about.names[other[0]]}' says that it is {other[1]}, but it is given as {kind.name}."
        )
        if units_name_it or other[0] == "long_name":
            return Verdict.in_doubt(None, f"{problem} {settle}")
        raise GridrfError(f"{problem} Check the input and `variable`. {settle}")
    return Verdict(None)


def _stated(about: Description, own: str) -> tuple[str, str] | None:
    """The species whose mass some name says is counted, and that name."""
    element = _ELEMENT[own]
    for key, text in about.names.items():
        if re.search(_AS_ELEMENT[element], text):
            return element, key
        for gas, pattern in _GASES.items():
            if re.search(rf"(?i)\b(as|mass of|[kmgt]?[gt]) ({pattern})", text) and own in (gas, "C"):
                return gas, key
    return None


def _by_convention(about: Description, own: str) -> str | None:
    """The name that means the gas's own mass, by the rules of CF, of EDGAR or of inventories."""
    for key, text in about.names.items():
        plain = about.form == "table" and re.fullmatch(r"(?i)(net )?\w+( emissions?)?( sd)?", text)
        if own in gases_in(re.sub(r"(?i)\bN[EB][EP]\b", "", text)) and (key in ("standard_name", "substance") or plain):
            return key
    return "long_name" if about.is_own and own in gases_in(about.long_name) else None


def weigh_species(about: Description, kind: Kind, in_units: Callable[[str], str], molar: bool) -> Verdict[str | None]:
    """What the mass counts, where the units do not say. None if nothing does, so that it is the kind's own.

    ``in_units(species)`` gives the units with a species put in, for advice.
    """
    own = str(kind.species)
    if molar and own != "N2O":  # a mole of the gas holds a mole of carbon
        return Verdict(None)
    if stated := _stated(about, own):
        return Verdict.because(stated[0], f"species {stated[0]}, from its {stated[1]}")
    if own == "C":
        return Verdict(None)
    if key := _by_convention(about, own):
        return Verdict.because(own, f"species {own}, from its {key}")
    element, text = _ELEMENT[own], f"{about.standard_name} {about.long_name}"
    choice = f"Set `units: {in_units(element)}` or `units: {in_units(own)}`."
    unsaid = f"its units do not say whether the mass is of {element} or of {own}"
    names_gas = bool(re.search(rf"(?i){own}|dioxide|methane|nitrous", text))
    if re.search(_ELEMENT_FLUX, text) and not names_gas:
        return Verdict.because(element, f"species {element}, from its long_name")
    if own != "CO2":
        if re.search(_ELEMENT_FLUX, text) or re.search(r"(?i)(methane|CH4)[ -]carbon", text):
            return Verdict.in_doubt(element, f"{unsaid}. From its long_name it is taken as {element}. {choice}")
        return Verdict(None)
    if names_gas or re.search(r"(?i:\bcarbon\b)|\bC\b", text):
        species = own if names_gas else element
        return Verdict.in_doubt(species, f"{unsaid}. From its long_name it is taken as {species}. {choice}")
    raise GridrfError(f"{unsaid}. {choice}")
