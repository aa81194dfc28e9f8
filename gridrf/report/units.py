"""Units and digits that suit the size of a result. Stored units never change."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gridrf.numerals import number, places_for, to_places

_PREFIXES = {-24: "y", -21: "z", -18: "a", -15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k"}
_SMALL = {r"Tg \w+ yr-1": 0.1, "Pg C": 0.01}
_LARGE_AREA = 1000  # km2


def largest(*values: ArrayLike) -> float:
    """The largest size among any values, or 0."""
    sizes = np.abs(np.concatenate([np.ravel(each) for each in values]))
    return float(sizes[np.isfinite(sizes)].max(initial=0))


def ends(values: ArrayLike) -> tuple[float, float]:
    """The least and the greatest of those that are known."""
    return float(np.fmin.reduce(np.ravel(values))), float(np.fmax.reduce(np.ravel(values)))


@dataclass(frozen=True)
class Unit:
    factor: float  # from the stored one
    text: str

    @property
    def spoken(self) -> str:
        """The unit as a sentence has it."""
        return self.text.replace(" ha-1 yr-1", " per ha and year").replace(" yr-1", " a year")

    def span(self, values: ArrayLike, digits: int = 3, places: int | None = None) -> str:
        """One number, or the least and the greatest of several, with so many digits or else decimal places."""
        scaled = [end * self.factor for end in ends(values)]
        texts = [number(end, digits) if places is None else to_places(end, places) for end in scaled]
        return " to ".join(dict.fromkeys(texts))

    def places_within(self, interval: ArrayLike) -> int | None:
        """The decimal places that are worth giving of a value with this range; None if it has no width."""
        low, high = ends(interval)
        half = (high - low) / 2 * self.factor
        if not half > 1e-6 * largest(interval) * self.factor:
            return None
        return places_for(half, 2 if f"{half:e}"[0] in "123" else 1)


def _of_forcing(units: str, size: float) -> Unit:
    factor, per_area = 1.0, ""
    if units.startswith(("W m-4", "K m-2")):
        factor, per_area, units = 1e6, " per km2", units.replace("W m-4", "W m-2").replace("K m-2", "K")
    if size > 0 and not 0.1 <= size * factor < 1e3:
        power = int(np.clip(3 * np.floor(np.log10(size * factor) / 3), min(_PREFIXES), max(_PREFIXES)))
        factor, units = factor / 10.0**power, _PREFIXES[power] + units
    return Unit(factor, units + per_area)


def _of_equivalents(units: str, size: float) -> Unit:
    units = units.replace("CO2", "CO2-eq")
    if units.startswith("kg"):
        return Unit(10.0, units.replace("kg", "t").replace("m-2", "ha-1"))
    factor, name = next(
        (factor, name) for least, factor, name in ((1e3, 1e-3, "Gt"), (0.1, 1.0, "Mt"), (0, 1e6, "t")) if size >= least
    )
    return Unit(factor, name + units[2:])


def readable_unit(units: str, size: float, long_name: str = "") -> Unit:
    """The unit for values of up to about ``size``. Forcing per m2 is given per km2."""
    size = size if np.isfinite(size) else 0.0
    if re.match(r"(W m-[24]|K)( |$)", units):
        return _of_forcing(units, size)
    if long_name.startswith("CO2-equivalent") and units.startswith(("kg CO2 m-2", "Tg CO2")):
        return _of_equivalents(units, size)
    if units.startswith("Tg ") and 0 < size < 0.1:
        return Unit(1e6, "t" + units[2:])
    if units.startswith("Pg ") and 0 < size < 0.1:
        return Unit(1e9, "t" + units[2:]) if size < 1e-4 else Unit(1e3, "Tg" + units[2:])
    if re.match(r"kg \w+ m-2", units) and 0 < size < 0.1:
        return Unit(1e3, units[1:]) if size >= 1e-4 else Unit(1e6, "m" + units[1:])
    if units == "km2" and size < _LARGE_AREA:
        return Unit(100.0, "ha")
    return Unit(1.0, "" if units == "1" else units)


def unit_of(array: xr.DataArray, size: float | None = None) -> Unit:
    """The unit for the array's own values, or for others like them that are as large as ``size``."""
    size = largest(array) if size is None else size
    return readable_unit(str(array.attrs.get("units", "")), size, str(array.attrs.get("long_name", "")))


def unit_beside(array: xr.DataArray, main: xr.DataArray, size: float | None = None) -> Unit:
    """The unit of ``main`` if that suits the array too, so that both can be compared at a glance."""
    size, shared = largest(array) if size is None else size, unit_of(main)
    suits = array.attrs.get("units") == main.attrs.get("units") and 0.1 <= size * shared.factor < 1e4
    return shared if suits else unit_of(array, size)


def is_small(table: xr.Dataset) -> bool:
    """Whether it has fluxes or stocks, and all are as small as a project's."""
    amounts = [
        (array, most)
        for units, most in _SMALL.items()
        for array in table.values()
        if re.fullmatch(units, str(array.attrs.get("units")))
    ]
    return bool(amounts) and all(largest(array) < most for array, most in amounts)
