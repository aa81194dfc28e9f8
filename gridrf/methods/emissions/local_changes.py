"""Scenarios that change only some land, or each piece of land in its own year.

Such a scenario becomes parts that are plain scenarios. Each holds the old and the new fluxes times the share of the
land that has changed, so it adds up over regions like any input.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import prod

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, listing
from gridrf.field.ensemble import Ensemble, Layers, added_on_finest
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, is_amount, label_of, meaning_of, merge
from gridrf.field.product import on_finest
from gridrf.field.steps import edges_of, on_common_steps, on_steps, time_mean, with_steps
from gridrf.grid.polygons import TOTAL, UNASSIGNED
from gridrf.lazy.blocks import apply, is_lazy, scaled
from gridrf.lazy.chunks import block_cells
from gridrf.methods.emissions.period import RunPeriod
from gridrf.methods.job_inputs import JobInputs, Own
from gridrf.methods.scenarios import LATEST_START, Scenario, progress


def on_rows_of(values: xr.DataArray, field: xr.DataArray) -> xr.DataArray:
    """Values by region, in the rows that a field has."""
    if "region" not in values.dims or not field.ndim:
        return values
    if "region" not in field.dims or "area" in field.coords:
        raise GridrfError(
            f"{label_of(values)} is given by row, but {label_of(field)} is no table with those rows. "
            "Give all inputs as tables with the same regions, or all as maps."
        )
    held = {*values["region"].values.tolist(), TOTAL, UNASSIGNED}
    if lacking := [name for name in field["region"].values.tolist() if name not in held]:
        raise GridrfError(
            f"{label_of(values)} has no single value for {listing(lacking, 5)} of {label_of(field)}. "
            "Give each such region one row, or give that input as `areas` with the same columns."
        )
    return values.reindex(region=field["region"].values)


def _times(values: np.ndarray, share: np.ndarray) -> np.ndarray:
    return values * np.nan_to_num(share).clip(0, 1)


def _within(field: xr.DataArray, span: np.ndarray | None) -> xr.DataArray:
    """A field without its steps outside a span of years."""
    edges = edges_of(field)
    if edges is None or span is None:
        return field
    inside = np.unique(edges.clip(span[0], span[-1]))
    return on_steps(field, inside) if inside.size > 1 else scaled(time_mean(field), 0)


def times_share(values: Ensemble, share: Ensemble | None) -> Ensemble:
    """Values times a share of each cell or row, which is zero where it is blank."""

    def product(field: xr.DataArray, layers: Layers) -> Layers:
        part = added_on_finest(layers)
        if is_amount(field) and not field.ndim and "region" in part.dims and field.item():
            raise GridrfError(f"{label_of(field)} is one total, which cannot be shared among rows. Give it by row.")
        factors = on_common_steps([_within(field, edges_of(part)), on_rows_of(part, field)], lead=True)
        meaning = merge(meaning_of(field), Meaning(files=meaning_of(part).files))
        return [attach(apply(_times, *on_finest(*factors), dtype=np.float64), meaning)]

    return values if share is None else values.combine(share, product)


def _require_years(start: np.ndarray, period: RunPeriod, label: str) -> None:
    wrong = start[(start < period.first) | (start > max(period.last, LATEST_START)) | (start % 1 > 0)]
    if wrong.size:
        raise GridrfError(
            f"{label} holds {wrong.min():g}, which is no year of the run ({period.first} to {period.last}). If that "
            f"stands for no change, give it `missing: [{wrong.min():g}]`. Otherwise mend it, or `years`."
        )


def _share_changed(
    year: np.ndarray, start: np.ndarray, duration: np.ndarray, *, delay: int, ramp: int, period: RunPeriod, label: str
) -> np.ndarray:
    """The share of the land that changed at least ``delay`` years ago, and less than ``duration``."""
    _require_years(start, period, label)
    changed = progress(year, start + delay, ramp)
    if np.isinf(duration).all():
        return changed
    if ((duration <= 0) | (duration > limits.YEARS)).any():
        raise GridrfError("`credit.years` holds values that are no durations. Give its fill value in `missing`.")
    whole, rest = np.divmod(np.maximum(duration, delay), 1)
    ended = progress(year, start + whole, ramp)
    return changed - (ended + rest * (progress(year, start + whole + 1, ramp) - ended) if rest.any() else ended)


def as_ensemble(value: Ensemble | float) -> Ensemble:
    return value if isinstance(value, Ensemble) else Ensemble.of(xr.DataArray(float(value)))


def share_changed(scenario: Scenario, period: RunPeriod, delay: int = 0, years: Ensemble | float = np.inf) -> Ensemble:
    """Each year's share of each cell or row that changed at least ``delay`` and less than ``years`` years ago."""
    edges = np.arange(scenario.start + delay, period.last + 2.0)

    def share(start: xr.DataArray, durations: Layers) -> Layers:
        both, year = on_finest(start, added_on_finest(durations)), xr.DataArray(edges[:-1], dims="year")
        if cells := [prod(each.data.chunksize) for each in both if is_lazy(each)]:
            year = year.chunk(year=max(block_cells() // (8 * max(cells)), 1))  # many fluxes are multiplied with it
        keys = {"delay": delay, "ramp": scenario.ramp, "period": period, "label": label_of(start)}
        values = apply(_share_changed, with_steps(year, edges), *both, dtype=np.float64, **keys)
        own = Meaning(KINDS["fraction"].units, source=label_of(start))
        return [attach(values, merge(own, *map(meaning_of, both)))]

    return as_ensemble(scenario.starts or scenario.start).combine(as_ensemble(years), share)


def part_on(stage: Scenario[Ensemble], baseline: Mapping[str, Ensemble], where: Ensemble | None) -> Scenario[Ensemble]:
    """A plain scenario with the baseline of the land that it changes."""
    gases = {*stage.inputs, *stage.scales, *(["ch4"] if "co2" in stage.inputs else [])}  # CO2's basis bears on CH4
    part = replace(stage, before={gas: each for gas, each in baseline.items() if gas in gases})
    return part.map(lambda _, each: times_share(each, where))


def in_parts(
    scenario: Scenario[Ensemble], baseline: Mapping[str, Ensemble], period: RunPeriod, years: Ensemble | float = np.inf
) -> Scenario[Ensemble]:
    """The scenario as plain parts. With ``years``, each piece of land returns to the baseline after so many."""
    period.require_start(scenario)
    parts = []
    for sign, stage in scenario.stages():
        if stage.start > period.last:
            break
        part = part_on(stage, baseline, scenario.where)
        if scenario.starts is not None or years != np.inf:
            share = share_changed(scenario, period, stage.start - scenario.start, years)
            part = replace(part, ramp=0).map(lambda _, each: times_share(each, share))  # noqa: B023
        parts.append((sign, part))
    return Scenario(scenario.start, 0, {}, {}, credit=scenario.credit, parts=tuple(parts))


def with_local_changes(job: JobInputs[Own], period: RunPeriod) -> JobInputs[Own]:
    """The job with parts in place of each scenario that has `where`, or a `from` that differs from place to place."""
    scenarios = dict(job.scenarios)
    for name, scenario in job.scenarios.items():
        if scenario.is_local:
            with about(f"Scenario '{name}'"):
                scenarios[name] = in_parts(scenario, job.inputs, period)
    return replace(job, scenarios=scenarios)
