"""What a method is given: its inputs, scenarios and options."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self, TypeVar

import xarray as xr

from gridrf.field.ensemble import Choice, Ensemble
from gridrf.field.product import on_finest
from gridrf.methods.inputs import Fields, on_same_regions, require_few_members, require_one_form
from gridrf.methods.scenarios import Scenario, Scenarios
from gridrf.sources.strict import Strict


class Options(Strict):
    """A method's own keys in a recipe, which are also arguments of its function."""

    parameters: Any = "rinne2025"


Own = TypeVar("Own", bound=Options)


@dataclass(frozen=True)
class Arguments(Generic[Own]):
    """What a method's `apply` takes: each input as one array, and all of them on one grid or as totals."""

    fields: Fields
    scenarios: Scenarios
    options: Own
    prepared: Mapping[Hashable, xr.DataArray]


@dataclass(frozen=True, kw_only=True)
class JobInputs(Generic[Own]):
    """What a method's `per_cell` takes and returns. Members and layers may each lie on their own grid."""

    inputs: Mapping[str, Ensemble]
    scenarios: Mapping[str, Scenario[Ensemble]]
    options: Own
    checked: bool = True  # False for patterns of error, whose sizes and gaps say nothing about the inputs
    #: Densities that `per_cell` hands to `apply`, under keys of the method's own type, such as ACME's `Pool`.
    prepared: Mapping[Hashable, Ensemble] = field(default_factory=dict)
    central: JobInputs[Own] | None = None  # of a pattern of error: the job that it is an error of
    #: Where tables keep rows of one region apart: the region of each label along `region`, or None if they have none.
    row_regions: Mapping[str, str | None] | None = None

    @property
    def ensembles(self) -> list[Ensemble]:
        """Every input, those of scenarios too."""
        changed = [each for scenario in self.scenarios.values() for _, each in scenario.replacements]
        return [*self.inputs.values(), *changed, *self.prepared.values()]

    @property
    def fields(self) -> list[xr.DataArray]:
        """Every layer of every input."""
        return [field for ensemble in self.ensembles for field in ensemble.fields]

    def map(self, change: Callable[[Any, Ensemble], Ensemble]) -> Self:
        """The job with ``change(name, input)`` in place of every input, those of scenarios too."""
        return replace(
            self,
            inputs={name: change(name, ensemble) for name, ensemble in self.inputs.items()},
            scenarios={name: scenario.map(change) for name, scenario in self.scenarios.items()},
            prepared={key: change(key, ensemble) for key, ensemble in self.prepared.items()},
        )

    def map_fields(self, change: Callable[[xr.DataArray], xr.DataArray]) -> Self:
        return self.map(lambda _, ensemble: ensemble.map(change))

    def only(self, choice: Choice) -> Self:
        """The job with one combination of members."""
        return self.map(lambda _, ensemble: ensemble.only(choice))

    def on_finest(self) -> Self:
        """The job with all inputs on the finest of their grids."""
        moved = dict(zip(map(id, self.fields), on_finest(*self.fields), strict=True))
        return self.map_fields(lambda field: moved[id(field)])

    def with_years(self, first: int, last: int) -> Self:
        """The job with its `years` settled. A scenario whose years only a map knows may begin in the first."""
        unknown = {name for name, each in self.scenarios.items() if each.starts is not None and each.start < first}
        scenarios = {
            name: replace(each, start=first) if name in unknown else each for name, each in self.scenarios.items()
        }
        return replace(self, scenarios=scenarios).with_options(years=(first, last))

    def with_options(self, **changes: object) -> Self:
        return replace(self, options=self.options.model_copy(update=changes))

    def arguments(self) -> Arguments[Own]:
        """Each input as one array, for a job that is on one grid or reduced."""
        if self.checked:
            require_one_form(self.fields)
        job = self.map_fields(on_same_regions(self.fields))
        fields = {name: ensemble.merged() for name, ensemble in job.inputs.items()}
        require_few_members(list(fields.values()))
        scenarios = {name: scenario.map(lambda _, each: each.merged()) for name, scenario in job.scenarios.items()}
        return Arguments(fields, scenarios, self.options, {key: each.merged() for key, each in job.prepared.items()})
