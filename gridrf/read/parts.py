"""The third step of reading, for one file: what its variable's axes and units stand for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, warn
from gridrf.field.calendars import Calendar
from gridrf.field.cells import SPATIAL_DIMS, grid_of, is_map
from gridrf.field.kinds import Kind
from gridrf.field.meaning import meaning_of
from gridrf.read.dimensions import as_members, flag_zonal_density, without_other_dims
from gridrf.read.files import Raw
from gridrf.read.placing import placed
from gridrf.read.reading import Reading
from gridrf.read.time_axis import TimeAxis, find_time, is_time, read_time_axis
from gridrf.read.units import Conversion, conversion


@dataclass(frozen=True)
class Part:
    """One file's share of a field: placed, with time along `year`, and still undecoded."""

    raw: Raw
    label: str
    array: xr.DataArray
    time: TimeAxis | None
    units: Conversion


def _label(raw: Raw, kind: Kind) -> str:
    if raw.path is not None:
        return f"{raw.path.name} '{raw.array.name}'"
    return raw.label or meaning_of(raw.array).source or f"the {kind.name} input"


def _conversion(raw: Raw, kind: Kind, reading: Reading, label: str) -> Conversion:
    attrs = raw.array.attrs
    if reading.classes is not None:
        return conversion(reading.units or (None if kind.species else kind.units), kind)
    where = re.search(r"where (?!all_area_types)(\w+)\b(?! over all_area_types)", str(attrs.get("cell_methods")))
    units = conversion(reading.units or meaning_of(raw.array).units, kind, attrs)
    if where and kind.adds_up and units.per_area and not reading.has_fraction:
        raise GridrfError(
            f"its values are per m2 of {where[1]} (cell_methods: '{attrs['cell_methods']}'), not of the whole cell. "
            f"Give the share of {where[1]} as `fraction` to open_field or the recipe, or accept them with "
            "`fraction: 1`."
        )
    names = f"{attrs.get('standard_name')} {attrs.get('long_name')} {attrs.get('positive')}".replace("_", " ")
    downward = re.search(r"(?i)\b(down(ward)?|uptake|sink|NEP|NBP|net (biome|ecosystem) product\w+)\b", names)
    if downward and kind.name in ("co2", "ch4", "n2o") and reading.sign is None:
        warn(
            f"{label} is described as '{downward[0]}', but positive values are taken as emission. "
            "Set `sign: uptake` or `sign: emission`."
        )
    return units


def _timed(raw: Raw, several: bool) -> tuple[xr.DataArray, TimeAxis | None]:
    """The array with its time dimension called `year` and unlabelled, and when its steps hold."""
    array, name = raw.array, find_time(raw.array)
    if name is None and several:
        for key, coord in array.coords.items():
            if not coord.dims and is_time(coord.expand_dims("step")):
                return array.drop_vars([key]).expand_dims("year"), read_time_axis(coord, raw.dataset)
    if name is None:
        if "year" in array.dims:
            raise GridrfError("its dimension 'year' has no labels that are years. Give it a coordinate.")
        return array, None
    dim, time = array[name].dims[0], read_time_axis(array[name], raw.dataset)
    spare = [key for key, coord in array.coords.items() if dim in coord.dims or key == "year"]
    array = array.drop_vars(spare)
    time = replace(time, climatology=True) if meaning_of(array).climatology else time
    return array if dim == "year" else array.rename({dim: "year"}), time


def _flag_doubts(part: Part, kind: Kind, reading: Reading) -> None:
    label, units = part.label, part.units
    moments = [coord for coord in part.raw.array.coords.values() if not coord.dims and coord.name != "year"]
    if part.time is None and units.clock in ("day", "month") and any(is_time(c.expand_dims("step")) for c in moments):
        warn(f"{label} holds one moment's rate, which is taken for the whole year, whatever the season.")
    if reading.has_fraction and not units.per_area and is_map(part.array):
        warn(f"{label} holds amounts per cell, which already count the cover. Check that it needs `fraction`.")
    if units.per_area and kind.adds_up:
        flag_zonal_density(part.raw.array, part.array, label)


def _interpret(raw: Raw, kind: Kind, reading: Reading, several: bool) -> Part:
    label = _label(raw, kind)
    with about(label):
        if raw.array.dtype.kind not in "iufb" or not raw.array.size:
            raise GridrfError("it holds no numbers. Choose another `variable`.")
        array, time = _timed(raw, several)
        array = array.astype(np.uint8) if array.dtype.kind == "b" else array
        if reading.member_dim:
            array = as_members(array, reading.member_dim, f"{kind.name}_member")
        array = without_other_dims(placed(array, raw.dataset, reading.earth), raw.path is not None)
        part = Part(raw, label, array, time, _conversion(raw, kind, reading, label))
    _flag_doubts(part, kind, reading)
    return part


def _with_years_from_names(parts: Sequence[Part]) -> list[Part]:
    """Give files with no time axis the year that their names differ in."""
    found = [re.findall(r"(?<!\d)\d{4}(?!\d)", part.raw.path.stem if part.raw.path else "") for part in parts]
    differing = [years for years in zip(*found, strict=False) if len(set(years)) == len(parts)]
    if len(differing) != 1 or any(part.time is not None for part in parts):
        raise GridrfError(
            f"{parts[0].label}: `path` names several files, but not all have a time axis or a year in their name. "
            "To sum layers or tiles use `add`; for alternatives use `members`."
        )
    dated = []
    for part, year in zip(parts, map(float, differing[0]), strict=True):
        time = TimeAxis(np.array([year]), np.array([[year, year + 1]]), Calendar(), dated=False)
        dated.append(replace(part, array=part.array.expand_dims("year"), time=time))
    return dated


def _require_alike(part: Part, first: Part) -> None:
    ours, theirs = first.array, part.array
    others = [dim for dim in ours.dims if dim not in ("year", *SPATIAL_DIMS)]
    same_dims = set(theirs.dims) == set(ours.dims) and all(ours[d].variable.equals(theirs[d].variable) for d in others)
    same_units = (part.units.clock, part.units.per_area) == (first.units.clock, first.units.per_area)
    if not same_dims or not same_units or (is_map(ours) and not grid_of(ours).matches(grid_of(theirs))):
        raise GridrfError(
            f"{part.label} differs from the first file in its grid, dimensions or kind of units. "
            "Give `path` files of one product, and combine others with `add` or `members`."
        )


def interpret(raws: Sequence[Raw], kind: Kind, reading: Reading) -> list[Part]:
    """Each file's part. Either all have time steps, or there is one, which has none."""
    parts = [_interpret(raw, kind, reading, len(raws) > 1) for raw in raws]
    first = parts[0]
    if len(parts) > 1 and any(part.time is None for part in parts):
        parts = _with_years_from_names(parts)
    for part in parts[1:]:
        _require_alike(part, parts[0])
    one_step = len(parts) == 1 and first.time is not None and first.time.values.size == 1
    if one_step and first.time is not None and (first.time.climatology or not kind.is_flux):
        return [replace(first, array=first.array.isel(year=0), time=None)]
    return parts
