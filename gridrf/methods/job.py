"""Reduce first, then apply the kernel: the inputs of a linear method as regional amounts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from gridrf.field.ensemble import Blend
from gridrf.methods.acme import acme
from gridrf.methods.ages import accumulation_flux, stock_and_age
from gridrf.methods.equivalents import equivalents
from gridrf.methods.impulse.history import History, accumulation, since_initiation
from gridrf.methods.impulse.response import history_years, impulse_response
from gridrf.methods.scenarios import Scenario
from gridrf.physics.gases import GASES
from gridrf.regions.polygons import Regions

LINEAR: dict[str, Callable[..., xr.Dataset]] = {"acme": acme, "impulse": impulse_response, "equivalents": equivalents}


@dataclass(frozen=True)
class Job:
    """A linear method with its inputs, each still on its own grids."""

    method: str
    inputs: dict[str, Blend]
    scenarios: dict[str, Scenario[Blend]] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def parts(self) -> list[xr.DataArray]:
        blends = [*self.inputs.values(), *(blend for spec in self.scenarios.values() for blend in spec.inputs.values())]
        return [part for blend in blends for part in blend.parts]

    def map(self, change: Callable[[str, Blend], Blend]) -> Job:
        """The job with ``change(name, input)`` in place of every input, those of scenarios too."""
        inputs = {name: change(name, blend) for name, blend in self.inputs.items()}
        return replace(self, inputs=inputs, scenarios={name: spec.map(change) for name, spec in self.scenarios.items()})

    def linear(self) -> Job:
        """The same job with what is not linear, the basal age, worked into its fluxes cell by cell."""
        job = self.map(lambda _, blend: blend.averaged()) if self.method == "acme" else self
        inputs, options = dict(job.inputs), dict(job.options)
        history = options.pop("history", "constant")
        if "age" not in inputs and (self.method == "acme" or "stock" not in inputs):
            return replace(job, options=options)
        stock_and_age({name: blend.parts[0] for name, blend in inputs.items()}, self.method)
        age = inputs.pop("age").field()
        if self.method == "acme":
            inputs["co2"] = inputs["stock"].map(lambda stock: accumulation_flux(stock, age))
            return replace(job, inputs=inputs)
        years = options["years"] = history_years(
            [part for blend in inputs.values() for part in blend.parts], options.get("years")
        )
        past, stock = History.of(history, years), inputs.pop("stock")
        inputs = {
            gas: inputs[gas].map(lambda flux: since_initiation(flux, age, past, years[1]))
            for gas in GASES
            if gas in inputs
        }
        return replace(
            job, inputs={"co2": stock.map(lambda part: accumulation(part, age, past)), **inputs}, options=options
        )

    def reduced(self, regions: Regions, power: int = 1) -> Job:
        """A linear job with regional amounts for inputs."""
        return self.map(lambda _, blend: Blend.of(blend.totals(regions, power)))

    def with_parts(self, parts: list[xr.DataArray]) -> Job:
        """The job with others in place of its `parts`, such as their computed values."""
        remaining = iter(parts)
        return self.map(lambda _, blend: blend.map(lambda _: next(remaining)))

    def run(self, target: Any = None, **options: Any) -> xr.Dataset:
        """Apply the method, to maps on ``target`` or to amounts."""
        settings: Mapping[str, Any] = {**self.options, **options}
        if self.scenarios:
            scenarios = {name: spec.map(lambda _, blend: blend.field(target)) for name, spec in self.scenarios.items()}
            settings = {**settings, "scenarios": scenarios}
        return LINEAR[self.method](**{name: blend.field(target) for name, blend in self.inputs.items()}, **settings)
