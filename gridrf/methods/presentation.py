"""How a method's results are shown, in the terminal, the report and the plots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr


@dataclass(frozen=True)
class FurtherMap:
    """A result that the report maps beside the headline."""

    description: str
    of_scenario: bool = False  # it says nothing in the baseline, so the first scenario is drawn


@dataclass(frozen=True)
class Presentation:
    """A headline called ``<prefix>_total`` is shown with its terms, ``<prefix>_<input>``."""

    headline: str  # the result that answers the question
    subject: str  # what the headline is, in words
    beside: tuple[str, ...] = ()  # further columns for the whole domain
    by_region: tuple[str, ...] = ()  # further columns for the regions
    comparison: str | None = None  # the result that tells scenarios apart
    calendar_years: tuple[str, ...] = ()  # results that are years
    maps: Mapping[str, FurtherMap] = field(default_factory=dict)
    panels: tuple[Mapping[str, str], ...] = ()  # each one's results and their labels, in place of the headline's series


def years_text(years: xr.DataArray) -> str:
    """A calendar year, or the first and the last among members."""
    known = years.values[np.isfinite(years.values)]
    if not known.size:
        return "-"
    text = " to ".join(dict.fromkeys(f"{year:.0f}" for year in (known.min(), known.max())))
    return text if known.size == years.size else f"{text} (not all members)"
