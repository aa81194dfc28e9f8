"""A run's headline under each named CO2 response, the choice that moves it most."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gridrf.errors import diverted_warnings
from gridrf.methods.job import Job
from gridrf.physics.co2_responses import CO2_RESPONSES


def whole_domain(totals: Job) -> Job:
    """The job with only the first row of its regional totals."""
    return totals.map_fields(lambda field: field.isel(region=0, drop=True, missing_dims="ignore"))


def with_every_response(job: Job) -> Job:
    """The job with the named responses as its members, so that `per_cell` serves them all."""
    base = job.method.parameter_sets(job.options)[0]
    return job.with_options(parameters={"members": {name: base.with_co2_response(name) for name in CO2_RESPONSES}})


@dataclass(frozen=True)
class ResponseComparison:
    values: Mapping[str, np.ndarray]  # by response: the headline in every member, in the units of the totals
    assumption: str  # about the peat's age

    @classmethod
    def of(cls, totals: Job, headline: Callable[[Job], xr.DataArray], assumption: str) -> ResponseComparison:
        """The ``headline`` of the whole domain's computed totals, under one response at a time."""
        whole, sets = replace(whole_domain(totals), checked=False), totals.method.parameter_sets(totals.options)
        values = {}
        with diverted_warnings(lambda repeated: None):  # the run itself has said all this
            for name in CO2_RESPONSES:
                cases = (whole.with_options(parameters=each.with_co2_response(name)) for each in sets)
                values[name] = np.concatenate([np.ravel(headline(case)) for case in cases])
        return cls(values, assumption)


class ComparesResponses(ABC):
    """A method whose report compares the CO2 responses, if the run has a stock."""

    @abstractmethod
    def compare_responses(
        self, job: Job, totals: Job, reduce: Callable[[Job], Job]
    ) -> Callable[[], ResponseComparison]:
        """What gives the comparison once ``totals`` are computed. ``reduce`` totals a further job in the same read."""
