"""A run's results as tables of text, for the terminal and the report alike."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import product
from math import prod

import numpy as np
import pandas as pd
import xarray as xr

from gridrf.field.meaning import member_dims
from gridrf.methods.presentation import Calendar, Presentation
from gridrf.numerals import number, percent, places_for
from gridrf.physics.co2_responses import CO2_RESPONSES
from gridrf.recipe.computing import ComputedRun
from gridrf.report.answer import variance_shares
from gridrf.report.ranking import Ranking, ranking_of
from gridrf.report.selection import MARK, focus, parts_of, ranked_regions, region_labels, whole_of
from gridrf.report.units import Unit, largest, readable_unit, unit_beside, unit_of
from gridrf.report.wording import TERM_NAMES, capital, dim_title, range_title, source_title, title_of, verbatim

_MOST_ROWS = 16
_MOST_RANKED = 25
_MOST_SCENARIO_COLUMNS = 3
_SMALLEST = 1e-4  # of a column's largest value; what is smaller gets no digits of its own


@dataclass
class TextTable:
    caption: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # the leading columns that hold names
    notes: list[str] = field(default_factory=list)


def _heading(label: str, unit: Unit) -> str:
    return f"{label} ({unit.text})" if unit.text else label


def _label(array: xr.DataArray, shown: Presentation) -> str:
    name = str(array.name)
    if name in shown.labels:
        return shown.labels[name]
    return TERM_NAMES.get(name.split("_")[-1]) or title_of(array)


def _cell(values: np.ndarray, unit: Unit, size: float) -> str:
    """``size`` is that of the largest in its column."""
    if not 0 < largest(values) < _SMALLEST * size:
        return unit.span(values)
    text = unit.span(values, places=places_for(_SMALLEST * size * unit.factor, 1))
    return "about 0" if text == "0" else text


def _column(array: xr.DataArray, dim: str, label: str, unit: Unit) -> list[str]:
    """Its heading, and a cell for each label along ``dim``."""
    size = largest(array)
    return [_heading(label, unit), *(_cell(values, unit, size) for values in array.transpose(dim, ...).values)]


def _from_columns(caption: str, columns: list[list[str]], notes: list[str] | None = None) -> TextTable:
    header, *rows = map(list, zip(*columns, strict=True))
    return TextTable(caption, header, rows, notes=notes or [])


def _sampled_columns(quantiles: xr.DataArray, chances: xr.DataArray | None, unit: Unit, event: str) -> list[list[str]]:
    """The columns of ranges and chances, along the arrays' first dimension."""
    ranges = [unit.span(own, 2, unit.places_within(own)) for own in quantiles.values]
    odds = [] if chances is None else [[f"chance of {event}", *map(percent, chances.values)]]
    return [[_heading(range_title(quantiles), unit), *ranges], *odds]


def _case_table(run: ComputedRun) -> TextTable:
    """The whole domain, with a row for each scenario, horizon or member."""
    whole, shown, calendar = whole_of(run.totals), run.method.presentation, Calendar.of(run.totals)
    dims = [dim for dim in ("scenario", "horizon") if whole.sizes.get(dim, 0) > 1]
    if prod(whole.sizes[dim] for dim in (*dims, *member_dims(whole))) <= _MOST_ROWS:
        dims += member_dims(whole)
    table, words = focus(whole, keep=tuple(dims))
    if table.sizes.get("horizon", 0) > _MOST_ROWS:
        table = table.isel(horizon=np.linspace(0, table.sizes["horizon"] - 1, _MOST_ROWS).astype(int))
    terms = [shown.headline, *(parts_of(table) if "scenario" not in dims else [])]
    names = [*terms, *(name for name in shown.beside if name in table)]
    main = table[shown.headline]
    units = {name: unit_of(main) if name in terms else unit_beside(table[name], main) for name in names}
    rows = []
    for labels in product(*(table[dim].values.tolist() for dim in dims)):
        case = table.sel(dict(zip(dims, labels, strict=True)))
        cells = [
            calendar.span(case[name]) if name in shown.calendar_years else units[name].span(case[name])
            for name in names
        ]
        rows.append([*map(verbatim, labels), *cells])
    header = [*map(dim_title, dims), *(_heading(_label(table[name], shown), units[name]) for name in names)]
    return TextTable(", ".join(["Whole domain", *words]), header, rows, len(dims))


def _region_table(run: ComputedRun, most: int | None) -> TextTable:
    shown, ranked = run.method.presentation, ranked_regions(run.totals)
    names = ranked[:most]
    totals = run.totals.sel(region=names)
    table, words = focus(totals)
    terms = [shown.headline, *(parts_of(table) if len(parts_of(table)) > 1 else [])]
    main = focus(whole_of(run.totals[shown.headline]))[0]
    unit = unit_beside(table[shown.headline], main, largest(*(table[name] for name in terms)))
    columns = [["region", *region_labels(run.totals, names)]]
    columns += [_column(table[name], "region", _label(table[name], shown), unit) for name in terms]
    columns += [
        _column(table[name], "region", _label(table[name], shown), unit_of(table[name])) for name in shown.by_region
    ]
    if shown.comparison is not None and run.job.scenarios:
        changes = focus(totals[shown.comparison.main], keep=("scenario",))[0]
        for scenario in list(run.job.scenarios)[:_MOST_SCENARIO_COLUMNS]:
            label = f"{verbatim(scenario)}: {'avoided' if shown.comparison.saved else 'difference'}"
            columns.append(_column(changes.sel(scenario=scenario), "region", label, unit_beside(changes, main)))
            if shown.comparison.credited and run.job.scenarios[scenario].credit:
                credited = focus(totals[shown.comparison.credited], {"scenario": scenario})[0]
                columns.append(
                    _column(credited, "region", f"{verbatim(scenario)}: credited", unit_beside(changes, main))
                )
    elif run.uncertainty is not None and (most is None or shown.in_tonnes):
        sampled, when = focus(run.uncertainty.sel(region=names))
        if when == words:
            columns += _sampled_columns(sampled[shown.headline], sampled.get("probability_cooling"), unit, "cooling")
    caption = "Regions" if len(names) == len(ranked) else f"The {len(names)} largest of {len(ranked)} regions"
    notes = [f"{MARK} {verbatim(name)}: {verbatim(run.gaps[name])}." for name in names if name in run.gaps]
    if any("of it)" in label for label in columns[0]):
        notes.append("A share beside a name is that of the region's area which lies in the domain.")
    return _from_columns(", ".join([caption, *words]), columns, notes)


