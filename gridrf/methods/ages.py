"""Basal ages beside a stock. What depends on both is worked out cell by cell, before any sum."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Ensemble, added_on_finest
from gridrf.field.kinds import AMOUNT_SCALE, KINDS
from gridrf.field.meaning import Meaning, attach, is_amount, label_of, meaning_of, merge
from gridrf.field.product import on_finest
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply, scaled
from gridrf.lazy.effects import watch
from gridrf.lazy.missing import ratio
from gridrf.methods.results import per_unit
from gridrf.regions.totals import field_totals
from gridrf.sources.origin import known_ages

_MUCH = 0.1  # of the carbon


def stock_and_age(inputs: Mapping[str, Ensemble], method: str) -> tuple[Ensemble, Ensemble]:
    if "stock" not in inputs or "age" not in inputs or "co2" in inputs:
        raise GridrfError(f"In `{method}`, `stock` and `age` together stand in for `co2`. Give both of them, or `co2`.")
    return inputs["stock"], inputs["age"]


def with_ages(values: Ensemble, ages: Ensemble, join: Callable[[xr.DataArray, xr.DataArray], xr.DataArray]) -> Ensemble:
    """``join(layer, age)`` for each member of both, on the finer of their two grids."""
    return values.combine(ages, lambda layer, age: [join(*on_finest(layer, known_ages(added_on_finest(age))))])


@dataclass(frozen=True)
class AgeCheck:
    """A warning for when too much of the carbon is in peat of certain ages."""

    message: str  # in which <age> stands for the input and <share> for the share of the carbon
    above: float
    up_to: float
    allowed: float = _MUCH

    def carbon(self, stock: np.ndarray, age: np.ndarray) -> np.ndarray:
        known = np.where(age > 0, age, 0)
        return stock * ((known > self.above) & (known <= self.up_to))

    def flag(self, label: str, part: np.ndarray, whole: np.ndarray) -> None:
        share = float(np.max(np.nan_to_num(ratio(part, whole))))
        if share > self.allowed:
            warn(self.message.replace("<share>", f"{100 * share:.3g}%").replace("<age>", label))


def undated(lost: str) -> AgeCheck:
    message = f"<age> gives no positive age for <share> of the carbon, which is left out of {lost}. Fill the gaps."
    return AgeCheck(message, above=-1, up_to=0, allowed=1e-6)


def _in_all(kernel: Callable[..., np.ndarray], stock: xr.DataArray, age: xr.DataArray) -> xr.DataArray:
    carbon = attach(apply(kernel, stock, age), Meaning(meaning_of(stock).units))
    return field_totals(carbon, Regions()) if is_map(carbon) else carbon


def _all_carbon(stock: np.ndarray, age: np.ndarray) -> np.ndarray:
    return stock


def watching_ages(
    flux: xr.DataArray, stock: xr.DataArray, age: xr.DataArray, checks: Sequence[AgeCheck]
) -> xr.DataArray:
    """The flux, with the checks set to run when it is computed."""
    for check in checks:
        part, whole = _in_all(check.carbon, stock, age), _in_all(_all_carbon, stock, age)
        flux = watch(flux, partial(check.flag, label_of(age)), part, whole)
    return flux


def as_co2_field(
    flux: xr.DataArray, stock: xr.DataArray, age: xr.DataArray, first_year: int | None = None
) -> xr.DataArray:
    """The field for a CO2 flux that was made from a stock, and is still in the stock's unit of mass."""
    units = KINDS["co2"].total_units if is_amount(stock) else KINDS["co2"].units
    flux = scaled(flux, per_unit(stock) / AMOUNT_SCALE.get(units, 1.0))
    flux = flux.drop_vars([name for name in flux.coords if str(name).startswith("coverage_")])
    source, confined = f"the accumulation of {label_of(stock)}", meaning_of(stock).confined
    own = Meaning(units, "co2", source, basis="balance", confined=confined, first_year=first_year)
    return attach(flux.drop_attrs(deep=False), merge(own, meaning_of(stock), meaning_of(age)))
