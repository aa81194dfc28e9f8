"""Numbers as people read them: never in e-notation, and with no more digits than they deserve."""

from __future__ import annotations

from math import floor, isfinite, log10


def decimal(value: float, digits: int = 6) -> str:
    """Like the format ``g``, but written out in full."""
    if not isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    text = to_places(value, places_for(value, digits)).replace(",", "")
    return text.rstrip("0").rstrip(".") if "." in text else text


def places_for(value: float, digits: int) -> int:
    """The decimal places that give a value so many significant digits; negative for tens, hundreds and so on."""
    if not isfinite(value) or value == 0:
        return 0
    rounded = float(f"{value:.{digits - 1}e}")
    return digits - 1 - floor(log10(abs(rounded)))


def to_places(value: float, places: int) -> str:
    if not isfinite(value):
        return "-"
    rounded = round(float(value), places)
    return f"{rounded:,.{max(places, 0)}f}" if rounded else "0"


def number(value: float, digits: int = 3) -> str:
    """With so many significant digits, and commas between thousands."""
    return to_places(value, places_for(value, digits))


def percent(share: float) -> str:
    """Never 0% or 100%, which a rounded share or a sampled chance cannot promise."""
    if not isfinite(share):
        return "-"
    if share > 0.99:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"
