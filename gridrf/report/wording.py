"""Names and places in plain words, and type set with raised and lowered digits."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gridrf.errors import printable
from gridrf.field.kinds import input_title
from gridrf.grid.box import Box
from gridrf.numerals import decimal

TERM_NAMES = {
    "stock": "stored carbon",
    "co2": "CO2",
    "ch4": "CH4",
    "n2o": "N2O",
    "co2eq": "CO2-eq as given",
    "total": "net",
}

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARK = "\ue000"  # around a user's text, which cannot hold it, since it is not printable


def verbatim(text: object) -> str:
    """A user's text within a sentence, which `typeset` must leave as it is."""
    return _MARK + printable(text) + _MARK


def untypeset(text: str) -> str:
    """A sentence for the terminal."""
    return text.replace(_MARK, "")


def _typeset_own(text: str) -> str:
    text = re.sub(r"\b(km|m|yr|kg|ha)(-?\d)\b", lambda match: match[1] + match[2].translate(_RAISED), text)
    text = re.sub(r"\bu([WK])\b", r"µ\1", text)
    text = re.sub(r"(?<=\d)([NSEW])\b", r"°\1", text)
    return text.replace("CO2", "CO₂").replace("CH4", "CH₄").replace("N2O", "N₂O")


def typeset(text: str) -> str:
    """gridrf's own units and gases, as a printer would set them."""
    parts = text.split(_MARK)
    return "".join(part if number % 2 else _typeset_own(part) for number, part in enumerate(parts))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(phrases: Sequence[str]) -> str:
    """Phrases as a list, as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def title_of(array: xr.DataArray) -> str:
    name = str(array.attrs.get("long_name", array.name or "")).partition(":")[0].replace("calendar year", "year")
    return capital(re.sub(r" \((.*, (tabulated in|computed from) .*|as given)\)$", "", name))


def dim_title(dim: str) -> str:
    """What the labels along a dimension are."""
    if dim == "parameters_member":
        return "parameter set"
    if dim == "atmosphere_member":
        return "member of FaIR's ensemble"
    if dim == "horizon":
        return "horizon (years)"
    return input_title(dim.removesuffix("_member")) if dim.endswith("_member") else dim


def source_title(source: str) -> str:
    """A source of uncertainty."""
    source, _, land = source.partition("_error of ")
    if land:
        what = "area" if source == "area" else f"{TERM_NAMES[source].partition(' ')[0]} factor"
        return f"the {what} of {verbatim(land)}"
    if source == "temperature_response":
        return "the response of the temperature"
    subject, _, aspect = source.rpartition("_")
    if aspect == "members":
        return f"the choice of {dim_title(source[:-1])}"
    if aspect == "error":
        return f"the error of the {input_title(subject)}"
    names = {"response": "the response to a pulse of", "efficiency": "the radiative efficiency of"}
    return f"{names.get(aspect, f'the {aspect} of')} {subject.upper()}"


def range_title(sampled: xr.Dataset | xr.DataArray) -> str:
    """The name of a sampled range, as in "90% range"."""
    return f"{100 * np.ptp(sampled['quantile'].values):.6g}% range"


def latitude(degrees: float) -> str:
    return decimal(abs(degrees), 7) + ("S" if degrees < 0 else "N" if degrees else "°")


def longitude(degrees: float) -> str:
    east = round((degrees + 180) % 360 - 180, 9)
    return decimal(abs(east), 7) + ("°" if east % 180 == 0 else "W" if east < 0 else "E")


def place_of(box: Box) -> str:
    """A domain in words, as in "in Finland" or "north of 45N"."""
    if box.is_outline:
        return f"in {verbatim(box)}"
    south, north = (latitude(round(edge, 3)) for edge in (box.south, box.north))
    if not box.all_longitudes:
        return f"from {south} to {north} and {longitude(round(box.west, 3))} to {longitude(round(box.east, 3))}"
    if box.south == -90:
        return "of the whole world" if box.north == 90 else f"south of {north}"
    return f"north of {south}" if box.north == 90 else f"from {south} to {north}"
