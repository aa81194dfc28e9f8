"""The published ranges of emission factors, class by class."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, diverted_warnings
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import label_of, meaning_of, provenance
from gridrf.lazy.blocks import scaled
from gridrf.methods.job import Job
from gridrf.physics.land.factors import FACTORS

Normal = Callable[[str], np.ndarray]  # standard normal draws, which are the same for the same name
Doubled = Callable[[str], Job]  # the job opened anew, with one class's factors doubled


def fields_of(job: Job, gas: str) -> list[xr.DataArray]:
    return [field for field in job.fields if meaning_of(field).kind == gas]


def classes_in(job: Job, gas: str) -> list[str]:
    return list(provenance(fields_of(job, gas)).factors)


def has_range(name: str, gas: str) -> bool:
    factor = FACTORS.get(name)
    return factor is not None and (gas in factor.spread or any(part.limits for part in factor.parts.get(gas, ())))


def without_range(name: str, gas: str) -> list[str]:
    """Words for the parts of a class's flux that are held fixed."""
    if name not in FACTORS:
        return [f"the {gas.upper()} that is not from a shipped factor"]
    return [f"the {part.name} of {name}" for part in FACTORS[name].parts.get(gas, ()) if part.limits is None]


def relative_draws(name: str, gas: str, normal: Normal) -> np.ndarray:
    """Departures, as shares of the class's flux. A number that several classes share is drawn once for all."""
    factor = FACTORS[name]
    if gas in factor.spread:
        return normal(f"{name} {gas}") * factor.spread[gas] / factor.flux[gas]
    parts = [part for part in factor.parts[gas] if part.limits]
    return sum(part.departures(normal(f"{part.name} {part.value} {part.limits}")) for part in parts) / np.array(
        factor.flux[gas]
    )


def part_of_class(job: Job, gas: str, name: str, doubled: Doubled | None) -> Job:
    """The job with only what one class adds to a gas, in the scenarios too. Other inputs stay as they are."""
    if doubled is None:
        for field in fields_of(job, gas):
            if len(meaning_of(field).factors) > 1:
                raise GridrfError(
                    f"{label_of(field)} mixes a class with other things, which only a recipe can tell apart. Use "
                    f"`gridrf.run`."
                )

        def own(field: xr.DataArray) -> xr.DataArray:
            return scaled(field, float(name in meaning_of(field).factors))

        return job.map(lambda kind, ensemble: ensemble.map(own) if kind == gas else ensemble)

    with diverted_warnings(lambda repeated: None):
        twice = iter(doubled(name).ensembles)

    def gain(kind: str, once: Ensemble) -> Ensemble:
        after = next(twice)
        return Ensemble.of_sum([after, once.map(partial(scaled, factor=-1))]) if kind == gas else once

    return job.map(gain)
