"""Plots of totals: through time, against the horizon, and by region."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import member_dims
from gridrf.lazy.blocks import stack
from gridrf.methods.presentation import Calendar
from gridrf.methods.scenarios import BASELINE
from gridrf.methods.sequestration.method import Sequestration
from gridrf.read.time.decode_dates import PRESENT
from gridrf.report.canvas import (
    PALETTE,
    SMALL,
    TERM_COLOURS,
    footnote,
    legend,
    new_axes,
    plain_tick,
    set_title,
    type_size,
)
from gridrf.report.selection import (
    MARK,
    focus,
    main_variable,
    member_mean,
    parts_of,
    ranked_regions,
    region_labels,
    variable_of,
)
from gridrf.report.units import largest, unit_of
from gridrf.report.wording import TERM_NAMES, title_of, typeset, verbatim

_COMPARISONS = ("_difference", "_avoided", "_credited")
MOST_INSIDE = 5  # lines whose legend fits inside the axes


def _finish(ax: Axes, title: str, notes: Sequence[str], data: xr.Dataset | xr.DataArray) -> None:
    caveat = data.attrs.get("illustrative", "")
    ax.spines[["top", "right"]].set_visible(False)
    set_title(ax, title)
    footnote(ax, [*notes, caveat and verbatim(caveat)])


def _time_axis(ax: Axes, along: str, calendar: Calendar, times: np.ndarray) -> None:
    """The data stay in calendar years. A Holocene run's ticks are round years before present."""
    if along == "year" and calendar.before_present:
        ages = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(PRESENT - times[-1], PRESENT - times[0]))
        ages = ages[(PRESENT - ages >= times[0] - 0.01 * np.ptp(times)) & (PRESENT - ages <= times[-1])]
        ax.set_xticks(PRESENT - ages, list(map(plain_tick, ages)))
        ax.set_xlabel(f"Years before present ({PRESENT})")
        return
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=along == "year", steps=[1, 2, 2.5, 5, 10]))
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.set_xlabel("Year" if along == "year" else "Horizon (years)")


