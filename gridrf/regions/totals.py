"""Regional totals of fields and of maps of results."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, overload

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, listing, warn
from gridrf.field.cells import grid_of
from gridrf.field.datasets import gathered
from gridrf.field.kinds import KINDS, TOTAL_UNITS, get_kind
from gridrf.field.meaning import ancestry, label_of
from gridrf.field.plausibility import flag_total
from gridrf.field.steps import settle
from gridrf.lazy.blocks import apply, ratio, scaled, watch
from gridrf.read.dimensions import flag_zonal_density, placed
from gridrf.read.fields import read_field
from gridrf.read.files import Raw, candidates
from gridrf.read.units import conversion
from gridrf.regions.loading import load_regions
from gridrf.regions.polygons import Regions
from gridrf.regions.reduce import reduce_regions

_DROPPED = (
    "gridrf_version",
    "units_with_species",
    "cell_measures",
    "cell_methods",
    "comment",
    "grid_mapping",
    "standard_name",
)


def _known_sum(total: np.ndarray, covered: np.ndarray, scale: float) -> np.ndarray:
    return np.where(covered > 0, total / scale, np.nan)


def _share(covered: np.ndarray, area: np.ndarray) -> np.ndarray:
    return np.minimum(ratio(covered, area), 1.0)


def _units_of(array: xr.DataArray) -> Any:
    return array.attrs.get("units_with_species", array.attrs.get("units"))


def _guess_kind(array: xr.DataArray) -> str:
    """The one kind that an array's name or units allow."""
    if array.name in KINDS:
        return str(array.name)
    fitting = []
    for name in ("stock", "ch4", "co2", "n2o", "fraction"):
        with suppress(GridrfError):
            note = conversion(_units_of(array), KINDS[name], array.attrs).note
            fitting += [name] * (name == "stock" or not note.startswith(("no species", "it has no")))
    if len(fitting) != 1:
        raise GridrfError(
            f"The units '{_units_of(array)}' of '{array.name}' do not say what it is. Pass `kind` "
            "(stock, co2, ch4, n2o or fraction), or open it with `gridrf.open_field`."
        )
    return fitting[0]


def as_map(array: xr.DataArray, dataset: xr.Dataset | None = None, kind: str | None = None) -> xr.DataArray:
    """A result as it stands, or anything else through the door."""
    dataset = xr.Dataset() if dataset is None else dataset
    own = "gridrf_version" in {*dataset.attrs, *array.attrs} or "kind" in array.attrs or _units_of(array) == "W m-4"
    if own and kind is None and (_units_of(array) in TOTAL_UNITS or "kind" not in array.attrs):
        with about(f"'{array.name}'"):
            field = placed(array, dataset).assign_attrs(units=_units_of(array))
        flag_zonal_density(array, field, f"'{array.name}'")
        return field
    wanted = get_kind(kind or array.attrs.get("kind") or _guess_kind(array))
    return settle(read_field([Raw(array, dataset)], wanted), wanted)


def field_totals(field: xr.DataArray, regions: Regions, power: int = 1) -> xr.DataArray:
    """A density's amount in each region, with `area` and its coverage as coordinates.

    With ``power`` 2 it is the root of the summed squares of the cells' amounts.
    """
    if field.attrs.get("units") not in TOTAL_UNITS:
        raise GridrfError(f"{label_of(field)} is in '{field.attrs.get('units')}', which does not add up over an area.")
    if grid_of(field) is None:
        raise GridrfError(f"{label_of(field)} is not a map, so it has no totals. Multiply it by its area.")
    units, scale = TOTAL_UNITS[field.attrs["units"]]
    kind = KINDS.get(field.attrs.get("kind", ""))
    sums = reduce_regions(field, regions, power, kind.least_peak if kind and power == 1 else 0)
    total = apply(_known_sum, sums["sum"] if power == 1 else apply(np.sqrt, sums["sum"]), sums["covered"], scale=scale)
    coords = {"area": (sums["area"].variable / 1e6).to_base_variable()}
    coords["area"].attrs = {"units": "km2", "long_name": "area of the region inside the domain"}
    if kind is not None and power == 1:
        peaks = sums["peaks"] if kind.least_peak else xr.DataArray(1.0)
        total = watch(total, partial(flag_total, kind, label_of(field)), total.isel(region=0), peaks)
        covered = sums["covered"].variable
        if "year" in field.dims:
            lengths = (
                field["year_end"].values - field["year_start"].values
                if "year_start" in field.coords
                else np.ones(field.sizes["year"])
            )
            covered = (covered * xr.Variable("year", lengths / lengths.sum())).sum("year")
        coverage = apply(_share, xr.DataArray(covered), xr.DataArray(sums["area"].variable)).variable
        coverage.attrs = {"units": "1", "long_name": f"share of the region with data on {kind.name}"}
        coords[f"coverage_{kind.name}"] = coverage
    attrs = {key: value for key, value in field.attrs.items() if key not in _DROPPED}
    attrs.update(ancestry([field], files=regions.files), units=units)
    return total.assign_coords(coords).rename(field.name).assign_attrs(attrs)


def _dataset_totals(maps: xr.Dataset, regions: Regions) -> xr.Dataset:
    summed: dict[Any, xr.DataArray] = {}
    own = "gridrf_version" in maps.attrs
    for name in candidates(maps):
        if not own or _units_of(maps[name]) in TOTAL_UNITS:
            summed[name] = field_totals(as_map(maps[name], maps), regions)
    if not summed:
        raise GridrfError(f"None of the variables ({listing(maps.data_vars)}) is a map that adds up over an area.")
    for name in candidates(maps):
        variable = maps[name]
        terms = str(variable.attrs.get("ratio_of", "")).split()
        if terms and all(term in summed for term in terms):
            above, below = (TOTAL_UNITS[_units_of(maps[term])][1] for term in terms)
            summed[name] = scaled(apply(ratio, *(summed[term] for term in terms)), above / below).assign_attrs(
                variable.attrs
            )
    if left := [name for name in candidates(maps) if name not in summed]:
        warn(f"{listing(left)} cannot be added up. For regions, give the method the `totals` of its inputs.")
    return gathered(summed).assign_attrs({**maps.attrs, **ancestry([maps], files=regions.files)})


@overload
def totals(data: xr.DataArray, regions: Any = None, *, kind: str | None = None) -> xr.DataArray: ...
@overload
def totals(data: xr.Dataset, regions: Any = None) -> xr.Dataset: ...
def totals(data: Any, regions: Any = None, *, kind: str | None = None) -> Any:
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

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        Like ``data``, along `region`: ``total``, the regions, and ``unassigned``. Forcing is in W m-2,
        stocks in Pg C and fluxes in Tg of the gas a year. `area` (km2) and ``coverage_<input>`` come along.
        A region with no data is NaN.
    """
    if isinstance(data, xr.Dataset):
        return _dataset_totals(data, load_regions(regions))
    if not isinstance(data, xr.DataArray):
        raise GridrfError(
            f"`totals` takes a DataArray or a Dataset, not a {type(data).__name__}. Use `gridrf.open_field`."
        )
    return field_totals(as_map(data, kind=kind), load_regions(regions))
