"""The checks and the regridding that every method's inputs go through."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.fields.entry import FieldLike, as_field
from gridrf.fields.lineage import is_amount, label_of
from gridrf.grid.box import enclosing
from gridrf.grid.locate import Grid, grid_of
from gridrf.grid.regrid import common_grid, onto, shared_domain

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
    sizes = {dim: size for field in fields for dim, size in field.sizes.items() if str(dim).endswith("_member")}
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
    for field in fields:
        if grid_of(field) is None and not is_amount(field) and "site" not in field.dims:
            flag_everywhere(field)


def flag_everywhere(field: xr.DataArray) -> None:
    if "confined" not in field.attrs:
        warn(
            f"{label_of(field)} is no map, so it counts for every m2 of the domain, sea included. "
            "Give it a `fraction` to confine it."
        )


def map_grid(fields: Sequence[xr.DataArray], grid: GridLike, named: Mapping[str, xr.DataArray]) -> Grid | None:
    """The latitude-longitude grid for maps of these fields."""
    if isinstance(grid, str):
        maps = {name: field for name, field in named.items() if grid_of(field) is not None}
        if grid not in maps:
            raise GridrfError(
                f"`grid` must be a spacing in degrees or the name of an input that is a map. {choices(grid, maps)}"
            )
        grid = maps[grid]
    return common_grid(fields, grid_of(grid) if isinstance(grid, xr.DataArray) else grid)


def on_map_grid(
    fields: Sequence[xr.DataArray], grid: GridLike, named: Mapping[str, xr.DataArray]
) -> list[xr.DataArray]:
    """Inputs that a method is linear in, checked and on one grid."""
    require_one_form(fields)
    flag_extents(fields)
    target = map_grid(fields, grid, named)
    return list(fields) if target is None else onto(fields, target)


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
