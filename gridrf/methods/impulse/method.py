"""Forcing through time, by the impulse response of each gas."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.cells import is_map
from gridrf.field.meaning import InputFile, Meaning, attach, meaning_of, merge
from gridrf.field.steps import as_years, is_timed
from gridrf.lazy.blocks import sum_known
from gridrf.lazy.chunks import smaller_blocks
from gridrf.methods.ages import stock_and_age, with_ages
from gridrf.methods.atmosphere.linearity import watching_size
from gridrf.methods.emissions.cases import Cases, all_fields, yearly_fluxes
from gridrf.methods.emissions.depletion import depleted_year, in_each_cell
from gridrf.methods.emissions.period import run_years
from gridrf.methods.impulse.acme_error import acme_error
from gridrf.methods.impulse.background import (
    Background,
    FixedBackground,
    changing_atmosphere,
    require_fit_for_atmosphere,
    with_atmosphere_opened,
)
from gridrf.methods.impulse.history import DEFAULT_YEARS, UNDATED, History, accumulation, lacking_past, since_initiation
from gridrf.methods.impulse.options import ImpulseOptions
from gridrf.methods.impulse.reference import Relative, named_as_relative, reference_span
from gridrf.methods.impulse.report import ImpulseReport
from gridrf.methods.impulse.switchover import cooler_from, switchover_of
from gridrf.methods.inputs import Fields, YearsLike, require_any, years_within
from gridrf.methods.job_inputs import Arguments, JobInputs
from gridrf.methods.method import ReportedYears, Sampled
from gridrf.methods.presentation import Calendar
from gridrf.methods.results import FORCING, Output
from gridrf.physics.gases import GASES

_SAMPLED_WITH_ATMOSPHERE = Sampled(
    lifetime_nodes=1, left_out=("the choice of the atmosphere's scenario and model",), ensemble="atmosphere"
)


def _with_history(job: JobInputs[ImpulseOptions]) -> JobInputs[ImpulseOptions]:
    """The job with a CO2 flux in place of the stock, and other constant fluxes from the basal age on."""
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


def _terms(totals: Relative, background: Background, years: np.ndarray) -> Fields:
    terms = {f"rf_{gas}": totals.total(background.forcing, years, [gas]) for gas in totals.cases.gases}
    results = {"rf_total": sum_known(list(terms.values())), **terms}
    if (difference := totals.cases.difference(background.forcing(years))) is not None:
        results["rf_difference"] = difference
    return results


class Impulse(ImpulseReport):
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
    time_steps = "own"
    has_scenarios = True
    sampled = Sampled(lifetime_nodes=8)
    also_totalled = ("stock", "peat")
    land_of: ClassVar = {"peat": "co2"}

    def per_cell(self, job: JobInputs[ImpulseOptions]) -> JobInputs[ImpulseOptions]:
        require_any(job.inputs, (*GASES, "stock"), self.name)
        if credited := [name for name, scenario in job.scenarios.items() if scenario.credit]:
            raise GridrfError(f"Scenario '{credited[0]}': `credit` counts tonnes, and needs `method: equivalents`.")
        require_fit_for_atmosphere(job)
        if job.options.years is not None:
            job = job.with_options(years=as_years(job.options.years))
        if job.inputs.keys() & {"stock", "age"}:
            if "peat" in job.inputs:
                raise GridrfError("`peat` runs out by the flux `co2`. Give that, and not `stock` and `age`.")
            job = _with_history(job)
        job = with_atmosphere_opened(job.with_years(*run_years(job.fields, job.options.years)))
        if job.options.relative_to is not None:
            job = job.with_options(relative_to=reference_span(job.options.relative_to, job.options.period))
        return in_each_cell(job, job.options.period)

    def apply(self, given: Arguments[ImpulseOptions], at: YearsLike) -> xr.Dataset:
        fields, scenarios, options = given.fields, given.scenarios, given.options
        constants, period = self.parameters(options), options.period
        cases = Cases(fields, scenarios, period)
        years, every = years_within(at, period.first, period.last, "at"), np.arange(period.first, period.last + 1)
        atmosphere = changing_atmosphere(options)
        background, totals = atmosphere or FixedBackground(constants), Relative(cases, options.relative_to)
        results = _terms(totals, background, years)
        if scenarios:
            later = every[every >= min(scenario.start for scenario in scenarios.values())]
            with smaller_blocks(4):
                difference = cases.difference(background.forcing(later), rounded=True)
            assert difference is not None
            results["cooler_from"] = cooler_from(difference)
        if options.cumulative:
            results["rf_cumulative"] = totals.cumulative(background, years)
        if options.temperature:
            results["temperature_change"] = totals.total(background.temperature, years)
        if options.switchover:
            is_whole = years.size == every.size and options.relative_to is None
            net = results["rf_total"] if is_whole else cases.total(background.forcing(every))
            results.update(switchover_of(net))
        if options.acme_error:
            results.update(acme_error(totals, results["rf_total"], years, constants))
        if atmosphere:
            results = watching_size(results, cases, atmosphere)
        used = all_fields(fields, scenarios)
        return self.result({**results, **depleted_year(given), **yearly_fluxes(cases, used, years)}, used, options)

    def sampled_results(self, given: Arguments[ImpulseOptions], at: YearsLike) -> xr.Dataset:
        fields, scenarios, options = given.fields, given.scenarios, given.options
        period = options.period
        cases = Cases(fields, scenarios, period)
        used, years = all_fields(fields, scenarios), years_within(at, period.first, period.last, "at")
        atmosphere = changing_atmosphere(options)
        background = atmosphere or FixedBackground(self.parameters(options))
        is_reduced = not any(map(is_map, used))  # on maps, errors that are independent between cells take the mean
        if atmosphere and is_reduced:
            background = atmosphere.each_member()
        totals = Relative(cases, options.relative_to)
        results = _terms(totals, background, years)
        if options.cumulative:
            terms = {f"rf_{gas}_cumulative": totals.cumulative(background, years, [gas]) for gas in cases.gases}
            results.update(terms, rf_cumulative=sum_known(list(terms.values())))
        if options.temperature:
            terms = {f"rf_{gas}_temperature": totals.total(background.temperature, years, [gas]) for gas in cases.gases}
            results.update(terms, temperature_change=sum_known(list(terms.values())))
        for gas in cases.gases:
            if (difference := cases.difference(background.forcing(years), [gas], rounded=True)) is not None:
                results[f"rf_{gas}_difference"] = difference
        if atmosphere and is_reduced:
            results = watching_size(results, cases, atmosphere)
        return self.result(results, used, options)

    def sampled_with(self, options: ImpulseOptions) -> Sampled | None:
        return self.sampled if options.atmosphere is None else _SAMPLED_WITH_ATMOSPHERE

    def input_files(self, options: ImpulseOptions) -> tuple[InputFile, ...]:
        atmosphere = changing_atmosphere(options)
        return atmosphere.input_files if atmosphere else ()

    def result(
        self, arrays: Mapping[str, xr.DataArray], fields: Sequence[xr.DataArray], options: ImpulseOptions, **attrs: str
    ) -> xr.Dataset:
        result = super().result(arrays, fields, options, **attrs)
        if options.relative_to is not None:
            names = [name for name in self.outputs if name in result and name != "rf_difference"]
            result = named_as_relative(result, names, options.relative_to, Calendar(options.period.first))
        if atmosphere := changing_atmosphere(options):
            result.attrs["parameters"] = json.dumps(atmosphere.describe())
            result = attach(result, merge(meaning_of(result), Meaning(files=atmosphere.input_files)))
        return result

    def reported_years(self, options: ImpulseOptions) -> ReportedYears:
        first, last = options.period.first, options.period.last
        mapped, every = years_within(options.map_years or [last], first, last, "map_years"), np.arange(first, last + 1)
        totalled = np.union1d(every[every % options.year_step == 0], [first, last, *mapped])
        unused = {"parameters": None} if options.atmosphere else {}
        return ReportedYears(mapped, totalled, {"years": [first, last], "map_years": mapped.tolist(), **unused})
