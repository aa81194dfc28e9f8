"""Peat that runs out. A cell's fluxes stop when its net loss of carbon reaches the input `peat`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import is_map, is_on_parcels
from gridrf.field.ensemble import Ensemble, added_on_finest, joint_labels, member_choices
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, derived, label_of, meaning_of, provenance
from gridrf.field.steps import is_timed, with_steps
from gridrf.lazy.blocks import apply, is_lazy, ordered, scaled, stack
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.missing import one_where_known
from gridrf.methods.emissions.cases import Cases, all_fields, yearly_fluxes
from gridrf.methods.emissions.local_changes import part_on, times_share, with_local_changes
from gridrf.methods.emissions.period import RunPeriod
from gridrf.methods.inputs import Fields, require_one_form
from gridrf.methods.job_inputs import Arguments, JobInputs, Own
from gridrf.methods.results import per_unit
from gridrf.methods.scenarios import BASELINE, Scenario
from gridrf.physics.gases import CO2_PER_C

_ROUNDING = 1e-12  # of the baseline's peat: what is left when a scenario's change is taken from it
_LONG = 30  # years; a longer run on drained land is told that its peat never ends


def _share_of_year(loss: np.ndarray, peat: np.ndarray) -> np.ndarray:
    """The part of each year, along the last axis, in which there still is peat."""
    loss, peat = np.nan_to_num(loss), peat[..., None]
    if (np.isnan(peat) & (loss > 0)).any():
        warn(
            "`peat` has no value in some cells that lose carbon, so they never run out. Fill its gaps, with 0 "
            "where there is none."
        )
    left = np.where(np.isnan(peat), np.inf, peat) - (np.cumsum(loss, axis=-1) - loss)  # at the start of each year
    ends = (loss > 0) & (loss >= left)
    share = np.where(ends, left / np.where(ends, loss, 1), 1).clip(0, 1)
    return np.where(np.cumsum(ends, axis=-1) - ends > 0, 0, share)


def _still_at_stake(loss: np.ndarray, peat: np.ndarray) -> np.ndarray:
    """The peat of cells that lose carbon, in the years at whose start they still have some."""
    ends = (loss > 0) & (np.nancumsum(loss, axis=-1) >= peat[..., None])
    return np.where((loss > 0).any(axis=-1, keepdims=True) & (np.cumsum(ends, axis=-1) == ends), peat[..., None], 0.0)


def _along_years(kernel: Callable[..., np.ndarray], loss: xr.DataArray, peat: xr.DataArray) -> xr.DataArray:
    loss, peat = loss.reset_coords(drop=True), peat.reset_coords(drop=True)
    loss = loss.chunk(year=-1) if is_lazy(loss) else loss
    found = xr.apply_ufunc(
        kernel,
        loss,
        peat,
        input_core_dims=[["year"], []],
        output_core_dims=[["year"]],
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"allow_rechunk": True},
    )
    return found.transpose(*ordered(found.dims))


def _in_small_blocks(field: xr.DataArray, layers: int) -> xr.DataArray:
    """The field in blocks so small that one can hold all years and scenarios of its cells."""
    if not is_map(field) or not is_lazy(field):
        return field
    cells = max(block_cells() // layers, 1)
    width = min(field.data.chunksize[-1], cells)
    height = min(field.data.chunksize[-2], max(cells // width, 1))
    return field.copy(deep=False, data=field.data.rechunk({-2: height, -1: width}))  # its coordinates stay at hand


def _flag_unlike_land(peat: xr.DataArray, co2: xr.DataArray) -> None:
    if meaning_of(co2).confined and is_map(peat) and not meaning_of(peat).confined and not is_on_parcels(peat):
        warn(
            f"`co2` has a `fraction`, and `peat` ({label_of(peat)}) has none, so it may hold the peat of other "
            f"land too. "
            "Give it the same one, or `fraction: 1` if it is per m2 of whole cell and holds only that land's."
        )


@dataclass(frozen=True)
class PeatAtStake:
    """The key under which the peat of cells that are losing it is handed to `apply`, year by year."""

    scenario: str


@dataclass(frozen=True)
class Depleted:
    """The baseline or a scenario, with peat that runs out."""

    fluxes: dict[str, Ensemble]
    at_stake: Ensemble
    lasting: Ensemble  # the share of each year in which there still is peat


def _one_member(job: JobInputs, period: RunPeriod, years: np.ndarray) -> tuple[Fields, xr.DataArray, xr.DataArray]:
    """What `Depleted` holds, by scenario if there are any."""
    if job.checked:
        _flag_unlike_land(*(added_on_finest(job.inputs[name].fields) for name in ("peat", "co2")))
    given = (
        job.on_finest().map_fields(partial(_in_small_blocks, layers=years.size * (len(job.scenarios) + 1))).arguments()
    )
    fields, scenarios = given.fields, given.scenarios
    peat = fields.pop("peat")
    cases, used = Cases(fields, scenarios, period), all_fields(fields, scenarios)
    fluxes, balance = (
        yearly_fluxes(cases, used, years),
        cases.total(lambda _, emission: emission.yearly(years), ["co2"]),
    )
    if period.remembers:  # the forcing takes the balance, and each piece of land may have had another basis
        bases = {meaning_of(field).basis or "balance" for field in used if meaning_of(field).kind == "co2"}
        if len(bases) > 1:
            fluxes["co2"] = attach(balance, replace(meaning_of(fluxes["co2"]), basis="balance"))
    in_run = xr.DataArray(1.0 * (years >= period.first), {"year": years})
    loss = apply(np.multiply, scaled(balance, per_unit(fields["co2"]) / per_unit(peat) / CO2_PER_C), in_run)
    share = _along_years(_share_of_year, loss, peat)
    results = {gas: derived(apply(np.multiply, flux, share), flux, peat) for gas, flux in fluxes.items()}
    after = np.append(years, years[-1] + 1)  # one more step, to see the end of the last
    at_stake = apply(
        np.multiply, _along_years(_still_at_stake, loss.reindex(year=after), peat), apply(one_where_known, peat)
    )
    at_stake = with_steps(
        attach(at_stake, Meaning(meaning_of(peat).units, confined=True)), np.append(after, after[-1] + 1)
    )
    lasting = with_steps(attach(share.assign_coords(loss.coords), Meaning(KINDS["fraction"].units)), after)
    return {gas: with_steps(flux, after) for gas, flux in results.items()}, at_stake, lasting


def _require_fit(job: JobInputs, period: RunPeriod) -> None:
    if "co2" not in job.inputs:
        raise GridrfError("`peat` runs out by the flux `co2`. Give that too.")
    require_one_form(job.fields)
    for field in filter(is_timed, job.fields):
        if period.remembers and field["year_start"].values[0] < period.first:
            raise GridrfError(
                f"`peat` is the carbon in {period.first}, but {label_of(field)} begins earlier. Cut it with `period`."
            )


def _depleted(job: JobInputs, period: RunPeriod) -> list[Depleted]:
    """The baseline, and then each scenario."""
    years = np.arange(period.first - (0 if period.remembers else int(period.spinup)), period.last + 1)
    labels = joint_labels(job.ensembles)
    members = {tuple(each.values()): _one_member(job.only(each), period, years) for each in member_choices(labels)}

    def case(number: int) -> Depleted:
        def ensemble(arrays: Iterable[xr.DataArray]) -> Ensemble:
            own = ([array.isel(scenario=number, drop=True, missing_dims="ignore")] for array in arrays)
            return Ensemble(labels, dict(zip(members, own, strict=True)))

        fluxes, at_stake, lasting = zip(*members.values(), strict=True)
        by_gas = {gas: ensemble(each[gas] for each in fluxes) for gas in fluxes[0]}
        return Depleted(by_gas, ensemble(at_stake), ensemble(lasting))

    return [case(number) for number in range(len(job.scenarios) + 1)]


def baseline_and_scenario(job: JobInputs, name: str, period: RunPeriod) -> list[Depleted]:
    """Both on the scenario's grid, as if all the land changed. What `where` leaves out has its own peat."""
    everywhere = replace(job, scenarios={name: replace(job.scenarios[name], where=None)})
    return _depleted(with_local_changes(everywhere, period), period)


