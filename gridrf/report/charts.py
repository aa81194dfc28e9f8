"""Plots of totals: through time, against the horizon, and by region."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from gridrf.errors import GridrfError, listing, printable
from gridrf.field.meaning import member_dims
from gridrf.lazy.blocks import stack
from gridrf.methods.sequestration.method import Sequestration
from gridrf.report.canvas import PALETTE, TERM_COLOURS, TERM_NAMES, footnote, legend, new_axes, tidy_axes
from gridrf.report.selection import (
    focus,
    main_variable,
    member_mean,
    parts_of,
    ranked_regions,
    region_label,
    variable_of,
)
from gridrf.report.wording import readable_scale, title_of


def _curves(table: xr.Dataset, name: str) -> dict[str, tuple[xr.DataArray, str]]:
    """What to draw, with its colour: each scenario, or else the net result and its terms."""
    if "scenario" in table[name].dims:
        colours = ["black", *(PALETTE * table.sizes["scenario"])]
        return {
            str(label): (table[name].sel(scenario=label), colour)
            for label, colour in zip(table["scenario"].values, colours, strict=False)
        }
    parts = parts_of(table) if name == main_variable(table) else []
    terms = {}
    for part in parts:
        term, lacking = part.split("_")[-1], [dim for dim in ("year", "horizon") if dim in table[name].dims]
        curve = table[part].expand_dims({dim: table[dim] for dim in lacking if dim not in table[part].dims})
        terms[TERM_NAMES[term]] = curve, TERM_COLOURS[term]
    return {**(terms if len(parts) > 1 else {}), "net": (table[name], "black")}


def series(
    data: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    uncertainty: xr.Dataset | None = None,
    **select: Any,
) -> Axes:
    """Draw totals against the year, or else against the horizon.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataArray
        Totals, or the result for one site.
    variable : str, optional
        By default the net result with its terms, or with a line for each scenario.
    ax : matplotlib.axes.Axes, optional
    uncertainty : xarray.Dataset, optional
        What `gridrf.uncertainty` returned, to shade the 90% range. Without it, members are shaded.
    **select
        Labels along other dimensions, such as ``region="Finland"``. By default the whole domain.

    Returns
    -------
    matplotlib.axes.Axes
    """
    array = variable_of(data, variable)
    name, along = str(array.name), "year" if "year" in array.dims and "year" not in select else "horizon"
    table = data if isinstance(data, xr.Dataset) else array.to_dataset(name=name)
    select = {"region": table["region"].values[0], **select} if "region" in array.dims else select
    table, words = focus(
        table[[name, *(part for part in parts_of(table) if part != name)]], select, keep=(along, "scenario")
    )
    if set(table[name].dims) - {"scenario", *member_dims(table)} != {along}:
        raise GridrfError(
            f"'{name}' is not a series: its dimensions are {listing(array.dims) or 'none'}. Pass the `totals` of maps."
        )
    ax, curves = ax or new_axes((7.5, 4.4)), _curves(table.compute(), name)
    factor, units = readable_scale(
        str(array.attrs.get("units", "")), max(float(abs(curve).max()) for curve, _ in curves.values())
    )
    ranges = (
        None
        if uncertainty is None or name not in uncertainty
        else focus(uncertainty[name], select, keep=(along, "scenario"))[0]
    )
    entries, shaded = dict[str, object](), ""
    dashes = cycle(["-"] * (len(PALETTE) + 1) + ["--"] * len(PALETTE))
    for (label, (curve, colour)), dash in zip(curves.items(), dashes, strict=False):
        x, members = curve[along].values, member_dims(curve)
        marker = "o" if x.size < 12 else None
        (entries[label],) = ax.plot(
            x,
            member_mean(curve)[0] * factor,
            dash,
            color=colour,
            linewidth=1.7,
            marker=marker,
            markersize=3,
            zorder=2 + (colour == "black"),
        )
        if ranges is not None and (label == "net" or "scenario" in ranges.dims):
            band = ranges.sel(scenario=label) if "scenario" in ranges.dims else ranges
            low, high = (band.isel(quantile=k) * factor for k in (0, -1))
            ax.fill_between(band[along], low, high, color=colour, alpha=0.15, linewidth=0)
            shaded = "Shading: 5% to 95% of the samples."
        elif members and ranges is None:
            ax.fill_between(
                x, curve.min(members) * factor, curve.max(members) * factor, color=colour, alpha=0.15, linewidth=0
            )
            shaded = "Lines: mean of the members. Shading: their range."
    ax.axhline(0, color="#999999", linewidth=0.6, zorder=0)
    ax.set_xlabel("Year" if along == "year" else "Horizon (years)")
    ax.set_ylabel(units, parse_math=False)
    if len(entries) > 1:
        legend(ax, entries, **({"loc": "center left", "bbox_to_anchor": (1, 0.5)} if len(entries) > 5 else {}))
    tidy_axes(ax, ", ".join([title_of(array), *words]))
    footnote(ax, [shaded, data.attrs.get("illustrative", "")])
    return ax


def panels(data: xr.Dataset, contents: Sequence[Mapping[str, str]], axes: Sequence[Axes], **select: Any) -> None:
    """Draw some results in each of the axes, under their labels. A panel is titled for the headline, if it has that."""
    for ax, labels in zip(axes, contents, strict=False):
        names = [name for name in labels if name in data] or list(labels)
        shown = variable_of(data, main_variable(data) if main_variable(data) in names else names[0])
        if len(names) > 1:
            lines = stack(
                [data[name].reset_coords(drop=True) for name in names], "scenario", [labels[n] for n in names]
            )
            shown = lines.rename(shown.name).assign_attrs(shown.attrs)
        caveat = data.attrs.get("illustrative", "") if labels is contents[-1] else ""
        series(shown.assign_attrs(illustrative=caveat), ax=ax, **select)


def sequestration(data: xr.Dataset, *, axes: Sequence[Axes] | None = None, **select: Any) -> tuple[Axes, Axes]:
    """Draw CS and CBS against the horizon, the latter with any emission and the balance.

    Parameters
    ----------
    data : xarray.Dataset
        The totals of `gridrf.sequestration`, or its result for one site.
    axes : pair of matplotlib.axes.Axes, optional
    **select
        As in `series`.

    Returns
    -------
    tuple of matplotlib.axes.Axes
    """
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(2, 1, figsize=(7.5, 6.6), layout="constrained")[1]
    panels(data, Sequestration.presentation.panels, axes, **select)
    return axes[0], axes[1]


def regions(data: xr.Dataset, *, ax: Axes | None = None, most: int = 12, **select: Any) -> Axes:
    """Draw the largest regions as bars of their cooling and warming parts.

    Parameters
    ----------
    data : xarray.Dataset
        Totals by region.
    ax : matplotlib.axes.Axes, optional
    most : int
        How many regions to show.
    **select
        Labels along other dimensions, as in `map`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if data.sizes.get("region", 0) < 2:
        raise GridrfError("There are no regions to rank. Pass `totals(..., regions=...)`.")
    main = main_variable(data)
    table, words = focus(data[[main, *parts_of(data)]].compute(), select)
    names = (ranked_regions(table) or ranked_regions(data))[:most][::-1]
    table = table.sel(region=names)
    ax, rows = ax or new_axes((7.5, 1.6 + 0.3 * len(names))), np.arange(len(names))
    factor, units = readable_scale(
        table[main].attrs["units"], max(np.nanmax(np.abs(part.values), initial=0) for part in table.values())
    )
    reach, entries = np.zeros((2, len(names))), dict[str, object]()
    for part in parts_of(table) or [main]:
        values, term = np.nan_to_num(member_mean(table[part])[0].values) * factor, part.split("_")[-1]
        side = (values > 0).astype(int)
        entries[TERM_NAMES.get(term, term.upper())] = ax.barh(
            rows, values, left=reach[side, rows], height=0.65, color=TERM_COLOURS.get(term, PALETTE[0])
        )
        reach[side, rows] += values
    net, averaged = member_mean(table[main])
    if len(entries) > 1:
        (entries["net"],) = ax.plot(net.values * factor, rows, "D", color="black", markersize=4)
        legend(ax, entries, loc="center left", bbox_to_anchor=(1, 0.5))
    ax.set_yticks(rows, [printable(region_label(table, name))[:48] for name in names], parse_math=False, fontsize=9)
    ax.use_sticky_edges = False
    ax.axvline(0, color="#555555", linewidth=0.8)
    ax.set_xlabel(units)
    tidy_axes(ax, ", ".join([title_of(table[main]), *words, *averaged]))
    footnote(ax, [data.attrs.get("illustrative", "")])
    return ax
