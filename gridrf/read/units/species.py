"""Whether a mass is that of a gas, or of the carbon or nitrogen in it."""

from __future__ import annotations

import re
from collections.abc import Callable

from gridrf.errors import GridrfError
from gridrf.field.kinds import Kind
from gridrf.read.finding import Finding
from gridrf.read.units.description import Description

GAS_WORDS = {
    "CO2": r"CO2|carbon ?dioxide|\b(NEE|NEP|NBP)\b",
    "CH4": r"CH4|methane",
    "N2O": r"N2O|nitrous ?oxide",
}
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
    return {gas for gas, pattern in GAS_WORDS.items() if re.search(pattern, text, re.IGNORECASE)}


def _stated(about: Description, own: str) -> tuple[str, str] | None:
    """The species whose mass some name says is counted, and that name."""
    element = _ELEMENT[own]
    for key, text in about.names.items():
        if re.search(_AS_ELEMENT[element], text):
            return element, key
        for gas, pattern in GAS_WORDS.items():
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


def detect_species(about: Description, kind: Kind, in_units: Callable[[str], str], molar: bool) -> Finding[str | None]:
    """What the mass counts, where the units do not say. None if nothing does, so that it is the kind's own.

    ``in_units(species)`` gives the units with a species put in, for advice.
    """
    own = str(kind.species)
    if molar and own != "N2O":  # a mole of the gas holds a mole of carbon
        return Finding(None)
    if stated := _stated(about, own):
        return Finding.because(stated[0], f"species {stated[0]}, from its {stated[1]}")
    if own == "C":
        return Finding(None)
    if key := _by_convention(about, own):
        return Finding.because(own, f"species {own}, from its {key}")
    element, text = _ELEMENT[own], f"{about.standard_name} {about.long_name}"
    choice = f"Set `units: {in_units(element)}` or `units: {in_units(own)}`."
    unsaid = f"its units do not say whether the mass is of {element} or of {own}"
    names_gas = bool(re.search(rf"(?i){own}|dioxide|methane|nitrous", text))
    if re.search(_ELEMENT_FLUX, text) and not names_gas:
        return Finding.because(element, f"species {element}, from its long_name")
    if own != "CO2":
        if re.search(_ELEMENT_FLUX, text) or re.search(r"(?i)(methane|CH4)[ -]carbon", text):
            return Finding.in_doubt(element, f"{unsaid}. From its long_name it is taken as {element}. {choice}")
        return Finding(None)
    if names_gas or re.search(r"(?i:\bcarbon\b)|\bC\b", text):
        species = own if names_gas else element
        return Finding.in_doubt(species, f"{unsaid}. From its long_name it is taken as {species}. {choice}")
    raise GridrfError(f"{unsaid}. {choice}")
