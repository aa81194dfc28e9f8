"""A run's findings as short statements and tables, for the terminal and the report alike."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np
import xarray as xr

from gridrf.field.meaning import member_dims
from gridrf.methods.presentation import years_text
from gridrf.recipe.computing import ComputedRun
from gridrf.report.selection import focus, main_variable, parts_of, ranked_regions, region_label
from gridrf.report.small_work import as_spoken, hectares
from gridrf.report.wording import number, span

_MOST_ROWS = 16


@dataclass
class TextTable:
    caption: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1  # the leading columns that hold names


def _whole(run: ComputedRun) -> xr.Dataset:
    return as_spoken(run.totals).isel(region=0, drop=True)


def headline(run: ComputedRun) -> str:
    """The result for the whole domain, to two figures."""
    table, words = focus(_whole(run))
    main = table[main_variable(table)]
    about = ", ".join([*words, *filter(None, [run.totals.attrs.get("metric")])])
    return f"{run.method.presentation.subject}{f' ({about})' if about else ''}: {span(main, 2)} {main.attrs['units']}"


def findings(run: ComputedRun) -> list[str]:
    """What should be said right after the headline."""
    table, said = focus(_whole(run))[0], []
    main = table[main_variable(table)]
    if main.size > 1:
        said.append(f"That is the range over {main.size} combinations of members: {span(main)} {main.attrs['units']}.")
    if "area" not in table and main.attrs["units"].startswith(("W m-4", "kg ")):
        said.append("The inputs have no area, so the results are for each m2 of land.")
    if (land := hectares(table)) and main.attrs["units"].startswith("t "):
        said.append(f"That is {span(main / land, 3)} t per ha and year, on {number(land, 4)} ha.")
    if run.uncertainty is not None:
        sampled, words = focus(run.uncertainty.isel(region=0, drop=True))
        low, median, high = (number(value, 2) for value in sampled["rf_total"].values)
        said.append(
            f"With uncertainty{f' ({text})' if (text := ', '.join(words)) else ''}: "
            f"median {median}, 90% range {low} to {high} "
            f"{main.attrs['units']}. Probability of net cooling: {_percent(sampled['probability_cooling'])}."
        )
    return said + _comparisons(run) + run.method.findings(table)


def _comparisons(run: ComputedRun) -> list[str]:
    """What each scenario changes."""
    name = run.method.presentation.comparison
    if name is None or name not in run.totals:
        return []
    table, words = focus(_whole(run), keep=("scenario",))
    said, what = [], table[name].attrs["long_name"].partition(" (")[0]
    when = ", ".join(words).replace("over ", "with a horizon of ")  # which is not the length of the run
    for scenario in table["scenario"].values[1:_MOST_ROWS]:
        amount = table[name].sel(scenario=scenario)
        said.append(f"{scenario}: {what} ({when}): {span(amount, 3)} {amount.attrs['units']}.")
    return said


def _percent(share: xr.DataArray | float) -> str:
    value = float(share)
    return "-" if np.isnan(value) else "over 99%" if value > 0.99 else "under 1%" if value < 0.01 else f"{value:.0%}"


def _heading(array: xr.DataArray) -> str:
    return str(array.name) + ("" if array.attrs["units"] == "1" else f" ({array.attrs['units']})")


def _case_table(run: ComputedRun) -> TextTable:
    """The whole domain, with a row for each scenario, horizon or member."""
    whole, shown = _whole(run), run.method.presentation
    dims = [dim for dim in ("scenario", "horizon") if dim in whole.dims]
    if prod(whole.sizes[dim] for dim in (*dims, *member_dims(whole))) <= _MOST_ROWS:
        dims += member_dims(whole)
    table, words = focus(whole, keep=tuple(dims))
    if table.sizes.get("horizon", 0) > _MOST_ROWS:
        table = table.isel(horizon=np.linspace(0, table.sizes["horizon"] - 1, _MOST_ROWS).astype(int))
    names = [
        main_variable(table),
        *(parts_of(table) if "scenario" not in dims else []),
        *(name for name in shown.beside if name in table),
    ]
    rows = []
    for labels in product(*(table[dim].values.tolist() for dim in dims)):
        case = table.sel(dict(zip(dims, labels, strict=True)))
        cells = [
            years_text(case[name]) if name in shown.calendar_years else span(case[name], 5 if dims else 6)
            for name in names
        ]
        rows.append([*map(str, labels), *cells])
    return TextTable(
        ", ".join(["Whole domain", *words]), [*dims, *(_heading(table[name]) for name in names)], rows, len(dims)
    )


def _region_table(run: ComputedRun, most: int | None) -> TextTable:
    table, words = focus(as_spoken(run.totals))
    ranked = ranked_regions(run.totals)
    names = [main_variable(table), *parts_of(table), *run.method.presentation.by_region]
    rows = [[region, *(span(table[name].sel(region=region), 3) for name in names)] for region in ranked[:most]]
    header = ["region", *(_heading(table[name]) for name in names)]
    if (compared := run.method.presentation.comparison) is not None and compared in table:
        scenario = run.totals["scenario"].values[1]
        change = focus(as_spoken(run.totals)[compared], {"scenario": scenario})[0]
        header.append(f"{scenario}: {_heading(change)}")
        for row in rows:
            row.append(span(change.sel(region=row[0]), 3))
    if run.uncertainty is not None and most is None:
        sampled = focus(run.uncertainty)[0]
        header += ["90% range of the net", "probability of cooling"]
        for row in rows:
            own = sampled.sel(region=row[0])
            row += [span(own["rf_total"], 2), _percent(own["probability_cooling"])]
    for row in rows:
        row[0] = region_label(table, row[0])
    caption = "Regions" if len(rows) == len(ranked) else f"The {len(rows)} largest of {len(ranked)} regions"
    return TextTable(", ".join([caption, *words]), header, rows)


def _class_table(run: ComputedRun, most: int | None) -> TextTable:
    areas, words = focus(_whole(run)["class_area"])
    order = np.argsort(-areas.max([dim for dim in areas.dims if dim != "class"]).fillna(0).values, kind="stable")
    rows = [[str(areas["class"].values[k]), span(areas.isel({"class": k}), 4)] for k in order[:most]]
    caption = "Classes of land" if len(rows) == order.size else f"The {len(rows)} largest of {order.size} classes"
    return TextTable(", ".join([caption, *words]), ["class", f"area ({areas.attrs['units']})"], rows)


def _scenario_odds(sampled: xr.Dataset) -> TextTable:
    table, words = focus(sampled.isel(region=0, drop=True), keep=("scenario",))
    cases = [table.isel(scenario=k) for k in range(1, table.sizes["scenario"])]
    rows = [
        [str(case["scenario"].item()), span(case["rf_difference"], 2), _percent(case["probability_cooler"])]
        for case in cases
    ]
    header = ["scenario", f"90% range ({table['rf_difference'].attrs['units']})", "probability of being cooler"]
    return TextTable(", ".join(["Difference from the baseline", *words]), header, rows)


def _variance_table(sampled: xr.Dataset) -> TextTable:
    shares, words = focus(sampled["variance_share"].isel(region=0, drop=True))
    order = np.argsort(-np.nan_to_num(shares.values), kind="stable")
    rows = [[str(shares["source"].values[k]), _percent(shares.values[k])] for k in order]
    return TextTable(", ".join(["Sources of uncertainty", *words]), ["source", "share of the variance"], rows)


def tables(run: ComputedRun, most_regions: int | None = None) -> dict[str, TextTable]:
    """The tables that this run has something to put in."""
    found = {"cases": _case_table(run)}
    if run.uncertainty is not None:
        if "rf_difference" in run.uncertainty:
            found["odds"] = _scenario_odds(run.uncertainty)
        found["variance"] = _variance_table(run.uncertainty)
    if "class_area" in run.totals:
        found["classes"] = _class_table(run, most_regions)
    if ranked_regions(run.totals):
        found["regions"] = _region_table(run, most_regions)
    return found


def provisos(run: ComputedRun) -> list[str]:
    """What must go wherever the numbers go."""
    said = [run.totals.attrs["illustrative"]] if "illustrative" in run.totals.attrs else []
    said += run.method.remarks(run.job)
    return said + ([f"Not sampled: {run.uncertainty.attrs['left_out']}."] if run.uncertainty is not None else [])
