"""A job's results as terms to sample. The method is run a few times, and every sample is a weighted sum of the runs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr

from gridrf.field.cells import is_map
from gridrf.field.meaning import meaning_of, member_dims
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job import Job
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import ParameterSpec
from gridrf.sampling.correlated.modes import MODE
from gridrf.sampling.draws import Draws, Term, normal_draws, uniform_draws
from gridrf.sampling.independent import CellByCell, Run, with_independent_rows
from gridrf.sampling.input_errors import AREA, InputError
from gridrf.sampling.parameter_sets import Change, lifetime_nodes, response_nodes
from gridrf.sampling.ranges import TEMPERATURE_RESPONSE, Sampling
from gridrf.sampling.result_names import TEMPERATURE, gas_of

#: Errors, each with its job in the form of the central one, or with the sums of its runs in every cell.
Errors = Sequence[tuple[InputError, Job | CellByCell]]


def frame_of(results: xr.Dataset, name: str) -> xr.DataArray:
    """The dimensions and labels along which a result is sampled: the headline's, less any that are drawn."""
    headline = results["rf_total" if "rf_total" in results else "co2eq_total"]
    dropped = [*member_dims(headline), *({"year"} - set(results[name].dims))]
    return headline.isel(dict.fromkeys(dropped, 0), drop=True, missing_dims="ignore").reset_coords(drop=True)


