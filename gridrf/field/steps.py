"""A field's time steps. They lie along `year`, with their edges as decimal years."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from gridrf import limits
from gridrf.errors import GridrfError, listing, warn
from gridrf.field.calendars import Calendar
from gridrf.field.kinds import Kind
from gridrf.field.meaning import attach, derived, label_of, meaning_of
from gridrf.lazy.blocks import apply, ordered
from gridrf.lazy.indexing import take_along
from gridrf.lazy.missing import one_where_known
from gridrf.lazy.weighted_sums import contract, overlaps

STEP_COORDS = ("year", "year_start", "year_end")

#: Kinds that methods take as one state.
_TIMELESS = ("stock", "peat", "age", "emission", "depth", "bulk_density", "carbon_content")


def as_years(years: Sequence[float], key: str = "years") -> tuple[int, int]:
    """A first and a last calendar year."""
    try:
        first, last = years
        whole = first == int(first) and last == int(last) and first <= last
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole:
        raise GridrfError(f"`{key}` must be a first and a last calendar year, such as [2000, 2100], not {years!r}.")
    limits.require_at_most(
        max(last - first, abs(first), abs(last)), limits.YEARS, f"years in `{key}`", "Choose a shorter span."
    )
    return int(first), int(last)


def edges_of(field: xr.DataArray) -> np.ndarray | None:
    """The edges of a field's steps, or None if it is constant in time."""
    if "year" not in field.dims:
        return None
    return np.append(field["year_start"].values, field["year_end"].values[-1])


def is_timed(field: xr.DataArray) -> bool:
    """Whether it has time steps."""
    return "year" in field.dims


