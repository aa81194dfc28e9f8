"""A methods paragraph that fits a run, with the works that it cites."""

from __future__ import annotations

import re
from collections.abc import Mapping

import xarray as xr

from gridrf.errors import counted, listing
from gridrf.field.cells import earth_of, is_map, is_on_parcels, shared_domain
from gridrf.field.meaning import meaning_of
from gridrf.grid.earth import SPHERE, WGS84
from gridrf.grid.polygons import countries
from gridrf.methods.presentation import Calendar
from gridrf.methods.scenarios import Scenario
from gridrf.physics.co2_responses import CO2_RESPONSES
from gridrf.physics.parameters import response_name
from gridrf.recipe.computing import ComputedRun
from gridrf.report.wording import joined, source_title, verbatim
from gridrf.sources.catalogue import ORIGINS
from gridrf.sources.products.product import citations_in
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
    "rinne2025": "the parameters of Rinne et al. 2025",
    "ar6": "the efficiencies and lifetimes of Forster et al. 2021",
    "frolking2006": "the parameters of Frolking et al. 2006",
    "sierra2021": "the CO2 efficiency of Sierra et al. 2021",
}
_MOST_SCENARIOS = 6  # that are described one by one


def _parameters(run: ComputedRun) -> str:
    if members := run.method.parameter_members(run.job.options):
        return f"each of the parameter sets {verbatim(listing(members))}, as the recipe states them"
    used = run.method.parameters(run.job.options)
    base, _, changed = used.name.partition(",")
    phrase = _SETS[base]
    if response_name(used.direct_response("co2")) == "joos2013":
        phrase += " and the CO2 response of Joos et al. 2013"
    if changed:
        phrase += ", with the changes that the recipe states"
    if isinstance(run.recipe["parameters"], dict) and "background" in run.recipe["parameters"]:
        phrase += " and efficiencies at its background concentrations (Meinshausen et al. 2020)"
    return phrase


def _scenario(name: str, scenario: Scenario, calendar: Calendar) -> str:
    return f"'{verbatim(name)}' {scenario.describe(calendar.year(scenario.start))}"


def _scenarios(run: ComputedRun) -> list[str]:
    scenarios = run.job.scenarios
    if not scenarios:
        return []
    said = f"The unchanged inputs, as the baseline, were compared with {counted(len(scenarios), 'scenario')}"
    if len(scenarios) > _MOST_SCENARIOS:
        return [f"{said}."]
    return [f"{said}: {'; '.join(_scenario(*each, Calendar.of(run.totals)) for each in scenarios.items())}."]


def _areas(run: ComputedRun) -> list[str]:
    maps = [field for field in run.job.fields if is_map(field) and meaning_of(field).is_density]
    grids = [field for field in maps if not is_on_parcels(field)]
    figures = {SPHERE: "a sphere of radius 6371 km", WGS84: "the WGS84 ellipsoid"}
    ways = [
        "as an input's file gives them" if "area_factor" in field.coords else f"on {figures[earth_of(field)]}"
        for field in grids
    ]
    said = [f"Cell areas are {joined(list(dict.fromkeys(ways)))}."] if grids else []
    if len(grids) < len(maps):
        said.append("Polygons count by their true areas, on the WGS84 ellipsoid.")
    if grids and (run.totals.sizes["region"] > 1 or "domain" in run.recipe):
        said.append("A cell on a border counts by its share of area.")
    domain = shared_domain(maps)
    is_named = domain is not None and domain.is_outline and str(domain).split(", ")[0] in countries().names
    if maps and (run.recipe.get("regions") == "countries" or is_named):
        said.append("Countries are those of Natural Earth at 1:50m.")
    return said


def _sampling(sampled: xr.Dataset) -> list[str]:
    sources = joined([source_title(source) for source in sampled["source"].values])
    low, high = (f"{100 * each:g}th" for each in sampled["quantile"].values[[0, -1]])
    samples = f"{sampled.attrs['samples']:,} Latin hypercube samples"
    said = [f"Ranges are the {low} to {high} percentiles of {samples} of {sources}."]
    if "co2_response" in sampled["source"].values:
        said.append("The spread of the CO2 response is that of Olivie and Peters 2013.")
    if "correlation_lengths" in sampled.attrs:
        said.append(
            f"Errors correlate as exp(-d/L) with distance d, where L is {sampled.attrs['correlation_lengths']}."
        )
    if "temperature_response" in sampled.attrs:
        said.append(f"The temperature response has a 90% range of {sampled.attrs['temperature_response']} either way.")
    return said


def _products(citations: Mapping[str, str]) -> list[str]:
    named = []
    for name, citation in citations.items():
        work = re.match(r"([^(]{1,40}) \((\d{4})\)", citation)
        named.append(verbatim(f"{name} ({work[1]} {work[2]})" if work else name))
    return (
        [f"The inputs include the published product{'s' if len(named) > 1 else ''} {joined(named)}."] if named else []
    )


def methods_paragraph(run: ComputedRun) -> tuple[str, list[str]]:
    """The paragraph, and the references of the whole report."""
    said, meaning = run.method.describe(run.job, _parameters(run)) + _scenarios(run), meaning_of(run.totals)
    said += dict.fromkeys(note for each in run.method.parameter_sets(run.job.options) for note in each.notes)
    statements = {name: sentence for origin in ORIGINS for name, sentence in origin.statements.items()}
    said += [sentence for name, sentence in statements.items() if name in meaning.references]
    products = citations_in(note for field in run.job.fields for note in meaning_of(field).notes)
    said += _products(products) + _areas(run) + ([] if run.uncertainty is None else _sampling(run.uncertainty))
    said.append(f"All was computed with gridrf {__version__}.")
    text = " ".join([*said, *([verbatim(meaning.illustrative)] if meaning.illustrative else [])])
    works = {
        **WORKS,
        **run.method.works,
        **{cited: entry for origin in ORIGINS for cited, entry in origin.works.items()},
    }
    compared = " ".join(shape.title for shape in CO2_RESPONSES.values()) if run.under_responses else ""
    references = [entry for cited, entry in works.items() if cited in text + compared]
    return text, list(dict.fromkeys([*references, *products.values()]))
