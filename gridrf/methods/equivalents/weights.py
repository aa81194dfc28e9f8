"""Fluxes and amounts of each gas, counted as CO2."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, lookup
from gridrf.lazy.blocks import apply, scaled
from gridrf.methods.emissions.emission import Emission
from gridrf.methods.equivalents.factors import METRICS, emission_metric
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.inputs import as_horizons
from gridrf.methods.results import per_unit
from gridrf.physics.parameters import Parameters


@dataclass(frozen=True)
class Weights:
    """The kg of CO2 that a kg of each input counts as, at each horizon."""

    horizons: tuple[float, ...]
    by_input: tuple[tuple[str, tuple[float, ...]], ...]

    @classmethod
    def of(cls, inputs: set[str], options: EquivalentsOptions, constants: Parameters) -> Weights:
        lookup(METRICS, options.metric, "`metric`")
        horizons, metric = as_horizons(options.horizons).tolist(), options.metric.removesuffix("_star")
        if options.metric == "gwp_star" and horizons != [100]:
            raise GridrfError("GWP* is defined for 100 years only. Set `horizons: [100]`.")

        def factors(name: str) -> tuple[float, ...]:
            gas = "co2" if name == "co2eq" else name
            return tuple(emission_metric(gas, metric, horizons, table=options.table, parameters=constants).values)

        return cls(tuple(horizons), tuple((name, factors(name)) for name in sorted(inputs)))

    @property
    def weighs_gases(self) -> bool:
        return any(name != "co2eq" for name, _ in self.by_input)

    def applied(self, name: str, amount: xr.DataArray) -> xr.DataArray:
        factors = xr.DataArray(np.array(dict(self.by_input)[name]), {"horizon": list(self.horizons)})
        return apply(np.multiply, amount, factors)


def saved(emission: Emission, until: np.ndarray) -> xr.DataArray:
    """Minus all that is emitted up to the end of each of some years, in the field's unit of mass."""
    return scaled(emission.emitted(until), -1 / per_unit(emission.field))
