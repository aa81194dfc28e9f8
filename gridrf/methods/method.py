"""What a method is. The plan, the runner, the sampler and the report ask it, and never test which one it is.

To add one, subclass `Method` in a module of its own, and list it in `catalogue`. The methods here keep what
the report asks of them (`presentation`, `describe`, `findings`, `remarks`) in a base class beside them.
"""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal

import numpy as np
import xarray as xr

from gridrf.field.meaning import InputFile
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job_inputs import Arguments, JobInputs, Own
from gridrf.methods.presentation import Calendar, Presentation
from gridrf.methods.results import Output, assemble
from gridrf.physics.parameters import Parameters, resolve, resolve_members
from gridrf.sources.source import Source


@dataclass(frozen=True)
class Sampled:
    """How a method's uncertainty is sampled."""

    lifetime_nodes: int  # the lifetimes at which it is run, to interpolate between
    left_out: tuple[str, ...] = ()  # what its ranges do not cover
    results: tuple[str, ...] = ()  # of a method that gives no forcing: those that get a range, the headline first
    ensemble: str = ""  # the key whose members have the spread of the parameters, so that `ranges` does not apply

    @property
    def has_parameters(self) -> bool:
        """Whether the efficiencies and lifetimes of the gases are sampled."""
        return not self.results

    @property
    def has_ranges(self) -> bool:
        """Whether they are drawn from `ranges`."""
        return self.has_parameters and not self.ensemble


@dataclass(frozen=True)
class FurtherInput:
    """A source among a method's options."""

    source: Source
    kind: str
    land_of: str  # the input whose `fraction` it takes, if it is a constant without one


class Method(ABC, Generic[Own]):
    """A method has two steps. `per_cell` does whatever is not linear. `apply` is linear, so it takes maps or totals."""

    name: ClassVar[str]
    function_name: ClassVar[str]  # of its public function
    inputs: ClassVar[tuple[str, ...]]  # their kinds
    options: type[Own]
    outputs: ClassVar[Mapping[str, Output]]
    presentation: ClassVar[Presentation]
    time_steps: ClassVar[Literal["mean", "years", "own"]]  # how it takes an input that changes with time
    has_scenarios: ClassVar[bool] = False
    sampled: ClassVar[Sampled | None] = None
    land_of: ClassVar[Mapping[str, str]] = {}  # for an input that is a bare constant, the one whose `fraction` it takes
    also_totalled: ClassVar[tuple[str, ...]] = ()  # inputs that `per_cell` uses up, whose totals are still reported
    works: ClassVar[Mapping[str, str]] = {}  # the entry of each work that `describe` cites

    def parameters(self, options: Own) -> Parameters:
        return resolve(options.parameters, self.options.model_fields["parameters"].default)

    def parameter_members(self, options: Own) -> dict[str, Parameters]:
        return resolve_members(options.parameters, self.options.model_fields["parameters"].default)

    def parameter_sets(self, options: Own) -> list[Parameters]:
        """The members' parameter sets, or else the only one."""
        return list(self.parameter_members(options).values()) or [self.parameters(options)]

    def remarks(self, job: JobInputs[Own]) -> list[str]:
        """The caveats that must go wherever the results of this job go."""
        return list(dict.fromkeys(note for each in self.parameter_sets(job.options) for note in each.notes))

    def sampled_with(self, options: Own) -> Sampled | None:
        """How a run with these options is sampled."""
        return self.sampled

    def input_files(self, options: Own) -> tuple[InputFile, ...]:
        """The files among the options, once `per_cell` has settled those."""
        return ()

    def further_inputs(self, options: Own) -> dict[str, FurtherInput]:
        """Sources among a recipe's options, by the names that they have among the job's inputs."""
        return {}

    def per_cell(self, job: JobInputs[Own]) -> JobInputs[Own]:
        """The job with densities only, which add up over an area. Each member and layer keeps its own grid."""
        return job

    @abstractmethod
    def apply(self, given: Arguments[Own], at: YearsLike) -> xr.Dataset:
        """The results for fields on one grid, or for totals. ``at`` chooses years, if the method runs through them."""

    def sampled_results(self, given: Arguments[Own], at: YearsLike) -> xr.Dataset:
        """The results to sample. Of a forcing: `rf_total`, `rf_difference`, and the terms of both."""
        return self.apply(given, at)

    def for_years(self, job: JobInputs[Own], years: np.ndarray) -> JobInputs[Own]:
        """The job after `per_cell`, without what `apply` does not need for these years. Less is then regridded."""
        return job

    def reported_years(self, options: Own) -> ReportedYears | None:
        """The years that a recipe reports, once `per_cell` has settled the options; None if it has none."""
        return None

    @abstractmethod
    def describe(self, job: JobInputs[Own], parameters: str) -> list[str]:
        """Sentences for the methods paragraph. ``parameters`` is a phrase that names the parameter set."""

    def findings(self, totals: xr.Dataset, calendar: Calendar) -> list[str]:
        """Further sentences on the whole domain's result."""
        return []

    def result(
        self, arrays: Mapping[str, xr.DataArray], fields: Sequence[xr.DataArray], options: Own, **attrs: str
    ) -> xr.Dataset:
        """Results as a Dataset with names, units, and the provenance of the ``fields`` that they come from."""
        parameters = json.dumps(self.parameters(options).describe())
        return assemble(arrays, fields, self.outputs).assign_attrs(method=self.name, **attrs, parameters=parameters)


@dataclass(frozen=True)
class ReportedYears:
    """The years in which a recipe's run gives maps, and those in which it gives totals, its first and last included."""

    maps: np.ndarray
    totals: np.ndarray
    stated: Mapping[str, object]  # the keys that say so in the written recipe
