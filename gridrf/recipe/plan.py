"""A recipe as lazy calls to its method. Building a plan checks everything and reads no grid."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grids_of, is_map, is_on_parcels
from gridrf.field.datasets import is_regional_figure
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import (
    InputFile,
    Meaning,
    attach,
    is_amount,
    label_of,
    meaning_of,
    member_dims,
    merge,
    provenance,
    with_caveats,
)
from gridrf.grid.box import enclosing
from gridrf.grid.polygons import TOTAL, Regions
from gridrf.lazy.blocks import stack
from gridrf.lazy.streaming import Batch
from gridrf.methods.inputs import YearsLike, years_within
from gridrf.methods.job import Job
from gridrf.methods.method import ReportedYears
from gridrf.methods.response_comparison import ComparesResponses, ResponseComparison, whole_domain
from gridrf.output.tidy import require_fit
from gridrf.physics.gases import FLUXES
from gridrf.recipe.files import dump, to_yaml
from gridrf.recipe.input_summaries import InputSummary, summarise_inputs
from gridrf.recipe.inputs import Opener
from gridrf.recipe.land_parts import RecipeParts
from gridrf.recipe.land_totals import LandTotals, fitted_to, land_totals
from gridrf.recipe.schema import Recipe, UncertaintySpec
from gridrf.regions.loading import load_regions
from gridrf.regions.totals import ensemble_totals, without_empty
from gridrf.sampling.ranges import Sampling
from gridrf.sampling.sampler import Sampler
from gridrf.sources.read_once import sharing_reads

_SAMPLED_VALUES = 3e8  # regions x years x scenarios x samples that are sampled unasked
_SAMPLED_YEARS = 12  # the fewest years that thinning leaves


@dataclass
class Plan:
    """A run that is yet to be computed. Once its batch is, `totals` and the sampler have what they need."""

    recipe: Recipe
    resolved: dict[str, Any]  # the recipe with its defaults filled in
    job: Job  # as it was opened, with its options settled
    regions: Regions
    summaries: list[InputSummary]
    batch: Batch
    reduced: Job
    years: ReportedYears | None
    maps: xr.Dataset | None = None
    sampler: Sampler | None = None
    under_responses: Callable[[], ResponseComparison] | None = None
    land: LandTotals | None = None
    class_areas: Mapping[str, xr.DataArray] = field(default_factory=dict)

    @property
    def files(self) -> tuple[InputFile, ...]:
        fields = [*self.job.fields, *self.job.land_fields, *(self.sampler.error_fields if self.sampler else [])]
        others = (*self.regions.files, *self.job.method.input_files(self.job.options))
        return merge(provenance(fields), Meaning(files=others)).files

    def labelled(self, data: xr.Dataset) -> xr.Dataset:
        """A result with the run's provenance, and with the recipe's caveat before gridrf's own."""
        title = {"title": self.recipe.title} if self.recipe.title else {}
        data = data.assign_attrs(title, recipe=to_yaml(self.resolved))
        data = attach(data, replace(meaning_of(data), files=self.files))
        return with_caveats(data, self.job.method.remarks(self.job), (self.recipe.caveat or "").strip())

    @property
    def has_emissions(self) -> bool:
        """Whether it has the whole domain's fluxes year by year."""
        return self.years is not None and all(map(is_amount, self.reduced.fields))

    def emissions(self) -> xr.Dataset:
        """The whole domain's fluxes in every year of the run."""
        table = whole_domain(self.reduced).run()
        return table[[gas for gas in FLUXES if gas in table]]

    def totals(self) -> xr.Dataset:
        table = self.reduced.run(self.years.totals if self.years else None)
        for summary in self.summaries:
            total = summary.total
            if summary.name in self.job.method.also_totalled and total is not None and is_amount(total):
                attrs = {key: total.attrs[key] for key in ("units", "long_name")}
                figures = {name: total[name].variable for name in total.coords if is_regional_figure(name)}
                figures.pop("area", None)
                table = table.assign({summary.name: (total.dims, total.data, attrs), **figures})
        return by_region(table.assign(_class_area(self.class_areas, table)))


