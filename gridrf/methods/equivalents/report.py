"""What the report shows and says of `method: equivalents`."""

from __future__ import annotations

from typing import ClassVar

from gridrf.errors import listing
from gridrf.methods.emissions.depletion import depletion_statements, endless_peat
from gridrf.methods.equivalents.factors import METRICS
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.job_inputs import JobInputs
from gridrf.methods.method import Method
from gridrf.methods.presentation import Comparison, FurtherMap, Presentation


class EquivalentsReport(Method[EquivalentsOptions]):
    presentation = Presentation(
        "co2eq_total",
        "CO2-equivalent emission",
        "What does the land {place} emit, in CO2 equivalents?",
        beside=("co2eq_difference", "co2eq_avoided", "depleted_year"),
        calendar_years=("depleted_year",),
        comparison=Comparison("co2eq_difference", saved="co2eq_avoided"),
        labels={
            "co2eq_difference": "difference from the baseline",
            "co2eq_avoided": "avoided so far",
            "depleted_year": "peat gone by",
        },
        maps={
            "co2eq_avoided": FurtherMap("map-avoided", of_scenario=True),
            "depleted_year": FurtherMap("map-peat-gone"),
        },
    )
    works: ClassVar = {
        "Smith et al. 2021": "Smith, Cain and Allen (2021). The form of GWP* in the IPCC Sixth Assessment Report."
    }

    def remarks(self, job: JobInputs[EquivalentsOptions]) -> list[str]:
        return super().remarks(job) + endless_peat(job, job.options.years)

    def describe(self, job: JobInputs[EquivalentsOptions], parameters: str) -> list[str]:
        options = job.options
        metric = "GWP* (Smith et al. 2021)" if options.metric == "gwp_star" else METRICS[options.metric]
        origin = (
            f"as the IPCC's {options.table.upper()} tabulates it" if options.table else f"computed from {parameters}"
        )
        horizons = listing(options.horizons, 8)
        said = [f"Fluxes were converted to CO2 equivalents with {metric} at {horizons} years, {origin}."]
        return said + depletion_statements(job)
