"""Bring fields together cell by cell, for whatever is not linear in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of, grids_of, is_map, shared_domain
from gridrf.field.kinds import AMOUNT_SCALE, TOTAL_UNITS
from gridrf.field.meaning import Meaning, attach, is_amount, label_of, meaning_of, merge
from gridrf.field.regrid import common_grid, mover
from gridrf.field.steps import on_common_steps
from gridrf.grid.box import enclosing
from gridrf.grid.choice import cell_size
from gridrf.grid.mesh import Grid
from gridrf.lazy.blocks import apply, scaled


def finest_grid(fields: Sequence[xr.DataArray]) -> Grid | None:
    """The finest of the fields' grids, carried on to hold them all; None if none is a map."""
    maps = [field for field in fields if is_map(field)]
    if not maps:
        return None
    for field in filter(is_amount, fields):
        raise GridrfError(
            f"{label_of(field)} is a total, and cannot be combined cell by cell with {label_of(maps[0])}. "
            "Give it as a map or per m2; `scale_to` makes a map add up to a total."
        )
    finest = min(grids_of(maps), key=lambda grid: (grid.is_zonal, cell_size(grid)))
    return common_grid(maps, finest, keep_mesh=True)


def on_finest(*fields: xr.DataArray) -> list[xr.DataArray]:
    """Fields on the finest of their grids. Densities keep their mass; states, such as ages, their mean."""
    target = finest_grid(fields)
    return list(fields if target is None else map(mover(fields, target), fields))


def flag_uncovered(field: xr.DataArray, layers: Sequence[xr.DataArray]) -> None:
    """Warn if the layers of a fraction do not reach everywhere that a field does."""
    if not is_map(field) or not all(map(is_map, layers)):
        return
    domain = shared_domain([field, *layers])
    own, covered = grid_of(field).extent, enclosing(grid.extent for grid in grids_of(layers))
    if not covered.spans(own.overlap(domain) or own):
        warn(f"{label_of(layers[0])} ({covered}) does not span {label_of(field)}, whose values beyond it are left out.")


def _times_area(field: xr.DataArray, area: xr.DataArray) -> xr.DataArray:
    if is_map(field) or is_amount(field):
        raise GridrfError("`fraction` can be an area only for a value per m2 that is no map. Give a share from 0 to 1.")
    units, scale = TOTAL_UNITS[meaning_of(field).units]
    amount = scaled(apply(np.multiply, field, area), AMOUNT_SCALE[meaning_of(area).units] / scale)
    return attach(amount, replace(meaning_of(field), units=units))


def _times_share(field: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    if "area_factor" in share.coords:  # the land is then the share of these areas, which must count only once
        field = field.drop_vars("area_factor", errors="ignore")
    return attach(apply(np.multiply, *on_finest(field, share)), meaning_of(field))


def times_fraction(field: xr.DataArray, fraction: xr.DataArray) -> xr.DataArray:
    """A density per m2 of some land cover, as one per m2 of cell. Steps in time are multiplied one by one."""
    steps = on_common_steps([field, fraction], lead=True)
    product = _times_area(*steps) if is_amount(fraction) else _times_share(*steps)
    note = Meaning(notes=(f"multiplied by {label_of(fraction)}",))
    meaning = merge(meaning_of(product), meaning_of(fraction), note)
    if "year" not in field.dims:
        meaning = replace(meaning, climatology=meaning_of(fraction).climatology)
    return attach(product, meaning)
