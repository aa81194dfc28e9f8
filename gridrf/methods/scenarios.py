"""Scenarios: inputs that are replaced or scaled from some year on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, check_keys, counted
from gridrf.physics.gases import GASES

BASELINE = "baseline"

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Phase(Generic[T]):
    """The fluxes that hold first, for so many years after a piece of land changes."""

    years: int
    inputs: dict[str, T]
    scales: dict[str, float]

    def __radd__(self, years: int) -> int:
        return years + self.years


def gas_in(key: str) -> str:
    return key


@dataclass(frozen=True)
class Scenario(Generic[T]):
    """Gases that are replaced or scaled from the start of the year ``start``, over ``ramp`` years."""

    start: int
    ramp: int
    inputs: dict[str, T]
    scales: dict[str, float]
    phases: tuple[Phase[T], ...] = ()

    @property
    def edges(self) -> np.ndarray:
        return np.arange(self.start, self.start + self.ramp + 1.0)

    @property
    def replacements(self) -> list[tuple[str, T]]:
        """Each new input with its gas, those of the phases too."""
        return [item for inputs in (self.inputs, *(phase.inputs for phase in self.phases)) for item in inputs.items()]

    def progress(self, times: np.ndarray) -> np.ndarray:
        """How far the change has come, from 0 to 1: a linear ramp's mean in the calendar year of each time."""
        return np.clip((np.floor(times) + 0.5 - self.start) / max(self.ramp, 1e-9), 0, 1)

    def map(self, change: Callable[[str, T], U]) -> Scenario[U]:
        """The same scenario, with ``change(gas, input)`` in place of each input."""

        def changed(inputs: Mapping[str, T]) -> dict[str, U]:
            return {gas: change(gas, value) for gas, value in inputs.items()}

        inputs = changed(self.inputs)
        phases = tuple(Phase(phase.years, changed(phase.inputs), phase.scales) for phase in self.phases)
        return Scenario(self.start, self.ramp, inputs, self.scales, phases)

    def _during(self, phase: Phase[T], start: int) -> Scenario[T]:
        """A plain scenario with one phase's changes. For gases that the phase does not name, the final ones hold."""
        inputs = {gas: value for gas, value in self.inputs.items() if gas not in phase.scales}
        scales = {gas: value for gas, value in self.scales.items() if gas not in phase.inputs}
        return Scenario(start, self.ramp, inputs | phase.inputs, scales | phase.scales)

    def stages(self) -> Iterator[tuple[int, Scenario[T]]]:
        """Scenarios without phases that add up to this one, each with its sign. A phase is begun, and later undone."""
        start = self.start
        for phase in self.phases:
            yield 1, self._during(phase, start)
            start += phase.years
            yield -1, self._during(phase, start)
        yield 1, Scenario(start, self.ramp, self.inputs, self.scales)

    def describe(self, start: str) -> str:
        """What it changes and when, for the methods paragraph. ``start`` is its first year in words."""
        changes = (self.inputs, self.scales, *(part for each in self.phases for part in (each.inputs, each.scales)))
        *others, last = dict.fromkeys(gas.upper() for part in changes for gas in part)
        ramp = f", over {counted(self.ramp, 'year')}" if self.ramp else ""
        first = sum(phase.years for phase in self.phases)
        phases = f", with {counted(first, 'year')} of other fluxes first" if first else ""
        return f"changes {', '.join(others)}{' and ' if others else ''}{last} from {start}{ramp}{phases}"


Scenarios = Mapping[str, Scenario[xr.DataArray]]


def _whole(value: object, key: str) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.integer)
        or not abs(float(value)) <= limits.YEARS
        or value % 1
    ):
        raise GridrfError(f"`{key}` must be a whole number of years, not {value!r}.")
    return int(value)


def _changes(changes: object, suffix: str = "") -> tuple[dict[str, Any], dict[str, float]]:
    """The inputs that are replaced, and those that are scaled."""
    if not isinstance(changes, Mapping) or not changes:
        raise GridrfError(f"it needs `inputs` to change{suffix}.")
    check_keys(changes, GASES, f"its inputs{suffix}")
    inputs, scales = {}, {}
    for gas, change in changes.items():
        if not isinstance(change, Mapping):
            inputs[gas] = change
            continue
        check_keys(change, ("scale",), f"its scaled input {gas}")
        if not isinstance(change.get("scale"), int | float) or not np.isfinite(change["scale"]):
            raise GridrfError(f"the `scale` of {gas} must be a number.")
        scales[gas] = float(change["scale"])
    return inputs, scales


def _phase(spec: Mapping[str, Any], number: int) -> Phase[Any]:
    check_keys(spec, ("years", "inputs"), f"its phase {number}")
    years = _whole(spec.get("years"), "years")
    if years < 1:
        raise GridrfError(f"its phase {number} must last 1 year or more.")
    return Phase(years, *_changes(spec.get("inputs"), f" in phase {number}"))


def _scenario(spec: object) -> Scenario[Any]:
    if not isinstance(spec, Mapping):
        raise GridrfError("it must look like {from: 2040, ramp: 0, inputs: {ch4: {scale: 0.5}}}.")
    check_keys(spec, ("from", "ramp", "inputs", "phases"), "it")
    start, ramp, phases = (
        _whole(spec.get("from"), "from"),
        _whole(spec.get("ramp", 0), "ramp"),
        spec.get("phases") or [],
    )
    if ramp < 0:
        raise GridrfError("it needs a `ramp` of 0 years or more.")
    if not isinstance(phases, list | tuple) or not all(isinstance(phase, Mapping) for phase in phases):
        raise GridrfError("`phases` must look like [{years: 5, inputs: {ch4: ...}}].")
    limits.require_at_most(len(phases), limits.SCENARIOS, "phases", "Use fewer.")
    inputs, scales = _changes(spec.get("inputs"))
    return Scenario(start, ramp, inputs, scales, tuple(_phase(each, number) for number, each in enumerate(phases, 1)))


def parse_scenarios(specs: Mapping[str, Any] | None) -> dict[str, Scenario[Any]]:
    """The scenarios in the mapping that recipes and functions share. Their inputs are left as they are."""
    if specs is not None and not isinstance(specs, Mapping):
        raise GridrfError("`scenarios` must map each scenario's name to its `from` and `inputs`.")
    limits.require_at_most(len(specs or {}), limits.SCENARIOS, "scenarios", "Split them among several runs.")
    scenarios = {}
    for name, spec in (specs or {}).items():
        with about(f"Scenario '{name}'"):
            if name == BASELINE:
                raise GridrfError("that name stands for the unchanged inputs. Choose another.")
            scenarios[str(name)] = _scenario(spec)
    return scenarios
