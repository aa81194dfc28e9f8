"""The hectares behind a result in tonnes: of each class with its factor, and of the land that each scenario changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import xarray as xr

from gridrf.errors import diverted_warnings
from gridrf.field.cells import is_on_parcels, with_domain
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, member_dims
from gridrf.field.steps import edges_of, is_timed, steps_at, time_mean
from gridrf.lazy.blocks import apply
from gridrf.lazy.indexing import take_along
from gridrf.lazy.missing import one_where_known
from gridrf.methods.emissions.local_changes import times_share
from gridrf.methods.inputs import summed_by_region
from gridrf.methods.job import Job
from gridrf.methods.scenarios import BASELINE
from gridrf.physics.gases import FLUXES
from gridrf.recipe.inputs import Opener
from gridrf.sources.areas import Areas
from gridrf.sources.groups import Members
from gridrf.sources.land_classes import LandClass, classes_in
from gridrf.sources.source import Source


@dataclass(frozen=True)
class ClassTotal:
    """One class of one input, by region."""

    scenario: str
    input: str
    member: str
    land_class: LandClass
    area: xr.DataArray  # km2
    amount: xr.DataArray | None  # Tg a year, if each row of a table has its own factor


@dataclass(frozen=True)
class LandTotals:
    areas: Mapping[str, xr.DataArray]  # km2: all the land in the baseline, and what each scenario changes of it
    classes: list[ClassTotal]

    def hectares(self, totals: xr.Dataset, scenario: str = BASELINE) -> xr.DataArray | None:
        """By region, and as the mean of any members. Without classes or a `fraction`, it is the region's own area."""
        area = self.areas.get(scenario, totals.get("area"))
        if area is None:
            return None
        area = 100 * fitted_to(area, totals)
        area = area.mean(member_dims(area))
        return area if "region" in area.dims else area.expand_dims(region=totals["region"].values)


def fitted_to(area: xr.DataArray, table: xr.Dataset) -> xr.DataArray:
    """An area in a table's regions and years, or if that has no years as the mean over its own."""
    if is_timed(area) and "year" in table.dims:
        years = table["year"].values
        area = take_along(area, "year", steps_at(edges_of(area), years + 0.5)).assign_coords(year=years)
    else:
        area = time_mean(area)
    area = area.reset_coords(drop=True)
    return area.reindex(region=table["region"].values) if "region" in area.dims and "region" in table.dims else area


def _where_known(values: Ensemble) -> Ensemble:
    share = Meaning(KINDS["fraction"].units)
    return values.map(lambda field: attach(apply(one_where_known, field), share))


class _Land:
    """Opens the land of each class once, however many gases share its source."""

    def __init__(self, opener: Opener, job: Job) -> None:
        self.opener, self.opened = opener, dict[str, dict[str, Ensemble]]()
        flux = next(kind for kind in job.inputs if kind in FLUXES)
        by_class = [area for _, _, area in self.of_classes(flux, _members(opener.sources.inputs[flux])[0][1], None)]
        parcels = _where_known(job.inputs[flux]) if all(map(is_on_parcels, job.inputs[flux].fields)) else None
        self.whole = Ensemble.of_sum(by_class) if by_class else parcels

    def of_classes(
        self, kind: str, source: Source, rest: Ensemble | None
    ) -> Iterator[tuple[Source, LandClass, Ensemble]]:
        """Each class's land. A factor without land of its own holds for the ``rest``."""
        setting = self.opener.setting
        for origin, each in classes_in(source):
            if (
                key := repr(origin.stated(None)) + repr([id(v) for _, v in origin if hasattr(v, "shape")])
            ) not in self.opened:
                self.opened[key] = origin.class_areas(KINDS[kind], setting)
            area = self.opened[key].get(each.name) or origin.land(KINDS[kind], setting) or (each.factor and rest)
            if area and (area is rest or all(field.ndim for field in area.fields) or isinstance(origin, Areas)):
                yield origin, each, area.map(lambda field: with_domain(field, self.opener.domain))


def _members(source: Source) -> list[tuple[str, Source]]:
    return list(source.members.items()) if isinstance(source, Members) else [("", source)]


@diverted_warnings(lambda repeated: None)  # opening the inputs has said all this
def land_totals(opener: Opener, job: Job, reduce: Callable[[Ensemble], xr.DataArray]) -> LandTotals:
    """``reduce`` gives lazy totals by region, which are computed with the run."""
    land = _Land(opener, job)

    def total(values: Ensemble) -> xr.DataArray:
        return reduce(values.map(lambda field: summed_by_region(field, job.row_regions or {})))

    areas = {} if land.whole is None else {BASELINE: total(land.whole)}
    for name, scenario in job.scenarios.items():
        if land.whole is not None:
            changed = times_share(land.whole, scenario.starts and _where_known(scenario.starts))
            areas[name] = total(times_share(changed, scenario.where))
    cases = {BASELINE: opener.sources.inputs, **{name: each.inputs for name, each in opener.sources.scenarios.items()}}
    sources = [
        (case, kind, *each)
        for case, own in cases.items()
        for kind in own
        if kind in FLUXES
        for each in _members(own[kind])
    ]
    classes = []
    for case, kind, member, source in sources:
        for origin, each, area in land.of_classes(kind, source, land.whole):
            if each.factor is not None:
                classes.append(ClassTotal(case, kind, member, each, total(area), None))
            elif isinstance(origin, Areas):
                amount = origin.only_classes([each.name]).open(KINDS[kind], opener.setting)
                classes.append(ClassTotal(case, kind, member, each, total(area), total(amount)))
    return LandTotals(areas, classes)