def _from_first_change(array: xr.DataArray, along: str) -> slice:
    """The part of a comparison with the baseline that has anything to show."""
    changed = np.flatnonzero((array.fillna(0) != 0).any([dim for dim in array.dims if dim != along]).values)
    if not changed.size or changed[0] < array.sizes[along] / 2:
        return slice(None)
    return slice(max(changed[0] - 1 - (array.sizes[along] - changed[0]) // 20, 0), None)


def _is_comparison(array: xr.DataArray) -> bool:
    has_baseline = "scenario" in array.dims and array["scenario"].values[0] == BASELINE
    return has_baseline and array.sizes["scenario"] > 1 and not largest(array.isel(scenario=0))


def _curves(table: xr.Dataset, name: str) -> dict[str, tuple[xr.DataArray, str]]:
    """What to draw, with its colour: each scenario, or else the net result and its terms."""
    if "scenario" in table[name].dims:
        colours = ["black", *(PALETTE * table.sizes["scenario"])]
        curves = [
            (verbatim(label), (table[name].sel(scenario=label), colour))
            for label, colour in zip(table["scenario"].values, colours, strict=False)
        ]
        return dict(curves[1:] if name.endswith(_COMPARISONS) and _is_comparison(table[name]) else curves)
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
        What `gridrf.uncertainty` returned, to shade its range. Without it, members are shaded.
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
    table, calendar = table.compute(), Calendar.of(table)
    if name.endswith(_COMPARISONS) and _is_comparison(table[name]):
        table = table.isel({along: _from_first_change(table[name], along)})
    ax, curves = ax or new_axes((7.5, 4.4)), _curves(table, name)
    unit = unit_of(array, largest(*(curve for curve, _ in curves.values())))
    factor = unit.factor
    ranges = (
        None
        if uncertainty is None or name not in uncertainty
        else focus(uncertainty[name], select, keep=(along, "scenario"))[0]
    )
    entries, shaded = dict[str, object](), ""
    dashes = cycle(["-"] * (len(PALETTE) + (verbatim(BASELINE) in curves)) + ["--"] * len(PALETTE))
    for (label, (curve, colour)), dash in zip(curves.items(), dashes, strict=False):
        x, members = curve[along].values, member_dims(curve)
        marker = "o" if x.size < 12 else None
        (entries[label],) = ax.plot(
            x,
            member_mean(curve)[0] * factor,
            dash,
            color=colour,
            linewidth=1.4,
            marker=marker,
            markersize=3,
            zorder=2 + (colour == "black"),
        )
        if ranges is not None and (label == "net" or "scenario" in curve.coords):
            band = ranges.sel(scenario=curve["scenario"].item()) if "scenario" in ranges.dims else ranges
            band = band.sel({along: slice(x[0], x[-1])})
            low, high = (band.isel(quantile=k) * factor for k in (0, -1))
            ax.fill_between(band[along], low, high, color=colour, alpha=0.15, linewidth=0)
            ends = " to ".join(f"{100 * each:g}%" for each in band["quantile"].values[[0, -1]])
            shaded = f"Shading: {ends} of the samples."
        elif members and ranges is None:
            ax.fill_between(
                x, curve.min(members) * factor, curve.max(members) * factor, color=colour, alpha=0.15, linewidth=0
            )
            shaded = "Lines: mean of the members. Shading: their range."
    ax.axhline(0, color="#999999", linewidth=0.6, zorder=0)
    _time_axis(ax, along, calendar, table[along].values)
    ax.yaxis.set_major_formatter(plain_tick)
    ax.set_ylabel(typeset(unit.text), parse_math=False)
    if len(entries) > MOST_INSIDE:
        legend(ax, entries, loc="center left", bbox_to_anchor=(1, 0.5))
    elif "net" not in entries or len(entries) > 1:
        legend(ax, entries)
    _finish(ax, ", ".join([title_of(array), *words]), [shaded], data)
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


def regions(
    data: xr.Dataset, variable: str | None = None, *, ax: Axes | None = None, most: int = 12, **select: Any
) -> Axes:
    """Draw the largest regions as bars of their cooling and warming parts.

    Parameters
    ----------
    data : xarray.Dataset
        Totals by region.
    variable : str, optional
        Another result to draw, such as ``rf_difference`` with ``scenario=...``.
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
    main = str(variable_of(data, variable).name)
    parts = parts_of(data) if main == main_variable(data) else []
    figures = [name for name in ("share_in_domain",) if name in data]
    table, words = focus(data[[main, *parts, *figures]].compute(), select)
    names = (ranked_regions(table, main) or ranked_regions(data))[:most][::-1]
    table = table.sel(region=names)
    ax, rows = ax or new_axes((7.5, 1.6 + 0.3 * len(names))), np.arange(len(names))
    unit = unit_of(table[main], largest(*(table[name] for name in (main, *parts))))
    factor = unit.factor
    reach, entries = np.zeros((2, len(names))), dict[str, object]()
    for part in parts or [main]:
        values, term = np.nan_to_num(member_mean(table[part])[0].values) * factor, part.split("_")[-1]
        side = (values > 0).astype(int)
        entries[TERM_NAMES.get(term, term.upper())] = ax.barh(
            rows, values, left=reach[side, rows], height=0.65, color=TERM_COLOURS.get(term, PALETTE[0])
        )
        reach[side, rows] += values
    net, averaged = member_mean(table[main])
    if len(entries) > 1:
        (entries["net"],) = ax.plot(net.values * factor, rows, "D", color="black", markersize=4)
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0, "ncols": len(entries)}
        legend(ax, entries, handlelength=1, columnspacing=1, handletextpad=0.4, **place)
    labels = region_labels(table, names)
    texts = [textwrap.fill(typeset(label), 24, max_lines=3) for label in labels]
    ax.set_yticks(rows, texts, parse_math=False, fontsize=type_size(SMALL), linespacing=1)
    ax.set_ylim(-0.7, len(names) - 0.3)
    ax.use_sticky_edges = False
    ax.axvline(0, color="#555555", linewidth=0.8)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(plain_tick)
    ax.set_xlabel(typeset(unit.text))
    marked = any(label.endswith(MARK) for label in labels)
    note = f"{MARK} The inputs cover this region unevenly or thinly." if marked else ""
    _finish(ax, ", ".join([title_of(table[main]), *words, *averaged]), [note], data)
    return ax
