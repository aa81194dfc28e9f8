"""Sample a job's regional forcing. The method is run a few times, and every sample is a weighted sum of those runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import is_map
from gridrf.field.meaning import attach, meaning_of, member_dims, provenance
from gridrf.grid.polygons import Regions
from gridrf.lazy.streaming import Batch
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job import Job
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import ParameterSpec
from gridrf.sampling.draws import Term, distribution, normal_draws, uniform_draws, variance_shares
from gridrf.sampling.factor_errors import Parts
from gridrf.sampling.independent import CellByCell, Run, is_one_map, root_of_squares, with_independent_rows
from gridrf.sampling.input_errors import AREA, InputError, input_errors
from gridrf.sampling.parameter_sets import Change, lifetime_nodes, response_nodes
from gridrf.sampling.ranges import Sampling

#: For a result whose sign matters: the name of its chance to be negative, and that event.
_CHANCES = {
    "rf_total": ("probability_cooling", "net cooling"),
    "rf_difference": ("probability_cooler", "less forcing than in the baseline"),
}
_SHARES = {"total": "variance_share", "difference": "variance_share_difference", "trend": "variance_share_trend"}
_WITHOUT_YEARS = ("co2eq_trend",)


class Sampler:
    """Adds what it needs to a batch. Once that is computed, `result` draws the samples."""

    def __init__(self, job: Job, totals: Job, sampling: Sampling, at: YearsLike) -> None:
        """``job`` is as the user gave it, and ``totals`` is the same job reduced, with its inputs in the batch."""
        assert job.method.sampled is not None
        self.job, self.totals, self.sampling, self.at = Parts(totals).settled(job), totals, sampling, at
        self.sampled, self.sets = job.method.sampled, job.method.parameter_sets(job.options)
        self.members = job.method.parameter_members(job.options)
        self.errors: list[tuple[InputError, Job | CellByCell]] = []
        self.error_fields: list[xr.DataArray] = []

        gases = {meaning_of(field).kind for field in totals.fields}
        self.lifetimes = lifetime_nodes(self.sets, gases, sampling, self.sampled.lifetime_nodes)
        self.shapes = response_nodes(self.sets, sampling)

    def _changed(self, change: Change) -> ParameterSpec:
        if not self.members:
            return change(self.sets[0])
        return {"members": {name: change(each) for name, each in self.members.items()}}

    def _sets(self, gases: Iterable[str]) -> list[ParameterSpec]:
        """The parameter sets at which to run the method, for results that depend on these gases' lifetimes."""
        varied = self.lifetimes.weights.keys() & set(gases)
        return list(map(self._changed, self.lifetimes.changes if varied else [lambda same: same]))

    def add_errors(
        self, errors: Mapping[str, Any] | None, regions: Regions, batch: Batch, parts: Parts | None = None
    ) -> None:
        for error in input_errors(parts or Parts(self.job), errors):
            self.error_fields += error.cells_of.fields
            in_cells = error.independent and any(map(is_map, error.cells_of.fields))
            if in_cells and not is_one_map(error, self.job.inputs):
                self.errors.append((error, CellByCell(error, self._sets([error.name]), self.at, regions, batch)))
                continue
            job = error.job.map_fields(partial(root_of_squares, regions=regions)) if in_cells else error.job
            self.errors.append((error, job.reduced(regions).map_fields(batch.add)))

    def _runs(self, job: Job, sets: Iterable[ParameterSpec]) -> list[Run]:
        results = [job.with_options(parameters=parameters).sampled_results(self.at) for parameters in sets]
        return [{str(name): array for name, array in result.items()} for result in results]

    def _gas_of(self, name: str) -> str | None:
        return self.job.method.outputs[name.removesuffix("_difference")].gas if self.sampled.has_parameters else None

    def _runs_by_term(self, job: Job, gases: Iterable[str], names: Sequence[str]) -> dict[str, list[Run]]:
        """The runs that each term's samples are made of."""
        runs = self._runs(job, self._sets(gases))
        found = {name: runs for name in names if name in runs[0]}
        of_co2 = [name for name in found if self._gas_of(name) == "co2"]
        if of_co2:
            found.update(dict.fromkeys(of_co2, self._runs(job, map(self._changed, self.shapes.changes)) or runs[:1]))
        return found

    def _term(self, name: str, runs: Sequence[Run], frame: xr.DataArray) -> Term:
        """One term of the forcing, with the draws of the lifetime, members and efficiency that it depends on."""
        gas, (samples, seed) = self._gas_of(name), self.sampling.samples_and_seed
        varied = {**self.lifetimes.weights, **self.shapes.weights}
        factors = [varied[gas]] if gas in varied and len(runs) > 1 else []
        rows = {"region": frame["region"].values} if "region" in runs[0][name].dims else {}  # a table may lack some
        frame = frame.isel(year=0, drop=True) if name in _WITHOUT_YEARS else frame
        values = xr.Variable.concat(
            [run[name].reindex(rows).variable for run in (runs if factors else runs[:1])], "node"
        )
        members = member_dims(values)
        for dim in members:
            chosen = (uniform_draws(dim, samples, seed) * values.sizes[dim]).astype(int)
            factors.append((f"{dim}s", np.eye(values.sizes[dim])[chosen]))
        if (efficiency := self.sampling.factors(f"{gas}_efficiency")) is not None:
            factors.append((f"{gas}_efficiency", efficiency[:, None]))
        sizes = dict(frame.sizes) | {dim: values.sizes[dim] for dim in ("node", *members)}
        return Term(values.set_dims(sizes).values.reshape(frame.size, -1), factors)

    def _error_runs(
        self, error: InputError, reduced: Job | CellByCell, names: Sequence[str]
    ) -> Iterator[tuple[str, str, list[Run]]]:
        """Each independent draw's name, a term that it bears on, and the runs for that."""
        if isinstance(reduced, Job):
            for name, runs in self._runs_by_term(reduced, [error.name], names).items():
                by_row = error.independent and not any(map(is_map, error.cells_of.fields))
                yield (
                    f"{error.name}_error",
                    name,
                    [{name: with_independent_rows(run[name])} for run in runs] if by_row else runs,
                )
            return
        for (draw, runs), name in product(reduced.runs().items(), names):
            if name in runs[0]:  # cell by cell, the error is run with the central shape of the CO2 response only
                yield draw, name, runs[:1] if self._gas_of(name) == "co2" else runs

    def _terms(self, names: Sequence[str], frame: xr.DataArray) -> dict[str, list[Term]]:
        """Each result's central term, and then one for each draw of an input's error."""
        terms = {
            name: [self._term(name, runs, frame)]
            for name, runs in self._runs_by_term(self.totals, GASES, names).items()
        }
        normal = partial(normal_draws, samples=self.sampling.samples, seed=self.sampling.seed)

        def draws_of(error: InputError, draw: str) -> tuple[str, np.ndarray]:
            return error.source or f"{error.name}_error", (error.draws(normal) if error.draws else normal(draw))[
                :, None
            ]

        for error, reduced in self.errors:
            for draw, name, runs in self._error_runs(error, reduced, names):
                term = self._term(name, runs, frame)
                no_data = np.isnan(terms[name][0].patterns).all(axis=1, keepdims=True)
                patterns = np.where(no_data, np.nan, term.patterns)
                terms[name].append(
                    Term(patterns, [*term.factors, *(draws_of(each, draw) for each in (error, error.area) if each)])
                )
        return terms

    def _left_out(self, central: xr.Dataset) -> str:
        exact = [
            name
            for name in self.job.inputs
            if name not in {error.name for error, _ in self.errors} and f"{name}_member" not in central.dims
        ]
        inputs = [f"errors in {listing(exact)}"] if exact else []
        shape = "slow uptake of CO2 by oceans and sediments" if self.shapes.changes else "the shape of the CO2 response"
        feedback = (
            "the size of the carbon feedback"
            if any(each.carbon_feedback for each in self.sets)
            else "carbon-cycle feedbacks"
        )
        held = dict.fromkeys(part for error, _ in self.errors for part in error.held)
        has_areas = self.sampled.has_parameters or any(error.name == AREA for error, _ in self.errors)
        inputs += [] if has_areas else ["the areas"]
        return "; ".join(
            [*([shape, feedback] if self.sampled.has_parameters else []), *self.sampled.left_out, *inputs, *held]
        )

    def _sums(self, central: xr.Dataset) -> dict[str, list[str]]:
        """Each result that gets a range, the headline first, and the terms that it is the sum of."""
        if not self.sampled.has_parameters:
            return {name: [name] for name in self.sampled.results if name in central}
        names = [name for name, output in self.job.method.outputs.items() if output.gas and name in central]
        differences = [f"{name}_difference" for name in names if f"{name}_difference" in central]
        sums = {"rf_total": names, **{name: [name] for name in names}, "rf_difference": differences}
        return {name: parts for name, parts in sums.items() if parts}

    def result(self) -> xr.Dataset:
        """Quantiles, probabilities and shares of variance."""
        central, (samples, seed) = self.totals.sampled_results(self.at), self.sampling.samples_and_seed
        sums = self._sums(central)
        headline = next(iter(sums))
        whole = central[headline].isel(dict.fromkeys(member_dims(central[headline]), 0), drop=True)
        whole = whole.reset_coords(drop=True)
        terms = self._terms(list(dict.fromkeys(part for parts in sums.values() for part in parts)), whole)

        outputs = {name: [term for part in parts for term in terms[part]] for name, parts in sums.items()}
        used = [source for name in sums[headline] for source, _ in terms[name][0].factors]
        sources = list(dict.fromkeys([*used, *(source for term in outputs[headline] for source, _ in term.factors)]))
        if not sources:
            ranges = "every range is 0, and " if self.sampled.has_parameters else ""
            raise GridrfError(
                f"Nothing is uncertain: {ranges}there are no members or `errors`, such as `errors: {{area: 0.1}}`."
            )

        result = xr.Dataset(coords={**whole.coords, "quantile": self.sampling.quantiles, "source": sources})
        for name, own in outputs.items():
            frame = whole.isel(year=0, drop=True) if name in _WITHOUT_YEARS else whole
            quantiles, negative = distribution(own, samples, self.sampling.quantiles)
            result[name] = (*frame.dims, "quantile"), quantiles.reshape(*frame.shape, -1), central[name].attrs
            if name in _CHANCES:
                chance, event = _CHANCES[name]
                attrs = {"units": "1", "long_name": f"probability of {event}"}
                result[chance] = frame.dims, negative.reshape(frame.shape), attrs
            if share := _SHARES.get(name.partition("_")[2]):
                shares = np.stack(list(variance_shares(own, samples, sources).values()), axis=-1)
                attrs = {"units": "1", "long_name": f"share of the variance of {name}"}
                result[share] = (*frame.dims, "source"), shares.reshape(*frame.shape, -1), attrs
        result = result.assign_attrs(central.attrs, samples=samples, seed=seed, left_out=self._left_out(central))
        return attach(result, provenance([central, *self.error_fields]))
