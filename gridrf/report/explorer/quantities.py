"""A result as the page holds it, in a map or a series: its value, and what is known of its spread."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gridrf.field.cells import is_map
from gridrf.field.meaning import meaning_of, member_dims
from gridrf.methods.presentation import Presentation
from gridrf.report.explorer.packing import pack_numbers
from gridrf.report.units import Unit
from gridrf.report.wording import capital, title_of, typeset

TIMES = ("horizon", "year")
CHOICES = ("region", "scenario", *TIMES)  # the dimensions along which a reader chooses
_CHANCE_OF_HEADLINE, _CHANCE_OF_DIFFERENCE = CHANCES = "probability_cooling", "probability_cooler"
_USUAL_HORIZON = 100
_DIGITS, _DIGITS_OF_YEARS = 4, 6

#: The arrays of one result: its "value", and perhaps its members' "least" and "most", its samples' "low" and "high",
#: and a "chance".
Statistics = dict[str, xr.DataArray]


def explorable(data: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Those of the named results that the data have, each once, unless the page could not choose among its values."""
    known = {*CHOICES, "lat", "lon", *member_dims(data)}
    return [name for name in dict.fromkeys(names) if name in data and set(data[name].dims) <= known]


def compared(shown: Presentation) -> list[str]:
    """The results that tell a scenario from the baseline, the main one first."""
    if (comparison := shown.comparison) is None:
        return []
    return list(filter(None, [comparison.main, comparison.difference, comparison.credited]))


def chance_name(name: str, shown: Presentation) -> str | None:
    """The name of the probability that goes with a result."""
    if name == shown.headline:
        return _CHANCE_OF_HEADLINE
    return _CHANCE_OF_DIFFERENCE if shown.comparison and name == shown.comparison.difference else None


def member_count(array: xr.DataArray) -> int:
    return prod(array.sizes[dim] for dim in member_dims(array))


def over_members(array: xr.DataArray) -> Statistics:
    """The value, or the members' mean and span. As in the maps' file, a member without a density in a cell has 0."""
    dims = member_dims(array)
    if member_count(array) == 1:
        return {"value": array.squeeze(dims, drop=True)}
    is_filled = is_map(array) and meaning_of(array).is_density
    known = array.notnull().any(dims)
    members = array.fillna(0).where(known) if is_filled else array
    found = {
        "value": members.mean(dims, skipna=False),
        # Skipping NaN would have NumPy warn about blank cells, which dask cannot silence safely on threads.
        "least": array.fillna(np.inf).min(dims, skipna=False).where(known),
        "most": array.fillna(-np.inf).max(dims, skipna=False).where(known),
    }
    return {statistic: values.assign_attrs(array.attrs) for statistic, values in found.items()}


def thinned(data: xr.Dataset, dim: str, count: int, kept: ArrayLike = ()) -> xr.Dataset:
    """With about so many years or horizons, evenly spread, and with the usual horizon and those to be ``kept``."""
    labels = data[dim].values
    spread = labels[np.linspace(0, labels.size - 1, count).round().astype(int)]
    is_kept = np.isin(labels, spread) | np.isin(labels, _USUAL_HORIZON if dim == "horizon" else kept)
    return data.isel({dim: np.flatnonzero(is_kept)})


def is_year(name: str, shown: Presentation) -> bool:
    return name in shown.calendar_years or name.endswith("_year")


def packed_arrays(statistics: Statistics, of_years: bool) -> dict[str, dict[str, Any]]:
    """Each array with its dimensions, of which those of a map come last."""
    digits, packed = _DIGITS_OF_YEARS if of_years else _DIGITS, {}
    for statistic, array in statistics.items():
        dims = [dim for dim in (*CHOICES, "lat", "lon") if dim in array.dims]
        packed[statistic] = {"dims": dims, "digits": digits, "text": pack_numbers(array.transpose(*dims), digits)}
    return packed


def packed_size(arrays: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> int:
    """The bytes that the `packed_arrays` of several results take in the page."""
    return sum(len(array["text"]) for statistics in arrays.values() for array in statistics.values())


def description(array: xr.DataArray, statistics: Statistics, unit: Unit, shown: Presentation) -> dict[str, Any]:
    """What the page says of a result, which ``array`` holds as the files do."""
    name, chance = str(array.name), statistics.get("chance")
    of_scenarios = [other for other, further in shown.maps.items() if further.of_scenario]
    return {
        "name": name,
        "title": typeset(title_of(array)),
        "label": typeset(capital(shown.labels.get(name) or title_of(array))),
        "unit": "" if is_year(name, shown) else typeset(unit.text),
        "factor": unit.factor,
        "storedUnit": meaning_of(array).units,
        "isYear": is_year(name, shown),
        "isComparison": name in (*compared(shown), *of_scenarios, _CHANCE_OF_DIFFERENCE),
        "members": member_count(array),
        "chanceTitle": None if chance is None else typeset(title_of(chance)),
    }


def range_title(quantiles: Sequence[float] | np.ndarray) -> str:
    """As in "90% range"."""
    return f"{100 * (quantiles[-1] - quantiles[0]):.4g}% range"
