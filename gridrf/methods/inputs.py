"""The checks that every method's inputs and options go through."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import xarray as xr
from scipy import sparse

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.field.cells import grid_of, grids_of, is_map, is_on_parcels
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import attach, is_amount, label_of, meaning_of, member_dims
from gridrf.field.regrid import common_grid, flag_unconfined, is_unplaced
from gridrf.grid.box import Box, enclosing
from gridrf.grid.choice import with_regular_axes
from gridrf.grid.earth import WGS84
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid
from gridrf.grid.parcels import Parcels, hectares_text, shared_areas
from gridrf.grid.polygons import SHAPELY_LOCK, TOTAL, UNASSIGNED, Regions
from gridrf.grid.rings import polygon_areas, polygons_of
from gridrf.lazy.weighted_sums import contract
from gridrf.read.arguments import FieldLike, as_field
from gridrf.read.place.georeference import georeferenced

Fields = dict[str, xr.DataArray]

#: The grid of the maps: a spacing in degrees, an input's name, or a field to copy it from.
GridLike = float | str | xr.DataArray | Grid | None
YearsLike = Sequence[int] | np.ndarray | int | None


_LOOSE_BORDER = 0.01  # of an outline's area: far islands, and borders that were drawn at another scale


def as_fields(**given: FieldLike | None) -> Fields:
    """The inputs that were given, by kind."""
    return {kind: as_field(value, kind) for kind, value in given.items() if value is not None}


def require_one_form(fields: Sequence[xr.DataArray]) -> None:
    """Refuse a mix of totals and values per m2, or of single and regional totals."""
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


def require_few_members(fields: Sequence[xr.DataArray]) -> None:
    sizes = {dim: field.sizes[dim] for field in fields for dim in member_dims(field)}
    limits.require_at_most(
        np.prod(list(sizes.values()), dtype=float), limits.MEMBERS, "combinations of members", "Use fewer."
    )


def require_any(inputs: Collection[str], names: Sequence[str], method: str) -> None:
    if not set(inputs) & set(names):
        raise GridrfError(f"`{method}` needs at least one of the inputs {listing(names)}.")


def _share_beyond(extent: Box, domain: Box) -> float:
    polygons = polygons_of(domain.geometry())
    return 1 - float(Regions(["domain"], polygons, np.zeros(polygons.size, int)).shares_inside(extent)[0])


def _summed_over(total: xr.DataArray) -> tuple[Box, str]:
    """The box around the domain of a map's totals, and its name if it has an outline."""
    sides, _, name = meaning_of(total).summed_over.partition("|")
    return Box.from_text(sides), name.rstrip("|")


def _lies_whole_in_domain(total: xr.DataArray) -> bool:
    """Whether only regions are left of a map's totals, and its domain cuts none of them."""
    if "region" not in total.coords or np.isin(total["region"], (TOTAL, UNASSIGNED)).any():
        return False
    return "share_in_domain" not in total.coords or bool((total["share_in_domain"] == 1).all())


def flag_unlike_domains(fields: Sequence[xr.DataArray]) -> None:
    """Warn about totals of maps that were added up over different land."""
    totals = [field for field in fields if is_amount(field) and meaning_of(field).summed_over]
    for first, other in combinations(totals, 2):
        (box, name), (other_box, other_name) = (_summed_over(each) for each in (first, other))
        is_same = box.spans(other_box) and other_box.spans(box) and name == other_name
        if not is_same and not (_lies_whole_in_domain(first) and _lies_whole_in_domain(other)):
            warn(
                f"{label_of(first)} was added up over {name or box}, and {label_of(other)} over "
                f"{other_name or other_box}, so their totals are not of the same land. Open both with one `domain`."
            )
            return


def flag_extents(fields: Sequence[xr.DataArray], domain: Box | None) -> None:
    """Warn about maps that do not fill the domain, or without one do not reach everywhere that the others do."""
    extents = [(label_of(field), grid_of(field).extent) for field in fields if is_map(field)]
    rasters = {label_of(field) for field in fields if not is_on_parcels(field)}
    for label, extent in dict.fromkeys(extents):
        whole = domain or enclosing(other for _, other in extents)
        if label not in rasters or extent.spans(whole):
            continue
        if not whole.is_outline:
            warn(
                f"{label} ({extent}) does not span the domain ({whole}). Beyond its grid it adds nothing, so "
                f"check its coverage."
            )
        elif (share := _share_beyond(extent, whole)) > _LOOSE_BORDER:
            warn(
                f"{label} does not span the domain: {share:.0%} of {whole} lies beyond its grid, and adds "
                f"nothing. Check its coverage."
            )


def flag_lost_parcels(before: Sequence[xr.DataArray], after: Sequence[xr.DataArray], what: str) -> None:
    """Warn if a scenario's input leaves out parcels of the input that it replaces."""
    if not all(map(is_on_parcels, (*before, *after))):
        return
    old, new = ([grid.polygons for grid in grids_of(each) if isinstance(grid, Parcels)] for each in (before, after))
    old_polygons, new_polygons = np.concatenate(old), np.concatenate(new)
    if all(any(np.array_equal(one, other) for other in new) for one in old):
        return
    with SHAPELY_LOCK:
        whole = polygon_areas(old_polygons, WGS84).sum()
        lost = whole - shared_areas(old_polygons, new_polygons, WGS84)[2].sum()
    if lost > 1e-3 * whole:
        warn(
            f"{what} replaces the whole input, but lacks {hectares_text(lost)} of its polygons, which then emit "
            f"nothing. "
            "If they stay as they are, list them beside the changed ones under `add`."
        )


