"""Is a positive flux an emission or an uptake?"""

from __future__ import annotations

import re
from typing import Literal, cast

from gridrf.field.kinds import Kind
from gridrf.physics.gases import FLUXES
from gridrf.read.finding import Finding
from gridrf.read.units.description import Description

Sign = Literal["emission", "uptake"]

_AIR = r"(the )?(atmosphere|atmos?|air)\b(?! (model|inver|transport|data|observ|temp|sampl))"
_LAND = (
    r"(the )?(land|soils?|ecosystems?|peat(lands?)?|mires?|surface|ground|biosphere|vegetation)\b(?![ -](use|cover))"
)
_TO = r"(?<!due )(?<!up )(?<!down )(into|to|towards?)"
_FROM = r"(out of|from|leaving)"
#: Words that say which way a flux goes.
_DOWNWARD = rf"{_FROM} {_AIR}|(atmosphere|atm|air) ?(-?to-?|->|→) ?{_LAND}|(into|towards?) {_LAND}|flux {_TO} {_LAND}"
_UPWARD = rf"{_TO} {_AIR}|(land|surface|soil|ecosystem) ?(-?to-?|->|→) ?{_AIR}|{_FROM} {_LAND}"
_UPTAKE = (
    r"down(wards?)?|uptake|taken up|sinks?|removals?|removed|accumulat\w+|sequest\w+|stock changes?|drawdown|influx|"
    r"changes? in( \w+){0,3} stocks?|absor\w+|fixation|burial|gains?|"
    r"NEP|NBP|NPP|GPP|NECB|CAR|[LR]O?E?RCA|(net|gross) (biome|biospheric|ecosystem|primary) product\w+|"
    rf"net ecosystem carbon balance|{_TO} {_LAND}|{_DOWNWARD}"
)
_EMISSION = rf"up(wards?)?|emissions?|emitted|sources?|releases?|loss(es)?|efflux(es)?|outgassing|NEE|{_UPWARD}"
_SIGN = r"(?P<sign>\b(positive|negative)(?:ly)?\b|(?<![\w)])[+-](ve\b|(?= ?[=:]))|(?<![\w)])[<>] ?0)"
_MEANS = (
    r"( (values?|flux(es)?|numbers?|signs?))?( ?[=:]| is| are| for| if| when| means?| (indicat|denot|represent)es?)? ?"
    r"(an? )?(net )?((carbon|C|CO2|CH4) )?((flux(es)?|transfer|directed) )?"
)


def _stated_convention(text: str) -> Sign | None:
    """The sign by words such as "negative values are uptake", or "uptake is positive"."""
    if not re.search(_SIGN, text, re.IGNORECASE):  # which spares compiling the long patterns
        return None
    for form in (rf"{_SIGN}{_MEANS}(WORDS)\b", rf"\b(WORDS)( (is|are|as|counted|defined|taken)| ?[=:])* ?{_SIGN}"):
        for words, sign, opposite in ((_UPTAKE, "uptake", "emission"), (_EMISSION, "emission", "uptake")):
            if found := re.search(form.replace("WORDS", words), text, re.IGNORECASE):
                return cast(Sign, sign if found["sign"][0] in "pP+>" else opposite)
    return None


def _stated_direction(text: str) -> Sign | None:
    """The sign by words such as "flux out of the atmosphere". Beside words for an emission they settle nothing."""
    if re.search(rf"(?i)\b({_DOWNWARD})", text) and not re.search(rf"(?i)\b({_EMISSION})\b", text):
        return "uptake"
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
    if not found and (sign := _stated_direction(about.long_name)):
        found["long_name"] = sign
    return found


def detect_sign(about: Description, kind: Kind, given: str | None) -> Finding[str]:
    """What a positive value means. ``given`` is the user's `sign`."""
    if given is not None:
        return Finding(given, ("positive values are uptake",) if given == "uptake" else ())
    if kind.name not in FLUXES or about.is_own:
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
