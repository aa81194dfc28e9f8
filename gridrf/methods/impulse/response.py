"""Forcing through time, by the impulse response of each gas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import about
from gridrf.lazy.blocks import apply, ratio, scaled, stack, sum_known
from gridrf.methods.ages import stock_and_age
from gridrf.methods.impulse.emission import Emission
from gridrf.methods.impulse.history import DEFAULT_YEARS, History, HistorySpec, accumulation, since_initiation
from gridrf.methods.impulse.period import Emissions, Timetable, methane_carbon, run_years
from gridrf.methods.impulse.switchover import cooler_from, switchover_of
from gridrf.methods.inputs import Fields, GridLike, as_fields, on_map_grid, require_any
from gridrf.methods.results import assemble
from gridrf.methods.scenarios import BASELINE, Scenario, parse_scenarios
from gridrf.physics.acme import MEMORY_YEARS, coefficient
from gridrf.physics.gases import CO2_PER_C, GASES
from gridrf.physics.impulse import warming
from gridrf.physics.parameters import Parameters, ParameterSpec, resolve
from gridrf.read.arguments import FieldLike, as_field

Effect = Callable[[str, Emission], xr.DataArray]


class _Run:
    """A baseline and its scenarios. Every result is the baseline's plus that of a scenario's changes."""

    def __init__(self, fields: Fields, scenarios: dict[str, Scenario], timetable: Timetable) -> None:
        self.inputs = timetable.baseline(fields)
        self.baseline = self._with_carbon(self.inputs, methane_carbon(fields, self.inputs))
        self.input_changes: dict[str, Emissions] = {}
        self.changes: dict[str, Emissions] = {}
        for name, scenario in scenarios.items():
            with about(f"Scenario '{name}'"):
                changes = self.input_changes[name] = timetable.changes(scenario, self.inputs)
            self.changes[name] = self._with_carbon(changes, methane_carbon(fields, self.inputs, scenario, changes))
        self.gases = [gas for gas in GASES if any(gas in part for part in (self.baseline, *self.changes.values()))]

    @staticmethod
    def _with_carbon(emissions: Emissions, carbon: list[Emission]) -> Emissions:
        return {**emissions, "co2": [*emissions.get("co2", []), *carbon]} if carbon else emissions

    @staticmethod
    def _sum(effect: Effect, emissions: Emissions, gases: Sequence[str]) -> list[xr.DataArray]:
        parts = [effect(gas, part) for gas in gases for part in emissions.get(gas, [])]
        return [sum_known(parts)] if parts else []

    def total(self, effect: Effect, gases: Sequence[str] = GASES, as_given: bool = False) -> xr.DataArray:
        """An effect summed over gases, by scenario if there are any."""
        baseline, changes = (self.inputs, self.input_changes) if as_given else (self.baseline, self.changes)
        base = self._sum(effect, baseline, gases)
        if not changes:
            return base[0]
        extra = [self._sum(effect, emissions, gases) for emissions in changes.values()]
        base = base or [scaled(next(part for part in extra if part)[0], 0)]
        return stack([base[0], *(sum_known(base + part) for part in extra)], "scenario", [BASELINE, *changes])

    def difference(self, effect: Effect) -> xr.DataArray:
        extra = [self._sum(effect, emissions, GASES)[0] for emissions in self.changes.values()]
        return stack([apply(_zero_where_known, extra[0]), *extra], "scenario", [BASELINE, *self.changes])


def _zero_where_known(values: np.ndarray) -> np.ndarray:
    return np.abs(values) * 0


def _by_acme(gas: str, emission: Emission, years: np.ndarray, constants: Parameters) -> xr.DataArray:
    """ACME with the stock built so far, and each flux's mean over the years that it should stand for."""
    window = MEMORY_YEARS[gas]
    storage = -coefficient("stock", constants) / CO2_PER_C if gas == "co2" else 0.0
    rate = coefficient(gas, constants) / window
    now, then = emission.emitted(years), emission.emitted(years - window).assign_coords(year=years)
    return sum_known([scaled(now, storage + rate), scaled(then, -rate)])


def _acme_error(run: _Run, full: xr.DataArray, years: np.ndarray, constants: Parameters) -> dict[str, xr.DataArray]:
    shortcut = run.total(lambda gas, emission: _by_acme(gas, emission, years, constants))
    error = apply(np.subtract, shortcut, full)
    attrs = {
        "units": "1",
        "long_name": "error of ACME, as a share of the full response",
        "ratio_of": "acme_error rf_total",
    }
    return {
        "rf_acme": shortcut,
        "acme_error": error,
        "acme_relative_error": apply(ratio, error, full).assign_attrs(attrs),
    }


def history_years(fields: Sequence[xr.DataArray], years: Any) -> tuple[int, int]:
    """The years of a run that has a history in it."""
    timed = any("year" in field.dims for field in fields)
    return run_years(fields, years if years is not None or timed else DEFAULT_YEARS)


