"""Sample a job's regional forcing. The method is run a few times, and every sample is a weighted sum of those runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.polynomial import chebyshev

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import attach, meaning_of, member_dims, provenance
from gridrf.grid.polygons import Regions
from gridrf.lazy.streaming import Batch
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job import Job
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import Parameters
from gridrf.sampling.draws import QUANTILES, Term, distribution, normal_draws, uniform_draws, variance_shares
from gridrf.sampling.independent import CellByCell, Run, is_one_map, root_of_squares
from gridrf.sampling.input_errors import input_errors
from gridrf.sampling.ranges import Sampling

_ALWAYS_LEFT_OUT = (
    "the shape of the CO2 response, with the slow ocean and sediment uptake that it lacks",
    "carbon-cycle feedbacks",
)
#: For a result whose sign matters: the name of its chance to be negative, that event, and the name of its shares.
_SIGNED = {
    "rf_total": ("probability_cooling", "net cooling", "variance_share"),
    "rf_difference": ("probability_cooler", "less forcing than in the baseline", "variance_share_difference"),
}


def _lifetime_nodes(draws: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A few factors that span the draws, and each draw's weights on them."""
    nodes, middle, half = chebyshev.chebpts1(count), (draws.max() + draws.min()) / 2, np.ptp(draws) / 2
    weights = chebyshev.chebvander((draws - middle) / half, count - 1) @ np.linalg.inv(
        chebyshev.chebvander(nodes, count - 1)
    )
    return middle + half * nodes, weights


