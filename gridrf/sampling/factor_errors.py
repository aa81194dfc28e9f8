"""The published ranges of emission factors, and the parts of a job that each factor and class of land gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.meaning import label_of, meaning_of, provenance
from gridrf.lazy.blocks import scaled
from gridrf.methods.job import Job
from gridrf.physics.land.factors import FACTORS, Factor
from gridrf.sources.land_classes import ALL_LAND

Normal = Callable[[str], np.ndarray]  # standard normal draws, which are the same for the same name


def fields_of(job: Job, gas: str) -> list[xr.DataArray]:
    return [field for field in job.fields if meaning_of(field).kind == gas]


class Parts:
    """A job, taken apart as far as its fields tell: all land is one class, and a field has one shipped factor."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def settled(self, job: Job) -> Job:
        """A part of the job, with the options and start years of the whole."""
        starts = {name: replace(each, start=self.job.scenarios[name].start) for name, each in job.scenarios.items()}
        return replace(job, options=self.job.options, scenarios=starts)

    def land_classes(self) -> list[str]:
        return [ALL_LAND]

    def factors(self, gas: str, land: str | None = None) -> dict[str, Factor | None]:
        """A gas's factors by name, in one class of land or in all. None stands for what is from no known factor."""
        return {name: FACTORS.get(name) for name in provenance(fields_of(self.job, gas)).factors}

    def job_of(self, land: str | None = None, factor: tuple[str, str] | None = None) -> Job:
        """The job with only one class of land, and in one gas with only one factor: ``(gas, name)``."""
        if factor is None:
            return self.job
        gas, name = factor

        def own(field: xr.DataArray) -> xr.DataArray:
            if len(meaning_of(field).factors) > 1:
                raise GridrfError(
                    f"{label_of(field)} mixes a class with other things, which only a recipe can tell apart. Use "
                    "`gridrf.run`."
                )
            return scaled(field, float(name in meaning_of(field).factors))

        return self.job.map(lambda kind, ensemble: ensemble.map(own) if kind == gas else ensemble)


def has_range(factor: Factor | None, gas: str) -> bool:
    if factor is None or not factor.flux.get(gas):
        return False
    return gas in factor.spread or any(part.limits for part in factor.parts.get(gas, ()))


def without_range(name: str, factor: Factor | None, gas: str) -> list[str]:
    """Words for the parts of a class's flux that are held fixed."""
    if factor is None:
        return [f"the {gas.upper()} that is not from a factor with a range"]
    if gas in factor.flux and gas not in factor.parts and not has_range(factor, gas):
        return [f"the {gas.upper()} of {name}"]
    return [f"the {part.name} of {name}" for part in factor.parts.get(gas, ()) if part.limits is None]


def relative_draws(name: str, factor: Factor, gas: str, normal: Normal) -> np.ndarray:
    """Departures, as shares of the class's flux. A number that several classes share is drawn once for all."""
    if gas in factor.spread:
        return normal(f"{name} {gas}") * factor.spread[gas] / factor.flux[gas]
    parts = [part for part in factor.parts[gas] if part.limits]
    departures = [part.departures(normal(f"{part.name} {part.value} {part.limits}")) for part in parts]
    return np.sum(departures, axis=0) / factor.flux[gas]
