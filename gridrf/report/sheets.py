"""The sheets of results.xlsx: a run in tonnes and hectares, for someone who never sees gridrf."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import label_of, meaning_of, member_dims
from gridrf.field.steps import edges_of, steps_at
from gridrf.methods.equivalents.weights import Weights
from gridrf.methods.scenarios import BASELINE
from gridrf.output.workbook import MOST_COLUMNS, Sheet
from gridrf.recipe.computing import ComputedRun
from gridrf.recipe.land_totals import ClassTotal
from gridrf.report.answer import answer_of, notes, variance_shares
from gridrf.report.citations import methods_paragraph
from gridrf.report.selection import focus, member_mean, parts_of, whole_of
from gridrf.report.wording import TERM_NAMES, capital, dim_title, source_title, untypeset

_TITLES = {
    "co2eq_total": "emission",
    "co2eq_difference": "difference from the baseline",
    "co2eq_avoided": "avoided so far",
    "co2eq_credited": "credited so far",
    "co2eq_trend": "last year less the first",
}
_BY_YEAR = {"co2eq_total": "Emission by year", "co2eq_avoided": "Avoided by year", "co2eq_credited": "Credited by year"}
_UNITS = {
    "Tg CO2 yr-1": (1e6, "t CO2-eq per year"),
    "Tg CO2": (1e6, "t CO2-eq"),
    "kg CO2 m-2 yr-1": (10.0, "t CO2-eq per ha and year"),
    "kg CO2 m-2": (10.0, "t CO2-eq per ha"),
}
_COMPARISONS = ("co2eq_difference", "co2eq_avoided", "co2eq_credited")


def _in_tonnes(array: xr.DataArray) -> tuple[xr.DataArray, str]:
    factor, units = _UNITS[meaning_of(array).units]
    return array * factor, units


def _label_dims(data: xr.Dataset | xr.DataArray) -> list[str]:
    """The dimensions that get a column of labels."""
    several = [dim for dim in ("scenario", "horizon") if data.sizes.get(dim, 0) > 1]
    return ["region", *several, *member_dims(data)]


def _rows(columns: Sequence[xr.DataArray], dims: Sequence[str], like: xr.Dataset) -> Iterator[list[Any]]:
    """Labels along ``dims``, and then the values of each column. A column with a further dimension gives several."""
    sizes = {dim: like.sizes[dim] for dim in dims}
    count = int(np.prod(list(sizes.values())))
    values = [each.variable.set_dims({**sizes, **each.sizes}).values.reshape(count, -1) for each in columns]
    for number, labels in enumerate(product(*(like[dim].values.tolist() for dim in dims))):
        yield [*labels, *(value for column in values for value in column[number].tolist())]


def _key_figures(run: ComputedRun) -> Iterator[list[object]]:
    """The whole domain's result in the last year, as numbers."""
    whole = whole_of(run.totals)
    cases = [("co2eq_total", None), *((name, each) for each in run.job.scenarios for name in _COMPARISONS[1:])]
    for name, scenario in (case for case in cases if case[0] in whole):
        table, words = focus(whole[[name]], {"scenario": scenario} if scenario else {})
        values, units = _in_tonnes(table[name])
        value, averaged = member_mean(values)
        if value.notnull():
            yield [untypeset(f"{capital(_TITLES[name])}: {', '.join([*words, *averaged])} ({units})"), value.item()]


def _answer(run: ComputedRun) -> Sheet:
    answer = answer_of(run)
    said = {
        "Question": [answer.question],
        "Answer": [text for each in answer.statements for text in (each.claim, each.rest)] + answer.details,
        "How sure": answer.certainty,
        "Caveat": answer.caveats,
        "Warning": run.warnings,
        "How to read": [
            "The other sheets have all digits. An emission is positive into the air; avoided and credited tonnes are "
            "positive for a benefit, and add up over the years. The region 'total' is all the land.",
            "In 'Classes', hectares times factor times weight gives the tonnes. A scenario's rows there are the inputs "
            "that it replaces, as if all land had changed: before any start year, ramp, phase or end of the peat.",
        ],
    }
    rows: list[list[object]] = [[topic, untypeset(text)] for topic, texts in said.items() for text in texts if text]
    rows[1:1] = _key_figures(run)
    return Sheet("Answer", ["topic", run.recipe.get("title") or "result"], rows, 0)


