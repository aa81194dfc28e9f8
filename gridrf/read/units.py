"""Unit strings as the field writes them, with the species taken out before the rest is parsed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import pint

from gridrf.errors import GridrfError, listing
from gridrf.field.kinds import AREA_UNITS, Kind
from gridrf.physics.gases import CH4_PER_C, CO2_PER_C, MOLAR_MASS, N2O_PER_N


@dataclass(frozen=True)
class Conversion:
    """``value * factor + offset`` is in base units (kg of the kind's species, m2), per ``clock`` if a rate."""

    factor: float
    offset: float = 0.0
    per_area: bool = True
    clock: str | None = None  # day, month or year: only a calendar can relate them
    note: str = ""
    assumed: bool = False  # nothing named the species or said that it is a share, so the kind decided


# A registry of its own, in which C is no coulomb, a no are, kt no knot, and a ton is metric.
_DEFINITIONS = """
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
hecto- = 1e2 = h-
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
peta- = 1e15 = P-
gram = [mass] = g
tonne = 1e6 * gram = t = ton
mole = [substance] = mol
meter = [length] = m = metre
hectare = 1e4 * meter ** 2
day = [day]
hour = day / 24
minute = hour / 60
second = minute / 60
month = [month]
year = [year]
kiloyear = 1e3 * year
"""
_WORDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "second"),
    **dict.fromkeys(["min", "minute", "minutes"], "minute"),
    **dict.fromkeys(["h", "hr", "hour", "hours"], "hour"),
    **dict.fromkeys(["d", "day", "days"], "day"),
    **dict.fromkeys(["mo", "mon", "month", "months"], "month"),
    **dict.fromkeys(["a", "y", "yr", "yrs", "year", "years", "annum"], "year"),
    **dict.fromkeys(["ka", "kyr"], "kiloyear"),
    **dict.fromkeys(["ha", "hectare", "hectares"], "hectare"),
    **dict.fromkeys(["cell", "pixel", "gridcell", "gridbox", "grid", "box", "of"], ""),
    **{"kg": "kg", "km": "km", "m": "m", "sqm": "m**2"},
}
_MASS = r"(?:[pnumhkKMGTP]?(?:g|mol)|[kMG]?t)"
_SPECIES = re.compile(
    r"(?:(?<![A-Za-z])|(?<=[gtl]))"
    r"(?i:(?P<C>CO2[-_ ]?C(?![a-z])|C[-_ ]?CO2|CH4[-_ ]?C(?![a-z])|C[-_ ]?CH4|carbon(?! ?dioxide))"
    r"|(?P<N>N2O[-_ ]?N(?![a-z])|N[-_ ]?N2O)|(?P<CO2>CO2|carbon ?dioxide)|(?P<CH4>CH4|methane)|(?P<N2O>N2O))"
    r"|(?:(?<![A-Za-z])|(?<=[gtl]))(?:(?P<C_>C(?![A-Z]|ell|arbon)|c(?![A-Za-z]))|(?P<N_>N(?![A-Z]|mol)))"
)
_TERM = re.compile(r"(?P<word>[A-Za-z]+)(?:\^?\(?(?P<power>[+-]?\d)\)?(?![\d]|\.\d))?")
_NUMBER = re.compile(r"\s*(?:10\^\(?(?P<power>[+-]?\d{1,2})\)?|(?P<plain>\d+\.?\d*(?:[eE][+-]?\d{1,2})?))\s*")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

#: kg of each kind's species in a kg of the species that units may name.
_MASS_RATIO = {
    "C": {"C": 1.0, "CO2": 1 / CO2_PER_C},
    "CO2": {"CO2": 1.0, "C": CO2_PER_C},
    "CH4": {"CH4": 1.0, "C": CH4_PER_C},
    "N2O": {"N2O": 1.0, "N": N2O_PER_N},
}


