"""The totals that the page holds, for each region, scenario and year."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from gridrf.methods.presentation import Calendar
from gridrf.recipe.computing import ComputedRun
from gridrf.report.canvas import PALETTE, TERM_COLOURS
from gridrf.report.explorer import quantities
from gridrf.report.explorer.quantities import Statistics
from gridrf.report.selection import focus, parts_of, ranked_regions, region_labels
from gridrf.report.units import unit_beside, unit_of
from gridrf.report.wording import TERM_NAMES, typeset, verbatim

_MOST_BYTES = 900_000
_MOST_VALUES = 3_000_000  # more are not worth trying to pack
_FEWEST_TIMES = 25  # years or horizons that thinning leaves; after that the smallest regions go


def _names(run: ComputedRun) -> list[str]:
    """The results to offer. The one that answers the question is first."""
    shown = run.method.presentation
    names = [*quantities.compared(shown), shown.headline, *parts_of(run.totals), *shown.beside, *shown.by_region]
    names += [name for panel in shown.panels for name in panel]
    return quantities.explorable(run.totals, names)


def _statistics(run: ComputedRun, table: xr.Dataset, name: str) -> Statistics:
    """On the labels of ``table``. A year that was not sampled has no range."""
    found, sampled = quantities.over_members(table[name]), run.uncertainty
    if sampled is None or name not in sampled or "quantile" not in sampled[name].dims:
        return found
    ranges = {"low": sampled[name].isel(quantile=0), "high": sampled[name].isel(quantile=-1)}
    if (chance := quantities.chance_name(name, run.method.presentation)) in sampled:
        ranges["chance"] = sampled[chance]
    return found | {key: array.reindex({dim: table[dim].values for dim in array.dims}) for key, array in ranges.items()}


def _smaller(table: xr.Dataset, excess: float, mapped_years: np.ndarray) -> xr.Dataset | None:
    """With fewer years or horizons, or else fewer regions; None if none can be spared."""
    share = min(0.9 / excess, 0.75)
    for dim in quantities.TIMES:
        if table.sizes.get(dim, 0) > 2 * _FEWEST_TIMES:
            count = max(int(table.sizes[dim] * share), _FEWEST_TIMES)
            has_room = dim == "year" and mapped_years.size < count // 4
            return quantities.thinned(table, dim, count, mapped_years if has_room else ())
    regions = table.sizes["region"]
    return table.isel(region=slice(max(int(regions * share), 1))) if regions > 1 else None


def _fitted(run: ComputedRun, table: xr.Dataset) -> tuple[xr.Dataset, dict[str, Statistics], dict[str, Any]]:
    """As much of the table as there is room for, its statistics, and those packed."""
    shown = run.method.presentation
    mapped_years = run.maps["year"].values if run.maps is not None and "year" in run.maps.dims else np.array([])
    while True:
        found = {str(name): _statistics(run, table, str(name)) for name in table}
        excess = sum(array.size for each in found.values() for array in each.values()) / _MOST_VALUES
        if excess > 1 and (smaller := _smaller(table, excess, mapped_years)) is not None:
            table = smaller
            continue
        packed = {name: quantities.packed_arrays(found[name], quantities.is_year(name, shown)) for name in found}
        excess = quantities.packed_size(packed) / _MOST_BYTES
        if excess <= 1 or (smaller := _smaller(table, excess, mapped_years)) is None:
            return table, found, packed
        table = smaller


def _left_out(table: xr.Dataset, whole: xr.Dataset) -> list[str]:
    notes = [
        f"This page holds {table.sizes[dim]:,} of the {whole.sizes[dim]:,} {dim}s in totals.csv."
        for dim in quantities.TIMES
        if table.sizes.get(dim) != whole.sizes.get(dim)
    ]
    if table.sizes["region"] < whole.sizes["region"]:
        count, of = table.sizes["region"] - 1, whole.sizes["region"] - 1
        notes.append(f"This page holds the {count:,} largest of the {of:,} regions. totals.csv has them all.")
    return notes


def _texts(run: ComputedRun, table: xr.Dataset, dim: str) -> list[str]:
    """The labels along a dimension, as the reader sees them."""
    labels = table[dim].values.tolist()
    if dim == "region":
        return ["Whole domain", *region_labels(run.totals, labels[1:])]
    if dim == "horizon":
        horizons = xr.Dataset(coords={dim: labels}, attrs=run.totals.attrs)
        return [focus(horizons, {dim: label})[1][0] for label in labels]
    return list(map(Calendar.of(run.totals).year if dim == "year" else verbatim, labels))


def series_data(run: ComputedRun) -> dict[str, Any]:
    """What templates/scripts/series.js shows, and the labels that a reader chooses from."""
    shown, names = run.method.presentation, _names(run)
    whole = run.totals[names].sel(region=[run.totals["region"].values[0], *ranked_regions(run.totals)])
    table, statistics, packed = _fitted(run, whole.reset_coords(drop=True))
    main, parts = table[shown.headline], parts_of(run.totals)
    described = []
    for name in names:
        unit = unit_of(main) if name in parts else unit_beside(table[name], main)
        term = name.split("_")[-1]
        own = {
            "arrays": packed[name],
            "parts": parts if name == shown.headline and len(parts) > 1 else [],
            "term": typeset(TERM_NAMES[term]) if name in parts else None,
            "colour": TERM_COLOURS.get(term),
        }
        described.append(quantities.description(table[name], statistics[name], unit, shown) | own)
    dims = [dim for dim in quantities.CHOICES if dim in table.dims]
    return {
        "labels": {dim: table[dim].values.tolist() for dim in dims},
        "texts": {dim: list(map(typeset, _texts(run, table, dim))) for dim in dims},
        "beforePresent": Calendar.of(run.totals).before_present,
        "quantities": described,
        "palette": PALETTE,
        "gaps": list(run.gaps.items()),
        "notes": _left_out(table, whole),
    }
