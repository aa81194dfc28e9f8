"""Forcing relative to that of a year, or to its mean over some years."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.errors import GridrfError
from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.lazy.weighted_sums import contract
from gridrf.methods.emissions.cases import Cases, Effect
from gridrf.methods.emissions.period import RunPeriod
from gridrf.methods.impulse.background import Background
from gridrf.methods.presentation import Calendar
from gridrf.physics.gases import GASES

EffectIn = Callable[[np.ndarray], Effect]  # an effect at the end of each of some years


def reference_span(given: object, period: RunPeriod) -> tuple[int, int]:
    """The first and last year of `relative_to`."""
    years = np.array(given if isinstance(given, list | tuple | np.ndarray) else [given] * 2, dtype=object)
    is_whole = all(isinstance(year, int | np.integer) and not isinstance(year, bool) for year in years)
    if not is_whole or years.size != 2 or years[0] > years[1]:
        raise GridrfError(
            f"`relative_to` must be a year, or a first and a last year such as [1850, 1900], not {given!r}."
        )
    if years[0] < period.first or years[1] > period.last:
        raise GridrfError(
            f"`relative_to` must lie within the run, from {period.first} to {period.last}. Change it or `years`."
        )
    return int(years[0]), int(years[1])


def reference_text(span: tuple[int, int], calendar: Calendar) -> str:
    """As in "in 1750" and "on average from 1850 to 1900"."""
    first, last = span
    return calendar.when(first) if first == last else f"on average from {calendar.year(first)} to {calendar.year(last)}"


def named_as_relative(
    result: xr.Dataset, names: Iterable[str], span: tuple[int, int], calendar: Calendar
) -> xr.Dataset:
    """The result with the span in the long names of these variables, and so in the titles of their figures."""
    result, years = result.assign_attrs(relative_to=json.dumps(span)), calendar.span(xr.DataArray(list(span)))
    for name in names:
        what, colon, rest = result[name].attrs["long_name"].partition(":")
        result[name] = result[name].assign_attrs(long_name=f"{what} relative to {years}{colon}{rest}")
    return result


@dataclass(frozen=True)
class Relative:
    """The totals of `Cases`, less the baseline's over a span of years if there is one.

    All scenarios share that one level, so their differences from the baseline stay as they are.
    """

    cases: Cases
    span: tuple[int, int] | None

    def _level(self, effect: EffectIn, gases: Sequence[str]) -> xr.DataArray | None:
        if self.span is None:
            return None
        years = np.arange(self.span[0], self.span[1] + 1)
        parts = [effect(years)(gas, part) for gas in gases for part in self.cases.baseline.get(gas, [])]
        if not parts:
            return None
        each_year = sum_known(parts)
        mean = contract(each_year, "year", sparse.csr_array(np.full((1, years.size), 1 / years.size)))
        return mean.isel(year=0).astype(each_year.dtype)

    def total(self, effect: EffectIn, years: np.ndarray, gases: Sequence[str] = GASES) -> xr.DataArray:
        whole, level = self.cases.total(effect(years), gases), self._level(effect, gases)
        return whole if level is None else sum_known([whole, scaled(level, -1)])

    def cumulative(self, background: Background, years: np.ndarray, gases: Sequence[str] = GASES) -> xr.DataArray:
        """The integral of the relative forcing since the run's start."""
        first = self.cases.period.first
        whole = self.cases.total(background.cumulative(years, first), gases)
        level = self._level(background.forcing, gases)
        if level is None:
            return whole
        elapsed = xr.DataArray(years + 1.0 - first, {"year": years})
        return sum_known([whole, apply(np.multiply, level, -elapsed, dtype=whole.dtype)])
