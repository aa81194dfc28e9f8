"""Forcing through time, by the impulse response of each gas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
import xarray as xr
from pydantic import Field

from gridrf import limits
from gridrf.errors import GridrfError, listing
from gridrf.field.steps import as_years, is_timed
from gridrf.lazy.blocks import sum_known
from gridrf.methods.ages import stock_and_age, with_ages
from gridrf.methods.carbon_balance import exchange_statements
from gridrf.methods.emissions.cases import Cases, Effect, all_fields, yearly_fluxes
from gridrf.methods.emissions.depletion import depletion_statements, endless_peat, split_peat, until_depleted
from gridrf.methods.emissions.period import RunPeriod, run_years, spinup_years
from gridrf.methods.impulse.history import DEFAULT_YEARS, UNDATED, History, accumulation, lacking_past, since_initiation
from gridrf.methods.impulse.shortcut import acme_error
from gridrf.methods.impulse.switchover import cooler_from, switchover_of, switchover_text
from gridrf.methods.inputs import Fields, YearsLike, require_any, years_within
from gridrf.methods.job import Job
from gridrf.methods.method import Method, Options, ReportedYears, Sampled
from gridrf.methods.presentation import Calendar, Comparison, FurtherMap, Presentation
from gridrf.methods.results import FORCING, Output
from gridrf.methods.scenarios import Scenarios
from gridrf.methods.under_responses import UnderResponses, whole_domain
from gridrf.numerals import number
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import Parameters
from gridrf.physics.response import warming
from gridrf.sources.strict import YearList, Years


class ImpulseOptions(Options):
    years: Years | None = None
    spinup: Any = "none"
    history: Any = "constant"
    map_years: YearList | None = None
    year_step: Annotated[int, Field(gt=0, le=limits.YEARS)] = 1
    cumulative: bool = False
    temperature: bool = False
    switchover: bool = False
    acme_error: bool = False

    @property
    def period(self) -> RunPeriod:
        """Once `Impulse.per_cell` has settled the years."""
        assert self.years is not None
        return RunPeriod(*self.years, spinup_years(self.spinup))


def _with_history(job: Job[ImpulseOptions]) -> Job[ImpulseOptions]:
    """With a CO2 flux in place of the stock, and other constant fluxes from the basal age on."""
    stock, age = stock_and_age(job.inputs, "impulse")
    fluxes = {gas: job.inputs[gas] for gas in GASES if gas in job.inputs}
    dated = [field for ensemble in fluxes.values() for field in ensemble.fields if is_timed(field)]
    job = job.with_options(years=run_years(dated, job.options.years or (None if dated else DEFAULT_YEARS)))
    period, history = job.options.period, History.of(job.options.history, job.options.years)

    checks = [UNDATED]
    if not period.spinup:
        checks += [lacking_past(field, history) for field in dated if field["year_start"].values[0] <= period.first]
    inputs = {
        "co2": with_ages(stock, age, partial(accumulation, history=history, checks=checks if job.checked else []))
    }
    for gas, flux in fluxes.items():
        onset = partial(since_initiation, history=history, last=period.last)
        inputs[gas] = flux if all(map(is_timed, flux.fields)) else with_ages(flux, age, onset)
    return replace(job, inputs=inputs)


def _forcing(constants: Parameters, years: np.ndarray, integrate_from: float | None = None) -> Effect:
    return lambda gas, emission: emission.response(constants.response(gas), years, integrate_from)


def _terms(cases: Cases, effect: Effect) -> Fields:
    terms = {f"rf_{gas}": cases.total(effect, [gas]) for gas in cases.gases}
    results = {"rf_total": sum_known(list(terms.values())), **terms}
    if (difference := cases.difference(effect)) is not None:
        results["rf_difference"] = difference
    return results


def _under_responses(totals: Job[ImpulseOptions]) -> UnderResponses:
    baseline = replace(totals, scenarios={})
    uptake = whole_domain(baseline).arguments()[0]["co2"]
    start, end = uptake["year_start"], uptake["year_end"]
    carbon = uptake * (end - start)
    age = float((carbon * (end[-1].item() - (start + end) / 2)).sum() / carbon.sum())
    mean = f", in which the carbon is {number(age, 3)} years old on average" if np.isfinite(age) else ""
    return UnderResponses.of(
        baseline,
        lambda case: case.forcing([totals.options.period.last])["rf_total"],
        f"Each has the run's own basal ages and history{mean}.",
    )


class Impulse(Method[ImpulseOptions]):
    name = "impulse"
    function_name = "impulse_response"
    inputs = (*GASES, "stock", "age", "peat")
    options = ImpulseOptions
    outputs: ClassVar = {
        **FORCING,
        "rf_difference": Output("W m-4", "net radiative forcing less the baseline's"),
        "rf_cumulative": Output("W m-4 yr", "cumulative net radiative forcing"),
        "temperature_change": Output("K m-2", "change of global mean temperature"),
        "rf_acme": Output("W m-4", "net radiative forcing by ACME"),
        "acme_error": Output("W m-4", "ACME less the full response"),
    }
    presentation = Presentation(
        "rf_total",
        "Net radiative forcing",
        "What forcing does the land {place} exert, year by year?",
        beside=("rf_difference", "cooler_from", "rf_cumulative", "temperature_change", "rf_acme", "depleted_year"),
        comparison=Comparison("rf_difference", better_from="cooler_from"),
        calendar_years=("cooler_from", "depleted_year"),
        labels={
            "rf_difference": "difference from the baseline",
            "cooler_from": "cooler from",
            "rf_cumulative": "summed over the years",
            "temperature_change": "global warming",
            "rf_acme": "net by ACME",
            "depleted_year": "peat gone by",
        },
        maps={
            "rf_difference": FurtherMap("map-difference", of_scenario=True),
            "cooler_from": FurtherMap("map-cooler-from", of_scenario=True),
            "depleted_year": FurtherMap("map-peat-gone"),
            "switchover_year": FurtherMap("map-switchover"),
            "acme_relative_error": FurtherMap("map-acme-error"),
        },
    )
    time_steps = "own"
    has_scenarios = True
    sampled = Sampled(lifetime_nodes=8)
    also_totalled = ("stock", "peat")
    land_of: ClassVar = {"peat": "co2"}

    def per_cell(self, job: Job[ImpulseOptions]) -> Job[ImpulseOptions]:
        require_any(job.inputs, (*GASES, "stock"), self.name)
        if job.options.years is not None:
            job = job.with_options(years=as_years(job.options.years))
        if job.inputs.keys() & {"stock", "age"}:
            if "peat" in job.inputs:
                raise GridrfError("`peat` runs out by the flux `co2`. Give that, and not `stock` and `age`.")
            return _with_history(job)
        job = job.with_options(years=run_years(job.fields, job.options.years))
        return until_depleted(job, job.options.period) if "peat" in job.inputs else job

    def remarks(self, job: Job[ImpulseOptions]) -> list[str]:
        return super().remarks(job) + endless_peat(job, job.options.years)

    def apply(self, fields: Fields, scenarios: Scenarios, options: ImpulseOptions, at: YearsLike) -> xr.Dataset:
        constants, period = self.parameters(options), options.period
        fields, scenarios, depletion = split_peat(fields, scenarios)
        cases = Cases(fields, scenarios, period)
        years, every = years_within(at, period.first, period.last, "at"), np.arange(period.first, period.last + 1)
        results = _terms(cases, _forcing(constants, years))
        if scenarios:
            later = every[every >= min(scenario.start for scenario in scenarios.values())]
            difference = cases.difference(_forcing(constants, later), rounded=True)
            assert difference is not None
            results["cooler_from"] = cooler_from(difference)
        if options.cumulative:
            results["rf_cumulative"] = cases.total(_forcing(constants, years, period.first))
        if options.temperature:
            results["temperature_change"] = cases.total(
                lambda gas, emission: emission.response(warming(constants.response(gas)), years)
            )
        if options.switchover:
            net = results["rf_total"] if years.size == every.size else cases.total(_forcing(constants, every))
            results.update(switchover_of(net))
        if options.acme_error:
            results.update(acme_error(cases, results["rf_total"], years, constants))
        used = all_fields(fields, scenarios)
        return self.result({**results, **depletion, **yearly_fluxes(cases, used, years)}, used, options)

    def forcing(self, fields: Fields, scenarios: Scenarios, options: ImpulseOptions, at: YearsLike) -> xr.Dataset:
        period, (fields, scenarios, _) = options.period, split_peat(fields, scenarios)
        cases = Cases(fields, scenarios, period)
        effect = _forcing(self.parameters(options), years_within(at, period.first, period.last, "at"))
        results = _terms(cases, effect)
        for gas in cases.gases:
            if (difference := cases.difference(effect, [gas], rounded=True)) is not None:
                results[f"rf_{gas}_difference"] = difference
        return self.result(results, all_fields(fields, scenarios), options)

    def reported_years(self, options: ImpulseOptions) -> ReportedYears:
        first, last = options.period.first, options.period.last
        mapped, every = years_within(options.map_years or [last], first, last, "map_years"), np.arange(first, last + 1)
        totalled = np.union1d(every[every % options.year_step == 0], [first, last, *mapped])
        return ReportedYears(mapped, totalled, {"years": [first, last], "map_years": mapped.tolist()})

    def describe(self, job: Job[ImpulseOptions], parameters: str) -> list[str]:
        options, period, has_history = job.options, job.options.period, "age" in job.inputs
        first, last = map(Calendar(period.first).year, (period.first, period.last))
        said = [
            f"Radiative forcing from {first} to {last} was computed by convolving each gas's flux with its impulse "
            f"response, using {parameters}."
        ]
        if has_history:
            shape = options.history.get("shape", "constant") if isinstance(options.history, dict) else options.history
            said.append(
                f"The CO2 flux is a {shape} history of accumulation that adds up to the stock over the basal age."
            )
        spun_up = [
            gas.upper()
            for gas, flux in job.inputs.items()
            if any(period.spins_up(field) and (is_timed(field) or not has_history) for field in flux.fields)
        ]
        if spun_up:
            said.append(
                f"The run follows {period.spinup:,.0f} years of spin-up at the first flux of {listing(spun_up)}."
            )
        if options.cumulative:
            said.append("Cumulative forcing is integrated from the start of the first year.")
        said += depletion_statements(job)
        if options.temperature:
            said.append("Temperature follows the two-box response of Forster et al. 2021.")
        return said + exchange_statements(job.inputs, (scenario.inputs for scenario in job.scenarios.values()))

    def under_responses(
        self,
        job: Job[ImpulseOptions],
        totals: Job[ImpulseOptions],
        reduce: Callable[[Job[ImpulseOptions]], Job[ImpulseOptions]],
    ) -> Callable[[], UnderResponses] | None:
        return partial(_under_responses, totals) if "stock" in job.inputs else None

    def findings(self, totals: xr.Dataset, calendar: Calendar) -> list[str]:
        return [switchover_text(totals, calendar)] if "switchover_state" in totals else []
