"""A run's headline under each named CO2 response, the choice that moves it most."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gridrf.errors import diverted_warnings
from gridrf.methods.job import Job
from gridrf.physics.co2_responses import CO2_RESPONSES


def whole_domain(totals: Job) -> Job:
    """Of a job that is reduced to regions."""
    return totals.map_fields(lambda field: field.isel(region=0, drop=True, missing_dims="ignore"))


def with_every_response(job: Job) -> Job:
    """With the named responses as its members, so that its step per cell serves them all."""
    base = job.method.parameter_sets(job.options)[0]
    return job.with_options(parameters={"members": {name: base.with_co2_response(name) for name in CO2_RESPONSES}})


@dataclass(frozen=True)
class UnderResponses:
    values: Mapping[str, np.ndarray]  # by response: the headline in every member, in the units of the totals
    assumption: str  # about the peat's age

    @classmethod
    def of(cls, totals: Job, headline: Callable[[Job], xr.DataArray], assumption: str) -> UnderResponses:
        """``headline`` gets the whole domain's computed totals, with one parameter set at a time."""
        whole, sets = replace(whole_domain(totals), checked=False), totals.method.parameter_sets(totals.options)
        values = {}
        with diverted_warnings(lambda repeated: None):  # the run itself has said all this
            for name in CO2_RESPONSES:
                cases = (whole.with_options(parameters=each.with_co2_response(name)) for each in sets)
                values[name] = np.concatenate([np.ravel(headline(case)) for case in cases])
        return cls(values, assumption)
