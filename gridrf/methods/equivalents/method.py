"""The method that weighs each gas by an emission metric."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import derived, label_of, meaning_of
from gridrf.field.steps import STEP_COORDS, edges_of, is_timed, on_common_steps, on_steps, with_steps
from gridrf.lazy.blocks import apply, scaled, stack, sum_known
from gridrf.lazy.indexing import take_along
from gridrf.methods.emissions.cases import Cases, Effect, all_fields, yearly_fluxes
from gridrf.methods.emissions.depletion import depleted_year, in_each_cell
from gridrf.methods.emissions.emission import Emission
from gridrf.methods.emissions.period import run_years
from gridrf.methods.equivalents.credit import Credited, credits
from gridrf.methods.equivalents.factors import METRICS
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.equivalents.report import EquivalentsReport
from gridrf.methods.equivalents.weights import Weights, saved
from gridrf.methods.inputs import Fields, YearsLike, as_horizons, require_any, years_within
from gridrf.methods.job_inputs import Arguments, JobInputs
from gridrf.methods.method import ReportedYears, Sampled
from gridrf.methods.results import Output, per_unit
from gridrf.methods.scenarios import BASELINE, Scenario, Scenarios
from gridrf.physics import metrics
from gridrf.physics.gases import FLUXES, GASES

Weigh = Callable[[str, xr.DataArray], xr.DataArray]  # a gas's flux as CO2


def _yearly(field: xr.DataArray) -> xr.DataArray:
    edges = edges_of(field)
    return field if edges is None else on_steps(field, np.arange(edges[0], edges[-1] + 1))


def _starred(fields: Fields) -> tuple[Fields, xr.DataArray]:
    """The inputs in the years that GWP* is defined for, and the CH4 that it multiplies by GWP100."""
    ch4, lag = fields["ch4"], metrics.STAR_LAG
    if "year" not in ch4.dims:
        return fields, scaled(ch4, metrics.STAR_NOW - metrics.STAR_THEN)
    if ch4.sizes["year"] <= lag:
        raise GridrfError(
            f"GWP* compares each year with {lag} years before, but {label_of(ch4)} has only {ch4.sizes['year']}. "
            "Give a longer series, a constant flux, or another `metric`."
        )
    note = f"GWP* needs {lag} earlier years, so results begin in {int(ch4['year'][lag])}"
    later = {
        gas: derived(f.isel(year=slice(lag, None), missing_dims="ignore"), f, notes=[note]) for gas, f in fields.items()
    }
    then = ch4.isel(year=slice(None, -lag)).assign_coords(year=later["ch4"]["year"].variable)
    return later, sum_known([scaled(later["ch4"], metrics.STAR_NOW), scaled(then, -metrics.STAR_THEN)])


def _with_total(terms: Fields) -> Fields:
    return {"co2eq_total": sum_known(list(terms.values())), **terms}


def _as_they_are(fields: Fields, options: EquivalentsOptions, weighed: Weigh) -> tuple[Fields, Fields]:
    """The results in the years that the inputs have, if any, and those inputs."""
    gases = [gas for gas in FLUXES if gas in fields]
    counted = fields = dict(zip(gases, on_common_steps([_yearly(fields[gas]) for gas in gases]), strict=True))
    if options.metric == "gwp_star" and "ch4" in fields:
        fields, methane = _starred(fields)
        counted = {**fields, "ch4": methane}
    return _with_total({f"co2eq_{gas}": weighed(gas, field) for gas, field in counted.items()}), fields


def _through_years(
    fields: Fields, scenarios: Scenarios, options: EquivalentsOptions, at: YearsLike, weighed: Weigh
) -> tuple[Fields, Fields]:
    """The results in each year of the run and each scenario, and the fluxes then."""
    assert options.years is not None
    lag, years = metrics.STAR_LAG, years_within(at, *options.years, "at")
    cases = Cases(fields, scenarios, options.period, with_carbon=False)

    def effect(amount: Callable[[Emission, np.ndarray], xr.DataArray]) -> Effect:
        def counted(gas: str, emission: Emission) -> xr.DataArray:
            now = amount(emission, years)
            if gas == "ch4" and options.metric == "gwp_star":
                then = amount(emission, years - lag).assign_coords(year=years)
                now = sum_known([scaled(now, metrics.STAR_NOW), scaled(then, -metrics.STAR_THEN)])
            return weighed(gas, now)

        return counted

    results = _with_total({f"co2eq_{gas}": cases.total(effect(Emission.yearly), [gas]) for gas in cases.gases})
    for name, amount in (("co2eq_difference", Emission.yearly), ("co2eq_avoided", saved)):
        if (difference := cases.difference(effect(amount))) is not None:
            results[name] = difference
    return results, yearly_fluxes(cases, all_fields(fields, scenarios), years)


def _fluxes(inputs: Collection[str], scenarios: Mapping[str, Scenario]) -> set[str]:
    return {*inputs, *(gas for scenario in scenarios.values() for gas in scenario.gases)} & set(FLUXES)


def _between(field: xr.DataArray, cuts: np.ndarray) -> xr.DataArray:
    """A flux's means between some times, over the span that it has."""
    edges = edges_of(field)
    if edges is None:
        return field
    means = on_steps(field, np.union1d(cuts.clip(edges[0], edges[-1]), edges[[0, -1]]))
    # A step at a time is regridded in the same blocks as a constant flux, so that neither waits in memory.
    return means.copy(deep=False, data=means.variable.chunk({"year": 1}).data)


