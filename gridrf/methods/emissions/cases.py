"""A baseline and its scenarios. Every result is the baseline's plus that of a scenario's changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
import xarray as xr

from gridrf.errors import about
from gridrf.field.meaning import derived, meaning_of
from gridrf.lazy.blocks import apply, scaled, stack, sum_known
from gridrf.lazy.missing import add_known
from gridrf.methods.carbon_balance import is_exchange
from gridrf.methods.emissions.emission import Emission
from gridrf.methods.emissions.period import Emissions, RunPeriod
from gridrf.methods.inputs import Fields
from gridrf.methods.scenarios import BASELINE, Scenario, Scenarios
from gridrf.physics.gases import CO2_PER_CH4, FLUXES

Effect = Callable[[str, Emission], xr.DataArray]
_ROUNDING = 1e-7  # of the amounts that cancel in a difference: the same flux on two grids agrees this well


def _with_carbon(emissions: Emissions, carbon: list[Emission]) -> Emissions:
    return {**emissions, "co2": [*emissions.get("co2", []), *carbon]} if carbon else emissions


def _extend(emissions: Emissions, more: Emissions, sign: int) -> None:
    for gas, parts in more.items():
        emissions.setdefault(gas, []).extend(part.times(sign) for part in parts)


def _carbon_in_methane(fields: Fields) -> float:
    """The kg of CO2 to add for each kg of CH4."""
    return CO2_PER_CH4 if is_exchange(fields.get("co2"), fields.get("ch4")) else 0.0


def _effects(effect: Effect, emissions: Emissions, gases: Sequence[str]) -> list[xr.DataArray]:
    return [effect(gas, part) for gas in gases for part in emissions.get(gas, [])]


def _zero_where_known(values: np.ndarray) -> np.ndarray:
    return np.abs(values) * 0


def _net_beyond_rounding(*parts: np.ndarray) -> np.ndarray:
    net, gross = add_known(*parts), reduce(add_known, map(np.abs, parts))
    tolerance = max(_ROUNDING, *(4 * float(np.finfo(part.dtype).eps) for part in parts))
    return np.where(np.abs(net) <= tolerance * gross, 0, net)


class Cases:
    """What is emitted: as the inputs give it, and with the carbon in CH4 added wherever CO2 is an exchange."""

    def __init__(self, fields: Fields, scenarios: Scenarios, period: RunPeriod, with_carbon: bool = True) -> None:
        self.period, self.given = period, period.baseline(fields)
        share = _carbon_in_methane(fields) if with_carbon else 0.0
        self.baseline = _with_carbon(self.given, [part.times(share) for part in self.given["ch4"]] if share else [])
        self.given_changes: dict[str, Emissions] = {}
        self.changes: dict[str, Emissions] = {}
        for name, scenario in scenarios.items():
            self.given_changes[name], self.changes[name] = {}, {}
            for sign, stage in scenario.stages():
                if stage.start > max(period.last, scenario.start):
                    break
                old, land = period.changing(stage, self.given), {**fields, **(stage.before or {})}
                with about(f"Scenario '{name}'"):
                    given = period.changes(stage, old)
                before, after = (
                    _carbon_in_methane(each) if with_carbon else 0.0 for each in (land, land | stage.inputs)
                )
                _extend(self.given_changes[name], given, sign)
                _extend(self.changes[name], _with_carbon(given, self._carbon_change(stage, old, before, after)), sign)
        self.gases = [gas for gas in FLUXES if any(gas in case for case in (self.baseline, *self.changes.values()))]

    def _carbon_change(
        self, scenario: Scenario[xr.DataArray], land: Emissions, before: float, after: float
    ) -> list[Emission]:
        """The change of carbon in CH4: the old flux's on the old basis is lost, and the new one's gained."""
        replaced = "ch4" in scenario.inputs
        factor = -before if replaced else after * scenario.scales.get("ch4", 1.0) - before
        old = [part.times(factor, scenario) for part in land.get("ch4", [])] if factor else []
        new = [self.period.new(scenario, "ch4").times(after)] if replaced and after else []
        return old + new

    def total(self, effect: Effect, gases: Sequence[str] = FLUXES, as_given: bool = False) -> xr.DataArray:
        """An effect summed over gases, by scenario if there are any."""
        baseline, changes = (self.given, self.given_changes) if as_given else (self.baseline, self.changes)
        own = _effects(effect, baseline, gases)
        if not changes:
            return sum_known(own)
        added = [_effects(effect, emissions, gases) for emissions in changes.values()]
        base = sum_known(own) if own else scaled(sum_known(next(filter(None, added))), 0)
        scenarios = [sum_known([base, sum_known(parts)]) if parts else base for parts in added]
        return stack([base, *scenarios], "scenario", [BASELINE, *changes])

    def difference(self, effect: Effect, gases: Sequence[str] = FLUXES, rounded: bool = False) -> xr.DataArray | None:
        """Each scenario's effect less the baseline's, or None if none changes these gases.

        With ``rounded`` it is zero where it is no more than rounding, so that its sign can be trusted.
        """
        nets = {
            name: apply(_net_beyond_rounding, *parts) if rounded else sum_known(parts)
            for name, emissions in self.changes.items()
            if (parts := _effects(effect, emissions, gases))
        }
        if not nets:
            return None
        nothing, names = apply(_zero_where_known, next(iter(nets.values()))), [BASELINE, *self.changes]
        return stack([nets.get(name, nothing) for name in names], "scenario", names)


def all_fields(fields: Fields, scenarios: Scenarios) -> list[xr.DataArray]:
    return [*fields.values(), *(field for scenario in scenarios.values() for _, field in scenario.replacements)]


def yearly_fluxes(cases: Cases, fields: Sequence[xr.DataArray], years: np.ndarray) -> Fields:
    fluxes = {}
    for gas in FLUXES:
        if own := [field for field in fields if meaning_of(field).kind == gas]:
            fluxes[gas] = derived(cases.total(lambda _, emission: emission.yearly(years), [gas], as_given=True), *own)
    return fluxes
