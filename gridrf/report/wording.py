"""Numbers, units and names as people read them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import xarray as xr

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PREFIXES = {-21: "z", -18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k"}


def typeset(text: str) -> str:
    """gridrf's own units and gases, with raised and lowered digits."""
    text = re.sub(r"\b(km|m|yr|kg|ha)(-?\d)\b", lambda match: match[1] + match[2].translate(_RAISED), text)
    return text.replace("CO2", "CO₂").replace("CH4", "CH₄").replace("N2O", "N₂O")


def readable_scale(units: str, size: float) -> tuple[float, str]:
    """A factor for values of about ``size``, and their units then. Forcing per m2 is given per km2."""
    factor, per_area = 1.0, ""
    if units.startswith(("W m-4", "K m-2")):
        factor, per_area, units = 1e6, " per km2", units.replace("W m-4", "W m-2").replace("K m-2", "K")
    if units[:1] in ("W", "K") and np.isfinite(size) and size > 0 and not 0.1 <= size * factor < 1e3:
        power = int(np.clip(3 * np.floor(np.log10(size * factor) / 3), min(_PREFIXES), max(_PREFIXES)))
        factor, units = factor / 10.0**power, _PREFIXES[power] + units
    return factor, "" if units == "1" else typeset(units + per_area)


def number(value: float, digits: int = 5) -> str:
    if not np.isfinite(value):
        return "-"
    rounded = float(f"{value + 0.0:.{digits}g}")
    return (
        f"{rounded:,.0f}" if 10 ** (digits - 1) <= abs(rounded) < 1e9 else f"{rounded:#.{digits}g}" if rounded else "0"
    )


def span(values: Any, digits: int = 5) -> str:
    """One number, or the least and the greatest of several."""
    low, high = (number(float(extreme.reduce(np.ravel(values))), digits) for extreme in (np.fmin, np.fmax))
    return low if low == high else f"{low} to {high}"


def title_of(array: xr.DataArray) -> str:
    name = str(array.attrs.get("long_name", array.name or "")).partition(":")[0]
    return typeset(name[:1].upper() + name[1:])