def for_whole_cells(field: xr.DataArray) -> xr.DataArray:
    """A value per m2 that stands beside maps, after the one warning that is due for it."""
    if not is_unplaced(field):
        return field
    flag_unconfined(field)
    return attach(field, replace(meaning_of(field), confined=True))


def map_grid(fields: Sequence[xr.DataArray], grid: GridLike, named: Mapping[str, xr.DataArray]) -> Grid | None:
    """The latitude-longitude grid for maps of these fields."""
    if isinstance(grid, str):
        maps = {name: field for name, field in named.items() if is_map(field)}
        if grid not in maps:
            raise GridrfError(
                f"`grid` must be a spacing in degrees or the name of an input that is a map. {choices(grid, maps)}"
            )
        grid = maps[grid]
    if isinstance(grid, xr.DataArray):
        pattern = georeferenced(grid, xr.Dataset())
        grid = grid_of(pattern) if is_map(pattern) else "an array that is no map"
    if isinstance(grid, bool) or not isinstance(grid, int | float | Grid | None):
        raise GridrfError(f"`grid` must be a spacing in degrees, an input's name or a field, not {grid!r}.")
    chosen = common_grid(fields, grid)
    return with_regular_axes(chosen) if isinstance(chosen, LatLonGrid) and not isinstance(grid, Grid) else chosen


def as_horizons(horizons: Sequence[float] | float) -> np.ndarray:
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


def years_within(chosen: YearsLike, first: int, last: int, key: str) -> np.ndarray:
    """The years of a run that were asked for, by default all."""
    if chosen is None:
        return np.arange(first, last + 1)
    years = np.unique(chosen)
    whole = years.dtype.kind in "iuf" and years.size and not (years % 1).any()
    if not whole or years[0] < first or years[-1] > last:
        raise GridrfError(f"`{key}` must be years of the run, from {first} to {last}, not {chosen!r}.")
    return years.astype(np.int64)


def on_same_regions(fields: Sequence[xr.DataArray]) -> Callable[[xr.DataArray], xr.DataArray]:
    """What gives totals by region the rows of all. A region that an input lacks has no data in it."""
    rows = [tuple(field["region"].values.tolist()) for field in fields if "region" in field.dims]
    # Totals of maps know their areas. What is `unassigned` in one of them would differ from that in another.
    if len(set(rows)) < 2 or any("area" in field.coords for field in fields):
        return lambda field: field
    names = sorted(dict.fromkeys(name for own in rows for name in own), key=lambda name: name == UNASSIGNED)

    def spread(field: xr.DataArray) -> xr.DataArray:
        if "region" not in field.dims:
            return field
        held = {*field["region"].values.tolist(), UNASSIGNED}
        if lacking := [name for name in names if name not in held]:
            warn(f"{label_of(field)} has no row for {listing(lacking, 8)}, where it adds nothing. Check the names.")
        return field.reindex(region=names)

    return spread


def as_land_of(values: Ensemble, owner: Ensemble | None) -> Ensemble:
    """Values that hold for the same m2 as their owner, if that has no `fraction` to pass on."""
    if owner is None or any(meaning_of(field).confined for field in owner.fields):
        return values
    return values.map(lambda field: attach(field, replace(meaning_of(field), confined=True)))


def refuse_equivalents(inputs: Collection[object], method: str, allowed: Collection[str]) -> None:
    if "co2eq" in inputs and "co2eq" not in allowed:
        raise GridrfError(
            f"`{method}` cannot take CO2 equivalents: each gas stays in the air for its own time, and `co2eq` does not "
            "say how much there is of each. Give the gases themselves, or use `method: equivalents`."
        )


def summed_by_region(field: xr.DataArray, row_regions: Mapping[str, str | None]) -> xr.DataArray:
    """A table's rows added up to its regions, after their total. Anything else is left as it is."""
    if "region" not in field.dims or "area" in field.coords or field["region"].values[0] != TOTAL:
        return field
    regions = [row_regions.get(name, name) for name in field["region"].values[1:].tolist()]
    if not regions:
        return field
    held = set(regions)
    in_order = dict.fromkeys([TOTAL, *(name for name in (*row_regions.values(), *regions) if name and name in held)])
    places = {name: place for place, name in enumerate(in_order)}
    pairs = [(places[name], row) for row, region in enumerate(regions, 1) for name in (TOTAL, region) if name]
    matrix = sparse.csr_array((np.ones(len(pairs)), tuple(np.transpose(pairs))), shape=(len(places), len(regions) + 1))
    summed = contract(field, "region", matrix).assign_coords(region=list(places))
    return summed if len(places) > 1 else summed.isel(region=0, drop=True)
