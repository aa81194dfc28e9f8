"""From a file, a `variable` and a `select` to the array that they name."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices, listing
from gridrf.read.fetch.archives import unpacked
from gridrf.read.formats.netcdf_tiles import joined_variables
from gridrf.read.formats.opening import format_of, open_dataset
from gridrf.read.formats.raster import ALL_BANDS, Raster, describe_rasters
from gridrf.read.formats.raster_tiles import joined_tiles
from gridrf.read.formats.table_columns import has_codes, with_column
from gridrf.read.options import ReadOptions
from gridrf.read.place.coordinate_roles import is_position
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.columns import column_as_raw
from gridrf.read.tables.opening import read_table
from gridrf.read.time.decode_dates import find_time, read_time_axis
from gridrf.read.time.seasons import picks_a_season

_LINKS = re.compile(r"bounds|climatology|grid_mapping|cell_measures|formula_terms|\w+_(connectivity|coordinates)")
_POSITIONS = re.compile(r"(?i)(nav_|x|c)?(lat|lon|long|latitude|longitude)|.*_(bnds|bounds|vertices)")


def candidates(dataset: xr.Dataset) -> list[str]:
    """The variables that could be data, and not bounds, positions or areas."""
    linked = {
        word
        for variable in dataset.variables.values()
        for key, names in {**variable.encoding, **variable.attrs}.items()
        if _LINKS.fullmatch(str(key))
        for word in str(names).split()
        if not word.endswith(":")
    }
    linked |= {str(name) for name in dataset.variables if str(name).rpartition("/")[2] in linked}
    found = {
        str(name): variable.ndim
        for name, variable in dataset.data_vars.items()
        if variable.ndim and variable.dtype.kind in "iufb" and name not in (*linked, ALL_BANDS)
        if not _POSITIONS.fullmatch(str(name).rpartition("/")[2])
        and not re.fullmatch(r"(?i)degrees?_?(n|e|north|east)", str(variable.attrs.get("units")))
    }
    return [name for name, ndim in found.items() if ndim >= min(max(found.values()), 2)]


def _dated_position(array: xr.DataArray, dataset: xr.Dataset, dim: str, label: str) -> np.ndarray:
    """Which steps lie in the day or month that a date names."""
    name = find_time(array)
    if name is None or array[name].dims != (dim,):
        return np.zeros(0, bool)
    time = read_time_axis(array[name], dataset)
    return np.array([time.calendar.describe(year).startswith(label) for year in time.values])


def _position(array: xr.DataArray, dataset: xr.Dataset, dim: str, label: object) -> int:
    labels = [coord.values for coord in array.coords.values() if coord.dims == (dim,)]
    for values in labels or [np.arange(array.sizes[dim])]:
        if values.dtype.kind in "iuf":
            hits = (
                np.isclose(values, label, rtol=1e-6, atol=0)
                if isinstance(label, int | float)
                else values.astype(str) == label
            )
            hits = values == label if np.sum(hits) > 1 else hits
        else:
            texts = [v.decode() if isinstance(v, bytes) else str(v) for v in values]
            hits = np.array([text.strip() == str(label) for text in texts])
        if np.sum(hits) == 1:
            return int(np.argmax(hits))
    if (
        re.fullmatch(r"\d{4}-\d\d(-\d\d)?", str(label))
        and (hits := _dated_position(array, dataset, dim, str(label))).sum() == 1
    ):
        return int(np.argmax(hits))
    valid = labels[-1] if labels else range(array.sizes[dim])
    raise GridrfError(f"`select`: '{dim}' has no single label '{label}'. {choices(label, valid)}")


def _within_group(dataset: xr.Dataset, name: str) -> xr.Dataset:
    """What a variable in a NetCDF group sees, under short names: its group, the groups above, and any positions."""
    group, dims = name.rpartition("/")[0], set(dataset[name].dims)

    def nearness(other: str) -> int:
        home = other.rpartition("/")[0]
        return len(home) if f"{group}/".startswith(f"{home}/".lstrip("/")) else -1

    def short(text: Hashable) -> str:
        return str(text).rpartition("/")[2]

    variables = {}
    for other in sorted(map(str, dataset.variables), key=nearness):
        variable = dataset.variables[other]
        clashes = any(dim not in dims and short(dim) in map(short, dims) for dim in variable.dims)
        if not clashes and (nearness(other) >= 0 or (is_position(short(other)) and set(variable.dims) <= dims)):
            own_dims = [short(dim) if dim in dims else dim for dim in variable.dims]
            variables[short(other)] = xr.Variable(own_dims, variable.data, variable.attrs)
    named = map(short, str(dataset[name].attrs.get("coordinates", "")).split())
    return xr.Dataset(variables, attrs=dataset.attrs).set_coords([other for other in named if other in variables])


def _variable_name(dataset: xr.Dataset, variable: str | None, label: str) -> str:
    names = candidates(dataset)
    if variable is None:
        if len(names) != 1:
            raise GridrfError(f"{label} has the variables {listing(names) or '(none)'}. Choose one with `variable`.")
        return names[0]
    in_groups = [name for name in names if name.endswith(f"/{variable}")]
    name = variable.lstrip("/") if variable.lstrip("/") in dataset.variables or len(in_groups) != 1 else in_groups[0]
    if name not in dataset.variables:
        raise GridrfError(f"{label} has no variable '{name}'. Mend `variable`. {choices(name, names)}")
    return name


def pick(dataset: xr.Dataset, variable: str | None, select: Mapping[str, object], label: str) -> RawVariable:
    """One variable of a dataset, at the labels in ``select``."""
    name = _variable_name(dataset, variable, label)
    if "/" in name and any("/" in str(dim) for dim in dataset[name].dims):
        dataset, name = _within_group(dataset, name), name.rpartition("/")[2]
    words = [key for key, v in dataset.data_vars.items() if v.ndim == 1 and v.dtype.kind in "USO"]
    dataset, one_season = dataset.set_coords(words) if words else dataset, False
    for dim, wanted in select.items():
        array = dataset[name]
        if dim not in array.dims:
            raise GridrfError(f"{label}: '{name}' has no dimension '{dim}' to `select`. {choices(dim, array.dims)}")
        position = _position(array, dataset, dim, wanted)
        one_season = one_season or picks_a_season(array, dataset, dim, position)
        dataset = dataset.isel({dim: position}, drop=True)
    return RawVariable(dataset[name], dataset, one_season=one_season)


def _from_bands(
    dataset: xr.Dataset, variable: str | None, select: Mapping[str, object], options: ReadOptions, label: str
) -> RawVariable:
    """One band by its name, or all of them: as steps in time, as members, or as layers."""
    if ALL_BANDS not in dataset:
        raw = pick(dataset, variable, select, label)
        dates = {key: coord[0] for key, coord in dataset.coords.variables.items() if key == "time" and coord.size == 1}
        return replace(raw, array=raw.array.assign_coords(dates))
    if variable not in (None, ALL_BANDS):
        return replace(
            pick(dataset, variable, select, label), one_season=picks_a_season(dataset[ALL_BANDS], dataset, "band")
        )
    as_layers = "band" in (options.member_dim, *options.sum_over)
    if as_layers:
        dataset = dataset.drop_vars(
            [key for key, coord in dataset.coords.items() if coord.dims == ("band",) and key != "band"]
        )
    if not (as_layers or options.time or "band" in select or variable or find_time(dataset[ALL_BANDS])):
        raise GridrfError(
            f"{label} has the bands {listing(candidates(dataset), 8)}. Choose one with `variable`. If they are "
            f"steps in time, "
            "say when, as in `time: {start: 2001-01, step: month}`; if they are alternatives, set `member_dim: band`."
        )
    numbered = dataset.assign_coords(number=("band", np.arange(1, dataset.sizes["band"] + 1))) if select else dataset
    return pick(numbered, ALL_BANDS, select, label)


def _from_raster(
    raster: Raster, bands: da.Array, variable: str | None, select: Mapping[str, object], options: ReadOptions
) -> RawVariable:
    """The band that ``variable`` names, or the bands' values in that column of their attribute table."""
    path = raster.stored.path
    if variable is not None and variable not in (*raster.names, ALL_BANDS) and has_codes(raster):
        raster, bands = with_column(raster, bands, variable, options.missing or ())
        variable = None
    raw = _from_bands(raster.as_dataset(bands), variable, select, options, path.name)
    return replace(raw, path=path, form="raster")


