"""A method with its inputs. Python calls, recipes and the sampler all run a method through this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import xarray as xr

from gridrf.errors import about
from gridrf.field.cells import is_map, shared_domain, with_domain
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, meaning_of, merge, with_caveats
from gridrf.field.regrid import common_grid, is_unplaced, laid_out, onto, parcels_of
from gridrf.field.steps import time_mean
from gridrf.grid.box import Box
from gridrf.grid.mesh import Grid
from gridrf.grid.polygons import Regions
from gridrf.methods.emissions.local_changes import as_ensemble
from gridrf.methods.inputs import (
    GridLike,
    YearsLike,
    as_land_of,
    flag_extents,
    flag_lost_parcels,
    flag_unlike_domains,
    for_whole_cells,
    map_grid,
    refuse_equivalents,
    summed_by_region,
)
from gridrf.methods.job_inputs import Arguments, JobInputs, Own
from gridrf.methods.land_columns import Resolved, resolve_columns
from gridrf.methods.method import Method
from gridrf.methods.parameter_members import for_each_set
from gridrf.methods.scenario_keys import parse_scenarios
from gridrf.methods.scenarios import Scenario
from gridrf.read.arguments import FieldLike, as_field
from gridrf.regions.totals import ensemble_totals
from gridrf.sources.catalogue import parse
from gridrf.sources.read_once import sharing_reads
from gridrf.sources.source import Setting, Source


@dataclass(frozen=True, kw_only=True)
class Job(JobInputs[Own]):
    """The steps of a run, in order: `in_cells`, then `on` a grid or `reduced` to regions, then `run`."""

    method: Method[Own]
    constants: frozenset[str] = frozenset()  # inputs that `laid_out` has given the cells of others

    @classmethod
    def of(
        cls,
        method: Method[Own],
        inputs: Mapping[str, FieldLike | Mapping[str, Any] | None],
        options: Own,
        scenarios: Mapping[str, Any] | None = None,
    ) -> Job[Own]:
        """The job for a public function's arguments."""

        def parsed(_: str, given: Any) -> Any:
            return parse(Source, given) if isinstance(given, Mapping) else given  # type: ignore[type-abstract]

        def open_input(kind: str, given: Any, subject: str) -> Ensemble:
            if isinstance(given, xr.DataArray) and meaning_of(given).kind == "co2eq":
                refuse_equivalents(["co2eq"], method.function_name, method.inputs)
            if isinstance(given := parsed(kind, given), Source):
                with about(subject):
                    return given.open(KINDS[kind], Setting(annual=method.time_steps != "own"))
            return Ensemble.of(as_field(given, kind))

        stated = {kind: parsed(kind, given) for kind, given in inputs.items() if given is not None}
        changes = {name: scenario.map(parsed) for name, scenario in parse_scenarios(scenarios).items()}
        with sharing_reads():
            return cls.opened(method, resolve_columns(stated, changes, options), options, open_input)

    @classmethod
    def opened(
        cls, method: Method[Own], given: Resolved, options: Own, open_input: Callable[[str, Any, str], Ensemble]
    ) -> Job[Own]:
        """The job for inputs that ``open_input(kind, input, its name in messages)`` can open."""
        refuse_equivalents([gas for each in given.scenarios.values() for gas in each.gases], method.name, method.inputs)

        def open_scenario(name: str, scenario: Scenario[Any]) -> Scenario[Ensemble]:
            def open_land(kind: str, value: Any) -> Any:
                is_open = isinstance(value, Ensemble | float)
                return value if is_open else open_input(kind, value, f"Scenario '{name}', its {KINDS[kind].long_name}")

            scenario = scenario.map(lambda gas, each: open_input(gas, each, f"Scenario '{name}', input `{gas}`"))
            scenario = scenario.map_land(open_land)
            return scenario if scenario.where is None else replace(scenario, where=as_ensemble(scenario.where))

        job = cls(
            method=method,
            inputs={kind: open_input(kind, each, f"Input `{kind}`") for kind, each in given.inputs.items()},
            scenarios={name: open_scenario(name, each) for name, each in given.scenarios.items()},
            options=options,
            row_regions=given.row_regions,
        ).on_shared_land()
        ground = None if any(map(is_map, job.fields)) else common_grid(job.land_fields, keep_mesh=True)
        return job if ground is None else job.laid_out(ground)

    @property
    def land_fields(self) -> list[xr.DataArray]:
        """The fields that say when and where the scenarios change the land, and how it is credited."""
        values = [value for scenario in self.scenarios.values() for _, value in scenario.land]
        return [field for value in values if isinstance(value, Ensemble) for field in value.fields]

    def by_region(self) -> Job[Own]:
        """The job with the rows of its tables added up to their regions, and the total added up anew."""
        summed = self.map_fields(lambda field: summed_by_region(field, self.row_regions or {}))
        return replace(summed, row_regions=None)

    def on_method_steps(self) -> Job[Own]:
        return self.map_fields(time_mean) if self.method.time_steps == "mean" else self

    def in_domain(self, domain: Box | None) -> Job[Own]:
        return self.map_fields(lambda field: with_domain(field, domain))

    def on_shared_land(self) -> Job[Own]:
        owners = self.method.land_of
        return self.map(lambda name, each: as_land_of(each, self.inputs.get(owners[name])) if name in owners else each)

    def laid_out(self, ground: Grid) -> Job[Own]:
        """The job with its constants per m2 in every cell of a grid."""
        constants = frozenset(name for name, each in self.inputs.items() if all(map(is_unplaced, each.fields)))
        return replace(self.map_fields(lambda field: laid_out(field, ground)), constants=self.constants | constants)

    def on_parcels(self) -> Job[Own]:
        """The job with its constants per m2 laid out on the parcels, if all other inputs lie on some."""
        densities = [field for field in self.fields if meaning_of(field).is_density]
        ground = parcels_of(densities) if any(map(is_unplaced, densities)) else None
        return self if ground is None else self.map_fields(lambda field: laid_out(field, ground))

    def in_cells(self, domain: Box | None) -> Job[Own]:
        """The job after the method's `per_cell`. Warns about inputs that count for less or more land than meant."""
        job = self.on_method_steps().on_shared_land()
        densities = [field for field in job.fields if meaning_of(field).is_density]
        if self.checked:
            flag_unlike_domains(job.fields)
        if self.checked and any(map(is_map, densities)):
            flag_extents(densities, domain)
            job = job.on_parcels().map_fields(for_whole_cells)
            for name, scenario in job.scenarios.items():
                for gas in scenario.inputs.keys() & job.inputs.keys():
                    flag_lost_parcels(job.inputs[gas].fields, scenario.inputs[gas].fields, f"In '{name}', `{gas}`")
        cells = cast(Job[Own], self.method.per_cell(job))
        return cells.by_region() if cells.row_regions or cells.prepared or job.land_fields else cells

    def map_grid(self, grid: GridLike, fields: Sequence[xr.DataArray]) -> Grid | None:
        """The grid for maps of ``fields``. ``grid`` may name one of this job's inputs."""
        return map_grid(fields, grid, {name: ensemble.fields[0] for name, ensemble in self.inputs.items()})

    def on(self, target: Grid | None) -> Job[Own]:
        """The job with all inputs on one grid."""
        if target is None:
            return self
        moved = onto({id(field): field for field in self.fields}, target)
        return self.map_fields(lambda field: moved[id(field)])

    def reduced(self, regions: Regions) -> Job[Own]:
        """The job with regional totals for inputs."""
        # Parts hold only some of the land, and so may rightly be small.
        parts = {id(each) for one in self.scenarios.values() if one.parts for _, each in one.replacements}
        return self.map(
            lambda _, each: Ensemble.of(ensemble_totals(each, regions, self.checked and id(each) not in parts))
        )

    def _called(self, step: Callable[[Arguments[Own], YearsLike], xr.Dataset], at: YearsLike) -> xr.Dataset:
        given = self.arguments()
        if not (members := self.method.parameter_members(self.options)):
            return step(given, at)
        return for_each_set(
            members, lambda each: step(replace(given, options=self.with_options(parameters=each).options), at)
        )

    def run(self, at: YearsLike = None) -> xr.Dataset:
        """The method's results, for a job that is on one grid or reduced."""
        return self._called(self.method.apply, at)

    def sampled_results(self, at: YearsLike = None) -> xr.Dataset:
        """The results that are sampled, like `run`."""
        return self._called(self.method.sampled_results, at)

    def evaluate(self, grid: GridLike, at: YearsLike = None) -> xr.Dataset:
        """The results of all steps, for a public function: maps on ``grid``, or totals for totals."""
        cells = self.in_cells(shared_domain(self.fields))
        result = cells.on(self.map_grid(grid, cells.fields)).run(at)
        remarks = self.method.remarks(replace(self, options=cells.options))
        return with_caveats(attach(result, merge(meaning_of(result), Meaning(notes=tuple(remarks)))), remarks)
