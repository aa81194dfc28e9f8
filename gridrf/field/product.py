"""Bring fields together cell by cell, for whatever is not linear in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import shapely
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import AREAS_IN_DOUBT, grid_of, grids_of, is_map, is_on_parcels, on_grid, shared_domain
from gridrf.field.kinds import AMOUNT_SCALE, TOTAL_UNITS
from gridrf.field.meaning import Meaning, attach, is_amount, label_of, meaning_of, merge
from gridrf.field.regrid import common_grid, mover, regrid
from gridrf.field.steps import on_common_steps
from gridrf.grid.box import Box, enclosing
from gridrf.grid.choice import as_latlon, cell_size, covering
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid
from gridrf.grid.overlaps import refined
from gridrf.grid.parcels import Parcels, overlaid
from gridrf.lazy.blocks import apply, scaled
from gridrf.lazy.effects import watch

_MOST_PIECES = 20_000  # past which a piece holds several cells, and takes their mean


def _pieces(grids: Sequence[Grid], domain: Box | None) -> Parcels:
    """Parcels, cut along each other and along the cells of the finest raster, so that its detail is kept."""
    parcels = overlaid([grid for grid in grids if isinstance(grid, Parcels)], domain)
    rasters = [grid for grid in grids if not isinstance(grid, Parcels)]
    if not rasters:
        return parcels
    finest = min(rasters, key=cell_size)
    lattice = covering(replace(parcels, domain=None).extent, as_latlon(finest))
    cells = shapely.area(parcels.polygons).sum() / cell_size(lattice)
    stride = max(int(np.ceil(np.sqrt(cells / _MOST_PIECES))), 1)
    return parcels.cut_along(*(np.union1d(edges[::stride], edges[-1:]) for edges in (lattice.lat, lattice.lon)))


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
    if any(map(is_on_parcels, maps)):
        return _pieces(grids_of(maps), shared_domain(maps))
    finest = min(grids_of(maps), key=lambda grid: (grid.is_zonal, cell_size(grid)))
    return common_grid(maps, finest, keep_mesh=True)


def on_finest(*fields: xr.DataArray) -> list[xr.DataArray]:
    """Fields on the finest of their grids. Densities keep their mass; states, such as ages, their mean."""
    target = finest_grid(fields)
    return list(fields if target is None else map(mover(fields, target), fields))


def _multiplied(fields: Sequence[xr.DataArray]) -> xr.DataArray:
    return reduce(partial(apply, np.multiply), fields)


def _product_of_rasters(rasters: Sequence[xr.DataArray]) -> xr.DataArray:
    """The product on the finest of the rasters' grids. Those that share a grid are multiplied there first."""
    groups: list[list[xr.DataArray]] = []
    for raster in sorted(rasters, key=lambda each: (grid_of(each).is_zonal, cell_size(grid_of(each)))):
        alike = next((group for group in groups if grid_of(group[0]).matches(grid_of(raster))), None)
        if alike is None:
            groups.append([raster])
        else:
            alike.append(raster)
    target, *coarser = grids_of(group[0] for group in groups)
    target = replace(target, domain=shared_domain(rasters))
    if len(coarser) > 1 and isinstance(target, LatLonGrid):  # else two means would meet in a cell that both cut
        for grid in coarser:
            target = refined(target, grid) if isinstance(grid, LatLonGrid) else target
    products = (on_grid(_multiplied(group), replace(grid_of(group[0]), earth=target.earth)) for group in groups)
    return _multiplied([regrid(product, target) for product in products])


def exact_product(fields: Sequence[xr.DataArray]) -> xr.DataArray:
    """The product of values, maps and polygons, formed before any is averaged. It is missing wherever one of them is.

    Only the first map's own cell areas count.
    """
    maps = [field for field in fields if is_map(field)]
    maps[1:] = [field.drop_vars("area_factor", errors="ignore") for field in maps[1:]]
    parts = [field for field in maps if is_on_parcels(field)]
    if rasters := [field for field in maps if not is_on_parcels(field)]:
        parts.append(_product_of_rasters(rasters))
    if len(parts) > 1:
        pieces = _pieces(grids_of(parts), shared_domain(parts))
        parts = [regrid(part, pieces) for part in parts]
    return _multiplied([*parts, *(field for field in fields if not is_map(field))])


def flag_uncovered(field: xr.DataArray, layers: Sequence[xr.DataArray]) -> None:
    """Warn if the layers of a fraction do not reach everywhere that a field does."""
    if not is_map(field) or not all(map(is_map, layers)):
        return
    if any(map(is_on_parcels, layers)):  # their cover is nothing beyond them, but they need values
        for layer in layers:
            if not is_on_parcels(field) and not grid_of(field).extent.spans(grid_of(layer).extent):
                warn(f"{label_of(field)} does not span {label_of(layer)}, whose polygons beyond it are left out.")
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


def _flag_land_twice(label: str, areas: str, partial_cells: float, low: float, high: float, fraction: float) -> None:
    """Warn if a file's areas look like land: they vary from cell to cell, or are all smaller by the fraction."""
    if partial_cells > 0.005 and (high - low > 0.05 or abs(high - fraction) < 0.01):
        warn(
            f"{label}: its cell areas '{areas}' look like the land in each cell, so with `fraction` the land may count "
            "twice. If the fraction is a share of the whole cell, set `cell_areas: exact`, and if it is a share of "
            "that land, `cell_areas: file`."
        )


def _watching_land_areas(field: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    """The field, which warns when it is computed if its file's cell areas leave out a part of many cells."""
    factor = field.coords.variables.get("area_factor")
    if factor is None or AREAS_IN_DOUBT not in factor.attrs:
        return field
    inner = factor[1:-1] if factor.shape[0] > 10 else factor  # models differ in the size of their rows at the poles
    check = partial(_flag_land_twice, label_of(field), factor.attrs[AREAS_IN_DOUBT])
    return watch(
        field, check, *map(xr.DataArray, [(inner < 0.9).mean(), inner.min(), inner.max(), share.variable.max()])
    )


def _times_share(field: xr.DataArray, share: xr.DataArray) -> xr.DataArray:
    if "area_factor" in share.coords:  # the land is then the share of these areas, which must count only once
        field = field.drop_vars("area_factor", errors="ignore")
    if is_map(share):
        field, share = _watching_land_areas(field, share), _watching_land_areas(share, share)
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