def _ranking_table(run: ComputedRun, ranking: Ranking, most: int) -> TextTable:
    values = {
        "avoided (t CO2-eq ha-1)": ranking.per_hectare,
        "land changed (ha)": ranking.hectares,
        "avoided (t CO2-eq)": ranking.tonnes,
        "avoided with all better land (t CO2-eq)": ranking.tonnes.cumsum(),
    }
    columns = [[name, *(number(value, 3) for value in column[:most])] for name, column in values.items()]
    count = f"The best {most} of {len(ranking.regions)}" if len(ranking.regions) > most else "The land"
    caption = ", ".join([f"{count} by saving per hectare", *ranking.words])
    return _from_columns(caption, [["region", *region_labels(run.totals, ranking.regions[:most])], *columns])


def _class_table(run: ComputedRun, most: int | None) -> TextTable:
    areas, words = focus(whole_of(run.totals["class_area"]))
    order = np.argsort(-areas.max([dim for dim in areas.dims if dim != "class"]).fillna(0).values, kind="stable")
    unit = unit_of(areas)
    rows = [[verbatim(areas["class"].values[k]), unit.span(areas.isel({"class": k}), 4)] for k in order[:most]]
    caption = "Classes of land" if len(rows) == order.size else f"The {len(rows)} largest of {order.size} classes"
    return TextTable(", ".join([caption, *words]), ["class", _heading("area", unit)], rows)


def _scenario_odds(sampled: xr.Dataset) -> TextTable:
    table, words = focus(whole_of(sampled).isel(scenario=slice(1, None)), keep=("scenario",))
    differences = table["rf_difference"]
    columns = _sampled_columns(differences, table["probability_cooler"], unit_of(differences), "being cooler")
    names = ["scenario", *map(verbatim, table["scenario"].values)]
    return _from_columns(", ".join(["Difference from the baseline", *words]), [names, *columns])


def _variance_table(sampled: xr.Dataset) -> TextTable:
    shares, words = variance_shares(sampled)
    order = np.argsort(-np.nan_to_num(shares.values), kind="stable")
    rows = [[capital(source_title(shares["source"].values[k])), percent(shares.values[k])] for k in order]
    subject = "Sources of uncertainty" + (" in the difference" if "variance_share_difference" in sampled else "")
    return TextTable(", ".join([subject, *words]), ["source", "share of the variance"], rows)


def _response_table(run: ComputedRun) -> TextTable:
    assert run.under_responses is not None
    main, words = focus(whole_of(run.totals[run.method.presentation.headline]))
    unit = unit_of(main)
    rows = [[CO2_RESPONSES[name].title, unit.span(values, 2)] for name, values in run.under_responses.values.items()]
    caption = ", ".join(["Under each CO2 response", *words])
    return TextTable(caption, ["CO2 response", _heading("net", unit)], rows, notes=[run.under_responses.assumption])


def tables(run: ComputedRun, most_regions: int | None = None) -> dict[str, TextTable]:
    """The tables that this run has something to put in."""
    found = {"cases": _case_table(run)}
    if ranked_regions(run.totals):
        found["regions"] = _region_table(run, most_regions)
    if ranking := next(filter(None, (ranking_of(run, name) for name in run.job.scenarios)), None):
        found["ranking"] = _ranking_table(run, ranking, most_regions or _MOST_RANKED)
    if "class_area" in run.totals:
        found["classes"] = _class_table(run, most_regions)
    if run.uncertainty is not None:
        if "rf_difference" in run.uncertainty:
            found["odds"] = _scenario_odds(run.uncertainty)
        found["variance"] = _variance_table(run.uncertainty)
    if run.under_responses is not None:
        found["responses"] = _response_table(run)
    return found


def site_table(sites: pd.DataFrame, caption: str) -> TextTable:
    """The table of what `gridrf.sites` gives."""
    stored = sites.attrs["units"]
    forcing = readable_unit("W m-4", largest(sites[[name for name, units in stored.items() if units == "W m-4"]]))
    labels = {"car": "accumulation", "rf_total": "net by ACME", "co2eq": "GWP100", "rf_gwp": "net by the GWP"}
    columns = [["site", *map(verbatim, sites.index)]]
    for name, units in stored.items():
        unit = Unit(forcing.factor, "") if units == "W m-4" else Unit(1, units.replace("CO2", "CO2-eq"))
        label = labels.get(name) or TERM_NAMES[name.split("_")[-1]]
        columns.append([_heading(label, unit), *map(unit.span, sites[name])])
    note = f"Forcing is in {forcing.text} of mire, as a global mean. That by the GWP looks at present fluxes only."
    return _from_columns(caption, columns, [note])