@cache
def _registry() -> pint.UnitRegistry:
    registry: pint.UnitRegistry = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def tidy(text: str) -> str:
    """Undo typography: superscripts, Unicode minus, LaTeX and invisible characters."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    text = re.sub(r"\\(mathrm|text|rm)|[${}]", "", text.replace("\\mu", "u").replace("**", "^"))
    return re.sub(r"(?<=[OHN])_(?=[24])", "", re.sub("[−–—‐‑]", "-", text)).strip()


def _take_species(text: str) -> tuple[str, set[str], set[str]]:
    """The text without species, the species whose mass is counted, and the gases that are named."""
    found = list(_SPECIES.finditer(text))
    counted = {str(match.lastgroup).rstrip("_") for match in found}
    gases = {gas for gas in ("CO2", "CH4", "N2O") if any(gas in match[0].upper() for match in found)}
    if len(counted) == 2 and counted & {"C", "N"}:  # "g C (CH4)": the carbon in methane
        counted -= gases
    return re.sub(r"[(\[]\s*[)\]]|-(?=\s)", " ", _SPECIES.sub(" ", text)), counted, gases


def _unit(word: str, power: int) -> list[tuple[str, int]]:
    if word.lower() in _WORDS:
        return [(_WORDS[word.lower()], power)] if _WORDS[word.lower()] else []
    glued = re.fullmatch(rf"({_MASS})(m|ha)", word)
    if glued:
        return [*_unit(glued[1], 1), *_unit(glued[2], power)]
    word = word.lower() if len(word) > 4 else word
    if not re.fullmatch(rf"{_MASS}|cm|[a-z]*(gram|mole?|met(er|re))s?|(kilo|mega|giga)?ton(ne)?s?", word):
        raise ValueError(f"'{word}' is not a unit of mass, area or time")
    return [(word, power)]


def _parse(text: str) -> tuple[float, list[tuple[str, int]]]:
    """A leading factor, and units with their powers. Whatever follows a slash divides."""
    scale, number = 1.0, _NUMBER.match(text)
    if number:
        scale = 10.0 ** int(number["power"]) if number["power"] else float(number["plain"])
        text = text[number.end() :]
    units = []
    for position, part in enumerate(re.split(r"/|\bper\b", text.replace("_", " "))):
        left_over = re.sub(r"[\s.*·×()\[\]]", "", _TERM.sub("", part))
        if left_over or not scale:
            raise ValueError(f"'{left_over or 0}' makes no sense there")
        for term in _TERM.finditer(part):
            power = int(term["power"] or 1)
            if position and power < 0 and term.start() == len(part) - len(part.lstrip(" (")):
                raise ValueError("a negative power after a slash is ambiguous")
            units += _unit(term["word"], -abs(power) if position else power)
    return scale, units


def _measure(scale: float, units: list[tuple[str, int]], kind: Kind) -> tuple[float, bool, bool, str | None]:
    """The factor to kg or mol, whether it is mol, whether it is per area, and the clock."""
    registry = _registry()
    quantity = registry.Quantity(scale)
    for name, power in units:
        quantity = quantity * registry(name) ** power
    for amount in ("kg", "mol"):
        for area in ("/m**2", ""):
            for clock in ("day", "month", "year") if kind.is_flux else (None,):
                target = amount + area + (f"/{clock}" if clock else "")
                if quantity.is_compatible_with(target) and len(units) <= 1 + bool(area) + bool(clock):
                    return quantity.to(target).magnitude, amount == "mol", bool(area), clock
    raise ValueError(f"they are not a mass {'per time, ' if kind.is_flux else ''}per area or per cell")


def _proposal(text: str, kind: Kind) -> str:
    """The units that were probably meant: the same words, with the powers that the kind needs."""
    rest, counted, _ = _take_species(text)
    mass = re.match(rf"\s*({_MASS})", rest)
    if not mass:
        return kind.units
    rest = rest[mass.end() :]
    area = re.search(r"(km|cm|m)\^?-?2|ha", rest)
    words = re.findall("[A-Za-z]+", rest.replace(area[0], " ") if area else rest)
    clocks = [word for word in words if _WORDS.get(word.lower()) in ("second", "hour", "day", "month", "year")]
    parts = [mass[1], min(counted, default=kind.species or "")]
    parts += [f"{area[1]}-2" if area[1] else "ha-1"] if area else []
    proposal = " ".join(parts + ([f"{clocks[0] if clocks else 'yr'}-1"] if kind.is_flux else []))
    return proposal if counted <= set(_MASS_RATIO[str(kind.species)]) else kind.units


def _species_in_names(attrs: Mapping[Hashable, object], kind: Kind) -> tuple[str | None, str]:
    """The species that ``standard_name`` or else ``long_name`` speaks of, and which of them did."""
    for key in ("standard_name", "long_name"):
        name = re.sub(r"(?i)carbon[ _]dioxide", "CO2", tidy(str(attrs.get(key, "")))).replace("_", " ")
        name = re.sub(r"(?i)nitrous oxide", "N2O", re.sub(r"(?i)methane", "CH4", name))
        stated = re.search(r"(?i)\b(?:as|mass of) (carbon|nitrogen|CO2|CH4|N2O|C|N)\b(?!-)", name)
        if stated:
            return stated[1].upper() if stated[1][-1] in "24Oo" else stated[1][0].upper(), key
        elements = {
            "C": r"(?i:\bcarbon\b)|(?<![°\w])(\w?g)?C\b|(CO2|CH4)-?C\b",
            "N": r"(?i:\bnitrogen\b)|N2O-?N\b|gN\b",
        }
        for species in sorted(_MASS_RATIO[str(kind.species)], key=len):
            if re.search(elements.get(species, f"(?i){species}"), name):
                return species, key
    return None, ""


def _from_capitals(text: str) -> str:
    """Units in capitals throughout, with their case restored where only one reading makes sense."""
    if re.search(r"(?<![A-Z])M(G|MOL)", text):
        raise ValueError("in capitals, milli and mega look alike")
    return re.sub(
        r"(?<![A-Z])(?:([TPG])G|([GM])T|K?[GT]|[NU]?MOL)(?=[^A-Z]|C|N2O|$)",
        lambda unit: unit[0].capitalize() if unit[1] or unit[2] else unit[0].lower(),
        text,
    )


def _mass_conversion(text: str, kind: Kind, attrs: Mapping[Hashable, object]) -> Conversion:
    own = str(kind.species)
    if re.search(r"(?i)CO2[-_ ]?eq?\b|equiv", text):
        raise ValueError("CO2 equivalents hide which gas was emitted")
    rest, counted, gases = _take_species(_from_capitals(text) if text.isupper() else text.replace("μ", "u"))
    factor, molar, per_area, clock = _measure(*_parse(rest), kind)
    if len(counted) > 1 or not counted <= set(_MASS_RATIO[own]) or gases - {own if own != "C" else "CO2"}:
        raise ValueError(f"they count {listing(sorted(counted | gases))}")
    species, note, assumed = min(counted, default=None), "", False
    if species is None:
        species, key = _species_in_names(attrs, kind)
        note = f"species {species}, from {key}"
        if species not in (None, *_MASS_RATIO[own]):
            raise ValueError(f"its {key} says that it counts {species}")
    if species is None:
        if own == "CO2" and not molar:
            as_gas = _proposal(text, kind)
            raise GridrfError(
                f"the units '{text}' do not say whether the mass is of C or of CO2. "
                f"Set `units: {as_gas.replace('CO2', 'C')}` or `units: {as_gas}`."
            )
        species, note, assumed = own, f"no species is named, so it is taken as {own}", True
    if molar:
        factor *= MOLAR_MASS[species] / 1000
    return Conversion(factor * _MASS_RATIO[own][species], 0.0, per_area, clock, note, assumed)


def _spelling(text: str) -> str:
    return re.sub(r"[\s^._]", "", text).lower()


def area_factor(units: object) -> float | None:
    """The m2 in one of these units, or None if they are no area."""
    return AREA_UNITS.get(_spelling(tidy(str(units))))


def conversion(units: object, kind: Kind, attrs: Mapping[Hashable, object] | None = None) -> Conversion:
    """How to bring values in ``units`` to the kind's own. ``attrs`` may name the species."""
    text = tidy("" if units is None else str(units))
    if kind.species is None:
        known = kind.spellings.get(_spelling(text))
        if known is not None or kind.name == "class":
            factor, offset = known if isinstance(known, tuple) else (known or 1.0, 0.0)
            note = "it has no units, so it is taken as a share of 1" if kind.name == "fraction" and not text else ""
            return Conversion(factor, offset, note=note, assumed=bool(note))
        if kind.name == "fraction" and (area := area_factor(text)):
            return Conversion(area, per_area=False)
    if not text:
        raise GridrfError(f"it has no units. Set them, for example `units: {kind.units}`.")
    reason, proposal = "they are not known for it", kind.units
    if kind.species is not None and len(text) <= 200:
        try:
            return _mass_conversion(text, kind, attrs or {})
        except (ValueError, OverflowError, pint.PintError) as error:
            reason, proposal = str(error), _proposal(text.replace("μ", "u"), kind)
    guessed = kind.is_flux and proposal.endswith("yr-1") and not re.search("yr|year", text)
    raise GridrfError(
        f"the units '{text[:200]}' cannot be read as {kind.long_name}: {reason}. "
        f"Set the right ones, for example `units: {proposal}`"
        + (", or with month-1 or d-1 if each value is the mass of a month or a day." if guessed else ".")
    )


def split_quantity(text: object) -> tuple[float, str] | None:
    """The number and the units of ``"138 kg C m-2"``, or None if it does not begin with a number."""
    match = re.fullmatch(r"(?s)([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?![\d.,])\s*(.*)", tidy(str(text)))
    with suppress(ValueError):
        if match and not match[2][:1].isdigit():
            return float(match[1]), match[2]
    return None