def _at_end_of(credit: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    steps = np.searchsorted(credit["year_end"].values, years + 1)
    return take_along(credit, "year", steps).drop_vars(STEP_COORDS, errors="ignore").assign_coords(year=years)


def _credited(given: Arguments[EquivalentsOptions], weights: Weights, years: np.ndarray) -> Fields:
    """`co2eq_credited`, if any scenario has `credit`. For the others it is NaN."""
    own = {
        name: _at_end_of(given.prepared[Credited(name, weights)], years)
        for name, scenario in given.scenarios.items()
        if scenario.credit
    }
    if not own:
        return {}
    nothing = scaled(apply(np.abs, next(iter(own.values()))), 0)
    cases = [nothing, *(own.get(name, scaled(nothing, np.nan)) for name in given.scenarios)]
    return {"co2eq_credited": stack(cases, "scenario", [BASELINE, *given.scenarios])}


def _flag_counted_twice(job: JobInputs[EquivalentsOptions]) -> None:
    """Warn about a scenario that gives gases for a baseline in CO2 equivalents, or the reverse, and keeps the old."""
    old = job.inputs.keys() & set(FLUXES)
    for name, scenario in job.scenarios.items():
        if "co2eq" in old | set(scenario.gases) and not old & set(scenario.gases):
            warn(
                f"Scenario '{name}' adds {listing(scenario.gases)} to the baseline's {listing(sorted(old))}, which "
                f"stays. To replace that, give it `{min(old)}: {{scale: 0}}`; to keep it, a scale of 1."
            )


class Equivalents(EquivalentsReport):
    name = function_name = "equivalents"
    inputs = (*FLUXES, "peat")
    also_totalled = ("peat",)
    land_of: ClassVar = {"peat": "co2"}
    options = EquivalentsOptions
    outputs: ClassVar = {
        "co2eq_total": Output("kg CO2 m-2 yr-1", "CO2-equivalent emission"),
        **{f"co2eq_{gas}": Output("kg CO2 m-2 yr-1", f"CO2-equivalent emission of {gas.upper()}") for gas in GASES},
        "co2eq_co2eq": Output("kg CO2 m-2 yr-1", "CO2-equivalent emission that was given as such"),
        "co2eq_difference": Output("kg CO2 m-2 yr-1", "CO2-equivalent emission less the baseline's"),
        "co2eq_avoided": Output("kg CO2 m-2", "CO2-equivalent emission avoided so far"),
        "co2eq_credited": Output("kg CO2 m-2", "CO2-equivalent emission credited so far"),
        "co2eq_trend": Output("kg CO2 m-2 yr-1", "CO2-equivalent emission in the last year less the first"),
        "rf_gwp": Output("W m-4", "radiative forcing implied by the GWP"),
    }
    has_scenarios = True
    time_steps = "years"
    sampled = Sampled(
        lifetime_nodes=0,
        left_out=("the emission metric, which is a convention",),
        results=("co2eq_total", "co2eq_difference", "co2eq_avoided", "co2eq_credited", "co2eq_trend"),
    )

    def per_cell(self, job: JobInputs[EquivalentsOptions]) -> JobInputs[EquivalentsOptions]:
        require_any(job.inputs, FLUXES, self.name)
        if job.checked:
            _flag_counted_twice(job)
        if job.options.years is None and not job.scenarios and "peat" not in job.inputs:
            return job
        first, last = run_years(job.fields, job.options.years, job.scenarios.values())
        series = [field for field in job.fields if is_timed(field) and meaning_of(field).kind == "ch4"]
        if job.options.metric == "gwp_star" and "ch4" in job.inputs and is_timed(job.inputs["ch4"].fields[0]):
            earliest = int(series[0]["year_start"].values[0]) + metrics.STAR_LAG
            if earliest > (last if job.options.years is None else first):
                raise GridrfError(
                    f"GWP* looks back {metrics.STAR_LAG} years, so `years` can begin in {earliest} at the earliest."
                )
            first = max(first, earliest)
        job = job.with_years(first, last)
        fluxes = _fluxes(job.inputs, job.scenarios)
        weights = [Weights.of(fluxes, job.options, each) for each in self.parameter_sets(job.options)]
        credited, job = credits(job, weights), in_each_cell(job, job.options.period)
        return replace(job, prepared={**job.prepared, **credited})

    def apply(self, given: Arguments[EquivalentsOptions], at: YearsLike) -> xr.Dataset:
        fields, scenarios, options = given.fields, given.scenarios, given.options
        constants, table = self.parameters(options), options.table
        weights = Weights.of(_fluxes(fields, scenarios), options, constants)
        title, weighed, horizons = METRICS[options.metric], weights.applied, as_horizons(options.horizons)
        used = all_fields(fields, scenarios)
        if options.years is None:
            results, fluxes = _as_they_are(fields, options, weighed)
            used = list(fluxes.values())
        else:
            results, fluxes = _through_years(fields, scenarios, options, at, weighed)
            results.update(_credited(given, weights, results["co2eq_total"]["year"].values))
        if options.metric == "gwp":
            per_kg = metrics.agwp(constants.response("co2"), horizons) * per_unit(used[0])
            results["rf_gwp"] = apply(np.multiply, results["co2eq_total"], xr.DataArray(per_kg, {"horizon": horizons}))

        origin = f"{title}, tabulated in {table.upper()}" if table else f"{title}, computed from {constants.name}"
        origin = origin if weights.weighs_gases else "as given"
        result = self.result({**results, **depleted_year(given), **fluxes}, used, options, metric=origin)
        for name in results.keys() - {"rf_gwp"}:
            result[name].attrs["long_name"] += f" ({origin})"
        return result

    def sampled_results(self, given: Arguments[EquivalentsOptions], at: YearsLike) -> xr.Dataset:
        """The results with `co2eq_trend`, if they have several years."""
        span = given.options.years
        years = None if span is None else years_within(at, *span, "at")
        result = self.apply(given, None if span is None or years is None else np.union1d(years, span))
        if result["co2eq_total"].sizes.get("year", 0) > 1:
            last, first = (result["co2eq_total"].isel(year=end, drop=True) for end in (-1, 0))
            attrs = {**last.attrs, "long_name": self.outputs["co2eq_trend"].long_name}
            result["co2eq_trend"] = apply(np.subtract, last, first).assign_attrs(attrs).variable
        return result if years is None else result.sel(year=years)

    def for_years(self, job: JobInputs[EquivalentsOptions], years: np.ndarray) -> JobInputs[EquivalentsOptions]:
        """Between these years only the sum of a part's fluxes counts, and of a credit only its value in them."""
        needed = np.union1d(years, years - int(job.options.period.spinup))

        def in_few_steps(part: Scenario[Ensemble]) -> Scenario[Ensemble]:
            cuts = np.concatenate([[part.start], needed, needed + 1])
            return part if part.ramp else part.map(lambda _, each: each.map(partial(_between, cuts=cuts)))

        def in_years(credit: xr.DataArray) -> xr.DataArray:
            return with_steps(_at_end_of(credit, years), np.append(years[0], years + 1))

        scenarios = {
            name: replace(each, parts=tuple((sign, in_few_steps(part)) for sign, part in each.parts))
            for name, each in job.scenarios.items()
        }
        prepared = {
            key: each.map(in_years) if isinstance(key, Credited) else each for key, each in job.prepared.items()
        }
        return replace(job, scenarios=scenarios, prepared=prepared)

    def reported_years(self, options: EquivalentsOptions) -> ReportedYears | None:
        if options.years is None:
            return None
        first, last = options.years
        mapped = years_within(options.map_years or [last], first, last, "map_years")
        return ReportedYears(mapped, np.arange(first, last + 1), {"years": [first, last], "map_years": mapped.tolist()})
