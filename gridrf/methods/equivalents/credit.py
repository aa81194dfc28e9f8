"""What each piece of land avoids in its crediting period, less deductions. A loss is not reduced: it is not linear."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.cells import is_map, is_on_parcels
from gridrf.field.ensemble import Choice, Ensemble, Layers, added_on_finest, joint_labels
from gridrf.field.kinds import TOTAL_UNITS
from gridrf.field.meaning import Meaning, attach, is_amount, label_of
from gridrf.field.product import on_finest
from gridrf.field.steps import with_steps
from gridrf.lazy.blocks import apply
from gridrf.methods.emissions.cases import Cases
from gridrf.methods.emissions.depletion import baseline_and_scenario
from gridrf.methods.emissions.local_changes import (
    as_ensemble,
    in_parts,
    on_rows_of,
    part_on,
    share_changed,
    times_share,
)
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.equivalents.weights import Weights, saved
from gridrf.methods.job_inputs import JobInputs
from gridrf.methods.scenarios import Scenario
from gridrf.physics.gases import FLUXES

_UNITS = "kg CO2 m-2"


@dataclass(frozen=True)
class Credited:
    """The key under which a scenario's credit is handed to `apply`."""

    scenario: str
    weights: Weights


def _in_crediting_period(job: JobInputs[EquivalentsOptions], name: str) -> Scenario[Ensemble]:
    """The scenario in which each piece of land returns to the baseline when its crediting period ends."""
    scenario, period = job.scenarios[name], job.options.period
    assert scenario.credit is not None
    limited = in_parts(scenario, job.inputs, period, scenario.credit.years)
    if "peat" not in job.inputs:
        return limited
    # Fluxes stop with the peat, which lasts for another time in the scenario than in the baseline.
    old, new = baseline_and_scenario(job, name, period)
    window = share_changed(scenario, period, years=scenario.credit.years)
    fluxes = {gas: times_share(each, window) for gas, each in job.inputs.items() if gas in FLUXES}
    before, after = ({gas: times_share(each, case.lasting) for gas, each in fluxes.items()} for case in (old, new))
    unchanged = part_on(Scenario(scenario.start, 0, after, {}), before, scenario.where)
    limited = limited.map(lambda _, each: times_share(each, new.lasting))
    return replace(limited, parts=(*limited.parts, (1, unchanged)))


def _require_same_land(fields: Sequence[xr.DataArray]) -> None:
    rasters = [field for field in fields if is_map(field) and not is_on_parcels(field)]
    if rasters and any(map(is_on_parcels, fields)):
        raise GridrfError(
            f"`credit` is worked out for each polygon, but {label_of(rasters[0])} also holds other land. Give the "
            "scenario a `where` with the polygons' `path`."
        )


def _avoided(job: JobInputs[EquivalentsOptions], name: str, weights: Weights) -> Ensemble:
    """What each cell or row has avoided in its crediting period, by the end of each year."""
    limited = replace(job, inputs={}, scenarios={name: _in_crediting_period(job, name)}, checked=False)
    period = job.options.period
    edges = np.arange(period.first, period.last + 2)

    def one_member(choice: Choice) -> Layers:
        member = limited.only(choice)
        _require_same_land(member.fields)
        cases = Cases({}, member.on_finest().arguments().scenarios, period, with_carbon=False)
        amount = cases.difference(lambda gas, emission: weights.applied(gas, saved(emission, edges[:-1])))
        assert amount is not None
        units = TOTAL_UNITS[_UNITS][0] if any(map(is_amount, member.fields)) else _UNITS
        return [attach(with_steps(amount.isel(scenario=1, drop=True), edges), Meaning(units, confined=True))]

    return Ensemble.build(joint_labels(limited.ensembles), one_member)


def _after_deductions(avoided: np.ndarray, central: np.ndarray, *deductions: np.ndarray) -> np.ndarray:
    kept = np.prod(np.broadcast_arrays(1.0, *(1 - np.nan_to_num(each) for each in deductions)), axis=0)
    return np.where(central > 0, avoided * kept, avoided)


def _credited(job: JobInputs[EquivalentsOptions], name: str, weights: Weights) -> Ensemble:
    credit, avoided = job.scenarios[name].credit, _avoided(job, name, weights)
    assert credit is not None
    # An error is reduced wherever the result that it belongs to is.
    central = (
        avoided if job.central is None else _avoided(job.central.with_years(*job.options.years or ()), name, weights)
    )
    given = [avoided, central, *map(as_ensemble, credit.deductions.values())]

    def one_member(choice: Choice) -> Layers:
        own, *others = (added_on_finest(each.member(choice)) for each in given)
        fields = on_finest(own, *map(partial(on_rows_of, field=own), others))
        return [apply(_after_deductions, *fields, dtype=np.float64).assign_attrs(own.attrs)]

    return Ensemble.build(joint_labels(given), one_member)


def credits(job: JobInputs[EquivalentsOptions], weights: Sequence[Weights]) -> dict[Hashable, Ensemble]:
    """The credit of each scenario that has one, by the end of each year, under each set of weights."""
    found: dict[Hashable, Ensemble] = {}
    for name in (name for name, scenario in job.scenarios.items() if scenario.credit):
        with about(f"Scenario '{name}'"):
            if job.options.metric == "gwp_star":
                raise GridrfError(
                    "GWP* counts a change for 20 years after it, which `credit` cannot. Use `metric: gwp`."
                )
            found.update({Credited(name, each): _credited(job, name, each) for each in weights})
    return found
