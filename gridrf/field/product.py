"""Bring fields together cell by cell, for whatever is not linear in them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of, with_domain
from gridrf.field.kinds import TOTAL_UNITS
from gridrf.field.meaning import derived, is_amount, label_of
from gridrf.field.regrid import cell_size, common_grid, onto, regrid_mean, shared_domain
from gridrf.field.steps import on_common_steps
from gridrf.grid.latlon import LatLonGrid
from gridrf.lazy.blocks import apply, scaled


def on_finest(densities: Sequence[xr.DataArray], states: Sequence[xr.DataArray] = ()) -> list[xr.DataArray]:
    """Fields on the finest of their grids. Densities keep their mass; states, such as ages, their mean."""
    fields = [*densities, *states]
    mapped = [(field, grid) for field in fields if (grid := grid_of(field)) is not None]
    if not mapped:
        return fields
    for field in fields:
        if is_amount(field):
            raise GridrfError(
                f"{label_of(field)} is a total, and cannot be combined cell by cell with {label_of(mapped[0][0])}. "
                "Give it as a map or per m2; `scale_to` makes a map add up to a total."
            )
    finest = min((grid for _, grid in mapped), key=lambda grid: (grid.is_zonal, cell_size(grid)))
    holds_all = isinstance(finest, LatLonGrid) and all(finest.extent.spans(grid.extent) for _, grid in mapped)
    target = finest if holds_all else common_grid(fields, finest, keep_mesh=True)
    assert target is not None
    domain = shared_domain(fields)
    means = [field if grid_of(field) is None else with_domain(regrid_mean(field, target), domain) for field in states]
    return [*onto(densities, target), *means]


def times_fraction(field: xr.DataArray, fraction: xr.DataArray) -> xr.DataArray:
    """A density per m2 of some land cover, as one per m2 of cell. Steps in time are multiplied one by one."""
    own, other = grid_of(field), grid_of(fraction)
    if is_amount(fraction):  # an area, which turns a density into a total
        if own is not None or is_amount(field):
            raise GridrfError(
                "`fraction` can be an area only for a value per m2 that is no map. Give a share from 0 to 1."
            )
    elif own is not None and other is not None and not other.extent.spans(own.extent):
        warn(
            f"{label_of(fraction)} ({other.extent}) does not span {label_of(field)}, whose values beyond it are left "
            "out."
        )
    steps = on_common_steps([field, fraction], lead=True)
    product = apply(np.multiply, *(steps if is_amount(fraction) else on_finest(steps)))
    product = derived(product, steps[0], fraction, notes=[f"multiplied by {label_of(fraction)}"])
    if "year" not in field.dims and fraction.attrs.get("climatology"):
        product.attrs["climatology"] = "yes"
    return in_total_units(product, 1e6) if is_amount(fraction) else product


def in_total_units(field: xr.DataArray, square_metres: float) -> xr.DataArray:
    """A density that is no map, as the amount on an area."""
    units, scale = TOTAL_UNITS[field.attrs["units"]]
    return scaled(field, square_metres / scale).assign_attrs(units=units).rename(field.name)
