"""Basal ages beside a stock. What depends on both is worked out cell by cell, before any sum."""

from __future__ import annotations

from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of
from gridrf.field.kinds import KINDS, TOTAL_UNITS
from gridrf.field.meaning import ancestry, is_amount, label_of, stamped
from gridrf.field.product import on_finest
from gridrf.lazy.blocks import apply, scaled, watch
from gridrf.methods.inputs import Fields
from gridrf.methods.results import per_unit
from gridrf.physics.acme import MEMORY_YEARS, mean_co2_flux
from gridrf.regions.polygons import Regions
from gridrf.regions.totals import field_totals

_MUCH = 0.1  # the share of young carbon from which ACME is in doubt


def stock_and_age(fields: Fields, method: str) -> tuple[xr.DataArray, xr.DataArray]:
    if "stock" not in fields or "age" not in fields or "co2" in fields:
        raise GridrfError(f"In `{method}`, `stock` and `age` together stand in for `co2`. Give both of them, or `co2`.")
    return fields["stock"], fields["age"]


def _young(stock: np.ndarray, age: np.ndarray) -> np.ndarray:
    return stock * ((age > 0) & (age < MEMORY_YEARS["co2"]))


def _undated(stock: np.ndarray, age: np.ndarray) -> np.ndarray:
    return stock * ~(age > 0)


def _largest_share(part: np.ndarray, whole: np.ndarray) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.max(np.nan_to_num(part / whole)))


def _flag_ages(label: str, shortcut: bool, whole: np.ndarray, young: np.ndarray, undated: np.ndarray) -> None:
    if shortcut and (share := _largest_share(young, whole)) > _MUCH:
        warn(
            f"{label} puts {share:.0%} of the carbon in peat younger than {MEMORY_YEARS['co2']} years, where ACME "
            "does not hold. Use `impulse_response` (method: impulse) for it."
        )
    if (share := _largest_share(undated, whole)) > 1e-6:
        lost = "rf_co2" if shortcut else "the history, and so of the forcing"
        warn(
            f"{label} gives no positive age for {100 * share:.3g}% of the carbon, which is left out of {lost}. "
            "Fill the gaps."
        )


def watching_ages(flux: xr.DataArray, stock: xr.DataArray, age: xr.DataArray, shortcut: bool) -> xr.DataArray:
    """Have the computing of ``flux`` warn about carbon with no age, and for ACME about young carbon."""
    attrs = {"units": stock.attrs["units"]}
    parts = [apply(kernel, stock, age).assign_attrs(attrs) for kernel in (_young, _undated)]
    parts.insert(0, apply(lambda values, _: values, stock, age).assign_attrs(attrs))
    if grid_of(parts[0]) is not None:
        parts = [field_totals(part, Regions()) for part in parts]
    return watch(flux, partial(_flag_ages, label_of(age), shortcut), *parts)


def as_co2_field(flux: xr.DataArray, stock: xr.DataArray, age: xr.DataArray, **attrs: object) -> xr.DataArray:
    """Label a CO2 flux that was made from a stock, and is still in the stock's unit of mass."""
    scale = per_unit(stock) / (TOTAL_UNITS[KINDS["co2"].units][1] if is_amount(stock) else 1)
    flux = scaled(flux, scale)
    flux = flux.drop_vars([name for name in flux.coords if str(name).startswith("coverage_")])
    source = f"the accumulation of {label_of(stock)}"
    return stamped(flux, KINDS["co2"], source, is_amount(stock), basis="balance", **ancestry([stock, age]), **attrs)


def accumulation_flux(stock: xr.DataArray, age: xr.DataArray) -> xr.DataArray:
    """The steady CO2 flux that builds a stock over its age, on the finer of their grids."""
    stock, age = on_finest([stock], [age])
    return as_co2_field(watching_ages(apply(mean_co2_flux, stock, age, dtype=np.float64), stock, age, True), stock, age)
