"""When an impulse run begins and ends, and what each scenario emits in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.meaning import label_of
from gridrf.field.steps import as_years, edges_of, on_steps, span_text
from gridrf.methods.carbon_balance import is_exchange
from gridrf.methods.impulse.emission import Emission
from gridrf.methods.inputs import Fields
from gridrf.methods.scenarios import Scenario
from gridrf.physics.gases import CO2_PER_CH4

Emissions = dict[str, list[Emission]]


def _begins(field: xr.DataArray) -> float:
    """A history's early steps lie before the run that it was made for."""
    return float(field.attrs.get("first_year", field["year_start"].values[0]))


def run_years(fields: Sequence[xr.DataArray], years: Any) -> tuple[int, int]:
    """The first and last year: as given, or else the span of the inputs."""
    timed = [field for field in fields if "year" in field.dims]
    if years is not None:
        return as_years(years)
    if not timed:
        raise GridrfError("The inputs are constant in time, so the run needs `years`, such as [2020, 2120].")
    return as_years(
        (np.floor(min(map(_begins, timed))), np.ceil(max(field["year_end"].values[-1] for field in timed)) - 1)
    )


@dataclass(frozen=True)
class Timetable:
    """A run from the start of ``first`` to the end of ``last``, after ``spinup`` years at the first flux."""

    first: int
    last: int
    spinup: float

    @classmethod
    def of(cls, fields: Sequence[xr.DataArray], years: Any, spinup: Any) -> Timetable:
        length = 0 if spinup is None or spinup == "none" else spinup
        if isinstance(length, bool) or not isinstance(length, int | float) or not length >= 0:
            raise GridrfError(f"`spinup` must be `none` or a number of years, not {spinup!r}.")
        limits.require_at_most(
            length, limits.YEARS, "years of `spinup`", "A few thousand reach any steady state there is."
        )
        return cls(*run_years(fields, years), float(length))

    def reported(self, at: Any, key: str = "at") -> np.ndarray:
        """The years asked for, by default all."""
        if at is None:
            return np.arange(self.first, self.last + 1)
        years = np.unique(at)
        if (
            years.dtype.kind not in "iuf"
            or not years.size
            or (years % 1).any()
            or years[0] < self.first
            or years[-1] > self.last
        ):
            raise GridrfError(f"`{key}` must be years of the run, from {self.first} to {self.last}, not {at!r}.")
        return years.astype(np.int64)

    def _flag_gaps(self, field: xr.DataArray, start: float) -> None:
        edges = edges_of(field)
        if edges is not None and (edges[0] > start or edges[-1] < self.last + 1):
            warn(
                f"{label_of(field)} has data for {span_text(np.array([_begins(field), edges[-1]]))} only, but the run "
                "goes from "
                f"{self.first} to {self.last}. Its flux is taken as zero in the other years."
            )

    def _own(self, field: xr.DataArray) -> list[Emission]:
        edges = edges_of(field)
        if edges is None:
            return [Emission.between(field, self.first - self.spinup, self.last + 1)]
        self._flag_gaps(field, np.inf if self.spinup else self.first)
        if _begins(field) < self.first:
            warn(
                f"{label_of(field)} begins before {self.first}, and its earlier years count towards the forcing. "
                "Cut them off with `period`."
            )
        emissions = [Emission.between(field, min(edges[0], self.first), self.last + 1)]
        if self.spinup and "first_year" not in field.attrs:
            first_year = on_steps(field, np.array([edges[0], min(edges[0] + 1, edges[-1])])).isel(year=0, drop=True)
            emissions.append(Emission.between(first_year, min(edges[0], self.first) - self.spinup, edges[0]))
        return emissions

    def baseline(self, fields: Fields) -> Emissions:
        return {gas: self._own(field) for gas, field in fields.items()}

    def changes(self, scenario: Scenario[xr.DataArray], baseline: Emissions) -> Emissions:
        """What a scenario emits beyond the baseline."""
        if not self.first <= scenario.start <= self.last:
            raise GridrfError(
                f"`from: {scenario.start}` lies outside the run ({self.first} to {self.last}). Change it or `years`."
            )
        if lacking := scenario.scales.keys() - baseline.keys():
            raise GridrfError(
                f"it scales {min(lacking)}, which is not among the inputs. Give it a value in place of `scale`."
            )
        changes = {
            gas: [part.times(scale - 1, scenario) for part in baseline[gas]] for gas, scale in scenario.scales.items()
        }
        for gas, field in scenario.inputs.items():
            self._flag_gaps(field, scenario.start)
            new = Emission.between(field, scenario.start, self.last + 1).times(1, scenario)
            changes[gas] = [*(part.times(-1, scenario) for part in baseline.get(gas, [])), new]
        return changes


def methane_carbon(
    fields: Fields, baseline: Emissions, scenario: Scenario | None = None, changes: Emissions | None = None
) -> list[Emission]:
    """The CO2 to add wherever the CO2 flux in force is an exchange: in the baseline, or beyond it in a scenario."""
    before = float(is_exchange(fields.get("co2"), fields.get("ch4")))
    if scenario is None or changes is None:
        return [part.times(CO2_PER_CH4) for part in baseline["ch4"]] if before else []
    ch4 = scenario.inputs.get("ch4", fields.get("ch4"))
    after = float(is_exchange(scenario.inputs.get("co2", fields.get("co2")), ch4))
    if "ch4" not in fields and "co2" in fields:
        before = float(fields["co2"].attrs.get("basis") == "exchange")
    shift = CO2_PER_CH4 * (after - before)
    kept = [part.times(shift, scenario) for part in baseline.get("ch4", [])] if shift else []
    return kept + (
        [part.times(shift, scenario, CO2_PER_CH4 * before) for part in changes.get("ch4", [])]
        if before or after
        else []
    )
