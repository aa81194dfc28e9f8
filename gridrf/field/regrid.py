"""Conservative regridding onto latitude-longitude grids, and fields brought onto one grid."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import xarray as xr

from gridrf.errors import warn
from gridrf.field.cells import blank_outside, grid_of, grids_of, is_map, on_grid, shared_domain
from gridrf.field.meaning import derived, label_of, meaning_of
from gridrf.field.onto_mesh import along_shared_axes, from_latlon
from gridrf.field.reduce import reduce_regions
from gridrf.grid.choice import as_latlon, choose_grid, covering
from gridrf.grid.latlon import LatLonGrid, same_edges
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.overlaps import MeshWeights, column_weights, mesh_weights, onto_band, refined, row_weights
from gridrf.grid.parcels import Parcels, overlaid
from gridrf.grid.polygons import Regions
from gridrf.grid.rings import polygon_areas
from gridrf.grid.shares import areas_inside
from gridrf.lazy.blocks import apply, as_dask, chunks_along, ordered, with_coords
from gridrf.lazy.chunks import default_chunks
from gridrf.lazy.missing import one_where_known, ratio
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.lazy.tiles import ones, per_tile, tiles_to_bands
from gridrf.lazy.weighted_sums import contract

Name = TypeVar("Name", bound=Hashable)


def _from_latlon(field: xr.DataArray, source: LatLonGrid, target: LatLonGrid) -> xr.DataArray:
    if source.earth != target.earth or not same_edges(source.lat, target.lat):
        field = contract(field, "lat", row_weights(source, target))
    if not same_edges(source.lon, target.lon):
        field = contract(field, "lon", column_weights(source, target))
    return field


def _from_mesh(field: xr.DataArray, source: Mesh, target: LatLonGrid) -> xr.DataArray:
    def weights_for(rows: slice, columns: slice) -> Callable[[], MeshWeights]:
        return partial(mesh_weights, source.part(rows, columns), target)

    def kernel_for(rows: slice) -> Callable[..., np.ndarray | None]:
        band = target.part(rows, slice(0, target.shape[1]))
        return partial(onto_band, band=band, first_cell=rows.start * target.shape[1])

    data = as_dask(field.data)
    tiles = data.chunks[-2:]
    weights = per_tile(f"overlaps-{tokenize(source, tiles, target)}", tiles, weights_for, object)
    values = tiles_to_bands(f"regrid-{tokenize(data, weights)}", kernel_for, target.shape, data, weights)
    coords = {key: coord for key, coord in field.coords.variables.items() if not set(coord.dims) & set(source.dims)}
    return xr.DataArray(values, dims=(*field.dims[:-2], "lat", "lon"), coords=coords, attrs=field.attrs)


def on_geometric_area(field: xr.DataArray) -> xr.DataArray:
    """The density that gives the same mass on exact cell areas as ``field`` does on its file's own."""
    if "area_factor" not in field.coords:
        return field
    bare = field.drop_vars("area_factor")
    return apply(np.multiply, bare, xr.DataArray(field["area_factor"].variable)).assign_attrs(field.attrs)


def _onto_parcels(field: xr.DataArray, target: Parcels) -> xr.DataArray:
    """The mean over each parcel's whole area, whatever the domain."""
    count = len(target.polygons)
    parcels = Regions(list(map(str, range(count))), target.polygons, np.arange(count))
    bare = on_grid(field, replace(grid_of(field), domain=None))
    sums = reduce_regions(bare, parcels).isel(region=slice(1, count + 1)).drop_vars("region")
    areas = xr.DataArray(polygon_areas(target.polygons, grid_of(field).earth), dims="region")
    mean = apply(_mean_where_covered, sums["sum"], sums["covered"], areas).rename(region="parcel").expand_dims("y")
    return mean.transpose(*ordered(mean.dims)).assign_attrs(field.attrs)


def _mean_where_covered(total: np.ndarray, covered: np.ndarray, area: np.ndarray) -> np.ndarray:
    return np.where(covered > 1e-9 * area, total / area, np.nan)


def _share_in_outline(field: xr.DataArray, grid: Grid) -> xr.DataArray:
    """The share of each cell's area in the domain's box that lies inside its outline."""
    chunks = chunks_along(field, grid.dims)
    return apply(ratio, areas_inside(grid, chunks), grid.cell_area(chunks))


def _onto_latlon(field: xr.DataArray, source: Grid, target: LatLonGrid) -> xr.DataArray:
    outlined, attrs = target.domain is not None and target.domain.is_outline, field.attrs
    source = replace(source, domain=target.domain)
    if isinstance(source, Mesh):
        moved = _from_mesh(field, source, target)
    elif outlined:  # by way of the pieces that both grids cut each other into, which is exact
        pieces = refined(target, source)
        field = _from_latlon(field, source, pieces)
        moved = _from_latlon(apply(np.multiply, field, _share_in_outline(field, pieces)), pieces, target)
    else:
        moved = _from_latlon(field, source, target)
    return (apply(ratio, moved, _share_in_outline(moved, target)) if outlined else moved).assign_attrs(attrs)


