"""Regional totals of fields and of maps of results."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import overload

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, lookup, warn
from gridrf.field.cells import domain_of, grid_of, is_map
from gridrf.field.datasets import gathered
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import AMOUNT_SCALE, KINDS, TOTAL_UNITS, Kind
from gridrf.field.meaning import Labelled, Meaning, attach, is_own, label_of, meaning_of, merge
from gridrf.field.plausibility import flag_total
from gridrf.field.reduce import reduce_regions
from gridrf.field.steps import is_timed
from gridrf.grid.box import Box
from gridrf.grid.mesh import Grid
from gridrf.grid.parcels import Parcels
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply, scaled
from gridrf.lazy.effects import watch
from gridrf.lazy.missing import ratio
from gridrf.read.arguments import adds_up, as_map
from gridrf.read.formats.choose_variable import candidates
from gridrf.regions.loading import RegionsLike, load_regions

_OF_CELLS = ("cell_measures", "cell_methods", "comment", "grid_mapping", "standard_name")


def _known_sum(total: np.ndarray, covered: np.ndarray, scale: float) -> np.ndarray:
    return np.where(covered > 0, total / scale, np.nan)


def _in_km2(area: np.ndarray) -> np.ndarray:
    return area / 1e6


def _share(covered: np.ndarray, area: np.ndarray) -> np.ndarray:
    return np.minimum(ratio(covered, area), 1.0)


def _coverage(field: xr.DataArray, sums: xr.Dataset, kind: Kind) -> xr.Variable:
    covered = sums["covered"].variable
    if is_timed(field):
        lengths = np.ones(field.sizes["year"])
        if "year_start" in field.coords:
            lengths = field["year_end"].values - field["year_start"].values
        covered = (covered * xr.Variable("year", lengths / lengths.sum())).sum("year")
    coverage = apply(_share, xr.DataArray(covered), xr.DataArray(sums["area"].variable)).variable
    coverage.attrs = {"units": "1", "long_name": f"share of the region with data on {kind.name}"}
    return coverage


def _reach(grid: Grid) -> Box | None:
    """The domain, or else the edge of the grid. Beyond parcels there is known to be nothing."""
    return grid.domain or (None if isinstance(grid, Parcels) else grid.extent)


def _as_amount(values: xr.DataArray, covered: xr.DataArray, field: xr.DataArray, regions: Regions) -> xr.DataArray:
    meaning = merge(meaning_of(field), Meaning(files=tuple(regions.files), caveats=regions.caveats))
    units, scale = TOTAL_UNITS[meaning.units]
    attrs = {key: value for key, value in field.attrs.items() if key not in _OF_CELLS}
    total = apply(_known_sum, values, covered, scale=scale).assign_attrs(attrs)
    reach = _reach(grid_of(field))
    return attach(total, replace(meaning, units=units, summed_over=reach.as_mark() if reach else "")).rename(field.name)


def _shares_in_domain(grid: Grid, regions: Regions) -> xr.Variable | None:
    """Each region's share in the domain, if that or the edge of the grid cuts any."""
    domain = _reach(grid)
    if domain is None or not regions.names:
        return None
    shares = regions.shares_inside(domain)
    attrs = {"units": "1", "long_name": "share of the region's area that lies in the domain"}
    return xr.Variable("region", np.r_[1, shares, np.nan], attrs) if ((shares > 0) & (shares < 1)).any() else None


def without_empty(regions: Regions, domain: Box | None, empty_regions: str | None) -> Regions:
    """The regions that get a row. Those outside a domain that has an outline are dropped unless asked for."""
    drop = lookup({"drop": True, "keep": False}, empty_regions, "`empty_regions`") if empty_regions else None
    if domain is None or not regions.names or not (domain.is_outline if drop is None else drop):
        return regions
    return regions.only(regions.shares_inside(domain) > 0)


def field_totals(field: xr.DataArray, regions: Regions, check: bool = True) -> xr.DataArray:
    """A density's amount in each region, with its `area`. An input is checked, and gets its coverage too."""
    meaning = meaning_of(field)
    if not meaning.is_density:
        raise GridrfError(f"{label_of(field)} is in '{meaning.units}', which does not add up over an area.")
    if not is_map(field):
        raise GridrfError(f"{label_of(field)} is not a map, so it has no totals. Multiply it by its area.")
    kind = KINDS[meaning.kind] if meaning.kind and check else None
    sums = reduce_regions(field, regions, peak=kind.least_peak if kind else 0)
    total = _as_amount(sums["sum"], sums["covered"], field, regions)
    coords = {"area": apply(_in_km2, sums["area"]).variable}
    coords["area"].attrs = {"units": "km2", "long_name": "area of the region inside the domain"}
    if (shares := _shares_in_domain(grid_of(field), regions)) is not None:
        coords["share_in_domain"] = shares
    if kind is not None:
        # Factors and models have no units to get wrong, and on little land they are rightly small.
        peaks = sums["peaks"] if kind.least_peak and not meaning.references else xr.DataArray(1.0)
        total = watch(total, partial(flag_total, kind, label_of(field)), total.isel(region=0), peaks)
        coords[f"coverage_{kind.name}"] = _coverage(field, sums, kind)
    return total.assign_coords(coords)


