"""How each input of a run was understood, and the total that it implies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import dask.array as da
import xarray as xr

from gridrf.errors import warn
from gridrf.field.cells import is_map, is_on_parcels
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import in_tonnes, input_title
from gridrf.field.meaning import meaning_of, provenance
from gridrf.field.steps import time_mean
from gridrf.field.thumbnail import thumbnail
from gridrf.grid.polygons import Regions
from gridrf.lazy.missing import extremes
from gridrf.lazy.streaming import Batch
from gridrf.methods.job import Job
from gridrf.numerals import decimal
from gridrf.regions.totals import ensemble_totals


@dataclass
class InputSummary:
    """One input's notes, and its total inside the domain if it has one."""

    name: str
    notes: list[str]
    total: xr.DataArray | None
    thumbnails: Ensemble | None = None  # of its maps, if it has a total

    @property
    def key(self) -> str:
        """Its name among the inputs of the recipe or of its scenario."""
        return self.name.partition(" in '")[0]

    @property
    def key_title(self) -> str:
        return input_title(self.key)

    @property
    def of_scenario(self) -> str:
        """The end of its name, as in " in 'rewetted'", or nothing."""
        return self.name.removeprefix(self.key)

    @property
    def title(self) -> str:
        """Its name in plain words."""
        return self.key_title + self.of_scenario

    def statement(self, small: bool = False, digits: int = 6) -> str:
        if self.total is None:
            return ""
        yearly = self.total.isel(region=0, missing_dims="ignore")
        units, ends = meaning_of(self.total).units, extremes(time_mean(yearly).values)
        factor, units = in_tonnes(units) if small else (1.0, units)
        low, high = (decimal(value * factor, digits) for value in ends)
        if low == "nan":
            return "no data"
        amount = f"{low if low == high else f'{low} to {high}'} {units}"
        return f"{amount} on average" if yearly.sizes.get("year", 1) > 1 else amount


def summarise_inputs(job: Job, regions: Regions) -> list[InputSummary]:
    """A summary of each input, with lazy totals."""
    job = (job.by_region() if job.row_regions else job).on_method_steps()
    inputs = list(job.inputs.items())
    for name, scenario in job.scenarios.items():
        inputs += [(f"{gas} in '{name}'", ensemble) for gas, ensemble in scenario.inputs.items()]
        for number, phase in enumerate(scenario.phases, 1):
            inputs += [(f"{gas} in phase {number} in '{name}'", ensemble) for gas, ensemble in phase.inputs.items()]
    summaries = []
    for name, ensemble in inputs:
        has_total = all(meaning_of(field).is_density or not is_map(field) for field in ensemble.fields)
        total = ensemble_totals(ensemble, regions) if has_total else None
        on_grids = has_total and all(is_map(field) and not is_on_parcels(field) for field in ensemble.fields)
        thumbnails = ensemble.map(thumbnail) if on_grids else None
        summaries.append(InputSummary(name, list(provenance(ensemble.fields).notes), total, thumbnails))
    return summaries


def compute_summaries(summaries: Sequence[InputSummary], batch: Batch, *writes: da.Array) -> None:
    """Fill in the totals, from the same read as all else in the batch."""
    for summary in summaries:
        summary.total = None if summary.total is None else batch.add(summary.total)
        summary.thumbnails = summary.thumbnails and summary.thumbnails.map(partial(batch.add, in_passing=True))
    batch.compute(*writes)
    for summary in summaries:
        if summary.total is not None and summary.total.isnull().all():
            warn(f"The input {summary.name} has no data in the domain. Check `domain`, `variable` and its fill value.")
