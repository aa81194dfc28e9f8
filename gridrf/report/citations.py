"""A methods paragraph that fits a run, with the works that it cites."""

from __future__ import annotations

import json
from typing import Any

from gridrf.errors import listing
from gridrf.recipe.computing import Outcome
from gridrf.version import __version__

#: How each work is cited in the text, and its entry in the list.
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
    "Sierra et al. 2021": "Sierra et al. (2021). Biogeosciences 18. doi:10.5194/bg-18-1029-2021",
    "Crow and Sierra 2022": "Crow and Sierra (2022). Biogeochemistry. doi:10.1007/s10533-022-00981-1",
    "Smith et al. 2021": "Smith, Cain and Allen (2021). The form of GWP* that the IPCC Sixth Assessment Report uses.",
    "Saarnio et al. 2007": "Saarnio et al. (2007). Boreal Environment Research 12, 101-113.",
    "IPCC 2013 Wetlands Supplement": (
        "IPCC 2013 Wetlands Supplement to the 2006 Guidelines for National Greenhouse Gas Inventories."
    ),
    "Alm et al. 2023": "Alm et al. (2023). Biogeosciences 20, 3827-3855.",
    "Tuomi et al. 2009": "Tuomi et al. (2009). Ecological Modelling 220, 3362-3371.",
}

_SETS = {
    "rinne2025": "the parameters of Rinne et al. 2025, whose CO2 response is that of Joos et al. 2013",
    "ar6": "the efficiencies and lifetimes of Forster et al. 2021 and the CO2 response of Joos et al. 2013",
    "frolking2006": "the parameters of Frolking et al. 2006",
    "sierra2021": "the CO2 efficiency of Sierra et al. 2021 and the CO2 response of Joos et al. 2013",
}
_FLUX_MODELS = {
    "saarnio2007": "Mire fluxes follow Saarnio et al. 2007.",
    "ipcc2013": "Fluxes of drained or rewetted land are Tier 1 factors of the IPCC 2013 Wetlands Supplement.",
    "alm2023": "The soil CO2 balance of drained forest follows Alm et al. 2023.",
    "tuomi2009": "Residues decompose by Yasso07 (Tuomi et al. 2009).",
}


def _parameters(outcome: Outcome) -> str:
    base, _, changed = json.loads(outcome.totals.attrs["parameters"])["name"].partition(",")
    given = outcome.recipe["parameters"]
    background = " and efficiencies at its background concentrations (Meinshausen et al. 2020)" * (
        isinstance(given, dict) and "background" in given
    )
    return _SETS[base] + f", with the changes that the recipe states{background}" * bool(changed)


def _impulse(recipe: dict[str, Any], parameters: str) -> list[str]:
    first, last = recipe["years"]
    said = [
        f"Radiative forcing from {first} to {last} was computed by convolving each gas's flux with its impulse "
        f"response, using {parameters}."
    ]
    if "age" in recipe["inputs"]:
        shape = recipe["history"].get("shape", "constant") if isinstance(recipe["history"], dict) else recipe["history"]
        said.append(
            f"The CO2 flux is a {shape} history of accumulation that adds up to the carbon stock over the basal age."
        )
    said += (
        []
        if recipe["spinup"] == "none"
        else [f"The run follows {recipe['spinup']} years of spin-up at the first fluxes."]
    )
    said += (
        [f"{len(recipe['scenarios'])} scenarios were compared with the unchanged inputs."]
        if "scenarios" in recipe
        else []
    )
    return said + ["Temperature follows the two-box response of Forster et al. 2021."] * recipe["temperature"]


def _method(outcome: Outcome) -> list[str]:
    recipe, parameters = outcome.recipe, _parameters(outcome)
    if recipe["method"] == "impulse":
        return _impulse(recipe, parameters)
    if recipe["method"] == "acme":
        terms = listing(
            name.replace("stock", "carbon stock").replace("age", "basal age")
            if name in ("stock", "age")
            else f"{name.upper()} flux"
            for name in recipe["inputs"]
        )
        return [
            "Present radiative forcing, relative to no mire, was computed with the ACME metric (Rinne et al. "
            f"2025) from these inputs: {terms}. It uses {parameters}."
        ]
    horizons = listing(recipe["horizons"], 8)
    if recipe["method"] == "equivalents":
        star = " (Smith et al. 2021)" * (recipe["metric"] == "gwp_star")
        origin = (
            f"as the IPCC's {recipe['table'].upper()} tabulates it"
            if "table" in recipe
            else f"computed from {parameters}"
        )
        return [
            f"Fluxes were converted to CO2 equivalents with {outcome.totals.attrs['metric'].partition(',')[0]}{star} "
            f"at {horizons} years, {origin}."
        ]
    model = recipe["model"]
    named = (
        f"the model '{model}'" + " (Crow and Sierra 2022)" * (model != "teco")
        if isinstance(model, str)
        else "the recipe's own model"
    )
    followed = "a sustained input" if recipe["continuous"] else "one year's input"
    return [
        "Carbon sequestration and its climate benefit (Sierra et al. "
        f"2021) were computed for {followed} with {named}, at {horizons} years, using {parameters}."
    ]


def methods_paragraph(outcome: Outcome) -> tuple[str, list[str]]:
    """The paragraph and its references."""
    recipe, said = outcome.recipe, _method(outcome)
    totals = [account.total for account in outcome.inputs if account.total is not None]
    used = " ".join(total.attrs.get("references", "") for total in totals)
    said += [sentence for key, sentence in _FLUX_MODELS.items() if key in used]
    if (
        recipe["method"] != "equivalents"
        and any(total.attrs.get("basis") == "exchange" for total in totals)
        and "ch4" in outcome.totals
    ):
        said.append("Carbon emitted as CH4 was added to the CO2 exchange to give the net carbon balance.")
    if "area" in outcome.totals:
        figure = "the WGS84 ellipsoid" if recipe["earth"] == "wgs84" else "a sphere of radius 6371 km"
        said.append(
            f"Totals count each cell by its share of area in a region, with cell areas on {figure} unless an input's "
            "file or projection sets its own."
        )
        said += ["Countries are those of Natural Earth at 1:50m."] * (recipe.get("regions") == "countries")
    if outcome.uncertainty is not None:
        sources = listing(str(source).replace("_", " ") for source in outcome.uncertainty["source"].values)
        said.append(
            f"Ranges are the 5th to 95th percentiles of {outcome.uncertainty.attrs['samples']:,} Latin hypercube "
            f"samples of: {sources}."
        )
    said.append(f"All was computed with gridrf {__version__}.")
    text = " ".join([*said, *filter(None, [outcome.totals.attrs.get("illustrative")])])
    return text, [entry for cited, entry in WORKS.items() if cited in text]
