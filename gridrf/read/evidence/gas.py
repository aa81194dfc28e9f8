"""Is it a flux of the gas that it is given as?"""

from __future__ import annotations

import re

from gridrf.errors import GridrfError
from gridrf.field.kinds import Kind
from gridrf.read.finding import Finding
from gridrf.read.units.description import Description
from gridrf.read.units.species import GAS_WORDS, gases_in

_EQUIVALENTS = r"(?i)(CO2|carbon dioxide)[ -]?(eq\w*|e)\b|\bGWP"


def _other_gas(about: Description, own: str) -> tuple[str, str] | None:
    """The name that speaks of another gas and where it stands, unless some name speaks of this one."""
    named = {key: gases_in(text) for key, text in about.names.items()}
    if any(own in gases for gases in named.values()):
        return None
    return next(((key, min(gases)) for key, gases in named.items() if gases), None)


def check_gas(about: Description, kind: Kind, units_name_it: bool) -> Finding[None]:
    """Whether it is a flux of this gas at all. ``units_name_it`` if its own units name the gas or its element."""
    own = str(kind.species)
    if own not in GAS_WORDS or about.is_own or kind.name == "co2eq":
        return Finding(None)
    settle = f"If it is {own} after all, say so with `units` that name {own}."
    for key, text in about.names.items():
        if re.search(_EQUIVALENTS, text):
            settle = f"For the method `equivalents` give it as the input `co2eq`. {settle}"
            problem = f"its {key} '{text}' speaks of CO2 equivalents, which are not the mass of {own}."
            if units_name_it or own == "CO2":
                return Finding.in_doubt(None, f"{problem} It is taken as {own} all the same. {settle}")
            raise GridrfError(f"{problem} Use the gas's own mass. {settle}")
    if about.form == "table" and not units_name_it and re.search(_EQUIVALENTS, about.comment):
        return Finding.in_doubt(
            None, f"the text around its table speaks of CO2 equivalents. It is taken as {own}. {settle}"
        )
    if other := _other_gas(about, own):
        problem = (
            f"its {other[0]} '{about.names[other[0]]}' says that it is {other[1]}, but it is given as {kind.name}."
        )
        if units_name_it or other[0] == "long_name":
            return Finding.in_doubt(None, f"{problem} {settle}")
        raise GridrfError(f"{problem} Check the input and `variable`. {settle}")
    return Finding(None)