def _from_rasters(
    paths: Sequence[Path], variable: str | None, select: Mapping[str, object], options: ReadOptions
) -> list[RawVariable]:
    """The variable from each raster, or from each map that they are plain tiles of."""
    rasters = describe_rasters(paths)
    mosaics = [
        replace(_from_raster(raster, bands, variable, select, options), tiles=tiles)
        for raster, bands, tiles in joined_tiles(rasters, options)
    ]
    in_part = _is_partly_needed(select, options)
    return mosaics or [_from_raster(each, each.bands(in_part), variable, select, options) for each in rasters]


def _is_partly_needed(select: Mapping[str, object], options: ReadOptions) -> bool:
    return bool(options.domain or options.period or select)


def open_raw(
    path: Path, variable: str | None, select: Mapping[str, object], options: ReadOptions, kind: str = ""
) -> RawVariable:
    """A variable of a gridded file, or a column of a table. Among columns, one that is named for ``kind`` serves."""
    form = format_of(path)
    if form == "zip":
        return open_raw(unpacked(path)[0], variable, select, options, kind)
    if form == "table":
        return replace(column_as_raw(read_table(path, options.table), variable, select, options, kind), path=path)
    if form == "raster":
        return _from_rasters([path], variable, select, options)[0]
    dataset = open_dataset(path, _is_partly_needed(select, options))
    return replace(pick(dataset, variable, select, path.name), path=path, form="file")


def open_raws(
    paths: Sequence[Path], variable: str | None, select: Mapping[str, object], options: ReadOptions, kind: str = ""
) -> list[RawVariable]:
    """The variable from several files, which are steps in time, tiles, or both."""
    forms = set(map(format_of, paths))
    if forms == {"raster"}:
        return _from_rasters(paths, variable, select, options)
    raws = [open_raw(path, variable, select, options, kind) for path in paths]
    return joined_variables(raws, options) if forms == {"netcdf"} and len(raws) > 1 else raws
