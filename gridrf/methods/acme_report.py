"""What the report shows and says of ACME, and its answer under each CO2 response."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import xarray as xr

from gridrf.errors import listing
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import provenance
from gridrf.lazy.blocks import sum_known
from gridrf.methods.carbon_balance import exchange_statements
from gridrf.methods.job import Job
from gridrf.methods.job_inputs import JobInputs, Options
from gridrf.methods.method import Method
from gridrf.methods.presentation import Presentation
from gridrf.methods.response_comparison import ComparesResponses, ResponseComparison, whole_domain, with_every_response
from gridrf.methods.results import per_unit
from gridrf.numerals import number
from gridrf.physics.acme import flux_coefficient, has_slow_pools
from gridrf.physics.gases import CO2_PER_C, GASES
from gridrf.read.arguments import as_field

_INPUT_NAMES = {"stock": "carbon stock", "age": "basal age", **{gas: f"{gas.upper()} flux" for gas in GASES}}
_ASSUMED_AGE = 10_000  # years, where CO2 responses are compared and the run has none
_DRAINED = "ACME was applied to drained or rewetted land, where it does not hold."


def _at_own_ages(totals: Job[Options]) -> ResponseComparison:
    fields = whole_domain(totals).arguments().fields
    stock, flux = (float(fields[name].mean()) * per_unit(fields[name]) for name in ("stock", "co2"))
    mean = f", {number(-CO2_PER_C * stock / flux, 3)} years in the mean" if flux < 0 else ""
    assumption = f"The peat is taken to have grown evenly over its own basal age{mean}."
    return ResponseComparison.of(totals, lambda case: case.run()["rf_total"], assumption)


def _net_at_assumed_age(case: Job[Options]) -> xr.DataArray:
    age = Ensemble.of(as_field(f"{_ASSUMED_AGE} yr", "age"))
    others = {name: each for name, each in case.inputs.items() if name != "co2"}
    grown = replace(case, inputs={**others, "age": age}).in_cells(None).run()
    if "co2" not in case.inputs:
        return grown["rf_total"]
    # The stock's age decides the slow pools, and the given flux the others.
    fluxes = replace(case, inputs={name: each for name, each in case.inputs.items() if name != "stock"})
    constants = case.method.parameters(case.options)
    fast_pools = replace(constants, printed_acme={"co2": flux_coefficient(constants.response("co2"))})
    return sum_known([grown["rf_stock"], fluxes.with_options(parameters=fast_pools).run()["rf_total"]])


def _at_assumed_age(totals: Job[Options]) -> ResponseComparison:
    assumption = f"The peat is taken to have grown evenly over {_ASSUMED_AGE:,} years, since the run gives no age."
    if "co2" not in totals.inputs:
        assumption += " That adds the cooling by recent uptake, which the run itself leaves out."
    return ResponseComparison.of(totals, _net_at_assumed_age, assumption)


class AcmeReport(Method[Options], ComparesResponses):
    presentation = Presentation(
        "rf_total", "Net radiative forcing", "What forcing do the mires {place} exert today, against no mires at all?"
    )

    def remarks(self, job: JobInputs[Options]) -> list[str]:
        return ([_DRAINED] if provenance(job.fields).drained else []) + super().remarks(job)

    def compare_responses(
        self, job: Job, totals: Job, reduce: Callable[[Job], Job]
    ) -> Callable[[], ResponseComparison]:
        if "age" not in job.inputs:
            return partial(_at_assumed_age, totals)
        dated = replace(job, inputs={name: job.inputs[name] for name in ("stock", "age")}, checked=False)
        pools = reduce(with_every_response(dated).in_cells(None)).prepared
        return partial(_at_own_ages, replace(totals, prepared={**pools, **totals.prepared}))

    def describe(self, job: JobInputs[Options], parameters: str) -> list[str]:
        growth = []
        if "age" in job.inputs:
            growth = ["The CO2 flux is that which builds the stock evenly over the basal age."]
            if any(map(has_slow_pools, self.parameter_sets(job.options))):
                growth.append("For a CO2 response with slow pools, each pool has its exact share for such growth.")
        return [
            "Present radiative forcing, relative to no mire, was computed with the ACME metric (Rinne et al. 2025) "
            f"from these inputs: {listing(_INPUT_NAMES[name] for name in job.inputs)}. It uses {parameters}.",
            *growth,
            *exchange_statements(job.inputs),
        ]
