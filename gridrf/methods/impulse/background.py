"""The air into which gases are emitted: fixed, as a set of parameters has it, or changing with `atmosphere`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from gridrf.errors import GridrfError
from gridrf.methods.atmosphere.changing import ChangingAtmosphere
from gridrf.methods.atmosphere.options import Atmosphere
from gridrf.methods.emissions.cases import Effect
from gridrf.methods.impulse.options import ImpulseOptions
from gridrf.methods.job_inputs import JobInputs
from gridrf.physics.parameters import Parameters
from gridrf.physics.response import warming
from gridrf.sources.catalogue import parse


@dataclass(frozen=True)
class FixedBackground:
    """Responses that are the same whatever the year of emission."""

    constants: Parameters

    def forcing(self, years: np.ndarray) -> Effect:
        return lambda gas, emission: emission.response(self.constants.response(gas), years)

    def cumulative(self, years: np.ndarray, since: int) -> Effect:
        return lambda gas, emission: emission.response(self.constants.response(gas), years, since)

    def temperature(self, years: np.ndarray) -> Effect:
        return lambda gas, emission: emission.response(warming(self.constants.response(gas)), years)


Background = FixedBackground | ChangingAtmosphere


def changing_atmosphere(options: ImpulseOptions) -> ChangingAtmosphere | None:
    """The run's atmosphere if that is not fixed, once `per_cell` has opened it."""
    return cast(ChangingAtmosphere | None, options.atmosphere)


def require_fit_for_atmosphere(job: JobInputs[ImpulseOptions]) -> None:
    """Refuse what does not apply beside `atmosphere`."""
    options = job.options
    if options.atmosphere is None:
        return
    if options.parameters != ImpulseOptions.model_fields["parameters"].default:
        raise GridrfError(
            "`parameters` does not apply beside `atmosphere`: FaIR has its own efficiencies, lifetimes, background, "
            "CO2 response and carbon feedback. Leave out one of the two."
        )
    if options.acme_error:
        raise GridrfError(
            "`acme_error` does not apply beside `atmosphere`, since ACME's is fixed. Leave out one of the two."
        )
    if job.inputs.keys() & {"stock", "age"}:
        raise GridrfError(
            "`stock` and `age` stand for thousands of years, which `atmosphere` does not cover. Give the flux `co2` "
            "in their place, or leave out `atmosphere`."
        )


def with_atmosphere_opened(job: JobInputs[ImpulseOptions]) -> JobInputs[ImpulseOptions]:
    """The job with a `ChangingAtmosphere` in place of the keys of `atmosphere`, once its years are settled."""
    given = job.options.atmosphere
    if given is None or isinstance(given, ChangingAtmosphere):
        return job
    keys = given if isinstance(given, Atmosphere) else parse(ImpulseOptions, {"atmosphere": given}).atmosphere
    assert keys is not None
    fluxes = [field for name, ensemble in job.inputs.items() if name != "peat" for field in ensemble.fields]
    return job.with_options(atmosphere=ChangingAtmosphere.opened(keys, fluxes, job.options.period))
