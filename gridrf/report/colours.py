"""A map's colour scale. Every one of these colour maps is safe for colour-blind readers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrf.field.kinds import TOTAL_UNITS
from gridrf.methods.presentation import Calendar
from gridrf.read.time.decode_dates import PRESENT
from gridrf.report.units import Unit, unit_of

_TRACE = 0.005  # of the scale: a sign that reaches no further would not show in any colour


@dataclass(frozen=True)
class Scale:
    values: np.ndarray  # in the units of the label
    low: float
    high: float
    colours: str
    label: str
    unit: Unit
    is_year: bool = False

    @property
    def extend(self) -> str:
        """The ends of the colour bar that values go beyond."""
        below, above = (self.values < self.low).any(), (self.values > self.high).any()
        return ("neither", "min", "max", "both")[int(below) + 2 * int(above)]


def is_forcing(array: xr.DataArray) -> bool:
    return str(array.attrs.get("units")).startswith(("W m", "K m"))


def _reach(sizes: np.ndarray) -> float:
    """The size at which a scale ends, so that a few extreme cells do not wash out the rest."""
    if not sizes.size:
        return 0.0
    most, usual = np.quantile(sizes, [0.99, 0.9], method="lower")
    top = np.quantile(sizes, 0.95, method="lower")
    return float(min(most, 3 * top) if sizes.size >= 40 else min(sizes.max(), 5 * usual))


def _from_zero(array: xr.DataArray, known: np.ndarray, limit: float | None) -> Scale:
    reach = limit or _reach(np.abs(known[known != 0]))
    unit, is_saving = unit_of(array, reach), str(array.name).endswith(("_avoided", "_credited"))  # blue is the benefit
    negative, positive = ((sign * known > _TRACE * reach).any() for sign in (-1, 1))
    if "ratio_of" in array.attrs and array.attrs.get("units") == "1":
        unit = Unit(100, "%")
    end, values, label = reach * unit.factor or 1.0, array.values * unit.factor, unit.text
    if negative and positive:
        label = f"← cooling    {label}    warming →" if is_forcing(array) else label
        return Scale(values, -end, end, "RdBu" if is_saving else "RdBu_r", label, unit)
    if is_forcing(array) and reach:
        label = f"{'cooling' if negative else 'warming'}, {label}"
    if negative:
        return Scale(values, -end, 0, "Reds_r" if is_saving else "Blues_r", label, unit)
    is_warm = is_forcing(array) or "CO2" in label
    return Scale(values, 0, end, "Blues" if is_saving else "Reds" if is_warm else "YlOrBr", label, unit)


def colour_scale(array: xr.DataArray, limit: float | None) -> Scale:
    """What adds up is shown from zero, and around zero only if it has both signs. A state has its own range."""
    values, units = array.values, str(array.attrs.get("units", ""))
    known = values[np.isfinite(values)]
    if units in TOTAL_UNITS or "ratio_of" in array.attrs or is_forcing(array) or not known.size:
        return _from_zero(array, known, limit)
    label, is_year = unit_of(array, 1).text, "year " in str(array.attrs.get("long_name")) and units == "1"
    if is_year and Calendar(known.min()).before_present:
        values, known, label = PRESENT - values, PRESENT - known, "years before present"
        limit, is_year = None, False
    low, high = np.quantile(known, 0.01, method="higher"), np.quantile(known, 0.99, method="lower")
    low, high = (low, high) if low < high else (known.min(), known.max())
    margin = float(low == high)
    label = "year" if is_year else label
    return Scale(values, low - margin, limit or high + margin, "viridis", label, Unit(1.0, label), is_year)