def _regions(run: ComputedRun) -> Sheet:
    """Each region in the last year, with its hectares."""
    assert run.land is not None
    table = run.totals.isel(year=-1, missing_dims="ignore")
    when, cases = f" in {table['year'].item()}" if "year" in table.coords else "", [BASELINE, *run.job.scenarios]
    terms = parts_of(table) if len(parts_of(table)) > 1 else []
    table = table[["co2eq_total", *terms, *(name for name in _COMPARISONS if name in table)]]
    columns = {}
    for name, array in table.items():
        values, units = _in_tonnes(array)
        title = _TITLES.get(str(name)) or f"of which {TERM_NAMES[str(name).split('_')[-1]]}"
        columns[f"{title}{when} ({units})"] = values
    areas = [focus(each)[0] for case in cases if (each := run.land.hectares(run.totals, case)) is not None]
    if areas:
        hectares = xr.concat(areas, "scenario") if run.job.scenarios else areas[0]
        columns = {
            "land, or what the scenario changes of it (ha)" if run.job.scenarios else "land (ha)": hectares,
            **columns,
        }
        main = "co2eq_avoided" if run.job.scenarios else "co2eq_total"
        per_hectare = _in_tonnes(table[main])[0] / hectares.where(hectares > 0)
        columns[f"{_TITLES[main]}{when} (t CO2-eq per ha{'' if run.job.scenarios else ' and year'})"] = per_hectare
    dims = _label_dims(table)
    return Sheet("Regions", [*map(dim_title, dims), *columns], _rows(list(columns.values()), dims, table), len(dims))


def _by_year(run: ComputedRun, name: str) -> Sheet:
    table, dims = run.totals[[name]], _label_dims(run.totals[name])
    table = table.isel(scenario=slice(1, None)) if name in _COMPARISONS else table
    values, units = _in_tonnes(table[name].isel(year=slice(MOST_COLUMNS)))
    header = [f"region; all numbers in {units}", *map(dim_title, dims[1:]), *values["year"].values.tolist()]
    header += ["Later years are left to totals.csv."] if table.sizes["year"] > MOST_COLUMNS else []
    return Sheet(_BY_YEAR[name], header, _rows([values], dims, table), len(dims))


def _in_year(array: xr.DataArray, year: int | None) -> xr.DataArray:
    """An area or amount by region, as the mean of any members."""
    if year is not None and "year" in array.dims:
        array = array.isel(year=steps_at(edges_of(array), np.array([year + 0.5]))[0])
    array = array.mean([dim for dim in array.dims if dim != "region"])
    return array if "region" in array.dims else array.expand_dims(region=["total"])


def _class_rows(each: ClassTotal, year: int | None, weights: Weights) -> Iterator[list[Any]]:
    own, area = each.land_class, 100 * _in_year(each.area, year)
    if own.factor is not None:
        factors = np.full(area.size, 10 * own.factor.flux.get(each.input, 0.0))
    else:
        assert each.amount is not None
        factors = 1e6 * _in_year(each.amount, year).values / area.where(area > 0).values
    by_horizon = zip(weights.horizons, dict(weights.by_input)[each.input], strict=True)
    for horizon, weight in by_horizon:
        for region, hectares, factor in zip(
            area["region"].values.tolist(), area.values.tolist(), factors.tolist(), strict=True
        ):
            if hectares > 0:
                gas = TERM_NAMES[each.input].partition(" ")[0]
                labels = [region, each.scenario, each.member, year, horizon, own.name, own.factor_name, gas]
                yield [*labels, hectares, factor, float(weight), hectares * factor * weight]


def _classes(run: ComputedRun) -> Sheet:
    assert run.land is not None
    classes, options = run.land.classes, run.job.options
    weights = Weights.of({each.input for each in classes}, options, run.method.parameter_sets(options)[0])
    is_timed = "year" in run.totals.dims and any("year" in each.area.dims for each in classes)
    years = run.totals["year"].values.tolist() if is_timed else [None]
    rows = [row for year in years for each in classes for row in _class_rows(each, year, weights)]
    order = {name: place for place, name in enumerate(run.totals["region"].values.tolist())}
    rows.sort(key=lambda row: order.get(row[0], len(order)))
    header = [
        *("region", "scenario", "member", "year", "horizon (years)", "class", "name of the factor", "gas"),
        *(
            "area (ha)",
            "factor (t of the gas per ha and year)",
            "weight (t CO2-eq per t)",
            "emission (t CO2-eq per year)",
        ),
    ]
    shown = [
        place for place in range(len(header)) if place not in (1, 2, 3, 4) or len({row[place] for row in rows}) > 1
    ]
    return Sheet("Classes", [header[place] for place in shown], ([row[place] for place in shown] for row in rows))