def _with_history(given: Fields, history: HistorySpec, years: tuple[int, int]) -> Fields:
    stock, age = stock_and_age(given, "impulse")
    past = History.of(history, years)
    others = {gas: since_initiation(given[gas], age, past, years[1]) for gas in GASES if gas in given}
    return {"co2": accumulation(stock, age, past), **others}


def impulse_response(
    co2: FieldLike | None = None,
    ch4: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    stock: FieldLike | None = None,
    age: FieldLike | None = None,
    history: HistorySpec = "constant",
    years: Sequence[int] | None = None,
    spinup: float | str = "none",
    scenarios: Mapping[str, Any] | None = None,
    at: Sequence[int] | int | None = None,
    cumulative: bool = False,
    temperature: bool = False,
    switchover: bool = False,
    acme_error: bool = False,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """Forcing year by year, from the history of each gas's flux.

    A flux is constant within each of its steps, which may be of any length. The result for a year holds
    at that year's end.

    Parameters
    ----------
    co2, ch4, n2o : DataArray or str, optional
        Emissions in kg of the gas m-2 yr-1, or totals; with or without time steps. CO2 is the net carbon
        balance, unless its field has the basis ``exchange``.
    stock, age, history : optional
        In place of ``co2``: see `flux_history`. Constant CH4 and N2O then begin at the basal age.
    years : (int, int), optional
        The first and last year. By default, the span of the inputs. Steps before the first still count.
    spinup : "none" or float
        Years for which each gas was emitted before the run, at its first year's rate.
    scenarios : dict, optional
        ``{name: {"from": year, "ramp": years, "inputs": {gas: input or {"scale": factor}}}}``.
    at : sequence of int, optional
        The years to return; by default all.
    cumulative, temperature : bool
        Add `rf_cumulative` (since the first year, W m-4 yr) or `temperature_change` (K m-2).
    switchover : bool
        Add what `switchover` returns, whatever ``at`` is.
    acme_error : bool
        Add `rf_acme`, `acme_error` and `acme_relative_error`: the shortcut against the full response.
    parameters : str or dict
        ``rinne2025``, ``ar6``, ``frolking2006``, or changes to one of them.
    grid : float, str or DataArray, optional
        The grid of the maps, as in `acme`.

    Returns
    -------
    xarray.Dataset
        `rf_total`, a term for each gas, and each year's fluxes. Forcing is the global mean per m2 (W m-4),
        or W m-2 for totals. Scenarios add `scenario`, `rf_difference` and `cooler_from`.

    Notes
    -----
    Each pool follows ``m <- m exp(-h/tau) + a F tau (1 - exp(-h/tau))``, and RF = e sum(m).
    """
    constants, given = resolve(parameters), as_fields(co2=co2, ch4=ch4, n2o=n2o, stock=stock, age=age)
    require_any(given, (*GASES, "stock"), "impulse")
    fields = given
    if given.keys() & {"stock", "age"}:
        years = history_years(list(given.values()), years)
        fields = _with_history(given, history, years)
    changed = {
        name: spec.map(lambda gas, value: as_field(value, gas)) for name, spec in parse_scenarios(scenarios).items()
    }
    placed = on_map_grid(
        [*fields.values(), *(f for spec in changed.values() for f in spec.inputs.values())], grid, given
    )
    moved = iter(placed)
    fields = {gas: next(moved) for gas in fields}
    changed = {name: spec.map(lambda *_: next(moved)) for name, spec in changed.items()}

    timetable = Timetable.of(placed, years, spinup)
    run, wanted, every = _Run(fields, changed, timetable), timetable.reported(at), timetable.reported(None)

    def forcing(years: np.ndarray, since: float | None = None) -> Effect:
        return lambda gas, emission: emission.response(constants.response(gas), years, since)

    terms = {f"rf_{gas}": run.total(forcing(wanted), [gas]) for gas in run.gases}
    results = {"rf_total": sum_known(list(terms.values())), **terms}
    if changed:
        results["rf_difference"] = run.difference(forcing(wanted))
        later = every[every >= min(spec.start for spec in changed.values())]
        results["cooler_from"] = cooler_from(run.difference(forcing(later)))
    if cumulative:
        results["rf_cumulative"] = run.total(forcing(wanted, timetable.first))
    if temperature:
        results["temperature_change"] = run.total(
            lambda gas, emission: emission.response(warming(constants.response(gas)), wanted)
        )
    if switchover:
        results.update(switchover_of(results["rf_total"] if wanted.size == every.size else run.total(forcing(every))))
    if acme_error:
        results.update(_acme_error(run, results["rf_total"], wanted, constants))
    for gas in GASES:
        if like := [field for field in placed if field.attrs["kind"] == gas]:
            results[gas] = run.total(lambda _, emission: emission.yearly(wanted), [gas], as_given=True).assign_attrs(
                like[0].attrs
            )
    return assemble(results, placed, "impulse", constants)