class TermMaker:
    """Knows the parameter sets at which to run a job's method, and the draws that weigh those runs."""

    def __init__(self, cells: Job, sampling: Sampling) -> None:
        """``cells`` is the job after its step per cell, or its totals."""
        assert cells.method.sampled is not None
        self.method, self.sampling = cells.method, sampling
        self.sets, self.members = (
            cells.method.parameter_sets(cells.options),
            cells.method.parameter_members(cells.options),
        )
        gases = {meaning_of(field).kind for field in cells.fields}
        self.lifetimes = lifetime_nodes(self.sets, gases, sampling, cells.method.sampled.lifetime_nodes)
        self.shapes = response_nodes(self.sets, sampling)
        self.weights: dict[str, Draws] = {}  # for each dimension of members: each sample's weights on them
        self._normal = partial(normal_draws, samples=sampling.samples, seed=sampling.seed)

    def _changed(self, change: Change) -> ParameterSpec:
        if not self.members:
            return change(self.sets[0])
        return {"members": {name: change(each) for name, each in self.members.items()}}

    def parameter_sets(self, gases: Iterable[str]) -> list[ParameterSpec]:
        """The parameter sets at which to run the method, for results that depend on these gases' lifetimes."""
        varied = self.lifetimes.weights.keys() & set(gases)
        return list(map(self._changed, self.lifetimes.changes if varied else [lambda same: same]))

    def _runs(self, job: Job, gases: Iterable[str], names: Collection[str], at: YearsLike) -> dict[str, list[Run]]:
        """The runs that each term's samples are made of."""

        def run(parameters: ParameterSpec) -> Run:
            results = job.with_options(parameters=parameters).sampled_results(at)
            return {name: results[name] for name in names if name in results}

        runs = list(map(run, self.parameter_sets(gases)))
        found = dict.fromkeys(runs[0], runs)
        if of_co2 := [name for name in found if gas_of(self.method, name) == "co2"]:
            found.update(dict.fromkeys(of_co2, [run(self._changed(each)) for each in self.shapes.changes] or runs[:1]))
        return found

    def _parameter_draws(self, name: str) -> list[Draws]:
        """The factors on a term as a whole."""
        sources = [
            f"{gas_of(self.method, name)}_efficiency",
            *([TEMPERATURE_RESPONSE] if name.endswith(TEMPERATURE) else []),
        ]
        factors = {source: self.sampling.factors(source) for source in sources}
        return [Draws(source, values[:, None]) for source, values in factors.items() if values is not None]

    def _member_draws(self, dim: str, count: int) -> Draws:
        if dim not in self.weights:
            chosen = (uniform_draws(dim, *self.sampling.samples_and_seed) * count).astype(int)
            self.weights[dim] = Draws(f"{dim}s", np.eye(count)[chosen])
        return self.weights[dim]

    def _term(self, name: str, runs: Sequence[Run], frame: xr.DataArray) -> Term:
        """One term, with the draws of the lifetime, members and efficiency that it depends on. Modes come last."""
        gas, varied = gas_of(self.method, name), {**self.lifetimes.weights, **self.shapes.weights}
        factors = [varied[gas]] if gas in varied and len(runs) > 1 else []
        rows = {"region": frame["region"].values} if "region" in runs[0][name].dims else {}  # a table may lack some
        values = xr.Variable.concat(
            [run[name].reindex(rows).variable for run in (runs if factors else runs[:1])], "node"
        )
        members = member_dims(values)
        factors += [self._member_draws(dim, values.sizes[dim]) for dim in members]
        sizes = dict(frame.sizes) | {dim: values.sizes[dim] for dim in ("node", *members, MODE) if dim in values.dims}
        return Term(values.set_dims(sizes).values.reshape(frame.size, -1), factors + self._parameter_draws(name))

    def _error_runs(
        self, error: InputError, reduced: Job | CellByCell, names: Collection[str], at: YearsLike
    ) -> Iterator[tuple[str, str, list[Run]]]:
        """Each independent draw's name, a term that it bears on, and the runs for that."""
        if isinstance(reduced, Job):
            by_row = error.independent and not any(map(is_map, error.cells_of.fields))
            # CO2 that uses peat up decides when the other gases stop.
            gases = GASES if error.name == AREA or (error.name == "co2" and error.beside_peat) else [error.name]
            for name, runs in self._runs(reduced, gases, names, at).items():
                own: list[Run] = [{name: with_independent_rows(run[name])} for run in runs] if by_row else runs
                yield f"{error.name}_error", name, own
            return
        for (draw, runs), name in product(reduced.runs().items(), names):
            if name in runs[0]:  # cell by cell, the error is run with the central shape of the CO2 response only
                yield draw, name, runs[:1] if gas_of(self.method, name) == "co2" else runs

    def _error_draws(self, error: InputError, draw: str, modes: int = 1) -> Draws:
        first = error.draws(self._normal) if error.draws else self._normal(draw)
        further = [self._normal(f"{draw} {mode}") for mode in range(1, modes if error.length else 1)]
        return Draws(error.source or f"{error.name}_error", np.column_stack([first, *further]))

    def terms(
        self, central: Job, errors: Errors, frames: dict[str, xr.DataArray], at: YearsLike
    ) -> dict[str, list[Term]]:
        """For each name in ``frames``: its central term, and then one for each draw of an input's error."""
        terms = {
            name: [self._term(name, runs, frames[name])]
            for name, runs in self._runs(central, GASES, frames, at).items()
        }
        for error, reduced in errors:
            for draw, name, runs in self._error_runs(error, reduced, frames, at):
                term = self._term(name, runs, frames[name])
                no_data = np.isnan(terms[name][0].patterns).all(axis=1, keepdims=True)
                draws = [self._error_draws(error, draw, runs[0][name].sizes.get(MODE, 1))]
                draws += [self._error_draws(error.area, draw)] if error.area else []
                terms[name].append(Term(np.where(no_data, np.nan, term.patterns), [*term.factors, *draws]))
        return terms

    def summed(
        self, sums: dict[str, list[str]], results: xr.Dataset, central: Job, errors: Errors, at: YearsLike
    ) -> dict[str, list[Term]]:
        """The terms of each sum. ``results`` are the central job's, in whose order of dimensions they are."""
        frames = {part: frame_of(results, name) for name, parts in sums.items() for part in parts}
        terms = self.terms(central, errors, frames, at)
        return {name: [term for part in parts for term in terms[part]] for name, parts in sums.items()}
