"""What a reader needs first: the question, the answer, how sure it is, and the caveats."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrf.field.cells import grids_of, is_map, is_on_parcels, shared_domain
from gridrf.field.kinds import input_title
from gridrf.field.meaning import meaning_of, member_dims
from gridrf.grid.box import enclosing
from gridrf.methods.impulse.switchover import cooler_from
from gridrf.methods.presentation import Calendar, Comparison
from gridrf.numerals import number, percent
from gridrf.recipe.computing import ComputedRun
from gridrf.report.selection import focus, parts_of, whole_of
from gridrf.report.units import Unit, ends, is_small, largest, unit_beside, unit_of
from gridrf.report.wording import (
    TERM_NAMES,
    dim_title,
    joined,
    place_of,
    range_title,
    source_title,
    untypeset,
    verbatim,
)

MOST_SCENARIOS = 3  # that get a sentence each; more are left to the table


@dataclass(frozen=True)
class Statement:
    claim: str  # which stands out
    rest: str = ""


@dataclass(frozen=True)
class Answer:
    question: str
    statements: list[Statement]
    details: list[str]
    certainty: list[str]
    caveats: list[str]


def _place(run: ComputedRun) -> str:
    maps = [field for field in run.job.fields if is_map(field)]
    if not maps:
        return "that the inputs describe"
    if any(map(is_on_parcels, maps)) and "domain" not in run.recipe:
        return "in these polygons"
    return place_of(shared_domain(maps) or enclosing(grid.extent for grid in grids_of(maps)))


def _question(run: ComputedRun) -> str:
    shown = run.method.presentation
    if not run.job.scenarios:
        return shown.question.format(place=_place(run))
    each = "each scenario" if len(run.job.scenarios) > 1 else "the scenario"
    subject = shown.subject if shown.subject[1].isupper() else shown.subject[0].lower() + shown.subject[1:]
    return f"How much does {each} change the {subject} of the land {_place(run)}?"


def _digits(unit: Unit) -> int:
    """Tonnes are reported with three digits. A forcing is not known so well."""
    return 3 if "CO2" in unit.text else 2


def _quantiles(run: ComputedRun, name: str, **select: object) -> xr.DataArray | None:
    """The whole domain's sampled range in the run's last year, if it has one."""
    sampled = run.uncertainty
    if sampled is None or name not in sampled:
        return None
    if "year" in sampled.dims and sampled["year"][-1] != run.totals["year"][-1]:
        return None
    return focus(whole_of(sampled[name]), select)[0]


def _amount(values: xr.DataArray, unit: Unit, quantiles: xr.DataArray | None) -> str:
    places = None if quantiles is None else unit.places_within(quantiles)
    return f"{unit.span(values, _digits(unit), places)} {unit.spoken}"


def _range(quantiles: xr.DataArray, unit: Unit) -> str:
    return f"{unit.span(quantiles, 2, unit.places_within(quantiles))} {unit.spoken}"


def headline(run: ComputedRun) -> str:
    """The result for the whole domain, and with scenarios the baseline's."""
    shown = run.method.presentation
    main, words = focus(whole_of(run.totals[shown.headline]))
    about = f" ({', '.join(words)})" if words else ""
    return f"{shown.subject}{about}: {_amount(main, unit_of(main), _quantiles(run, shown.headline))}"


def _hectares(run: ComputedRun) -> float | None:
    """The hectares in classes, or else of the domain, where the work is as small as a project."""
    whole = whole_of(run.totals)
    name = "class_area" if "class_area" in whole else "area"
    if name not in whole.variables or not is_small(run.totals):
        return None
    low, high = ends(whole[name].sum("class") if name == "class_area" else whole[name])
    return 100 * high if low == high > 0 else None


def _per_hectare(run: ComputedRun, values: xr.DataArray) -> str:
    land = _hectares(run)
    if land is None or meaning_of(values).units != "Tg CO2 yr-1":
        return ""
    return f"That is {Unit(1e6 / land, '').span(values)} t per ha and year, on {number(land, 4)} ha."


def _lasting(years: xr.DataArray, calendar: Calendar, state: str) -> str:
    known = int(years.notnull().sum())
    if not known:
        return f"It is not {state} at the end of the run."
    some = "" if known == years.size else f", in {known} of {years.size} members"
    return f"It stays {state} from {calendar.span(xr.DataArray(np.ravel(years)[np.ravel(years.notnull())]))} on{some}."


def _range_of_year(years: xr.DataArray | None, calendar: Calendar) -> str:
    """The sampled range of the year from which a scenario stays cooler. NaN stands for a year after the run."""
    if years is None or years.isnull().all():
        return ""
    first, last = years.values[[0, -1]]
    subject = f"The {range_title(years)} of the year from which it stays cooler is"
    if np.isnan(last):
        return f"{subject} {calendar.year(first)} to after the run."
    return "" if first == last else f"{subject} {calendar.span(years)}."