def product_totals(first: xr.DataArray, second: xr.DataArray, regions: Regions) -> xr.DataArray:
    """In each region, the sum over cells of one density's amount times the other's, in base units."""
    products = apply(partial(np.multiply, dtype=np.float64), first, second, dtype=np.float64)
    return reduce_regions(products, regions, squared=True)["sum"]


def ensemble_totals(ensemble: Ensemble, regions: Regions, check: bool = True) -> xr.DataArray:
    """An input's regional amounts, with no regridding. What is no map is passed through."""
    return ensemble.map(lambda field: field_totals(field, regions, check) if is_map(field) else field).merged()


def _is_end_of_range(array: xr.DataArray) -> bool:
    return is_own(array) and "quantile" in array.attrs


def _dataset_totals(maps: xr.Dataset, regions: Regions) -> xr.Dataset:
    names = candidates(maps)
    adding_up = [name for name in names if not is_own(maps) or adds_up(maps[name], maps)]
    adding_up = [name for name in adding_up if not _is_end_of_range(maps[name])]
    summed = {name: field_totals(as_map(maps[name], maps), regions) for name in adding_up}
    if not summed:
        raise GridrfError(f"None of the variables ({listing(maps.data_vars)}) is a map that adds up over an area.")
    for name in names:
        terms = str(maps[name].attrs.get("ratio_of", "")).split()
        if terms and all(term in summed for term in terms):
            above, below = (AMOUNT_SCALE[meaning_of(summed[term]).units] for term in terms)
            quotient = scaled(apply(ratio, *(summed[term] for term in terms)), above / below)
            summed[name] = quotient.assign_attrs({k: v for k, v in maps[name].attrs.items() if k not in _OF_CELLS})
    if left := [name for name in names if name not in summed]:
        warn(f"{listing(left)} cannot be added up. For regions, give the method the `totals` of its inputs.")
    table = gathered(summed).assign_attrs(maps.attrs)
    return attach(table, merge(meaning_of(maps), Meaning(files=tuple(regions.files), caveats=regions.caveats)))


def _regions_for(data: Labelled, regions: RegionsLike, empty_regions: str | None) -> Regions:
    domain = domain_of(data) or (grid_of(data).extent if empty_regions and is_map(data) else None)
    extent = grid_of(data).extent if is_map(data) else None
    reach = None if empty_regions == "keep" else domain or extent
    return without_empty(load_regions(regions, reach), domain, empty_regions)


@overload
def totals(
    data: xr.DataArray, regions: RegionsLike = None, *, kind: str | None = None, empty_regions: str | None = None
) -> xr.DataArray: ...
@overload
def totals(data: xr.Dataset, regions: RegionsLike = None, *, empty_regions: str | None = None) -> xr.Dataset: ...
def totals(
    data: Labelled, regions: RegionsLike = None, *, kind: str | None = None, empty_regions: str | None = None
) -> Labelled:
    """Add up maps over regions, lazily. A cell on a border counts by its share of area.

    Parameters
    ----------
    data : xarray.DataArray or xarray.Dataset
        A field, any DataArray with units, or a Dataset of maps from a method or from ``forcing.nc``.
    regions : optional
        ``"countries"``; a set of regionmask's, such as ``"srex"``; ``{"path": file, "name": column}``;
        ``{"path": file, "variable": labels}``; ``{"boxes": {name: {"lat": [...], "lon": [...]}}}``;
        a GeoDataFrame; a `regionmask.Regions`; or a DataArray of labels.
    kind : str, optional
        What a DataArray is, if its units leave that open.
    empty_regions : {"keep", "drop"}, optional
        Whether regions outside the domain get a row. By default they do, unless it is a country or a polygon.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        Like ``data``, along `region`: ``total``, the regions, and ``unassigned``. Forcing is in W m-2,
        stocks in Pg C and fluxes in Tg of the gas a year. `area` (km2) and ``coverage_<input>`` come along.
        A region with no data is NaN. If the domain cuts any region, `share_in_domain` says how much of each is in it.
    """
    if isinstance(data, xr.Dataset):
        return _dataset_totals(data, _regions_for(data, regions, empty_regions))
    if not isinstance(data, xr.DataArray):
        raise GridrfError(
            f"`totals` takes a DataArray or a Dataset, not a {type(data).__name__}. Use `gridrf.open_field`."
        )
    if _is_end_of_range(data):
        raise GridrfError(
            f"'{data.name}' holds each cell's own quantile, and those do not add up to a region's. "
            "Use `gridrf.uncertainty` with `regions`, or uncertainty.csv."
        )
    return field_totals(as_map(data, kind=kind), _regions_for(data, regions, empty_regions))
