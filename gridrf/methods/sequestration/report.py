"""What the report shows and says of `method: sequestration`."""

from __future__ import annotations

from typing import ClassVar

import xarray as xr

from gridrf.errors import listing
from gridrf.methods.job_inputs import JobInputs
from gridrf.methods.method import Method
from gridrf.methods.presentation import Calendar, FurtherMap, Presentation
from gridrf.methods.sequestration.options import SequestrationOptions


class SequestrationReport(Method[SequestrationOptions]):
    presentation = Presentation(
        "cbs",
        "Climate benefit of sequestration (CBS)",
        "What does the carbon taken up {place} do for the climate, for as long as it stays out of the air?",
        labels={"cbs": "climate benefit (CBS)", "cs": "sequestration (CS)", "balance": "balance with the emission"},
        beside=("cs", "balance"),
        by_region=("cs",),
        maps={"cs": FurtherMap("map-sequestration")},
        panels=({"cs": "CS"}, {"balance": "balance", "cbs": "CBS", "agwp": "the emission"}),
    )
    works: ClassVar = {
        "Crow and Sierra 2022": "Crow and Sierra (2022). Biogeochemistry. doi:10.1007/s10533-022-00981-1"
    }

    def findings(self, totals: xr.Dataset, calendar: Calendar) -> list[str]:
        return ["That is forcing summed over the years. A negative value is a benefit."]

    def describe(self, job: JobInputs[SequestrationOptions], parameters: str) -> list[str]:
        options, model = job.options, "the recipe's own model"
        if isinstance(options.model, str):
            origin = "" if options.model == "teco" else " (Crow and Sierra 2022)"
            model = f"the model '{options.model}'{origin}"
        followed = "a sustained input" if options.continuous else "one year's input"
        said = [
            f"Carbon sequestration and its climate benefit (Sierra et al. 2021) were computed for {followed} with "
            f"{model}, at {listing(options.horizons, 8)} years, using {parameters}."
        ]
        if options.starts_steady:
            said.append("The pools start at their steady state, and the carbon in them is followed too.")
        elif options.initial is not None:
            said.append("The pools start with the stated stocks, and the carbon in them is followed too.")
        elif options.continuous:
            said.append("The pools start empty.")
        if "rate_modifier" in job.inputs:
            said.append("All of the model's rates were multiplied by the rate modifier.")
        if "emission" in job.inputs:
            said.append("The balance sets the benefit against a one-off emission of CO2 at the start.")
        return said