def _class_area(areas: Mapping[str, xr.DataArray], table: xr.Dataset) -> dict[str, xr.DataArray]:
    """`class_area`, in the table's regions and years."""
    fitted = [fitted_to(area, table) for area in areas.values()]
    if not fitted:
        return {}
    return {
        "class_area": stack(fitted, "class", list(areas))
        .drop_attrs()
        .assign_attrs(units="km2", long_name="area of the class")
    }


def by_region(table: xr.Dataset) -> xr.Dataset:
    return table.transpose("region", ...) if "region" in table.dims else table.expand_dims(region=[TOTAL])


def _can_map(recipe: Recipe, job: Job, regions: Regions) -> bool:
    """Whether maps are wanted and possible. Totals cannot be laid out on a map, or shared among regions."""
    amounts, gridded = list(filter(is_amount, job.fields)), any(map(is_map, job.fields))
    single = [field for field in amounts if "region" not in field.dims]
    if amounts and not single and recipe.domain:
        raise GridrfError(
            f"{label_of(amounts[0])} is a table by region, which `domain` cannot cut. `select` its rows instead."
        )
    if single and (regions.names or (recipe.domain and not gridded)):
        raise GridrfError(
            f"{label_of(single[0])} is a total, which cannot be split by `regions` or cut by `domain`. "
            "Leave those out, or spread the total over a map with `scale_to`."
        )
    if amounts and gridded and recipe.maps:
        warn(
            f"{label_of(amounts[0])} is a total and not a map, so this run makes no maps. "
            "Spread it over one with `scale_to`."
        )
    return recipe.maps and gridded and not amounts


def _with_member_mean(maps: xr.Dataset, headline: str) -> xr.Dataset:
    """The maps with the members' mean too, where the headline has more dimensions than CDO reads."""
    array = maps[headline]
    if not member_dims(array) or len(set(array.dims) - {"year", "lat", "lon"}) < 2:
        return maps
    mean = array.fillna(0).mean(member_dims(array)).where(array.notnull().any(member_dims(array)))
    long_name = f"mean of the members: {array.attrs['long_name']}"
    return maps.assign({f"{headline}_mean": (mean.dims, mean.data, {**array.attrs, "long_name": long_name})})


def _maps(plan: Plan, cells: Job) -> xr.Dataset:
    """The results, without the inputs, unless a ratio needs one to be added up again."""
    target = plan.job.map_grid(plan.recipe.grid, [*plan.job.fields, *cells.fields])
    cells = cast(Job, cells.method.for_years(cells, plan.years.maps)) if plan.years else cells
    maps = cells.on(target).run(plan.years.maps if plan.years else None)
    maps = _with_member_mean(maps, plan.job.method.presentation.headline)
    size = sum(array.size for array in maps.values())
    limits.require_at_most(size, limits.MAP_VALUES, "values in the maps", "Choose a coarser `grid` or fewer years.")
    needed = {name for array in maps.values() for name in array.attrs.get("ratio_of", "").split()}
    return maps.drop_vars([name for name in maps.data_vars if name in KINDS and name not in needed])


def _sampled_years(plan: Plan, spec: UncertaintySpec) -> YearsLike:
    if plan.years is None:
        if spec.years:
            raise GridrfError("This recipe does not run through `years`. Leave out `uncertainty.years`.")
        return None
    years = plan.years.totals
    if spec.years:
        return years_within(spec.years, years[0], years[-1], "uncertainty.years")
    cases = len(plan.regions.labels) * (len(plan.job.scenarios) + 1)
    most = max(int(_SAMPLED_VALUES / 4 / spec.samples / cases), _SAMPLED_YEARS)
    if years.size > most:
        years = np.union1d(years[np.linspace(0, years.size - 1, most).round().astype(int)], plan.years.maps)
        plan.resolved["uncertainty"]["years"] = years.tolist()
    return years


