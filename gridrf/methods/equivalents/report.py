"""What the report shows and says of `method: equivalents`."""

from __future__ import annotations

from typing import ClassVar

from gridrf.errors import listing
from gridrf.methods.emissions.depletion import depletion_statements, endless_peat
from gridrf.methods.equivalents.factors import METRICS
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.inputs import as_horizons
from gridrf.methods.job_inputs import JobInputs
from gridrf.methods.method import Method
from gridrf.methods.presentation import Comparison, FurtherMap, Presentation
from gridrf.physics.gases import GASES


def has_gases(job: JobInputs) -> bool:
    """Whether anything is left for the metric to weigh."""
    return bool(set(GASES) & {*job.inputs, *(gas for each in job.scenarios.values() for gas in each.gases)})


def _on_credit(job: JobInputs[EquivalentsOptions]) -> list[str]:
    credits = {name: each.credit for name, each in job.scenarios.items() if each.credit}
    if not credits or job.options.years is None:
        return []
    last, ends = job.options.years[1], max((credit.ends or 0) for credit in credits.values())
    said = ["The credited tonnes are arithmetic on these inputs, and no certification under any standard."]
    if ends - 1 > last:
        said.append(f"Land is credited until {ends - 1}, and only what it avoids by {last} is counted: extend `years`.")
    return said


def _on_weighted(job: JobInputs[EquivalentsOptions]) -> list[str]:
    is_usual = job.options.metric == "gwp" and as_horizons(job.options.horizons).tolist() == [100]
    if is_usual or "co2eq" not in job.inputs:
        return []
    return ["The input `co2eq` keeps the weighting that it came with, whatever `metric` and `horizons` say."]


def _credit_statements(job: JobInputs) -> list[str]:
    said = []
    for credit in filter(None, (scenario.credit for scenario in job.scenarios.values())):
        years = f"first {credit.years:g} years" if isinstance(credit.years, float) else "own crediting period"
        shares = [f"{100 * d:g}%" if isinstance(d, float) else "its own share" for d in credit.deductions.values()]
        less = f", less {' and then '.join(shares)}; a loss is not reduced" if shares else ""
        said.append(f"Each piece of land is credited with what it avoids in its {years}{less}.")
    return list(dict.fromkeys(said))


class EquivalentsReport(Method[EquivalentsOptions]):
    presentation = Presentation(
        "co2eq_total",
        "CO2-equivalent emission",
        "What does the land {place} emit, in CO2 equivalents?",
        beside=("co2eq_difference", "co2eq_avoided", "co2eq_credited", "depleted_year"),
        in_tonnes=True,
        calendar_years=("depleted_year",),
        comparison=Comparison("co2eq_difference", saved="co2eq_avoided", credited="co2eq_credited"),
        labels={
            "co2eq_difference": "difference from the baseline",
            "co2eq_avoided": "avoided so far",
            "co2eq_credited": "credited so far",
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
        return super().remarks(job) + endless_peat(job, job.options.years) + _on_credit(job) + _on_weighted(job)

    def describe(self, job: JobInputs[EquivalentsOptions], parameters: str) -> list[str]:
        options = job.options
        metric = "GWP* (Smith et al. 2021)" if options.metric == "gwp_star" else METRICS[options.metric]
        origin = (
            f"as the IPCC's {options.table.upper()} tabulates it" if options.table else f"computed from {parameters}"
        )
        horizons = listing(options.horizons, 8)
        said = [f"Fluxes were converted to CO2 equivalents with {metric} at {horizons} years, {origin}."]
        if "co2eq" in job.inputs:
            said = [
                *(said if has_gases(job) else []),
                "Fluxes that were given in CO2 equivalents were taken as they are.",
            ]
        return said + depletion_statements(job) + _credit_statements(job)
