"""A recipe as lazy calls to the methods. Building a plan checks everything and reads no grid."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import ancestry, files_of, is_amount, label_of, notes_of
from gridrf.field.steps import time_mean
from gridrf.methods.impulse.period import Timetable
from gridrf.methods.inputs import flag_extents, map_grid
from gridrf.methods.job import Job
from gridrf.methods.sequestration import cells as sequestration
from gridrf.output.tidy import require_fit
from gridrf.physics.parameters import resolve
from gridrf.recipe.files import dump, to_yaml
from gridrf.recipe.inputs import Opener
from gridrf.recipe.schema import ImpulseRecipe, Recipe, SequestrationRecipe
from gridrf.regions.loading import load_regions
from gridrf.regions.polygons import TOTAL, Regions
from gridrf.regions.totals import field_totals
from gridrf.sampling.input_errors import error_jobs
from gridrf.sampling.uncertainty import Sampling, sample

_SAMPLED_VALUES = 3e8  # regions x years x scenarios x samples that are sampled unasked
_SAMPLED_YEARS = 12  # the fewest years that thinning leaves

Finish = Callable[[Iterator[xr.DataArray]], tuple[xr.Dataset, xr.Dataset | None]]


@dataclass
class Account:
    """How one input was understood, and the total that it implies inside the domain."""

    name: str
    notes: list[str]
    total: xr.DataArray | None

    def statement(self) -> str:
        if self.total is None:
            return ""
        yearly = self.total.isel(region=0, missing_dims="ignore")
        values = time_mean(yearly).values
        low, high = (f"{value:.6g}" for value in (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)))
        amount = (
            "no data" if low == "nan" else f"{low if low == high else f'{low} to {high}'} {self.total.attrs['units']}"
        )
        return amount + " on average" * (yearly.sizes.get("year", 1) > 1)


@dataclass
class Plan:
    """Compute ``wanted`` together, and hand the values to `finish` for the totals and their uncertainty."""

    recipe: Recipe
    job: Job
    regions: Regions
    accounts: list[Account]
    resolved: dict[str, Any]
    maps: xr.Dataset | None = None
    wanted: list[xr.DataArray] = field(default_factory=list)
    finish: Finish = field(init=False)
    extra: list[xr.DataArray] = field(default_factory=list)  # opened fields that are no inputs of the job

    @property
    def files(self) -> list[dict[str, Any]]:
        return files_of(xr.DataArray(attrs=ancestry([*self.job.parts, *self.extra], files=self.regions.files)))

    def labelled(self, data: xr.Dataset) -> xr.Dataset:
        """A result with the run's provenance, and with the recipe's caveat before gridrf's own."""
        caveat = " ".join(filter(None, [(self.recipe.caveat or "").strip(), data.attrs.get("illustrative")]))
        attrs = {
            "title": self.recipe.title,
            "illustrative": caveat,
            "recipe": to_yaml(self.resolved),
            "input_files": json.dumps(self.files),
        }
        return data.assign_attrs({key: value for key, value in attrs.items() if value})


def _accounts(job: Job, regions: Regions) -> list[Account]:
    blends = dict(job.inputs)
    blends.update(
        {f"{gas} in '{name}'": blend for name, spec in job.scenarios.items() for gas, blend in spec.inputs.items()}
    )
    accounts = []
    for name, blend in blends.items():
        kind, gridded = KINDS[blend.parts[0].attrs["kind"]], any(map(grid_of, blend.parts))
        total = (
            None
            if gridded and not kind.adds_up
            else (blend.averaged() if job.method == "acme" else blend).totals(regions)
        )
        accounts.append(Account(name, notes_of(xr.DataArray(attrs=ancestry(blend.parts))), total))
    return accounts


def _by_region(table: xr.Dataset) -> xr.Dataset:
    return table.transpose("region", ...) if "region" in table.dims else table.expand_dims(region=[TOTAL])


def _can_map(plan: Plan) -> bool:
    """Whether maps are wanted and possible. Totals cannot be laid out on a map, or shared among regions."""
    amounts, gridded = [part for part in plan.job.parts if is_amount(part)], any(map(grid_of, plan.job.parts))
    if amounts and (plan.regions.names or (plan.recipe.domain and not gridded)):
        raise GridrfError(
            f"{label_of(amounts[0])} is a total, which cannot be split by `regions` or cut by `domain`. "
            "Leave those out, or spread the total over a map with `scale_to`."
        )
    if amounts and gridded and plan.recipe.maps:
        warn(
            f"{label_of(amounts[0])} is a total and not a map, so this run makes no maps. "
            "Spread it over one with `scale_to`."
        )
    return plan.recipe.maps and gridded and not amounts


def _without_inputs(maps: xr.Dataset) -> xr.Dataset:
    limits.require_at_most(
        sum(v.size for v in maps.data_vars.values()),
        limits.MAP_VALUES,
        "values in the maps",
        "Choose a coarser `grid` or fewer years.",
    )
    return maps.drop_vars([name for name in maps.data_vars if name in KINDS and name != "carbon_input"])


