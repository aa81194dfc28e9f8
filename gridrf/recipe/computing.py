"""Compute a plan in one pass, and keep what was said on the way."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dask.array as da
import xarray as xr

from gridrf.errors import advising_a_recipe, diverted_warnings, warn
from gridrf.methods.job import Job
from gridrf.methods.method import Method
from gridrf.methods.response_comparison import ResponseComparison
from gridrf.recipe.coverage import flag_coverage
from gridrf.recipe.input_summaries import InputSummary, compute_summaries
from gridrf.recipe.land_totals import LandTotals
from gridrf.recipe.plan import Plan, by_region


@dataclass(repr=False)
class ComputedRun:
    """Everything that a report needs to know about a run."""

    recipe: dict[str, Any]
    maps: xr.Dataset | None
    totals: xr.Dataset
    uncertainty: xr.Dataset | None
    inputs: list[InputSummary]
    warnings: list[str]
    job: Job
    under_responses: ResponseComparison | None
    gaps: dict[str, str]  # for each region that the inputs cover unevenly, how they do
    land: LandTotals | None

    @property
    def method(self) -> Method:
        return self.job.method


@contextmanager
def collecting_warnings(found: list[str]) -> Iterator[None]:
    """Gather gridrf's warnings from any thread, each once, and issue them when the block is left.

    They are issued before an error too, since one of them may be its cause.
    """
    try:
        with advising_a_recipe(), diverted_warnings(found.append):
            yield
    finally:
        for message in found:
            warn(message, in_recipe=True)


def _flag_idle_scenarios(plan: Plan, totals: xr.Dataset) -> None:
    compared = plan.job.method.presentation.comparison
    for name, scenario in plan.job.scenarios.items():
        if compared and scenario.is_local and not totals[compared.difference].sel(scenario=name).fillna(0).any():
            warn(
                f"Scenario '{name}' changes nothing. Check that its `where` and `from` hold land that the inputs have."
            )


def compute_plan(plan: Plan, said: list[str], writes: Sequence[da.Array] = ()) -> ComputedRun:
    """The run, with all else in the plan's batch and the ``writes``, from one read of each input."""
    compute_summaries(plan.summaries, plan.batch, *writes)
    gaps = flag_coverage(plan.summaries, plan.regions)
    totals = plan.labelled(plan.totals())
    _flag_idle_scenarios(plan, totals)
    if gaps:
        totals.attrs["poorly_covered"] = json.dumps(list(gaps))
    uncertainty = plan.labelled(by_region(plan.sampler.result())) if plan.sampler else None
    responses = plan.under_responses() if plan.under_responses else None
    return ComputedRun(
        plan.resolved, plan.maps, totals, uncertainty, plan.summaries, said, plan.job, responses, gaps, plan.land
    )