def _onto_mesh(field: xr.DataArray, source: Grid, target: Mesh) -> xr.DataArray:
    if isinstance(source, LatLonGrid):
        return from_latlon(field, source, target)
    if source.has_crs_of(target):
        return along_shared_axes(field, source, target)
    between = covering(target.extent, replace(as_latlon(target), earth=source.earth), target.domain)
    return from_latlon(_onto_latlon(field, source, between), between, target)


def regrid(field: xr.DataArray, target: Grid) -> xr.DataArray:
    """A density on another grid, with its mass in that grid's domain kept. Missing cells add nothing."""
    source = grid_of(field)
    if source.matches(target):
        return on_grid(field, target) if source.domain == target.domain else blank_outside(on_grid(field, target))
    if isinstance(target, Parcels):
        moved = _onto_parcels(on_geometric_area(field), target)
    elif isinstance(target, Mesh):
        moved = _onto_mesh(on_geometric_area(field), source, target)
    else:
        moved = _onto_latlon(on_geometric_area(field), source, target)
    return on_grid(moved, target).rename(field.name)


def regrid_mean(field: xr.DataArray, target: Grid) -> xr.DataArray:
    """A quantity that does not add up, such as a temperature, as its mean over the known part of each cell."""
    field = field.drop_vars("area_factor", errors="ignore")
    if target.matches(grid_of(field)):
        return regrid(field, target)
    known = regrid(apply(one_where_known, field), target)
    return apply(np.divide, regrid(field, target), known).assign_attrs(field.attrs)


def common_grid(
    fields: Sequence[xr.DataArray], like: float | Grid | None = None, keep_mesh: bool = False
) -> Grid | None:
    """The grid for maps of these fields, with their domain; None if none of them is a map."""
    grids = grids_of(fields)
    return choose_grid(grids, shared_domain(fields), like, keep_mesh) if grids else None


def _have_same_areas(maps: Sequence[xr.DataArray], target: Grid) -> bool:
    factors = {tokenize(field["area_factor"].data) if "area_factor" in field.coords else None for field in maps}
    return len(factors) == 1 and all(map(target.matches, grids_of(maps)))


def mover(fields: Sequence[xr.DataArray], target: Grid) -> Callable[[xr.DataArray], xr.DataArray]:
    """What puts any of these fields on a grid, so that all can be combined cell by cell.

    Densities keep their mass, and states their mean. What is no map is passed through.
    """
    densities = [field for field in fields if is_map(field) and meaning_of(field).is_density]
    keep_areas = _have_same_areas(densities, target)

    def move(field: xr.DataArray) -> xr.DataArray:
        if not is_map(field):
            return field
        if not meaning_of(field).is_density:
            return regrid_mean(field, target)
        if grid_of(field).is_zonal and not target.is_zonal:
            warn(f"{label_of(field)} has row totals only. On maps they are spread evenly along each row.")
        return regrid(field if keep_areas else on_geometric_area(field), target)

    return move


def is_unplaced(field: xr.DataArray) -> bool:
    """Whether it holds values per m2, but no map."""
    return not is_map(field) and meaning_of(field).is_density


def flag_unconfined(field: xr.DataArray) -> None:
    """Warn if a value per m2 is about to count for whole cells, and no `fraction` has said that it should."""
    meaning = meaning_of(field)
    if is_unplaced(field) and not meaning.confined and meaning.kind != "fraction":
        warn(
            f"{label_of(field)} is no map, so it counts for every m2 of the domain, sea included. "
            "Give it a `fraction` to confine it."
        )


def laid_out(field: xr.DataArray, grid: Grid, chunks: Chunks | None = None) -> xr.DataArray:
    """A value per m2 in every cell of a grid. Anything else is left as it is."""
    if not is_unplaced(field):
        return field
    if isinstance(grid, Parcels):
        field = derived(field, field, notes=[] if meaning_of(field).confined else ["it holds for the parcels"])
    else:
        flag_unconfined(field)
    cells = with_coords(xr.Variable(grid.dims, ones(chunks or default_chunks(grid.shape))), grid.coords())
    return derived(apply(np.multiply, field, cells), field)


def onto(fields: Mapping[Name, xr.DataArray], target: Grid) -> dict[Name, xr.DataArray]:
    """Fields on one grid, on which values per m2 that are no maps are laid out too."""
    move = mover(list(fields.values()), target)
    moved = {name: move(field) for name, field in fields.items()}
    chunks = next((chunks_along(field, target.dims) for field in moved.values() if is_map(field)), None)
    return {name: laid_out(field, target, chunks) for name, field in moved.items()}


def parcels_of(fields: Sequence[xr.DataArray]) -> Parcels | None:
    """The parcels that all maps among the fields lie on. A value per m2 beside them holds for those."""
    maps = [field for field in fields if is_map(field)]
    parcels = [grid for grid in grids_of(maps) if isinstance(grid, Parcels)]
    return overlaid(parcels, shared_domain(maps)) if maps and len(parcels) == len(maps) else None
