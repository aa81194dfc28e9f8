"""When a run through years begins and ends, and what is emitted in it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.meaning import label_of, meaning_of
from gridrf.field.steps import as_years, edges_of, is_timed, on_steps, span_text
from gridrf.methods.emissions.emission import Emission
from gridrf.methods.inputs import Fields
from gridrf.methods.scenarios import Scenario

Emissions = dict[str, list[Emission]]


def _begins(field: xr.DataArray) -> float:
    """A field's first year. A history's early steps lie before the run that it was made for."""
    start, made_for = float(field["year_start"].values[0]), meaning_of(field).first_year
    return start if made_for is None else max(start, made_for)


def run_years(
    fields: Sequence[xr.DataArray], years: Sequence[int] | None, scenarios: Collection[Scenario] = ()
) -> tuple[int, int]:
    """The first and last year: as given, or else the span of the inputs, or else that of the crediting periods."""
    if years is not None:
        return as_years(years)
    timed = list(filter(is_timed, fields))
    ends = [each.credit.ends for each in scenarios if each.credit and each.credit.ends]
    if not timed and ends and len(ends) == len(scenarios):
        return as_years((min(each.start for each in scenarios), max(ends) - 1))
    if not timed:
        raise GridrfError("The inputs are constant in time, so the run needs `years`, such as [2020, 2120].")
    start, end = min(map(_begins, timed)), max(field["year_end"].values[-1] for field in timed)
    return as_years((np.floor(start), np.ceil(end) - 1))


def spinup_years(spinup: object) -> float:
    length = 0 if spinup is None or spinup == "none" else spinup
    if isinstance(length, bool) or not isinstance(length, int | float) or not length >= 0:
        raise GridrfError(f"`spinup` must be `none` or a number of years, not {spinup!r}.")
    limits.require_at_most(length, limits.YEARS, "years of `spinup`", "A few thousand reach any steady state there is.")
    return float(length)


@dataclass(frozen=True)
class RunPeriod:
    """A run from the start of ``first`` to the end of ``last``, after ``spinup`` years at the first flux."""

    first: int
    last: int
    spinup: float
    remembers: bool = True  # what was emitted before the run counts in it

    def spins_up(self, field: xr.DataArray) -> bool:
        """Whether a flux is spun up. A history is not, nor a series that begins inside the run."""
        if not self.spinup or meaning_of(field).first_year is not None:
            return False
        return not is_timed(field) or _begins(field) <= self.first

    def _flag_gaps(self, field: xr.DataArray, start: float) -> None:
        edges = edges_of(field)
        if edges is not None and (edges[0] > start or edges[-1] < self.last + 1):
            warn(
                f"{label_of(field)} has data for {span_text(np.array([_begins(field), edges[-1]]))} only, but the run "
                f"goes from {self.first} to {self.last}. Its flux is taken as zero in the other years."
            )

    def _own(self, field: xr.DataArray) -> list[Emission]:
        edges = edges_of(field)
        if edges is None:
            return [Emission.between(field, self.first - self.spinup, self.last + 1)]
        self._flag_gaps(field, self.first)
        if self.remembers and _begins(field) < self.first:
            warn(
                f"{label_of(field)} begins before {self.first}, and its earlier years count towards the forcing. "
                "Cut them off with `period`."
            )
        emissions = [Emission.between(field, min(edges[0], self.first), self.last + 1)]
        if self.spins_up(field):
            first_year = on_steps(field, np.array([edges[0], min(edges[0] + 1, edges[-1])])).isel(year=0, drop=True)
            emissions.append(Emission.between(first_year, edges[0] - self.spinup, edges[0]))
        return emissions

    def baseline(self, fields: Fields) -> Emissions:
        return {gas: self._own(field) for gas, field in fields.items()}

    def require_start(self, scenario: Scenario) -> None:
        if not self.first <= scenario.start <= self.last:
            raise GridrfError(
                f"`from: {scenario.start}` lies outside the run ({self.first} to {self.last}). Change it or `years`."
            )

    def changing(self, scenario: Scenario[xr.DataArray], baseline: Emissions) -> Emissions:
        """The baseline of the land that a scenario changes."""
        if scenario.before is None:
            return baseline
        return {gas: [Emission.between(old, scenario.start, self.last + 1)] for gas, old in scenario.before.items()}

    def changes(self, scenario: Scenario[xr.DataArray], baseline: Emissions) -> Emissions:
        """What a scenario emits beyond the baseline."""
        self.require_start(scenario)
        if lacking := scenario.scales.keys() - baseline.keys():
            raise GridrfError(
                f"it scales {min(lacking)}, which is not among the inputs. Give it a value in place of `scale`."
            )
        changes = {
            gas: [part.times(scale - 1, scenario) for part in baseline[gas]] for gas, scale in scenario.scales.items()
        }
        for gas, field in scenario.inputs.items():
            self._flag_gaps(field, scenario.start)
            changes[gas] = [*(part.times(-1, scenario) for part in baseline.get(gas, [])), self.new(scenario, gas)]
        return changes

    def new(self, scenario: Scenario[xr.DataArray], gas: str) -> Emission:
        """What the land that has changed emits of a gas that the scenario replaces."""
        return Emission.between(scenario.inputs[gas], scenario.start, self.last + 1).times(1, scenario)
