"""Flux histories made from a stock, a basal age and a shape."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, check_keys, lookup
from gridrf.field.meaning import attach, label_of, meaning_of, merge
from gridrf.field.product import on_finest
from gridrf.field.steps import as_years, is_timed, with_steps
from gridrf.lazy.blocks import aligned_data, as_dask, joint_layout, like_input, ordered, scaled
from gridrf.lazy.scan import through_time
from gridrf.lazy.tasks import tokenize
from gridrf.methods.ages import AgeCheck, as_co2_field, undated, watching_ages
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.history import SHAPES, since_onset, spread
from gridrf.read.arguments import FieldLike, as_field
from gridrf.read.time.decode_dates import PRESENT
from gridrf.sources.origin import known_ages

DEFAULT_YEARS = (PRESENT - 11_999, PRESENT)
_REACH = 200_000  # years before the run in which old peat may have grown

UNDATED = undated("the history, and so of the forcing")
HistorySpec = str | Mapping[str, Any]


@dataclass(frozen=True)
class History:
    """How a stock was built, up to the end of the year ``end``."""

    shape: tuple[float, float]
    first: int
    end: int
    step: int

    @classmethod
    def of(cls, spec: HistorySpec, years: Sequence[int] | None) -> History:
        given: dict[str, Any] = dict(spec) if isinstance(spec, Mapping) else {"shape": spec}
        check_keys(given, ("shape", "a", "b", "step", "end"), "`history`")
        name = given.get("shape", "constant")
        a, b = lookup(SHAPES, name, "`history` shape")
        first, last = as_years(DEFAULT_YEARS if years is None else years)
        numbers = [given.get(key, default) for key, default in (("a", a), ("b", b), ("step", 1), ("end", last))]
        if (
            not all(isinstance(value, int | float) and abs(value) <= limits.YEARS for value in numbers)
            or min(numbers[:3]) <= 0
        ):
            raise GridrfError("In `history`, `a`, `b` and `step` must be positive numbers, and `end` a year.")
        if name != "beta" and given.keys() & {"a", "b"}:
            raise GridrfError("`a` and `b` belong to `history: {shape: beta}`. Set that shape, or leave them out.")
        first, end = as_years((first, numbers[3]), "years` and `history.end")
        return cls((float(numbers[0]), float(numbers[1])), first, end, int(np.ceil(numbers[2])))

    @property
    def edges(self) -> np.ndarray:
        """Even steps through the run, and ever wider ones before it."""
        inside = np.union1d(np.arange(self.end + 1, self.first, -self.step), [self.first])
        return np.union1d(self.first - np.round(np.geomspace(1, _REACH, 130)), inside).astype(float)


def _through_time(
    kernel: Callable[..., np.ndarray], values: xr.DataArray, age: xr.DataArray, edges: np.ndarray, end: int
) -> xr.DataArray:
    """``kernel(values, age, before)`` for a block of steps at a time."""

    def kernel_for(steps: slice) -> Callable[..., np.ndarray]:
        return partial(kernel, before=end + 1 - edges[steps.start : steps.stop + 1])

    dims, coords = joint_layout([values, age])
    data = [as_dask(item) for item in aligned_data([values, age], dims)]
    cube = through_time(f"history-{tokenize(kernel, edges, end, *data)}", data, edges.size - 1, kernel_for)
    array = xr.DataArray(like_input(cube, values, age), dims=("year", *dims), coords=coords)
    return with_steps(array, edges).transpose(*ordered(array.dims))


def _spread(amount: np.ndarray, age: np.ndarray, before: np.ndarray, shape: tuple[float, float]) -> np.ndarray:
    return spread(amount, np.minimum(age, _REACH), before, shape)


def accumulation(stock: xr.DataArray, age: xr.DataArray, history: History, checks: Sequence[AgeCheck]) -> xr.DataArray:
    """The CO2 flux, step by step, that builds a stock. It and its age are on one grid."""
    uptake = watching_ages(scaled(stock, -CO2_PER_C), stock, age, checks)
    flux = _through_time(partial(_spread, shape=history.shape), uptake, age, history.edges, history.end)
    return as_co2_field(flux, stock, age, history.first)


def since_initiation(flux: xr.DataArray, age: xr.DataArray, history: History, last: int) -> xr.DataArray:
    """A constant flux from each cell's basal age on, and from the run's start where there is no age."""
    if is_timed(flux):
        return flux
    edges = np.union1d(history.edges, [last + 1])
    kernel = partial(since_onset, otherwise=history.end + 1.0 - history.first)
    own = replace(meaning_of(flux), first_year=history.first)
    return attach(_through_time(kernel, flux, age, edges, history.end), merge(own, meaning_of(age)))


def lacking_past(flux: xr.DataArray, history: History) -> AgeCheck:
    """The check for peat that is older than a dated flux, and so emitted that gas before its first year too."""
    start = float(flux["year_start"].values[0])
    message = (
        f"{label_of(flux)} begins in {start:.0f}, but <share> of the carbon is in older peat, so the forcing lacks "
        "the earlier emissions. Set `spinup` to some hundred years, or give that flux as a constant."
    )
    return AgeCheck(message, above=history.end + 1 - start, up_to=np.inf)


def flux_history(
    stock: FieldLike, age: FieldLike, *, history: HistorySpec = "constant", years: Sequence[int] | None = None
) -> xr.DataArray:
    """The CO2 flux through time that adds up to a stock.

    Parameters
    ----------
    stock : DataArray or str
        Carbon at the end of the last year, kg C m-2 or a total.
    age : DataArray or str
        Basal age in years, counted back from then.
    history : str or dict
        The shape of the rate: ``constant``, ``linear`` (rising from zero) or ``beta``. A mapping has
        ``shape``, the beta distribution's ``a`` and ``b``, ``step`` (years) and ``end`` (the stock's year).
    years : (int, int), optional
        The first and last year; by default the 12,000 years to 1950. Older peat grows before the first.

    Returns
    -------
    xarray.DataArray
        A field in kg CO2 m-2 yr-1 or Tg CO2 yr-1, for `totals` and `impulse_response`.
    """
    fields = on_finest(as_field(stock, "stock"), known_ages(as_field(age, "age")))
    return accumulation(fields[0], fields[1], History.of(history, years), [UNDATED])