def _sampler(plan: Plan, spec: UncertaintySpec, opener: Opener) -> Sampler:
    sampled = plan.job.method.sampled_with(plan.job.options)
    as_released = {"co2_response": 0} if plan.recipe.format_version < 2 and sampled and sampled.has_ranges else {}
    sampling = Sampling.of(spec.samples, spec.seed, {**as_released, **(spec.ranges or {})}, spec.level, plan.job)
    sampler = Sampler(plan.job, plan.reduced, sampling, _sampled_years(plan, spec))
    if sampling.ranges:
        plan.resolved["uncertainty"]["ranges"] = {
            name: {"range": each.half_width, "distribution": each.distribution} for name, each in sampler.ranges.items()
        }
    errors = {}
    for name, error in (spec.errors or {}).items():
        errors[name] = {key: value for key, value in error if value is not None}
        if error.sd is not None and name in plan.recipe.inputs:
            where = f"`uncertainty.errors.{name}.sd`"
            errors[name]["sd"] = opener.open_for(name, error.sd, name, where, maps_too=True)
    sampler.add_errors(errors, plan.regions, plan.batch, RecipeParts(sampler.job, opener) if errors else None)
    return sampler


def _resolved(recipe: Recipe, job: Job, years: ReportedYears | None) -> dict[str, Any]:
    resolved = {**dump(recipe), **(years.stated if years else {})}
    co2 = resolved["inputs"].get("co2")
    if co2 is not None and not co2.keys() & {"members", "add"}:
        co2["basis"] = co2.pop("basis", None) or meaning_of(job.inputs["co2"].fields[0]).basis or "balance"
    return resolved


@sharing_reads()
def make_plan(recipe: Recipe) -> Plan:
    """Open and check everything that a recipe names."""
    is_domain = isinstance(recipe.domain, str) and recipe.domain == "regions"
    regions, batch = load_regions(recipe.regions if is_domain else None), Batch()
    opener = Opener(recipe, regions)
    job = opener.job().on_parcels()
    extents = [grid.extent for grid in grids_of(job.fields)]
    reach = opener.domain or (enclosing(extents) if extents else None)
    if not is_domain:
        regions = load_regions(recipe.regions, None if recipe.empty_regions == "keep" else reach)
    regions = without_empty(
        regions, reach, recipe.empty_regions or ("drop" if any(map(is_on_parcels, job.fields)) else None)
    )
    cells = job.in_cells(opener.stated_domain)
    job, years = replace(job, options=cells.options), job.method.reported_years(cells.options)
    if years:
        job = job.with_years(int(years.totals[0]), int(years.totals[-1]))
        size = (years.totals[-1] + 1 - years.totals[0]) * len(regions.labels)
        limits.require_at_most(size, limits.SERIES_VALUES, "regions times years", "Use fewer of either.")
    can_map, reduced = _can_map(recipe, job, regions), cells.reduced(regions).map_fields(batch.add)
    plan = Plan(
        recipe,
        _resolved(recipe, job, years),
        job,
        regions,
        summarise_inputs(job, regions),
        batch,
        reduced,
        years,
    )
    plan.class_areas = {
        name: batch.add(ensemble_totals(area, regions, check=False)) for name, area in opener.class_areas().items()
    }
    if job.method.presentation.in_tonnes:
        plan.land = land_totals(opener, job, lambda each: batch.add(ensemble_totals(each, regions, check=False)))
    require_fit(plan.totals())
    if isinstance(job.method, ComparesResponses) and "stock" in job.inputs:
        plan.under_responses = job.method.compare_responses(
            job, reduced, lambda further: further.reduced(regions).map_fields(batch.add)
        )
    if recipe.uncertainty_spec is not None:
        plan.sampler = _sampler(plan, recipe.uncertainty_spec, opener)
    if can_map:
        plan.maps = plan.labelled(_maps(plan, cells))
    if plan.sampler is not None and recipe.uncertainty_spec and recipe.uncertainty_spec.maps:
        if plan.maps is None:
            raise GridrfError("This run makes no maps, so they can have no ranges. Leave out `uncertainty.maps`.")
        plan.maps = plan.sampler.with_ranges(plan.maps, cells)
    return plan
