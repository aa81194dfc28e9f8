"""Unit strings as the field writes them, with the species taken out before the rest is parsed."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import pint

from gridrf.field.kinds import AREA_UNITS, Kind
from gridrf.physics.gases import CH4_PER_C, CO2_PER_C, N2O_PER_N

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
acre = 4046.8564224 * meter ** 2
molecule = mole / 6.02214076e23
day = [day]
week = 7 * day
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
    **dict.fromkeys(["wk", "week", "weeks"], "week"),
    **dict.fromkeys(["ka", "kyr"], "kiloyear"),
    **dict.fromkeys(["molec", "molecs", "molecule", "molecules", "atoms"], "molecule"),
    **dict.fromkeys(["acre", "acres"], "acre"),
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
_COVER = re.compile(r"(?i)[(\[_ ]+(?:of )?(land|wetlands?|peat(?:lands?)?|mire|bog|fen)(?:[ _]area)?(?![a-z])[)\]]?")
_DAYS = re.compile(r"(?<=[\s/(])(\d{1,2})[ -]?(?=(?:d|days?)\b)")
HIDDEN_GAS = "CO2 equivalents hide which gas was emitted"
_EQUIVALENTS = re.compile(r"(?i)CO2[-_ ]?(?:eq(?:uiv(?:alents?)?|v)?|e|äq)(?![a-z])\.?(?: ?\((?:AR|GWP)[^()]*\))?")
_MULTIPLIERS = {
    r"1[ ,']?000[ ,']?000|millions?|mio\.?|mill?j?\.|mln\.?|10\^6": 1e6,
    r"1[ ,']?000s?|1\.000(?= ?ha)|['’‘]?000s?|thousands?|ths\.?|tsd\.?|tys\.?|10\^3": 1e3,
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")


@dataclass(frozen=True)
class Measure:
    """What some units of mass measure. ``factor`` gives kg or mol, per m2 or m3 and per ``clock`` as they apply."""

    factor: float
    molar: bool
    length_power: int  # 0 for an amount, 2 for one per area, 3 for one per volume
    clock: str | None  # day, month or year: only a calendar can relate them
    is_per_clock: bool  # per day, month or year, and not per second or week
    days: int = 1  # as in "8d-1"
    counted: frozenset[str] = frozenset()  # the species whose mass it is
    gases: frozenset[str] = frozenset()
    cover: str = ""  # the land that it is per m2 of


#: kg of each kind's species in a kg of the species that units may name.
MASS_RATIO = {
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
    """The text without superscripts, Unicode minus, LaTeX and invisible characters."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    text = re.sub(r"\\(mathrm|text|rm)|[${}]", "", text.replace("\\mu", "u").replace("**", "^")).replace(" ^ ", "^")
    return re.sub(r"(?<=[OHN])_(?=[24])", "", re.sub("[−–—‐‑]", "-", text)).strip()


def _leading_factor(text: str) -> tuple[float, str]:
    """The multiplier that some units begin with, such as "1e-3" or "thousand", and the rest of them."""
    for words, factor in _MULTIPLIERS.items():
        if found := re.match(rf"(?i)\s*(?:in )?(?:[x×*] ?)?(?:{words})(?: of)? *(?=[a-z])", text):
            return factor, text[found.end() :]
    if number := _NUMBER.match(text):
        return 10.0 ** int(number["power"]) if number["power"] else float(number["plain"]), text[number.end() :]
    return 1.0, text


def as_co2(text: str) -> str:
    """Units of CO2 equivalents, as the same units of CO2."""
    return _EQUIVALENTS.sub(lambda found: f"{found[0][:3]} ", text).strip()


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
    scale, text = _leading_factor(text)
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


def _measure(scale: float, units: list[tuple[str, int]]) -> Measure:
    registry = _registry()
    quantity = registry.Quantity(scale)
    for name, power in units:
        quantity = quantity * registry(name) ** power
    dimensions = quantity.dimensionality
    for amount, power, clock in product(("kg", "mol"), (2, 0, 3), ("day", "month", "year", None)):
        target = f"{amount}/m**{power}/{clock or 1}"
        may_fit = dimensions["[length]"] == -power and len(units) <= 1 + bool(power) + bool(clock)
        if may_fit and quantity.is_compatible_with(target):
            return Measure(quantity.to(target).magnitude, amount == "mol", power, clock, (clock, -1) in units)
    raise ValueError("they are not a mass per area or per cell")


