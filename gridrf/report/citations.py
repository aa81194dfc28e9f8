"""A methods paragraph that fits a run, with the works that it cites."""

from __future__ import annotations

import json

from gridrf.errors import listing
from gridrf.field.meaning import provenance
from gridrf.methods.parameter_members import SEVERAL
from gridrf.recipe.computing import ComputedRun
from gridrf.sources.catalogue import ORIGINS
from gridrf.version import __version__

#: The works behind the parameter sets: how each is cited in the text, and its entry in the list.
WORKS = {
    "Rinne et al. 2025": (
        "Rinne, Tuovinen and Lohila (2025). A practical metric for estimating the current climate forcing of "
        "natural mires. EarthArXiv preprint."
    ),
    "Joos et al. 2013": "Joos et al. (2013). Atmospheric Chemistry and Physics 13. doi:10.5194/acp-13-2793-2013",
    "Forster et al. 2021": (
        "Forster et al. (2021). IPCC Sixth Assessment Report, Working Group I, chapter 7. doi:10.1017/9781009157896.009"
    ),
    "Frolking et al. 2006": (
        "Frolking, Roulet and Fuglestvedt (2006). Journal of Geophysical Research 111. doi:10.1029/2005JG000091"
    ),
    "Meinshausen et al. 2020": (
        "Meinshausen et al. (2020). Geoscientific Model Development 13. doi:10.5194/gmd-13-3571-2020"
    ),
    "Dommain et al. 2018": "Dommain et al. (2018). A CO2 response with slow pools; cited second-hand.",
    "Jeltsch-Thoemmes and Joos 2020": "Jeltsch-Thoemmes and Joos (2020). A CO2 response; cited second-hand.",
    "Gasser et al. 2017": "Gasser et al. (2017). The climate-carbon feedback, as chapter 7 of AR6 applies it.",
    "Olivie and Peters 2013": "Olivie and Peters (2013). The spread of CO2 responses, Table 5; cited second-hand.",
    "Sierra et al. 2021": "Sierra et al. (2021). Biogeosciences 18. doi:10.5194/bg-18-1029-2021",
}

_SETS = {
    "rinne2025": "the parameters of Rinne et al. 2025, whose CO2 response is that of Joos et al. 2013",
    "ar6": "the efficiencies and lifetimes of Forster et al. 2021 and the CO2 response of Joos et al. 2013",
    "frolking2006": "the parameters of Frolking et al. 2006",
    "sierra2021": "the CO2 efficiency of Sierra et al. 2021 and the CO2 response of Joos et al. 2013",
}


def _parameters(run: ComputedRun) -> str:
    base, _, changed = json.loads(run.totals.attrs["parameters"])["name"].partition(",")
    if base == SEVERAL:
        return (
            f"each of the parameter sets {listing(run.method.parameter_members(run.job.options))}, as the recipe "
            f"states them"
        )
    if not changed:
        return _SETS[base]
    phrase = f"{_SETS[base]}, with the changes that the recipe states"
    if isinstance(run.recipe["parameters"], dict) and "background" in run.recipe["parameters"]:
        return f"{phrase} and efficiencies at its background concentrations (Meinshausen et al. 2020)"
    return phrase


def methods_paragraph(run: ComputedRun) -> tuple[str, list[str]]:
    """The paragraph and its references."""
    recipe, said = run.recipe, run.method.describe(run.job, _parameters(run))
    said += run.method.remarks(run.job)
    statements = {name: sentence for origin in ORIGINS for name, sentence in origin.statements.items()}
    said += [sentence for name, sentence in statements.items() if name in provenance(run.job.fields).references]
    if "area" in run.totals:
        figure = "the WGS84 ellipsoid" if recipe["earth"] == "wgs84" else "a sphere of radius 6371 km"
        said.append(
            f"Totals count each cell by its share of area in a region, with cell areas on {figure} unless an input's "
            "file or projection sets its own."
        )
        if recipe.get("regions") == "countries":
            said.append("Countries are those of Natural Earth at 1:50m.")
    if run.uncertainty is not None:
        sources = listing(str(source).replace("_", " ") for source in run.uncertainty["source"].values)
        said.append(
            f"Ranges are the 5th to 95th percentiles of {run.uncertainty.attrs['samples']:,} Latin hypercube "
            f"samples of: {sources}."
        )
        if "co2_response" in run.uncertainty["source"].values:
            said.append("The spread of the CO2 response is that of Olivie and Peters 2013.")
    said.append(f"All was computed with gridrf {__version__}.")
    text = " ".join([*said, *filter(None, [run.totals.attrs.get("illustrative")])])
    works = {
        **WORKS,
        **run.method.works,
        **{cited: entry for origin in ORIGINS for cited, entry in origin.works.items()},
    }
    return text, [entry for cited, entry in works.items() if cited in text]
