"""Is a positive flux an emission or an uptake?"""

from __future__ import annotations

import re
from typing import Literal, cast

from gridrf.field.kinds import Kind
from gridrf.physics.gases import GASES
from gridrf.read.finding import Finding
from gridrf.read.units.description import Description

Sign = Literal["emission", "uptake"]

_UPTAKE = (
    r"down(ward)?|uptake|sinks?|removals?|accumulat\w+|sequest\w+|stock changes?|changes? in( \w+){0,3} stocks?|"
    r"absor\w+|burial|gains?|NEP|NBP|NPP|GPP|NECB|CAR|[LR]O?E?RCA|(net|gross) (biome|ecosystem|primary) product\w+|"
    r"net ecosystem carbon balance|into (the )?(land|soil|ecosystem|peat)|to land"
)
_EMISSION = r"up(ward)?|emissions?|sources?|releases?|loss(es)?|efflux(es)?|NEE|(in)?to (the )?atmosphere"
_CONVENTION = (
    r"(positive|negative)( values| flux(es)?)?( ?[=:]| is| are| for| means?| (indicat|denot|"
    r"represent)es?)? (an? )?(net )?(carbon )?"
)


def _stated_convention(text: str) -> Sign | None:
    """From words such as "negative values are uptake"."""
    for words, positive, negative in ((_UPTAKE, "uptake", "emission"), (_EMISSION, "emission", "uptake")):
        if found := re.search(rf"(?i)\b{_CONVENTION}({words})\b", text):
            return cast(Sign, positive if found[1].lower() == "positive" else negative)
    return None


def _stated(about: Description) -> dict[str, Sign]:
    """What each attribute that fixes the sign says."""
    found: dict[str, Sign] = {}
    if about.positive in ("up", "down"):
        found["attribute `positive`"] = "uptake" if about.positive == "down" else "emission"
    if direction := re.search(r"\b(down|up)ward\b", about.standard_name):
        found["standard_name"] = "uptake" if direction[1] == "down" else "emission"
    for key in ("long_name", "comment"):
        if sign := _stated_convention(getattr(about, key)):
            found[key] = sign
    return found


def detect_sign(about: Description, kind: Kind, given: str | None) -> Finding[str]:
    """What a positive value means. ``given`` is the user's `sign`."""
    if given is not None:
        return Finding(given, ("positive values are uptake",) if given == "uptake" else ())
    if kind.name not in GASES or about.is_own:
        return Finding("emission")
    taken = "but positive values are taken as emission. Set `sign: uptake` or `sign: emission`."
    stated = _stated(about)
    if "uptake" in stated.values():
        key = next(key for key, sign in stated.items() if sign == "uptake")
        if about.as_published and "emission" not in stated.values():
            return Finding.because("uptake", f"positive values are uptake, as its {key} says")
        return Finding.in_doubt("emission", f"by its {key} positive values may be uptake, {taken}")
    if stated:
        return Finding("emission")
    for text in about.names.values():
        found = re.search(rf"(?i)\b({_UPTAKE})\b", text)
        both_ways = re.search(r"(?i)(emissions?|sources?) ?(and|&|/|or|minus|less) ?(removals?|sinks?|uptake)", text)
        if found and not both_ways:
            return Finding.in_doubt("emission", f"it is described as '{found[0]}', {taken}")
    return Finding("emission")
