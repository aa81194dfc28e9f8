"""A method with its inputs. Python calls, recipes and the sampler all run a method through this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic

import xarray as xr

from gridrf.field.cells import is_map, shared_domain, with_domain
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import Meaning, attach, meaning_of, merge, with_caveats
from gridrf.field.regrid import is_unplaced, laid_out, onto, parcels_of
from gridrf.field.steps import time_mean
from gridrf.grid.box import Box
from gridrf.grid.mesh import Grid
from gridrf.grid.polygons import Regions
from gridrf.methods.inputs import (
    Fields,
    GridLike,
    YearsLike,
    as_land_of,
    flag_extents,
    flag_lost_parcels,
    for_whole_cells,
    map_grid,
    on_same_regions,
    require_few_members,
    require_one_form,
)
from gridrf.methods.method import Method, Own
from gridrf.methods.parameter_members import for_each_set
from gridrf.methods.scenarios import Scenario, Scenarios, parse_scenarios
from gridrf.read.arguments import FieldLike, as_field
from gridrf.regions.totals import ensemble_totals


@dataclass(frozen=True)
class Job(Generic[Own]):
    """Until `on` or `reduced`, every input's members and layers are on their own grids."""

    method: Method[Own]
    inputs: Mapping[str, Ensemble]
    scenarios: Mapping[str, Scenario[Ensemble]]
    options: Own
    checked: bool = True  # False for patterns of error, whose sizes and gaps say nothing about the inputs

    @classmethod
    def of(
        cls,
        method: Method[Own],
        inputs: Mapping[str, FieldLike | None],
        options: Own,
        scenarios: Mapping[str, Any] | None = None,
    ) -> Job[Own]:
        """From a function's arguments, which come in by the door."""

        def entered(kind: str, given: FieldLike) -> Ensemble:
            return Ensemble.of(as_field(given, kind))

        fields = {kind: entered(kind, given) for kind, given in inputs.items() if given is not None}
        changes = {name: scenario.map(entered) for name, scenario in parse_scenarios(scenarios).items()}
        return cls(method, fields, changes, options)

    @property
    def fields(self) -> list[xr.DataArray]:
        """Every layer of every input, those of scenarios too."""
        changed = [ensemble for scenario in self.scenarios.values() for ensemble in scenario.inputs.values()]
        return [field for ensemble in (*self.inputs.values(), *changed) for field in ensemble.fields]

    def map(self, change: Callable[[str, Ensemble], Ensemble]) -> Job[Own]:
        """The job with ``change(name, input)`` in place of every input, those of scenarios too."""
        inputs = {name: change(name, ensemble) for name, ensemble in self.inputs.items()}
        scenarios = {name: scenario.map(change) for name, scenario in self.scenarios.items()}
        return replace(self, inputs=inputs, scenarios=scenarios)

    def map_fields(self, change: Callable[[xr.DataArray], xr.DataArray]) -> Job[Own]:
        return self.map(lambda _, ensemble: ensemble.map(change))

    def with_options(self, **changes: object) -> Job[Own]:
        return replace(self, options=self.options.model_copy(update=changes))

    def on_method_steps(self) -> Job[Own]:
        return self.map_fields(time_mean) if self.method.time_steps == "mean" else self

    def in_domain(self, domain: Box | None) -> Job[Own]:
        return self.map_fields(lambda field: with_domain(field, domain))

    def on_shared_land(self) -> Job[Own]:
        owners = self.method.land_of
        return self.map(lambda name, each: as_land_of(each, self.inputs.get(owners[name])) if name in owners else each)

    def on_parcels(self) -> Job[Own]:
        """With values per m2 that are no maps laid out on the parcels, if all other inputs lie on some."""
        densities = [field for field in self.fields if meaning_of(field).is_density]
        ground = parcels_of(densities) if any(map(is_unplaced, densities)) else None
        return self if ground is None else self.map_fields(lambda field: laid_out(field, ground))

    def in_cells(self, domain: Box | None) -> Job[Own]:
        """After the method's step per cell. Warns first about inputs that count for less or more land than meant."""
        job = self.on_method_steps().on_shared_land()
        densities = [field for field in job.fields if meaning_of(field).is_density]
        if self.checked and any(map(is_map, densities)):
            flag_extents(densities, domain)
            job = job.on_parcels().map_fields(for_whole_cells)
            for name, scenario in job.scenarios.items():
                for gas in scenario.inputs.keys() & job.inputs.keys():
                    flag_lost_parcels(job.inputs[gas].fields, scenario.inputs[gas].fields, f"In '{name}', `{gas}`")
        return self.method.per_cell(job)

    def map_grid(self, grid: GridLike, fields: Sequence[xr.DataArray]) -> Grid | None:
        """The grid for maps of ``fields``. ``grid`` may name one of this job's inputs."""
        return map_grid(fields, grid, {name: ensemble.fields[0] for name, ensemble in self.inputs.items()})

    def on(self, target: Grid | None) -> Job[Own]:
        """With all inputs on one grid."""
        if target is None:
            return self
        moved = onto({id(field): field for field in self.fields}, target)
        return self.map_fields(lambda field: moved[id(field)])

    def reduced(self, regions: Regions) -> Job[Own]:
        """With regional totals for inputs."""
        return self.map(lambda _, ensemble: Ensemble.of(ensemble_totals(ensemble, regions, self.checked)))

    def arguments(self) -> tuple[Fields, Scenarios, Own]:
        """Each input as one array, for a job that is on one grid or reduced."""
        if self.checked:
            require_one_form(self.fields)
        job = self.map_fields(on_same_regions(self.fields))
        fields = {name: ensemble.merged() for name, ensemble in job.inputs.items()}
        require_few_members(list(fields.values()))
        scenarios = {name: scenario.map(lambda _, each: each.merged()) for name, scenario in job.scenarios.items()}
        return fields, scenarios, self.options

    def _called(self, step: Callable[[Fields, Scenarios, Own, YearsLike], xr.Dataset], at: YearsLike) -> xr.Dataset:
        fields, scenarios, options = self.arguments()
        if not (members := self.method.parameter_members(options)):
            return step(fields, scenarios, options, at)
        return for_each_set(
            members, lambda each: step(fields, scenarios, options.model_copy(update={"parameters": each}), at)
        )

    def run(self, at: YearsLike = None) -> xr.Dataset:
        """The method's results, for a job that is on one grid or reduced."""
        return self._called(self.method.apply, at)

    def forcing(self, at: YearsLike = None) -> xr.Dataset:
        """Like `run`, for the results that are sampled."""
        return self._called(self.method.forcing, at)

    def evaluate(self, grid: GridLike, at: YearsLike = None) -> xr.Dataset:
        """All steps, for a public function: maps on ``grid``, or totals for totals."""
        cells = self.in_cells(shared_domain(self.fields))
        result = cells.on(self.map_grid(grid, cells.fields)).run(at)
        remarks = self.method.remarks(replace(self, options=cells.options))
        return with_caveats(attach(result, merge(meaning_of(result), Meaning(notes=tuple(remarks)))), remarks)
