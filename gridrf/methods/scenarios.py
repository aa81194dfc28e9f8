"""Scenarios: inputs that are replaced or scaled from some year on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar, cast

import numpy as np
import xarray as xr

from gridrf.errors import counted

BASELINE = "baseline"
LATEST_START = 2500  # a later year that is not in the run is taken for a slip

T = TypeVar("T")
U = TypeVar("U")


def progress(year: np.ndarray, start: np.ndarray | int, ramp: int) -> np.ndarray:
    """How far a change has come, from 0 to 1: a linear ramp's mean in each calendar year."""
    return np.clip((year + 0.5 - start) / max(ramp, 1e-9), 0, 1)


@dataclass(frozen=True)
class Column:
    """A value for each row or polygon, from the inputs' column of this name."""

    name: str

    @property
    def names(self) -> list[str]:
        return [self.name]


@dataclass(frozen=True)
class Matching:
    """The rows or polygons that have one of some values in each of some columns."""

    wanted: tuple[tuple[str, tuple[object, ...]], ...]

    @property
    def names(self) -> list[str]:
        return [column for column, _ in self.wanted]


@dataclass(frozen=True)
class Credit:
    """A crediting period and its deductions. Each is a number, or a value for each piece of land."""

    years: Any
    deductions: Mapping[str, Any]
    ends: int | None = None  # the first year in which no land is credited any more, unless only a map knows


@dataclass(frozen=True)
class Phase(Generic[T]):
    """The fluxes that hold first, for so many years after a piece of land changes."""

    years: int
    inputs: dict[str, T]
    scales: dict[str, float]


@dataclass(frozen=True)
class Scenario(Generic[T]):
    """Gases that are replaced or scaled from the start of the year ``start``, over ``ramp`` years."""

    start: int
    ramp: int
    inputs: dict[str, T]
    scales: dict[str, float]
    phases: tuple[Phase[T], ...] = ()
    starts: Any = None  # the year of each piece of land, of which none is before ``start``
    where: Any = None  # the share of each piece of land that changes
    credit: Credit | None = None

    # What `per_cell` makes of ``starts`` and ``where``
    parts: tuple[tuple[int, Scenario[T]], ...] = ()  # plain scenarios that add up to this one, each with its sign
    before: dict[str, T] | None = None  # of a part: the baseline of the land that it changes

    @property
    def is_local(self) -> bool:
        return self.starts is not None or self.where is not None

    @property
    def land(self) -> list[tuple[str, Any]]:
        """What may differ from one piece of land to the next, each with its kind."""
        found = [("start_year", self.starts), ("fraction", self.where)]
        if self.credit:
            found += [
                ("duration", self.credit.years),
                *(("fraction", each) for each in self.credit.deductions.values()),
            ]
        return [(kind, value) for kind, value in found if value is not None]

    def map_land(self, change: Callable[[str, Any], Any]) -> Scenario[T]:
        """The same scenario, with ``change(kind, value)`` in place of each value in `land`."""
        starts = None if self.starts is None else change("start_year", self.starts)
        where, credit = None if self.where is None else change("fraction", self.where), self.credit
        if credit:
            deductions = {name: change("fraction", each) for name, each in credit.deductions.items()}
            credit = replace(credit, years=change("duration", credit.years), deductions=deductions)
        return replace(self, starts=starts, where=where, credit=credit)

    @property
    def edges(self) -> np.ndarray:
        return np.arange(self.start, self.start + self.ramp + 1.0)

    @property
    def replacements(self) -> list[tuple[str, T]]:
        """Each new input with its gas, those of phases and parts too."""
        own = (self.inputs, *(phase.inputs for phase in self.phases), self.before or {})
        of_parts = [item for _, part in self.parts for item in part.replacements]
        return [*(item for inputs in own for item in inputs.items()), *of_parts]

    @property
    def gases(self) -> list[str]:
        """The inputs that it changes."""
        own = [gas for each in (self, *self.phases) for gas in (*each.inputs, *each.scales)]  # type: ignore[attr-defined]
        return list(dict.fromkeys([*own, *(gas for _, part in self.parts for gas in part.gases)]))

    def map(self, change: Callable[[str, T], U]) -> Scenario[U]:
        """The same scenario, with ``change(gas, input)`` in place of each input."""

        def changed(inputs: Mapping[str, T]) -> dict[str, U]:
            return {gas: change(gas, value) for gas, value in inputs.items()}

        inputs = changed(self.inputs)
        phases = tuple(Phase(phase.years, changed(phase.inputs), phase.scales) for phase in self.phases)
        parts = tuple((sign, part.map(change)) for sign, part in self.parts)
        before = None if self.before is None else changed(self.before)
        return replace(cast("Scenario[U]", self), inputs=inputs, phases=phases, parts=parts, before=before)

    def _during(self, phase: Phase[T], start: int) -> Scenario[T]:
        """A plain scenario with one phase's changes. For gases that the phase does not name, the final ones hold."""
        inputs = {gas: value for gas, value in self.inputs.items() if gas not in phase.scales}
        scales = {gas: value for gas, value in self.scales.items() if gas not in phase.inputs}
        return Scenario(start, self.ramp, inputs | phase.inputs, scales | phase.scales)

    def stages(self) -> Iterator[tuple[int, Scenario[T]]]:
        """Scenarios without phases that add up to this one, each with its sign. A phase is begun, and later undone."""
        if self.parts:
            yield from self.parts
            return
        start = self.start
        for phase in self.phases:
            yield 1, self._during(phase, start)
            start += phase.years
            yield -1, self._during(phase, start)
        yield 1, Scenario(start, self.ramp, self.inputs, self.scales)

    def describe(self, start: str) -> str:
        """What it changes and when, for the methods paragraph. ``start`` is its first year in words."""
        *others, last = ("CO2-eq" if gas == "co2eq" else gas.upper() for gas in self.gases)
        land = "" if self.where is None else " on some of the land"
        when = f"from {start}" if self.starts is None else "from each piece of land's own year"
        ramp = f", over {counted(self.ramp, 'year')}" if self.ramp else ""
        first = sum(phase.years for phase in self.phases)
        phases = f", with {counted(first, 'year')} of other fluxes first" if first else ""
        return f"changes {', '.join(others)}{' and ' if others else ''}{last}{land} {when}{ramp}{phases}"


Scenarios = Mapping[str, Scenario[xr.DataArray]]