def until_depleted(job: JobInputs[Own], period: RunPeriod) -> JobInputs[Own]:
    """The job with yearly fluxes that stop in each cell, and with the peat at stake in each year."""
    _require_fit(job, period)
    plain = {name: each for name, each in job.scenarios.items() if not each.is_local}
    baseline, *others = _depleted(replace(job, scenarios=plain), period)
    cases, scenarios = dict(zip(plain, others, strict=True)), {}
    at_stake = {BASELINE: baseline.at_stake}
    for name, each in job.scenarios.items():
        if name in plain:
            scenarios[name] = Scenario(each.start, 0, cases[name].fluxes, {}, credit=each.credit)
            at_stake[name] = cases[name].at_stake
            continue
        old, new = baseline_and_scenario(job, name, period)
        part = part_on(Scenario(each.start, 0, new.fluxes, {}), old.fluxes, each.where)
        scenarios[name] = Scenario(each.start, 0, {}, {}, credit=each.credit, parts=((1, part),))
        change = Ensemble.of_sum([new.at_stake, old.at_stake.map(partial(scaled, factor=-1))])
        at_stake[name] = Ensemble.of_sum([baseline.at_stake, times_share(change, each.where)])
    prepared: dict[Hashable, Ensemble] = {PeatAtStake(name): each for name, each in at_stake.items()}
    return replace(job, inputs=baseline.fluxes, scenarios=scenarios, prepared=prepared)


