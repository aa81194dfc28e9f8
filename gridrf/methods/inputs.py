"""The checks and the regridding that every method's inputs go through."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.field.cells import Grid, domain_of, grid_of, with_domain
from gridrf.field.kinds import TOTAL_UNITS
from gridrf.field.meaning import derived, is_amount, label_of, member_dims
from gridrf.field.regrid import common_grid, onto, shared_domain
from gridrf.grid.box import Box, enclosing
from gridrf.lazy.blocks import apply
from gridrf.lazy.chunks import block_shape
from gridrf.read.arguments import FieldLike, as_field
from gridrf.read.dimensions import placed

Fields = dict[str, xr.DataArray]

#: The grid of the maps: a spacing in degrees, an input's name, or a field to copy it from.
GridLike = float | str | xr.DataArray | Grid | None


def as_fields(**given: FieldLike | None) -> Fields:
    """The inputs that were given, by kind."""
    return {kind: as_field(value, kind) for kind, value in given.items() if value is not None}


def require_one_form(fields: Sequence[xr.DataArray]) -> None:
    """Refuse a mix of totals and values per m2, and too large an ensemble."""
    amounts, densities = ([field for field in fields if is_amount(field) == form] for form in (True, False))
    if amounts and densities:
        raise GridrfError(
            f"{label_of(amounts[0])} is a total, but {label_of(densities[0])} is per m2. Give all inputs one way: "
            "`gridrf.totals` adds up a map, and `scale_to` spreads a total over one."
        )
    if len({"region" in field.dims for field in amounts}) > 1:
        single = next(field for field in amounts if "region" not in field.dims)
        regional = next(field for field in amounts if "region" in field.dims)
        if regional.sizes["region"] > 1:
            raise GridrfError(
                f"{label_of(single)} is one total, which cannot be shared among regions. "
                "Give it as a map, or leave out `regions`."
            )
    sizes = {dim: field.sizes[dim] for field in fields for dim in member_dims(field)}
    limits.require_at_most(
        np.prod(list(sizes.values()), dtype=float), limits.MEMBERS, "combinations of members", "Use fewer."
    )


def flag_extents(fields: Sequence[xr.DataArray]) -> None:
    """Warn about inputs that do not reach everywhere that the others do."""
    extents = [(field, grid.extent) for field in fields if (grid := grid_of(field)) is not None]
    if not extents:
        return
    domain = shared_domain(fields) or enclosing(extent for _, extent in extents)
    for field, extent in extents:
        if not extent.spans(domain):
            warn(
                f"{label_of(field)} ({extent}) does not span the domain ({domain}). "
                "Beyond its grid it adds nothing, so check its coverage."
            )


def ones_on(grid: Grid, domain: Box | None, chunks: Any = None) -> xr.DataArray:
    ones = da.ones(grid.shape, chunks=chunks or block_shape(grid.shape), dtype=np.float32)
    return with_domain(xr.DataArray(ones, dims=grid.dims, coords=grid.coords()), domain)


def is_unplaced(field: xr.DataArray) -> bool:
    """Whether it holds values per m2, but no map."""
    return grid_of(field) is None and field.attrs["units"] in TOTAL_UNITS


def laid_out(field: xr.DataArray, ones: xr.DataArray) -> xr.DataArray:
    """A value per m2 in every cell of a grid. Anything else is left as it is."""
    if not is_unplaced(field):
        return field
    if "confined" not in field.attrs:
        warn(
            f"{label_of(field)} is no map, so it counts for every m2 of the domain, sea included. "
            "Give it a `fraction` to confine it."
        )
    return derived(apply(np.multiply, field, ones), field)


def map_grid(fields: Sequence[xr.DataArray], grid: GridLike, named: Mapping[str, xr.DataArray]) -> Grid | None:
    """The latitude-longitude grid for maps of these fields."""
    if isinstance(grid, str):
        maps = {name: field for name, field in named.items() if grid_of(field) is not None}
        if grid not in maps:
            raise GridrfError(
                f"`grid` must be a spacing in degrees or the name of an input that is a map. {choices(grid, maps)}"
            )
        grid = maps[grid]
    if isinstance(grid, xr.DataArray):
        grid = grid_of(placed(grid, xr.Dataset())) or "an array that is no map"
    if isinstance(grid, bool) or not isinstance(grid, int | float | Grid | None):
        raise GridrfError(f"`grid` must be a spacing in degrees, an input's name or a field, not {grid!r}.")
    return common_grid(fields, grid)


def on_map_grid(
    fields: Sequence[xr.DataArray], grid: GridLike, named: Mapping[str, xr.DataArray]
) -> list[xr.DataArray]:
    """Inputs that a method is linear in, checked and on one grid."""
    require_one_form(fields)
    flag_extents(fields)
    target = map_grid(fields, grid, named)
    if target is None:
        return list(fields)
    moved = onto(fields, target)
    if not any(map(is_unplaced, moved)):
        return moved
    like = next(field for field in moved if grid_of(field))
    ones = ones_on(target, domain_of(like), like.data.chunks[-2:])
    return [laid_out(field, ones) for field in moved]


def require_any(fields: Fields, names: Sequence[str], method: str) -> None:
    if not fields.keys() & set(names):
        raise GridrfError(f"`{method}` needs at least one of the inputs {listing(names)}.")


def as_horizons(horizons: Any) -> np.ndarray:
    """Rising, positive numbers of years."""
    try:
        years = np.unique(np.array(horizons, dtype=float))
    except (TypeError, ValueError):
        years = np.array([])
    if not years.size or not (years > 0).all() or not (years <= limits.YEARS).all():
        raise GridrfError(
            f"`horizons` must be positive numbers of years up to {limits.YEARS:,}, such as [20, 100], not {horizons!r}."
        )
    limits.require_at_most(years.size, limits.HORIZONS, "horizons", "Ask for fewer.")
    return years if (years % 1).any() else years.astype(np.int64)
