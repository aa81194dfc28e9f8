"""What the report shows and says of `method: impulse`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import counted, listing, printable
from gridrf.field.steps import is_timed
from gridrf.methods.atmosphere.changing import ChangingAtmosphere
from gridrf.methods.carbon_balance import exchange_statements
from gridrf.methods.emissions.depletion import depletion_statements, endless_peat
from gridrf.methods.impulse.background import changing_atmosphere
from gridrf.methods.impulse.options import ImpulseOptions
from gridrf.methods.impulse.reference import reference_text
from gridrf.methods.impulse.switchover import switchover_text
from gridrf.methods.job import Job
from gridrf.methods.job_inputs import JobInputs
from gridrf.methods.method import Method
from gridrf.methods.presentation import Calendar, Comparison, FurtherMap, Presentation
from gridrf.methods.response_comparison import ComparesResponses, ResponseComparison, whole_domain
from gridrf.numerals import number
from gridrf.physics.pulses import PULSE_SPACING

_CALIBRATION = "7b6c5d9fa0b0b0d3eb47189bf5d63cbf77e752ddac682947abee5ff529206780"  # the SHA-256 of 1.4.1's ensemble
_FIXED_BACKGROUND = (
    "The background is held fixed here, and a changing `atmosphere` can move the year from which a scenario is "
    "cooler by decades."
)


def _reference_remarks(options: ImpulseOptions) -> list[str]:
    if options.relative_to is None:
        return []
    whose = reference_text(options.relative_to, Calendar(options.period.first))
    what = "Forcing and temperature are" if options.temperature else "Forcing is"
    switchover = " The switchover is that of the whole forcing." if options.switchover else ""
    return [f"{what} given less what the unchanged land exerts {whose}.{switchover}"]


def _background_remarks(job: JobInputs[ImpulseOptions]) -> list[str]:
    if atmosphere := changing_atmosphere(job.options):
        scenario, members = printable(atmosphere.files.scenario), counted(len(atmosphere.files.members), "member")
        return [f"The atmosphere follows the scenario '{scenario}', as the mean of {members} of FaIR."]
    return [_FIXED_BACKGROUND] if job.scenarios else []


def _by_fair(atmosphere: ChangingAtmosphere) -> list[str]:
    files = atmosphere.files
    calibration = ", in calibration 1.4.1 (Smith et al. 2024)" if files.checksums["ensemble"] == _CALIBRATION else ""
    return [
        f"The responses depend on the year of emission. They are the change of total effective forcing that FaIR "
        f"{atmosphere.version} (Leach et al. 2021) gives for pulses {PULSE_SPACING} years apart, interpolated between "
        f"these, and averaged over {counted(len(files.members), 'member')} of its ensemble{calibration}.",
    ]


def _comparison(totals: Job[ImpulseOptions]) -> ResponseComparison:
    baseline = replace(totals, scenarios={})
    uptake = whole_domain(baseline).arguments().fields["co2"]
    start, end = uptake["year_start"], uptake["year_end"]
    carbon = uptake * (end - start)
    age = float((carbon * (end[-1].item() - (start + end) / 2)).sum() / carbon.sum())
    mean = f", in which the carbon is {number(age, 3)} years old on average" if np.isfinite(age) else ""
    return ResponseComparison.of(
        baseline,
        lambda case: case.sampled_results([totals.options.period.last])["rf_total"],
        f"Each has the run's own basal ages and history{mean}.",
    )


class ImpulseReport(Method[ImpulseOptions], ComparesResponses):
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

    works: ClassVar = {
        "Leach et al. 2021": (
            "Leach et al. (2021). FaIRv2.0.0. Geoscientific Model Development 14. doi:10.5194/gmd-14-3007-2021"
        ),
        "Smith et al. 2024": (
            "Smith et al. (2024). fair-calibrate v1.4.1. Geoscientific Model Development 17. "
            "doi:10.5194/gmd-17-8569-2024"
        ),
    }

    def remarks(self, job: JobInputs[ImpulseOptions]) -> list[str]:
        of_inputs = super().remarks(job) + endless_peat(job, job.options.years)
        return _reference_remarks(job.options) + of_inputs + _background_remarks(job)

    def describe(self, job: JobInputs[ImpulseOptions], parameters: str) -> list[str]:
        options, period, has_history = job.options, job.options.period, "age" in job.inputs
        first, last = map(Calendar(period.first).year, (period.first, period.last))
        atmosphere = changing_atmosphere(options)
        if atmosphere:
            parameters = f"an atmosphere that follows the scenario '{atmosphere.files.scenario}'"
        said = [
            f"Radiative forcing from {first} to {last} was computed by convolving each gas's flux with its impulse "
            f"response, using {parameters}."
        ]
        said += _by_fair(atmosphere) if atmosphere else []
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
            model = "FaIR's own energy balance" if atmosphere else "the two-box response of Forster et al. 2021"
            said.append(f"Temperature follows {model}.")
        said += _reference_remarks(options)
        return said + exchange_statements(job.inputs, (scenario.inputs for scenario in job.scenarios.values()))

    def findings(self, totals: xr.Dataset, calendar: Calendar) -> list[str]:
        return [switchover_text(totals, calendar)] if "switchover_state" in totals else []

    def compare_responses(
        self, job: Job, totals: Job, reduce: Callable[[Job], Job]
    ) -> Callable[[], ResponseComparison]:
        return partial(_comparison, totals)