def step_labels(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The middle calendar year where steps are whole years, and else their start."""
    if (starts % 1).any() or (ends % 1).any():
        return starts
    return np.floor((starts + ends) / 2).astype(np.int64)


def steps_at(edges: np.ndarray | None, times: np.ndarray) -> np.ndarray:
    """The step that holds at each time: the nearest outside ``edges``, and the only one of a constant."""
    if edges is None:
        return np.zeros(times.size, np.int64)
    return (np.searchsorted(edges, times) - 1).clip(0, edges.size - 2)


def calendar_of(field: xr.DataArray) -> Calendar:
    """The calendar of a field's steps."""
    return Calendar(field["year_start"].attrs.get("calendar", Calendar().name))


def with_steps(array: xr.DataArray, edges: np.ndarray, calendar: Calendar | None = None) -> xr.DataArray:
    """The array with its dimension `year` labelled by steps with these edges."""
    edges = np.asarray(edges, dtype=float)
    starts, ends = edges[:-1], edges[1:]
    start_attrs = {"long_name": "start of the step, in decimal years", "calendar": (calendar or Calendar()).name}
    return array.drop_vars(STEP_COORDS, errors="ignore").assign_coords(
        year=("year", step_labels(starts, ends), {"long_name": "calendar year"}),
        year_start=("year", starts, start_attrs),
        year_end=("year", ends, {"long_name": "end of the step, in decimal years"}),
    )


def mean_weights(starts: np.ndarray, ends: np.ndarray, edges: np.ndarray) -> sparse.csr_array:
    """The share of each rising, separate window that each step between ``edges`` fills."""
    cuts = np.union1d(starts, ends)
    piece, step, lower, upper = overlaps(cuts, edges)
    window = np.searchsorted(starts, cuts[piece], "right") - 1
    inside = cuts[piece] < ends[window]
    shares = ((upper - lower) / (ends - starts)[window])[inside]
    return sparse.csr_array((shares, (window[inside], step[inside])), shape=(starts.size, edges.size - 1))


def weighted(field: xr.DataArray, matrix: sparse.csr_array, of_known: bool = False) -> xr.DataArray:
    """Weighted sums of steps. A missing step counts as zero, or with ``of_known`` is left out of a mean."""
    if (np.diff(matrix.indptr) == 1).all() and np.allclose(matrix.data, 1, rtol=0, atol=1e-13):
        return take_along(field, "year", matrix.indices)
    sums = contract(field, "year", matrix)
    if not of_known:
        return sums
    return apply(np.divide, sums, contract(apply(one_where_known, field), "year", matrix)).assign_attrs(field.attrs)


def time_mean(field: xr.DataArray, of_known: bool = False) -> xr.DataArray:
    """The mean over all of a field's steps, by their lengths."""
    edges = edges_of(field)
    if edges is None:
        return field
    return weighted(field, mean_weights(edges[:1], edges[-1:], edges), of_known).isel(year=0, drop=True)


def on_steps(field: xr.DataArray, target: np.ndarray, of_known: bool = False) -> xr.DataArray:
    """A field's means over other steps, which it must span. A constant stays as it is."""
    edges = edges_of(field)
    if edges is None:
        return field
    return with_steps(
        weighted(field, mean_weights(target[:-1], target[1:], edges), of_known), target, calendar_of(field)
    )


def span_text(edges: np.ndarray) -> str:
    """The time from the first to the last edge, in words."""
    first, last = np.floor(edges[0]), np.ceil(edges[-1]) - 1
    return f"{first:.0f}" if first == last else f"{first:.0f} to {last:.0f}"


def _whole_years(field: xr.DataArray, policy: str, annual: bool, of_known: bool) -> xr.DataArray:
    edges, calendar = edges_of(field), calendar_of(field)
    assert edges is not None
    partial = np.unique(np.floor(edges[[0, -1]])[edges[[0, -1]] % 1 > 0])
    years = listing(f"{year:.0f}" for year in partial)
    first, last = (
        (np.ceil(edges[0]), np.floor(edges[-1])) if policy == "drop" else (np.floor(edges[0]), np.ceil(edges[-1]))
    )
    if partial.size and (policy == "refuse" or first >= last):
        drop = (
            "`partial_years: drop`, a `period` of whole years, or " if np.ceil(edges[0]) < np.floor(edges[-1]) else ""
        )
        raise GridrfError(
            f"{label_of(field)} covers only part of {years}: it runs from {calendar.describe(edges[0])} to "
            f"{calendar.describe(edges[-1])}. Set {drop}`partial_years: extend` to take its mean rate for the whole "
            "year."
        )
    inner = np.union1d(np.floor(edges), np.ceil(edges)) if annual else edges
    target = np.union1d([first, last], inner[(inner > first) & (inner < last)])
    if partial.size and not annual:
        target = np.union1d(target, [year for year in (first + 1, last - 1) if first < year < last])
    matrix = mean_weights(target[:-1], target[1:], edges)
    if partial.size and policy == "extend":
        warn(
            f"{label_of(field)} covers only part of {years}. "
            "Its mean rate is taken for the whole year, whatever the season."
        )
        for year in partial:
            mean = mean_weights(np.array([max(year, edges[0])]), np.array([min(year + 1, edges[-1])]), edges)
            lacking = (1 - matrix.sum(axis=1)) * (np.floor(target[:-1]) == year)
            matrix = matrix + sparse.csr_array(np.where(lacking > 1e-9, lacking, 0)[:, None]) @ mean
    notes = [f"the incomplete {years} is left out"] if partial.size and policy == "drop" else []
    whole = with_steps(weighted(field, sparse.csr_array(matrix), of_known), target, calendar)
    return derived(whole, field, notes=notes)


def with_final_steps(
    field: xr.DataArray, kind: Kind, partial_years: str = "refuse", annual: bool = True, has_period: bool = False
) -> xr.DataArray:
    """The field on its final steps: whole years, or none for a climatology or a stock.

    ``has_period`` says that the user chose its years, so that a stock's mean over them is no surprise.
    """
    edges = edges_of(field)
    if edges is None:
        return field
    if meaning_of(field).climatology and (annual or kind.is_flux or kind.name in _TIMELESS):
        if edges[-1] - edges[0] < 0.99 and partial_years != "extend":
            raise GridrfError(f"{label_of(field)} is a climatology of less than a year. Set `partial_years: extend`.")
        mean = derived(time_mean(field, not kind.adds_up), field, notes=["a climatology, so every year is the same"])
        return attach(mean, replace(meaning_of(mean), climatology=False))
    if kind.name in _TIMELESS:
        if edges[-1] - edges[0] > 1 and not has_period:
            warn(
                f"{label_of(field)} changes with time. "
                f"Its mean over {span_text(edges)} is used; choose years with `period`."
            )
        return derived(time_mean(field, not kind.adds_up), field, notes=[f"the mean over {span_text(edges)} is used"])
    if not annual and not kind.is_flux:
        return field
    return _whole_years(field, partial_years, annual, not kind.adds_up)


def _repeated(field: xr.DataArray, first: float, last: float, calendar: Calendar) -> xr.DataArray:
    """A climatology, year after year."""
    edges = edges_of(field)
    assert edges is not None
    if abs(edges[-1] - edges[0] - 1) > 0.01:
        raise GridrfError(f"{label_of(field)} is a climatology that does not span one year. Mend its time axis.")
    years, within = np.arange(np.floor(first) - 1, np.ceil(last) + 1), edges[:-1] - np.floor(edges[0])
    starts = (years[:, None] + within).ravel()
    if within.size == 12:
        starts = calendar.years_of_months(np.round(starts * 12))
    index = np.tile(np.arange(within.size), years.size)[:-1]
    repeated = with_steps(take_along(field, "year", index), starts, calendar)
    return attach(repeated, replace(meaning_of(field), climatology=False))


def on_common_steps(fields: Sequence[xr.DataArray], lead: bool = False) -> list[xr.DataArray]:
    """Fields on the same steps. They must span the same time, or with ``lead`` that of the first with steps."""
    timed = [field for field in fields if "year" in field.dims]
    if len(timed) < 2:
        return list(fields)
    guide = next((field for field in timed if not meaning_of(field).climatology), timed[0])
    first, last = guide["year_start"].values[0], guide["year_end"].values[-1]
    fields = [
        _repeated(field, first, last, calendar_of(guide))
        if meaning_of(field).climatology and field is not guide
        else field
        for field in fields
    ]
    target = np.array([first, last])
    for field in fields:
        edges = edges_of(field)
        if edges is None:
            continue
        beyond = (edges[0] < first - 1e-6 or edges[-1] > last + 1e-6) and any(field is other for other in timed)
        if edges[0] > first + 0.004 or edges[-1] < last - 0.004 or (beyond and not lead):
            raise GridrfError(
                f"{label_of(guide)} runs over {span_text(np.array([first, last]))} and {label_of(field)} over "
                f"{span_text(edges)}, but they are used together. Give both a `period` that both cover."
            )
        target = np.union1d(target, edges[(edges > first) & (edges < last)])
    target = target[np.diff(target, append=np.inf) > 1e-8]
    moved = [on_steps(field, target) for field in fields]
    return [field.transpose(*ordered(field.dims)) for field in moved]
