"""Scenarios: inputs that are replaced or scaled from some year on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, check_keys
from gridrf.physics.gases import GASES

BASELINE = "baseline"

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class Scenario(Generic[T]):
    """From the start of the year ``start``, over ``ramp`` years, gases are replaced or scaled."""

    start: int
    ramp: int
    inputs: dict[str, T]
    scales: dict[str, float]

    @property
    def edges(self) -> np.ndarray:
        return np.arange(self.start, self.start + self.ramp + 1.0)

    def progress(self, times: np.ndarray) -> np.ndarray:
        """How far the change has come, from 0 to 1: a linear ramp's mean in the calendar year of each time."""
        return np.clip((np.floor(times) + 0.5 - self.start) / max(self.ramp, 1e-9), 0, 1)

    def map(self, change: Callable[[str, T], U]) -> Scenario[U]:
        """The same scenario, with ``change(gas, input)`` in place of each input."""
        inputs = {gas: change(gas, value) for gas, value in self.inputs.items()}
        return Scenario(self.start, self.ramp, inputs, self.scales)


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


def _scenario(spec: object) -> Scenario[Any]:
    if not isinstance(spec, Mapping):
        raise GridrfError("it must look like {from: 2040, ramp: 0, inputs: {ch4: {scale: 0.5}}}.")
    check_keys(spec, ("from", "ramp", "inputs"), "it")
    start, ramp, changes = (_whole(spec.get("from"), "from"), _whole(spec.get("ramp", 0), "ramp"), spec.get("inputs"))
    if ramp < 0 or not isinstance(changes, Mapping) or not changes:
        raise GridrfError("it needs `inputs` to change, and a `ramp` of 0 years or more.")
    check_keys(changes, GASES, "its inputs")
    scales = {}
    for gas, change in changes.items():
        if isinstance(change, Mapping):
            check_keys(change, ("scale",), f"its scaled input {gas}")
            if not isinstance(change.get("scale"), int | float) or not np.isfinite(change["scale"]):
                raise GridrfError(f"the `scale` of {gas} must be a number.")
            scales[gas] = float(change["scale"])
    return Scenario(start, ramp, {gas: change for gas, change in changes.items() if gas not in scales}, scales)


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