def _its_range(quantiles: xr.DataArray | None, unit: Unit) -> str:
    return "" if quantiles is None else f"The {range_title(quantiles)} is {_range(quantiles, unit)}."


def _credit(run: ComputedRun, compared: Comparison, scenario: str) -> str:
    if compared.credited is None or run.job.scenarios[scenario].credit is None:
        return ""
    credited = focus(whole_of(run.totals[compared.credited]), {"scenario": scenario})[0]
    unit, quantiles = unit_of(credited), _quantiles(run, compared.credited, scenario=scenario)
    within = "" if quantiles is None else f" ({_range(quantiles, unit)})"
    return f"It is credited with {_amount(credited, unit, None)}{within}."


def _saving(run: ComputedRun, compared: Comparison, scenario: str) -> Statement:
    whole, calendar = whole_of(run.totals), Calendar.of(run.totals)
    series = focus(whole[compared.main], {"scenario": scenario}, keep=("year",))[0]
    saved, last = series.isel(year=-1), calendar.year(series["year"].values[-1])
    verb, amount = ("adds", -saved) if ends(saved)[1] < 0 else ("avoids", saved)
    start, unit = calendar.year(run.job.scenarios[scenario].start), unit_of(saved)
    yearly = focus(whole[compared.difference], {"scenario": scenario})[0]
    side, change = ("less", -yearly) if ends(yearly)[0] < 0 else ("more", yearly)
    quantiles = _quantiles(run, compared.main, scenario=scenario)
    rest = [
        _its_range(quantiles if quantiles is None or verb == "avoids" else -quantiles, unit),
        _credit(run, compared, scenario),
        _lasting(cooler_from(-series), calendar, "ahead of the baseline"),
        f"In {last} it emits {_amount(change, unit_of(change), None)} {side}.",
        "" if run.job.scenarios[scenario].is_local else _per_hectare(run, change),
    ]
    claim = f"{verbatim(scenario)}: {verb} {_amount(amount, unit, None)} from {start} to {last}"
    return Statement(claim, " ".join(filter(None, rest)))


def _difference(run: ComputedRun, compared: Comparison, scenario: str) -> Statement:
    whole, name = whole_of(run.totals), compared.difference
    baseline = focus(whole[run.method.presentation.headline])[0]
    unit = unit_beside(focus(whole[name], keep=("scenario",))[0], baseline)
    values, words = focus(whole[name].sel(scenario=scenario, drop=True))
    quantiles, rest = _quantiles(run, name, scenario=scenario), []
    if compared.better_from:
        rest.append(_lasting(whole[compared.better_from].sel(scenario=scenario), Calendar.of(whole), "cooler"))
    if quantiles is not None:
        chance = _quantiles(run, "probability_cooler", scenario=scenario)
        assert chance is not None
        rest.append(
            f"The {range_title(quantiles)} is {_range(quantiles, unit)}, and the chance of being cooler "
            f"{percent(chance.item())}."
        )
    if compared.better_from:
        rest.append(_range_of_year(_quantiles(run, compared.better_from, scenario=scenario), Calendar.of(whole)))
    claim = f"{verbatim(scenario)}: {_amount(values, unit, quantiles)} against the baseline {' '.join(words)}"
    return Statement(claim, " ".join(filter(None, rest)))


def _of_many(run: ComputedRun, compared: Comparison) -> Statement:
    values, words = focus(whole_of(run.totals[compared.main]), keep=("scenario",))
    values = values.isel(scenario=slice(1, None))
    better = values > 0 if compared.saved else values < 0
    count, unit = int(better.all(member_dims(better)).sum()), unit_of(values)
    state, what = ("have emitted less", "savings") if compared.saved else ("are cooler", "differences")
    always = " in every member" if member_dims(values) else ""
    return Statement(
        f"{count} of {values.sizes['scenario']} scenarios {state} than the baseline{always} ({', '.join(words)})",
        f"The {what} go from {_amount(values, unit, None)}. The table gives each.",
    )


def _statements(run: ComputedRun) -> list[Statement]:
    compared = run.method.presentation.comparison
    if compared is None or not run.job.scenarios:
        return [Statement(headline(run))]
    if len(run.job.scenarios) > MOST_SCENARIOS:
        return [_of_many(run, compared)]
    return [(_saving if compared.saved else _difference)(run, compared, name) for name in run.job.scenarios]


def _terms(table: xr.Dataset, main: xr.DataArray) -> str:
    parts, unit = parts_of(table), unit_of(main)
    terms = [f"{unit.span(table[name], _digits(unit))} from {TERM_NAMES[name.split('_')[-1]]}" for name in parts]
    return f"Its parts are {joined(terms)}." if len(parts) > 1 else ""