class Sampler:
    """Adds what it needs to a batch. Once that is computed, `result` draws the samples."""

    def __init__(self, job: Job, totals: Job, sampling: Sampling, at: YearsLike) -> None:
        """``job`` is as the user gave it, and ``totals`` is the same job reduced, with its inputs in the batch."""
        assert job.method.sampled is not None
        self.job, self.totals, self.sampling, self.at = replace(job, options=totals.options), totals, sampling, at
        self.sampled, self.constants = job.method.sampled, job.method.parameters(job.options)
        self.errors: dict[str, Job | CellByCell] = {}
        self.error_fields: list[xr.DataArray] = []

        gases = {meaning_of(field).kind for field in totals.fields}
        self.lifetime_weights: dict[str, np.ndarray] = {}
        self.node_sets = [self.constants] * self.sampled.lifetime_nodes
        for gas in ("ch4", "n2o"):
            draws = sampling.factors(f"{gas}_lifetime")
            if gas in gases and draws is not None and len(self.constants.response(gas).lifetimes) == 1:
                factors, self.lifetime_weights[gas] = _lifetime_nodes(draws, len(self.node_sets))
                lifetimes = factors * self.constants.response(gas).lifetimes[0]
                self.node_sets = [
                    each.with_lifetime(gas, life) for each, life in zip(self.node_sets, lifetimes, strict=True)
                ]

    def _sets(self, gases: Iterable[str]) -> list[Parameters]:
        """The parameter sets at which to run the method, for results that depend on these gases."""
        return self.node_sets if self.lifetime_weights.keys() & set(gases) else [self.constants]

    def add_errors(self, errors: Mapping[str, Any] | None, regions: Regions, batch: Batch) -> None:
        for error in input_errors(self.job, errors):
            self.error_fields += error.cells_of.fields
            if error.independent and not is_one_map(error, self.job.inputs):
                self.errors[error.name] = CellByCell(error, self._sets([error.name]), self.at, regions, batch)
                continue
            job = error.job.map_fields(partial(root_of_squares, regions=regions)) if error.independent else error.job
            self.errors[error.name] = job.reduced(regions).map_fields(batch.add)

    def _runs(self, job: Job, gases: Iterable[str]) -> list[Run]:
        results = [job.with_options(parameters=parameters).forcing(self.at) for parameters in self._sets(gases)]
        return [{str(name): array for name, array in result.items()} for result in results]

    def _term(self, name: str, runs: Sequence[Run], frame: xr.DataArray) -> Term:
        """One term of the forcing, with the draws of the lifetime, members and efficiency that it depends on."""
        gas, (samples, seed) = (
            self.job.method.outputs[name.removesuffix("_difference")].gas,
            self.sampling.samples_and_seed,
        )
        factors = []
        if gas in self.lifetime_weights and len(runs) > 1:
            factors.append((f"{gas}_lifetime", self.lifetime_weights[gas]))
        values = xr.Variable.concat([run[name].variable for run in (runs if factors else runs[:1])], "node")
        members = member_dims(values)
        for dim in members:
            chosen = (uniform_draws(dim, samples, seed) * values.sizes[dim]).astype(int)
            factors.append((f"{dim}s", np.eye(values.sizes[dim])[chosen]))
        if (efficiency := self.sampling.factors(f"{gas}_efficiency")) is not None:
            factors.append((f"{gas}_efficiency", efficiency[:, None]))
        sizes = dict(frame.sizes) | {dim: values.sizes[dim] for dim in ("node", *members)}
        return Term(values.set_dims(sizes).values.reshape(frame.size, -1), factors)

    def _terms(self, names: Sequence[str], frame: xr.DataArray) -> dict[str, list[Term]]:
        """For each name, the central term and then one for each draw of an input's error."""
        central = self._runs(self.totals, GASES)
        terms = {name: [self._term(name, central, frame)] for name in names}
        for input_name, error in self.errors.items():
            source = f"{input_name}_error"
            runs_by_draw = error.runs() if isinstance(error, CellByCell) else {source: self._runs(error, [input_name])}
            for (draw, runs), name in product(runs_by_draw.items(), names):
                if name in runs[0]:
                    term, draws = self._term(name, runs, frame), normal_draws(draw, *self.sampling.samples_and_seed)
                    no_data = np.isnan(terms[name][0].patterns).all(axis=1, keepdims=True)
                    patterns = np.where(no_data, np.nan, term.patterns)
                    terms[name].append(Term(patterns, [*term.factors, (source, draws[:, None])]))
        return terms

    def _left_out(self, central: xr.Dataset) -> str:
        exact = [name for name in self.job.inputs if name not in self.errors and f"{name}_member" not in central.dims]
        inputs = [f"errors in {listing(exact)}"] if exact else []
        return "; ".join([*_ALWAYS_LEFT_OUT, *self.sampled.left_out, *inputs])

    def result(self) -> xr.Dataset:
        """Quantiles, probabilities and shares of variance."""
        central, (samples, seed) = self.totals.forcing(self.at), self.sampling.samples_and_seed
        frame = central["rf_total"].isel(dict.fromkeys(member_dims(central["rf_total"]), 0), drop=True)
        frame = frame.reset_coords(drop=True)
        names = [name for name, output in self.job.method.outputs.items() if output.gas and name in central]
        differences = [f"{name}_difference" for name in names if f"{name}_difference" in central]
        terms = self._terms([*names, *differences], frame)

        sums = {"rf_total": names, **{name: [name] for name in names}, "rf_difference": differences}
        outputs = {name: [term for part in parts for term in terms[part]] for name, parts in sums.items() if parts}
        used = [source for name in names for source, _ in terms[name][0].factors]
        sources = list(dict.fromkeys([*used, *(source for term in outputs["rf_total"] for source, _ in term.factors)]))
        if not sources:
            raise GridrfError("Nothing is uncertain: every range is 0, and there are no members or `errors`.")

        result = xr.Dataset(coords={**frame.coords, "quantile": list(QUANTILES), "source": sources})
        for name, own in outputs.items():
            quantiles, negative = distribution(own, samples)
            result[name] = (*frame.dims, "quantile"), quantiles.reshape(*frame.shape, -1), central[name].attrs
            if name in _SIGNED:
                chance, event, share = _SIGNED[name]
                attrs = {"units": "1", "long_name": f"probability of {event}"}
                result[chance] = frame.dims, negative.reshape(frame.shape), attrs
                shares = np.stack(list(variance_shares(own, samples, sources).values()), axis=-1)
                attrs = {"units": "1", "long_name": f"share of the variance of {name}"}
                result[share] = (*frame.dims, "source"), shares.reshape(*frame.shape, -1), attrs
        result = result.assign_attrs(central.attrs, samples=samples, seed=seed, left_out=self._left_out(central))
        return attach(result, provenance([central, *self.error_fields]))
