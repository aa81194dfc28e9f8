"""The forcing and warming that emissions add to a scenario of FaIR's."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import floor

import numpy as np
import scipy
import xarray as xr
from scipy import sparse

from gridrf.errors import GridrfError
from gridrf.field.meaning import InputFile, label_of
from gridrf.field.steps import is_timed
from gridrf.methods.atmosphere.cached_pulses import QUANTITIES, Pulses, cached_pulses, fair_version
from gridrf.methods.atmosphere.fair_files import SPECIES, FairFiles, open_files
from gridrf.methods.atmosphere.options import Atmosphere
from gridrf.methods.emissions.cases import Effect
from gridrf.methods.emissions.period import RunPeriod
from gridrf.physics.pulses import weights_on_steps
from gridrf.read.fetch.file_state import describe_file

MEMBER_DIM = "atmosphere_member"


def _first_emission(fluxes: Iterable[xr.DataArray], period: RunPeriod, files: FairFiles) -> int:
    """The first year in which anything is emitted. All of the run must lie within the scenario."""
    span = f"The scenario '{files.scenario}' of `atmosphere` goes from {files.first} to {files.last}"
    if period.first < files.first or period.last > files.last:
        raise GridrfError(f"{span}, and the run from {period.first} to {period.last}. Keep `years` within it.")
    first = period.first
    for flux in fluxes:
        start = min(flux["year_start"].values[0], period.first) if is_timed(flux) else period.first
        if start < files.first:
            raise GridrfError(f"{span}, but {label_of(flux)} begins in {floor(start)}. Cut it with `period`.")
        spun_up = floor(start - (period.spinup if period.spins_up(flux) else 0))
        if spun_up < files.first:
            raise GridrfError(
                f"{span}, but the spin-up begins in {spun_up}. Set `spinup: {floor(start) - files.first}`."
            )
        first = min(first, spun_up)
    return first


@dataclass(frozen=True)
class ChangingAtmosphere:
    """FaIR's response to emissions from ``first`` to ``last``. FaIR is run, or the cache read, at its first use."""

    files: FairFiles
    version: str  # FaIR's
    first: int
    last: int
    by_member: bool = False  # whether effects are those of each member, and not their mean

    @classmethod
    def opened(cls, keys: Atmosphere, fluxes: Iterable[xr.DataArray], period: RunPeriod) -> ChangingAtmosphere:
        version, files = fair_version(), open_files(keys)
        return cls(files, version, _first_emission(fluxes, period, files), period.last)

    def each_member(self) -> ChangingAtmosphere:
        return replace(self, by_member=len(self.files.members) > 1)

    @property
    def input_files(self) -> tuple[InputFile, ...]:
        return tuple(map(describe_file, self.files.paths.values()))

    def describe(self) -> dict[str, object]:
        """What stands for the parameters in a result's provenance."""
        files = self.files
        return {
            "name": f"FaIR {self.version}",
            "scenario": files.scenario,
            "members": len(files.members),
            "sha256": files.checksums,
        }

    @cached_property
    def _pulses(self) -> Pulses:
        return cached_pulses(self.files, self.first, self.last)

    def _weights(
        self, quantity: str, gas: str, years: np.ndarray, emitted: np.ndarray, amounts: sparse.csr_array
    ) -> np.ndarray:
        if emitted[0] < self.first:
            raise GridrfError(f"An error's `sd` begins in {emitted[0]}, before its input. Cut it with `period`.")
        pulses = self._pulses
        table = (pulses.members if self.by_member else pulses.mean)[
            QUANTITIES.index(quantity), list(SPECIES).index(gas)
        ]
        return weights_on_steps(table, pulses.first, years, emitted, amounts)

    def _integrated(
        self, since: int, gas: str, years: np.ndarray, emitted: np.ndarray, amounts: sparse.csr_array
    ) -> np.ndarray:
        forcing = self._weights("forcing", gas, np.arange(since - 1, years[-1] + 1), emitted, amounts)
        return scipy.integrate.cumulative_trapezoid(forcing, axis=-2)[..., years - since, :]

    def _effect(self, weights: partial[np.ndarray], years: np.ndarray) -> Effect:
        members = {MEMBER_DIM: list(map(str, self.files.members))} if self.by_member else {}
        return lambda gas, emission: emission.weighted_by(partial(weights, gas, years), years, members)

    def forcing(self, years: np.ndarray) -> Effect:
        return self._effect(partial(self._weights, "forcing"), years)

    def cumulative(self, years: np.ndarray, since: int) -> Effect:
        return self._effect(partial(self._integrated, since), years)

    def temperature(self, years: np.ndarray) -> Effect:
        return self._effect(partial(self._weights, "temperature"), years)