def _direction(main: xr.DataArray) -> str:
    low, high = ends(main)
    if meaning_of(main).units not in ("W m-2", "W m-4") or not largest(main):
        return ""
    if low < 0 < high:
        return "Some members cool and some warm."
    return "That is a cooling." if low < 0 else "That is a warming."


def _details(run: ComputedRun) -> list[str]:
    table = focus(whole_of(run.totals))[0]
    main = table[run.method.presentation.headline]
    if run.job.scenarios:
        said = [f"{headline(run)}."]
    else:
        said = [_direction(main), _terms(table, main), _per_hectare(run, main)]
    if "area" not in table and meaning_of(main).is_density:
        said.append("The inputs have no area, so the results are for each unit of land.")
    return list(filter(None, said + run.method.findings(table, Calendar.of(run.totals))))


def _unsampled(part: str) -> str:
    if not part.startswith("errors in "):
        return re.sub(r"\w+_\w+", r"`\g<0>`", part)
    return f"errors in the {joined([input_title(name) for name in part.removeprefix('errors in ').split(', ')])}"


def _of_samples(run: ComputedRun, sampled: xr.Dataset) -> list[str]:
    table, words = focus(whole_of(sampled), keep=("horizon",))
    table = focus(table)[0]
    said = []
    if not run.job.scenarios:
        name, when = run.method.presentation.headline, "".join(f" {word}" for word in words)
        unit, chance = unit_of(focus(whole_of(run.totals[name]))[0]), table.get("probability_cooling")
        cooling = "" if chance is None else f", and the chance of net cooling {percent(chance.item())}"
        said.append(f"The {range_title(table)}{when} is {_range(table[name], unit)}{cooling}.")
        if (trend := table.get(name.replace("total", "trend"))) is not None and largest(trend):
            first = Calendar.of(run.totals).year(run.totals["year"].values[0])
            said.append(f"That of the change since {first} is {_range(trend, unit_beside(trend, table[name]))}.")
    shares = variance_shares(sampled)[0]
    if largest(shares):
        most = shares.isel(source=int(np.nanargmax(shares.values)))
        said.append(f"The largest source of uncertainty is {source_title(most['source'].item())}.")
    return [*said, f"Not sampled: {'; '.join(map(_unsampled, sampled.attrs['left_out'].split('; ')))}."]


def variance_shares(sampled: xr.Dataset) -> tuple[xr.DataArray, list[str]]:
    """The shares of the answer's variance. With scenarios that is the first one's difference from the baseline."""
    if "variance_share_difference" in sampled:
        name, select = "variance_share_difference", {"scenario": sampled["scenario"].values[1]}
    else:
        name, select = "variance_share", {}
    table, words = focus(whole_of(sampled[[name]]), select)
    return table[name], words


def _certainty(run: ComputedRun) -> list[str]:
    main = focus(whole_of(run.totals[run.method.presentation.headline]))[0]
    said = []
    if main.size > 1:
        choices = joined([dim_title(dim) for dim in member_dims(main)])
        said.append(f"The span is over {main.size} choices of {choices}, and is not a confidence interval.")
    if run.uncertainty is not None:
        said += _of_samples(run, run.uncertainty)
    elif main.size == 1:
        said.append("No range was estimated: the inputs and constants are taken as exact.")
    if run.under_responses is not None:
        values, unit = np.concatenate(list(run.under_responses.values.values())), unit_of(main)
        subject = "the baseline" if run.job.scenarios else "it"
        count = len(run.under_responses.values)
        said.append(
            f"Under the {count} CO2 responses that gridrf knows, {subject} is {unit.span(values, 2)} {unit.spoken}."
        )
    return said


def caveats(run: ComputedRun) -> list[str]:
    """What must go wherever the numbers go, the weightiest first."""
    meaning, said = meaning_of(run.totals), []
    if names := json.loads(run.totals.attrs.get("poorly_covered", "[]")):
        where = "the whole domain" if names[0] == "total" else verbatim(names[0])
        others = f" The same goes for {len(names) - 1} more, marked in the table." if len(names) > 1 else ""
        said.append(f"The total for {where} may mislead: {verbatim(run.gaps[names[0]])}.{others}")
    return [*said, *([verbatim(meaning.illustrative)] if meaning.illustrative else []), *meaning.caveats]


def answer_of(run: ComputedRun) -> Answer:
    return Answer(_question(run), _statements(run), _details(run), _certainty(run), caveats(run))


def notes(run: ComputedRun) -> list[str]:
    """How each input was understood, the caveats and every warning, as plain text."""
    inputs = [f"{each.name}: {line}" for each in run.inputs for line in (*each.notes, each.statement()) if line]
    left_out = [] if run.uncertainty is None else [f"Not sampled: {run.uncertainty.attrs['left_out']}."]
    return [*inputs, *map(untypeset, caveats(run)), *left_out, *run.warnings]
