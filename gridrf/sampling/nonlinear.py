"""Errors that the step in each cell is not linear in: those of `age` and `peat`, and of the CO2 that uses peat up.

That step is run at some twenty values of such an error, which it takes like members. A sample lies between two of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Choice, Ensemble, Layers, added_on_finest, joint_labels
from gridrf.field.meaning import derived
from gridrf.field.product import on_finest
from gridrf.lazy.blocks import apply
from gridrf.lazy.chunks import block_cells
from gridrf.methods.emissions.depletion import PeatAtStake
from gridrf.methods.job import Job
from gridrf.read.arguments import as_field
from gridrf.sampling.correlated.length import is_zero
from gridrf.sampling.correlated.modes import MODE
from gridrf.sampling.draws import Draws, normal_draws
from gridrf.sampling.factor_errors import Normal
from gridrf.sampling.ranges import Sampling, as_share
from gridrf.sources.origin import known_ages

#: The inputs whose errors are sampled here, and the least share of its value that each is drawn at.
LEAST = {"age": 0.1, "peat": 0.0}
_NODE = "error_member"
_LEAST_FLUX = 0.01  # a smaller share of the CO2 flux uses peat up no more slowly
_LEVELS = (0, *(NormalDist().cdf(0.3 * step) for step in range(-9, 10)), 1)  # the quantiles of the draws that are run

Drawn = Callable[[Normal], np.ndarray]


def _nodes(draws: np.ndarray, sampling: Sampling) -> np.ndarray:
    return np.unique(np.quantile(draws, [*_LEVELS, *sampling.quantiles]))


def _weights(draws: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """(draws, nodes): the weights of linear interpolation."""
    return np.column_stack([np.interp(draws, nodes, unit) for unit in np.eye(nodes.size)])


def _times(ensemble: Ensemble, factors: xr.DataArray | float) -> Ensemble:
    return ensemble.map(lambda field: derived(apply(np.multiply, field, xr.DataArray(factors)), field))


def _moved(values: np.ndarray, sd: np.ndarray, by: np.ndarray, least: float) -> np.ndarray:
    return np.maximum(values + by * np.nan_to_num(sd) * (values > 0), least * values)


def _plus_sd(name: str, values: Ensemble, sd: Ensemble, by: xr.DataArray) -> Ensemble:
    def layers_of(choice: Choice) -> Layers:
        own, spread = (added_on_finest(each.member(choice)) for each in (values, sd))
        own, spread = on_finest(known_ages(own) if name == "age" else own, spread)
        return [derived(apply(_moved, own, spread, by, least=LEAST[name]), own, spread)]

    return Ensemble.build(joint_labels([values, sd]), layers_of)


def _in_order(job: Job) -> Iterator[Ensemble]:
    """Every input, in the order in which `map` comes to them."""
    found: list[Ensemble] = []

    def note(_: object, ensemble: Ensemble) -> Ensemble:
        found.append(ensemble)
        return ensemble

    job.map(note)
    return iter(found)


def _difference(after: Job, before: Job) -> Job:
    """One job less another, after their steps in each cell."""
    after, before = (
        replace(job, prepared={key: each for key, each in job.prepared.items() if not isinstance(key, PeatAtStake)})
        for job in (after, before)
    )
    others = _in_order(before)
    return after.map(lambda _, each: Ensemble.of_sum([each, _times(next(others), -1)]))


def _is_full(spec: Mapping[str, Any]) -> bool:
    return spec.get("correlation", "full") == "full"


class InCells:
    """Takes a job and its errors through the step in each cell, with `age` or `peat` at several values if it errs."""

    def __init__(self, job: Job, specs: Mapping[str, Mapping[str, Any]], sampling: Sampling) -> None:
        self.job, self.sampling, self.has_peat = job, sampling, "peat" in job.inputs
        self.normal = partial(normal_draws, samples=sampling.samples, seed=sampling.seed)
        self.varied: dict[str, Ensemble] = {}
        self.weights: dict[str, Draws] = {}  # by the dimension that they weigh
        self.sd_fields: list[xr.DataArray] = []
        for name in specs.keys() & {*LEAST, *(["co2"] if self.has_peat else [])}:
            if not _is_full(specs[name]):
                beside = " beside `peat`" if name == "co2" else ""
                raise GridrfError(f"`errors.{name}`{beside} is one draw for all cells. Leave out `correlation`.")
        name = "peat" if self.has_peat else "age"
        own, flux = specs.get(name, {}), specs.get("co2", {}) if self.has_peat else {}
        # Peat lasts as long as its ratio to the CO2 flux says. So where both err by a share, only that ratio is varied.
        self.scales_peat = "sd" not in own and flux.get("relative", "spread") != "spread"
        if "sd" in own:
            with about(f"`errors.{name}`"):
                self._vary_by_sd(name, own["sd"])
        elif own or self.scales_peat:
            self._vary_by_share(name, own.get("relative", 0), flux["relative"] if self.scales_peat else 0)

    def _along(self, dim: str, nodes: np.ndarray) -> xr.DataArray:
        """The nodes along a dimension. Beside large maps they are taken one by one, so that blocks do not grow."""
        array = xr.DataArray(nodes, {dim: np.arange(nodes.size)})
        steps = 1 + np.ptp(getattr(self.job.options, "years", None) or 0)
        is_large = any(is_map(field) and field.size * nodes.size * steps > block_cells() for field in self.job.fields)
        return array.chunk(1) if is_large else array

    def _vary_by_sd(self, name: str, given: Any) -> None:
        sd = given if isinstance(given, Ensemble) else Ensemble.of(as_field(given, name))
        nodes = _nodes(draws := self.normal(f"{name}_error"), self.sampling)
        self.varied[name] = _plus_sd(name, self.job.inputs[name], sd, self._along(_NODE, nodes))
        self.weights[_NODE], self.sd_fields = Draws(f"{name}_error", _weights(draws, nodes)), sd.fields

    def _vary_by_share(self, name: str, share: object, share_of_flux: object) -> None:
        def factors(of: str, given: object, least: float) -> np.ndarray:
            return np.maximum(1 + as_share(given, f"errors.{of}") * self.normal(f"{of}_error"), least)

        power = -1 if name == "age" else 1  # a flux is linear in one over the age, and so interpolates best in that
        own, flux = factors(name, share, LEAST[name]) ** power, factors("co2", share_of_flux, _LEAST_FLUX)
        nodes = _nodes(own / flux, self.sampling)
        self.varied[name] = _times(self.job.inputs[name], self._along(_NODE, nodes**power))
        alone: dict[str | None, np.ndarray] = {f"{name}_error": _weights(own, nodes)}
        if share_of_flux:
            alone["co2_error"] = _weights(1 / flux, nodes)
        source = "co2_error" if share_of_flux and not share else f"{name}_error"
        self.weights[_NODE] = Draws(source, _weights(own / flux, nodes), alone)

    def _with_varied(self, job: Job) -> Job:
        return replace(job, inputs={**job.inputs, **self.varied})

    def _run(self, job: Job) -> Job:
        return replace(job, checked=False, central=self.job).in_cells(None)

    def of(self, job: Job) -> Job:
        """The whole job, or a part that does not change when peat runs out, after the step."""
        return self._run(self._with_varied(job))

    def of_error(self, pattern: Job, gas: str, draws: Drawn | None, share: Any = None) -> tuple[Job, Drawn | None]:
        """An error's job after the step, and its draws. ``share`` is the error's `relative`, if it has one."""
        if not self.has_peat:
            return self.of(pattern), draws

        def plus(job: Job, times: Callable[[Ensemble], Ensemble]) -> Job:
            errors = _in_order(pattern)

            def added(name: str, values: Ensemble) -> Ensemble:
                error = next(errors)
                is_idle = name != gas or all(map(is_zero, error.fields))
                return values if is_idle else Ensemble.of_sum([values, times(error)])

            return job.map(added)

        if gas == "co2" and not self.scales_peat:  # it has values of its own to run, with the peat as it is given
            values = draws(self.normal) if draws else self.normal("co2_error")
            nodes = _nodes(values, self.sampling)
            erring = plus(self.job, lambda error: _times(error, self._along(MODE, nodes)))
            return _difference(self._run(erring), self._run(self.job)), lambda _: _weights(values, nodes)
        central = self._with_varied(self.job)
        erring = plus(central, lambda error: error)
        if gas == "co2":
            erring = replace(erring, inputs={**erring.inputs, "peat": _times(central.inputs["peat"], 1 + share)})
        return _difference(self._run(erring), self._run(central)), draws