def _changes(run: ComputedRun) -> Sheet | None:
    """What the scenarios read from each row of a table."""
    columns = {}
    for name, scenario in run.job.scenarios.items():
        for kind, value in scenario.land:
            field = value.fields[0] if isinstance(value, Ensemble) else None
            if field is not None and field.dims == ("region",):
                what = {"start_year": "first year", "duration": "credited years"}.get(kind, "share")
                what = "changes (1) or not (0)" if value is scenario.where else what
                cells = [int(each) if each % 1 == 0 and what != "share" else each for each in field.values.tolist()]
                columns[f"{what} in {name}, from {label_of(field)}"] = dict(
                    zip(field["region"].values.tolist(), cells, strict=True)
                )
    names = next(iter(columns.values()), None)
    rows = ([row, *(column.get(row) for column in columns.values())] for row in names or ())
    return Sheet("Start years", ["row", *columns], rows) if columns else None


def _ranges(run: ComputedRun, sampled: xr.Dataset) -> Sheet:
    """In the first and the last of the sampled years."""
    if sampled.sizes.get("year", 0) > 1:
        sampled = sampled.isel(year=[0, -1])
    dims = [dim for dim in _label_dims(sampled) if dim in sampled.dims]
    rows = []
    for name in (name for name in _TITLES if name in sampled):
        quantiles, units = _in_tonnes(sampled[name])
        own = [*dims, *(["year"] if "year" in quantiles.dims else [])]
        central = _in_tonnes(run.totals.get(name, run.totals["co2eq_total"]))[0]
        if name == "co2eq_trend":
            central = central.isel(year=-1) - central.isel(year=0)
        central = central.mean(member_dims(central)).sel({dim: quantiles[dim] for dim in own})
        for row in _rows([central, quantiles], own, sampled):
            labels, numbers = row[: len(own)], row[len(own) :]
            if name not in _COMPARISONS or labels[1] != BASELINE:
                rows.append([*labels[: len(dims)], *(labels[len(dims) :] or [None]), _TITLES[name], units, *numbers])
    order = {name: place for place, name in enumerate(sampled["region"].values.tolist())}
    rows.sort(key=lambda row: order[row[0]])
    low, _, high = (f"{100 * each:g}%" for each in sampled["quantile"].values)
    numbers = ["without errors", f"low end ({low})", "median", f"high end ({high})"]
    return Sheet("Ranges", [*map(dim_title, dims), "year", "result", "units", *numbers], rows, len(dims))


def _variance(sampled: xr.Dataset) -> Sheet:
    shares, words = variance_shares(sampled)
    rows = [
        [capital(untypeset(source_title(name))), share]
        for name, share in shares.to_series().sort_values(ascending=False).items()
    ]
    subject = "difference from the baseline" if "variance_share_difference" in sampled else "total"
    return Sheet(
        "Sources of error", ["source", untypeset(", ".join([f"share of the variance of the {subject}", *words]))], rows
    )


def _notes(run: ComputedRun, provenance: Mapping[str, Any]) -> Sheet:
    methods, references = methods_paragraph(run)
    said = {
        "Methods": [untypeset(methods)],
        "Note": notes(run),
        "Reference": references,
        "Input file": [f"{file['path']}, modified {file['modified']}" for file in provenance["input_files"]],
        "Made with": [f"gridrf {provenance['gridrf_version']}, {provenance['created']}; recipe.yaml repeats the run"],
    }
    return Sheet("Notes and sources", ["topic", "text"], [[topic, text] for topic in said for text in said[topic]], 0)


def sheets_of(run: ComputedRun, provenance: Mapping[str, Any]) -> list[Sheet]:
    """Those that this run has something to put in."""
    has_years, sampled = run.totals.sizes.get("year", 0) > 1, run.uncertainty
    sheets = [
        _answer(run),
        _regions(run),
        *(_by_year(run, name) for name in _BY_YEAR if has_years and name in run.totals),
        _classes(run) if run.land and run.land.classes else None,
        _changes(run),
        *([] if sampled is None else [_ranges(run, sampled), _variance(sampled)]),
        _notes(run, provenance),
    ]
    return list(filter(None, sheets))
