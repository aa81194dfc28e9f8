"""How a method's results are shown, in the terminal, the report and the plots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from gridrf.read.time.decode_dates import PRESENT


@dataclass(frozen=True)
class FurtherMap:
    """A result that the report maps beside the headline."""

    file: str  # its name in figures/
    of_scenario: bool = False  # it says nothing in the baseline, so the first scenarios are drawn


@dataclass(frozen=True)
class Comparison:
    """The results that tell a scenario from the baseline."""

    difference: str  # in each year
    saved: str | None = None  # up to a year, positive for a benefit; it comes first if there is one
    credited: str | None = None  # the part of that which a scenario's `credit` counts
    better_from: str | None = None  # the year from which the scenario stays cooler

    @property
    def main(self) -> str:
        return self.saved or self.difference


@dataclass(frozen=True)
class Presentation:
    """A headline called ``<prefix>_total`` is shown with its terms, ``<prefix>_<input>``."""

    headline: str  # the result that answers the question
    subject: str  # what the headline is, in words
    question: str = ""  # in which {place} stands for the domain
    beside: tuple[str, ...] = ()  # further columns for the whole domain
    by_region: tuple[str, ...] = ()  # further columns for the regions
    comparison: Comparison | None = None
    calendar_years: tuple[str, ...] = ()  # results that are years
    labels: Mapping[str, str] = field(default_factory=dict)  # short ones for columns, in place of long names
    maps: Mapping[str, FurtherMap] = field(default_factory=dict)
    in_tonnes: bool = False  # it gets results.xlsx, and its land is counted in hectares
    panels: tuple[Mapping[str, str], ...] = ()  # each one's results and their labels, in place of the headline's series


@dataclass(frozen=True)
class Calendar:
    """How a run's years are told: as years before present if it begins before the year 0."""

    first: float = 1

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray) -> Calendar:
        return cls(float(data["year"].min())) if "year" in data.coords else cls()

    @property
    def before_present(self) -> bool:
        return self.first < 0

    def _is_past(self, year: float) -> bool:
        return year < 0 or (self.before_present and year < PRESENT)

    def year(self, year: float) -> str:
        return f"{PRESENT - year:,.0f} years before present" if self._is_past(year) else f"{year:.0f}"

    def when(self, year: float) -> str:
        return self.year(year) if self._is_past(year) else f"in {year:.0f}"

    def span(self, years: xr.DataArray) -> str:
        """A year, or the first and the last among members."""
        known = years.values[np.isfinite(years.values)]
        if not known.size:
            return "-"
        first, last = self.year(known.min()), self.year(known.max())
        if self._is_past(known.max()) and first != last:
            first = first.partition(" ")[0]
        text = " to ".join(dict.fromkeys([first, last]))
        return text if known.size == years.size else f"{text} (not all members)"