def proposal(text: str, kind: Kind, species: str | None = None) -> str:
    """The units that were probably meant: the same words, with the powers that the kind needs."""
    rest, counted, _ = _take_species(text.replace("μ", "u"))
    mass = re.match(rf"\s*((?:[\d.]+(?:[eE^][+-]?\d+)? *)?(?:molec|{_MASS}))", rest)
    if not mass:
        return kind.units.replace(str(kind.species), species or str(kind.species))
    rest = rest[mass.end() :]
    area = re.search(r"(km|cm|m)\^?-?2|ha", rest)
    words = re.findall("[A-Za-z]+", rest.replace(area[0], " ") if area else rest)
    clocks = [word for word in words if _WORDS.get(word.lower()) in ("second", "hour", "day", "month", "year")]
    parts = [mass[1], species or min(counted, default=kind.species or "")]
    parts += [f"{area[1]}-2" if area[1] else "ha-1"] if area else []
    units = " ".join(parts + ([f"{clocks[0] if clocks else 'yr'}-1"] if kind.is_flux else []))
    return units if counted <= set(MASS_RATIO[str(kind.species)]) else kind.units


def _from_capitals(text: str) -> str:
    """Units in capitals throughout, with their case restored where only one reading makes sense."""
    if re.search(r"(?<![A-Z])M(G|MOL)", text):
        raise ValueError("in capitals, milli and mega look alike")
    return re.sub(
        r"(?<![A-Z])(?:([TPG])G|([GM])T|K?[GT]|[NU]?MOL)(?=[^A-Z]|C|N2O|$)",
        lambda unit: unit[0].capitalize() if unit[1] or unit[2] else unit[0].lower(),
        text,
    )


def measure(given: str) -> Measure:
    """What some tidy units of mass measure. Raises ValueError with the reason if they are none."""
    if re.search(r"(?i)CO2[-_ ]?eq?\b|equiv", given):
        raise ValueError(HIDDEN_GAS)
    cover, days = _COVER.search(given), _DAYS.search(given)
    text = _DAYS.sub("", _COVER.sub(" ", given))
    text = _from_capitals(text) if text.isupper() else text.replace("μ", "u")
    rest, counted, gases = _take_species(text)
    try:
        found = _measure(*_parse(rest))
    except (OverflowError, ValueError, pint.PintError) as error:
        if given.istitle() and not given.isupper() and given.isascii():
            # Title case says no more about prefixes than capitals do, and tools that write it turn hyphens to spaces.
            return measure(re.sub(r"(?<=[A-Z]) (?=[123]\b)", "-", given.upper()))
        raise ValueError(str(error)) from None
    count = int(days[1]) if days else 1
    if not count or not 0 < found.factor < np.inf:
        raise ValueError("their factor makes no sense")
    found = replace(found, counted=frozenset(counted), gases=frozenset(gases))
    return replace(found, factor=found.factor / count, days=count, cover=cover[1].lower() if cover else "")


def spelling(text: str) -> str:
    return re.sub(r"[\s^._]", "", text).lower()


def area_factor(units: object) -> float | None:
    """The m2 in one of these units, such as "km2" or "1000 ha", or None if they are no area."""
    text = tidy(str(units)[:200]).replace("_", " ").removeprefix("in ")
    text = re.sub(r"(?i)^([a-z][^,]*?),? (?:[x×*] ?|in )?(1[ ,]?000|thousands?|millions?)$", r"\2 \1", text)
    scale, text = _leading_factor(text)
    text = re.sub(r"(?:sq(?:uare)?)(\w+)", r"\g<1>2", spelling(text))
    text = re.sub(r"met(er|re)s?", "m", text).replace("kilo", "k").replace("centi", "c")
    known = {**AREA_UNITS, "cm2": 1e-4, "acre": 4046.8564224, "acres": 4046.8564224}
    return scale * known.get(re.sub("hectares?|hektar", "ha", text), 0) or None


def split_quantity(text: object) -> tuple[float, str] | None:
    """The number and the units of ``"138 kg C m-2"``, or None if it does not begin with a number."""
    match = re.fullmatch(r"(?s)([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?![\d.,])\s*(.*)", tidy(str(text)))
    with suppress(ValueError):
        if match and not match[2][:1].isdigit():
            return float(match[1]), match[2]
    return None


def length_in_metres(units: object) -> float | None:
    """The metres in one of these units, such as "km" or "1000 meter", or None if they are no length."""
    number, name = split_quantity(units) or (1.0, str(units))
    name = re.sub(r"met(er|re)s?", "m", spelling(name)).replace("kilo", "k").replace("centi", "c").replace("milli", "m")
    lengths = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "foot": 0.3048, "feet": 0.3048}
    metres = {**lengths, "ussurveyfoot": 1200 / 3937}.get(name)
    return number * metres if metres and number > 0 else None