def _year_of_last(at_stake: np.ndarray, baseline: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The last year that begins with peat, or NaN if that is the last step, which lies after the run."""
    count = (at_stake > _ROUNDING * np.nan_to_num(baseline[..., :1])).sum(axis=-1)
    return np.where((count > 0) & (count < years.size), years[count - 1], np.nan)


def depleted_year(given: Arguments) -> Fields:
    """`depleted_year`, if `until_depleted` has handed over the peat at stake."""
    if PeatAtStake(BASELINE) not in given.prepared:
        return {}
    names = [BASELINE, *given.scenarios]
    cases = [given.prepared[PeatAtStake(name)].drop_vars(["year_start", "year_end"]) for name in names]
    at_stake = stack(cases, "scenario", names)
    at_stake = at_stake.chunk(year=-1) if is_lazy(at_stake) else at_stake
    year = xr.apply_ufunc(
        partial(_year_of_last, years=at_stake["year"].values),
        at_stake if given.scenarios else at_stake.isel(scenario=0, drop=True),
        at_stake.isel(scenario=0, drop=True).variable,
        input_core_dims=[["year"], ["year"]],
        dask="parallelized",
        output_dtypes=[np.float64],
    )
    attrs = {"units": "1", "long_name": "year in which the last of the peat that is being lost is gone"}
    return {"depleted_year": year.drop_attrs(deep=False).assign_attrs(attrs)}


def in_each_cell(job: JobInputs[Own], period: RunPeriod) -> JobInputs[Own]:
    """The job after all that differs from cell to cell: when and where land changes, and when its peat is gone."""
    return until_depleted(job, period) if "peat" in job.inputs else with_local_changes(job, period)


def endless_peat(job: JobInputs, years: Sequence[int] | None) -> list[str]:
    """The remark that is due on a long run on drained land without `peat`."""
    if years is None or years[1] - years[0] < _LONG or "peat" in job.inputs or "co2" not in job.inputs:
        return []
    if not provenance(job.inputs["co2"].fields).drained:
        return []
    return [
        "The peat never runs out in this run. Where it is thin, later emissions are overstated: give the input `peat`."
    ]


def depletion_statements(job: JobInputs) -> list[str]:
    return (
        ["A cell's fluxes stop when its net loss of carbon reaches that in its peat."] if "peat" in job.inputs else []
    )
