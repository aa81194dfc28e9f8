"""Scenarios: inputs that are replaced or scaled from some year on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, check_keys
from gridrf.physics.gases import GASES

BASELINE = "baseline"
_PHASE = " in phase {}"

T = TypeVar("T")
U = TypeVar("U")


def gas_in(key: str) -> str:
    """Of a key among a scenario's inputs."""
    return key.partition(" ")[0]


@dataclass(frozen=True)
class Scenario(Generic[T]):
    """From the start of the year ``start``, over ``ramp`` years, gases are replaced or scaled."""

    start: int
    ramp: int
    inputs: dict[str, T]
    scales: dict[str, float]
    phases: tuple[int, ...] = ()  # their lengths in years; their inputs and scales have keys such as 'ch4 in phase 1'

    @property
    def edges(self) -> np.ndarray:
        return np.arange(self.start, self.start + self.ramp + 1.0)

    def progress(self, times: np.ndarray) -> np.ndarray:
        """How far the change has come, from 0 to 1: a linear ramp's mean in the calendar year of each time."""
        return np.clip((np.floor(times) + 0.5 - self.start) / max(self.ramp, 1e-9), 0, 1)

    def map(self, change: Callable[[str, T], U]) -> Scenario[U]:
        """The same scenario, with ``change(gas, input)`` in place of each input."""
        inputs = {key: change(gas_in(key), value) for key, value in self.inputs.items()}
        return Scenario(self.start, self.ramp, inputs, self.scales, self.phases)

    def _state(self, suffix: str, start: int) -> Scenario[T]:
        """A plain scenario with one phase's changes. For gases that the phase does not name, the final ones hold."""
        keys = {gas: gas + suffix if gas + suffix in {**self.inputs, **self.scales} else gas for gas in GASES}
        inputs = {gas: self.inputs[key] for gas, key in keys.items() if key in self.inputs}
        return Scenario(
            start, self.ramp, inputs, {gas: self.scales[key] for gas, key in keys.items() if key in self.scales}
        )

    def stages(self) -> Iterator[tuple[int, Scenario[T]]]:
        """Scenarios without phases that add up to this one, each with its sign. A phase is begun, and later undone."""
        start = self.start
        for number, years in enumerate(self.phases, 1):
            yield 1, self._state(_PHASE.format(number), start)
            start += years
            yield -1, self._state(_PHASE.format(number), start)
        yield 1, self._state("", start)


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
            inputs[gas + suffix] = change
            continue
        check_keys(change, ("scale",), f"its scaled input {gas}")
        if not isinstance(change.get("scale"), int | float) or not np.isfinite(change["scale"]):
            raise GridrfError(f"the `scale` of {gas} must be a number.")
        scales[gas + suffix] = float(change["scale"])
    return inputs, scales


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
    (inputs, scales), lengths = _changes(spec.get("inputs")), []
    for number, phase in enumerate(phases, 1):
        check_keys(phase, ("years", "inputs"), f"its phase {number}")
        lengths.append(_whole(phase.get("years"), "years"))
        if lengths[-1] < 1:
            raise GridrfError(f"its phase {number} must last 1 year or more.")
        replaced, scaled = _changes(phase.get("inputs"), _PHASE.format(number))
        inputs, scales = inputs | replaced, scales | scaled
    return Scenario(start, ramp, inputs, scales, tuple(lengths))


def parse_scenarios(specs: Mapping[str, Any] | None) -> dict[str, Scenario[Any]]:
    """Check the mapping that recipes and `impulse_response` share. Its inputs are left as they are."""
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