def _impulse_years(plan: Plan, linear: Job) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that choose the years of the maps, and those of the totals."""
    recipe = plan.recipe
    if not isinstance(recipe, ImpulseRecipe):
        return {}, {}
    timetable = Timetable.of(linear.parts, linear.options["years"], recipe.spinup)
    mapped = timetable.reported(recipe.map_years or [timetable.last], "map_years")
    every = timetable.reported(None)
    limits.require_at_most(
        every.size * len(plan.regions.labels), limits.SERIES_VALUES, "regions times years", "Use fewer of either."
    )
    plan.resolved.update(years=[timetable.first, timetable.last], map_years=mapped.tolist())
    return {"at": mapped}, {"at": np.union1d(every[every % recipe.year_step == 0], [every[0], every[-1], *mapped])}


def _sampled_years(plan: Plan, table: xr.Dataset, samples: int) -> Any:
    stated = plan.recipe.uncertainty.years  # type: ignore[attr-defined]
    if "year" not in table.dims:
        if stated:
            raise GridrfError("`uncertainty.years` is for `method: impulse`. Leave it out.")
        return None
    years = table["year"].values
    if stated:
        return Timetable(years[0], years[-1], 0).reported(stated, "uncertainty.years")
    most = max(
        int(_SAMPLED_VALUES / 4 / samples / prod(table.sizes.get(dim, 1) for dim in ("region", "scenario"))),
        _SAMPLED_YEARS,
    )
    if years.size > most:
        years = np.union1d(years[np.linspace(0, years.size - 1, most).round().astype(int)], plan.resolved["map_years"])
        plan.resolved["uncertainty"]["years"] = years.tolist()
    return years


def _plan_linear(plan: Plan, opener: Opener) -> None:
    recipe, linear = plan.recipe, plan.job.linear()
    flag_extents(linear.parts)
    for_maps, for_totals = _impulse_years(plan, linear)
    if _can_map(plan):
        named = {name: blend.parts[0] for name, blend in plan.job.inputs.items()}
        target = map_grid([*plan.job.parts, *linear.parts], recipe.grid, named)
        plan.maps = _without_inputs(linear.run(target, **for_maps))
    jobs = [linear.reduced(plan.regions)]
    outline = _by_region(jobs[0].run(**for_totals))
    require_fit(outline)
    spec, errors = getattr(recipe, "uncertainty", None), {}
    if spec is not None:
        sampling = Sampling.of(spec.samples, spec.seed, spec.ranges)
        years = _sampled_years(plan, outline, sampling.samples)
        plan.resolved["uncertainty"]["ranges"] = {
            key: {"range": r.half_width, "distribution": r.distribution} for key, r in sampling.ranges.items()
        }
        for name, error in (spec.errors or {}).items():
            errors[name] = {key: value for key, value in error if value is not None}
            if error.sd is not None and name in recipe.inputs:
                errors[name]["sd"] = opener.open(error.sd, name, f"`uncertainty.errors.{name}.sd`")
                plan.extra += errors[name]["sd"].parts
        jobs += error_jobs(plan.job, errors, plan.regions).values()
    plan.wanted = [part for job in jobs for part in job.parts]

    def finish(values: Iterator[xr.DataArray]) -> tuple[xr.Dataset, xr.Dataset | None]:
        central, *others = (job.with_parts([next(values) for _ in job.parts]) for job in jobs)
        table = central.run(**for_totals)
        stock = next((account.total for account in plan.accounts if account.name == "stock"), None)
        if stock is not None and "stock" not in table and is_amount(stock):
            figures = {name: coord for name, coord in stock.coords.variables.items() if name == "coverage_stock"}
            table = table.assign(
                stock=(stock.dims, stock.values, {key: stock.attrs[key] for key in ("units", "long_name")}), **figures
            )
        return _by_region(table), None if spec is None else _by_region(
            sample(central, dict(zip(errors, others, strict=True)), sampling, years)
        )

    plan.finish = finish


def _plan_sequestration(plan: Plan, opener: Opener, recipe: SequestrationRecipe) -> None:
    """Rates are not linear, so cells come first and their results are added up."""
    given = {name: blend.field() for name, blend in plan.job.inputs.items()}
    initial: Any = recipe.initial
    if isinstance(initial, list):
        initial = plan.extra = [opener.open(pool, "emission", "`initial`").field() for pool in initial]
    constants = resolve(recipe.parameters, "sierra2021")
    cells = sequestration.in_cells(
        given, recipe.model, recipe.horizons, recipe.continuous, initial, recipe.start, constants
    )

    def finished(results: dict[str, xr.DataArray]) -> xr.Dataset:
        return sequestration.finish(results, given, recipe.model, recipe.continuous, constants)

    if _can_map(plan):
        plan.maps = _without_inputs(finished(sequestration.on_grid(cells, given, recipe.grid)))
    labelled = finished(cells)
    sums = {
        name: field_totals(labelled[name], plan.regions) if grid_of(array) else array for name, array in cells.items()
    }
    plan.wanted = list(sums.values())
    require_fit(_by_region(finished(sums)))
    plan.finish = lambda values: (_by_region(finished(dict(zip(sums, values, strict=False)))), None)


def _resolved(recipe: Recipe, job: Job) -> dict[str, Any]:
    resolved = dump(recipe)
    co2 = resolved["inputs"].get("co2")
    if co2 is not None and not co2.keys() & {"members", "add"}:
        co2["basis"] = job.inputs["co2"].parts[0].attrs["basis"]
    return resolved


def make_plan(recipe: Recipe) -> Plan:
    """Open and check everything that a recipe names."""
    opener = Opener(recipe)
    job, regions = opener.job(), load_regions(recipe.regions)
    plan = Plan(recipe, job, regions, _accounts(job, regions), _resolved(recipe, job))
    if isinstance(recipe, SequestrationRecipe):
        _plan_sequestration(plan, opener, recipe)
    else:
        _plan_linear(plan, opener)
    plan.maps = None if plan.maps is None else plan.labelled(plan.maps)
    return plan
