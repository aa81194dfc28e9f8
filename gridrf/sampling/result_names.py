"""The results that get a range, and the terms that each is the sum of."""

from __future__ import annotations

import xarray as xr

from gridrf.methods.method import Method

DIFFERENCE, TEMPERATURE = "_difference", "_temperature"

#: Each sum over gases, by the suffix that its terms have after the name of a term of the forcing.
SUMS = {"": "rf_total", DIFFERENCE: "rf_difference", "_cumulative": "rf_cumulative", TEMPERATURE: "temperature_change"}

#: For a result whose sign matters: the name of its chance to be negative, and that event.
CHANCES = {
    "rf_total": ("probability_cooling", "net cooling"),
    "rf_difference": ("probability_cooler", "less forcing than in the baseline"),
}


def gas_of(method: Method, term: str) -> str | None:
    """The gas whose efficiency and lifetime a term depends on."""
    for suffix in SUMS:
        if (output := method.outputs.get(term.removesuffix(suffix))) and output.gas:
            return output.gas
    return None


def sums_in(results: xr.Dataset, method: Method) -> dict[str, list[str]]:
    """Each result that gets a range, the headline first, and the terms that it is the sum of."""
    assert method.sampled is not None
    if not method.sampled.has_parameters:
        return {name: [name] for name in method.sampled.results if name in results}
    terms = [name for name, output in method.outputs.items() if output.gas and name in results]
    sums = {name: [term + suffix for term in terms if term + suffix in results] for suffix, name in SUMS.items()}
    sums = {"rf_total": terms, **{term: [term] for term in terms}, **sums}
    return {name: parts for name, parts in sums.items() if parts}
