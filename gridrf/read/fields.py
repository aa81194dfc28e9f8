"""The one way in: from stored variables to a field in canonical units, on its own time steps."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, listing, warn
from gridrf.field.calendars import MEAN_YEAR, Calendar
from gridrf.field.cells import cell_area, crop, grid_of
from gridrf.field.kinds import AMOUNT_SCALE, Kind
from gridrf.field.meaning import ancestry, stamped
from gridrf.field.plausibility import flag_implausible, flag_small_input
from gridrf.field.steps import span_text, with_steps
from gridrf.grid.box import Box
from gridrf.grid.earth import Earth
from gridrf.lazy.blocks import aligned_data, apply, ordered, take_along
from gridrf.read.decoding import Decoder
from gridrf.read.dimensions import as_members, flag_zonal_density, placed, without_other_dims
from gridrf.read.files import Raw, describe_file
from gridrf.read.time_axis import Stamps, find_time, is_time, read_stamps
from gridrf.read.time_steps import Steps, infer, join
from gridrf.read.units import Conversion, conversion

_CARRIED = ("basis", "climatology", "confined", "first_year", "relative_spread", "references")


@dataclass(frozen=True)
class Reading:
    """What the user says about a variable, beyond its own attributes."""

    units: str | None = None
    period: tuple[int, int] | None = None
    sign: str | None = None
    member_dim: str | None = None
    classes: tuple[tuple[float, float], ...] | None = None
    has_fraction: bool = False
    domain: Box | None = None
    earth: Earth | None = None
    chunks: Mapping[str, int] | None = None


@dataclass
class _Part:
    """One file's share of a field, still undecoded."""

    raw: Raw
    array: xr.DataArray
    stamps: Stamps | None
    units: Conversion


def _label(raw: Raw, kind: Kind) -> str:
    if raw.path is not None:
        return f"{raw.path.name} '{raw.array.name}'"
    own = raw.array.attrs.get("source") if "kind" in raw.array.attrs else None
    return raw.label or str(own or f"the {kind.name} input")


def _stated_units(attrs: Mapping[str, Any]) -> Any:
    own = attrs.get("units_with_species")
    return own or next((attrs[key] for key in ("units", "Units", "unit", "UNITS") if key in attrs), None)


def _is_field(raw: Raw, kind: Kind) -> bool:
    """Whether it has been through the door before."""
    canonical = (kind.units, kind.total_units) if kind.adds_up else (kind.units,)
    return raw.path is None and raw.array.attrs.get("kind") == kind.name and raw.array.attrs.get("units") in canonical


def _conversion(raw: Raw, kind: Kind, reading: Reading, label: str) -> Conversion:
    attrs = raw.array.attrs
    if reading.classes is not None:
        return conversion(reading.units or (None if kind.species else kind.units), kind)
    where = re.search(r"where (?!all_area_types)(\w+)\b(?! over all_area_types)", str(attrs.get("cell_methods")))
    units = conversion(reading.units or _stated_units(attrs), kind, attrs)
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


def _timed(raw: Raw, several: bool) -> tuple[xr.DataArray, Stamps | None]:
    """The array with its time dimension called `year` and unlabelled, and when its steps hold."""
    array, name = raw.array, find_time(raw.array)
    if name is None and several:
        for key, coord in array.coords.items():
            if not coord.dims and is_time(coord.expand_dims("step")):
                return array.drop_vars([key]).expand_dims("year"), read_stamps(coord, raw.dataset)
    if name is None:
        if "year" in array.dims:
            raise GridrfError("its dimension 'year' has no labels that are years. Give it a coordinate.")
        return array, None
    dim, stamps = array[name].dims[0], read_stamps(array[name], raw.dataset)
    spare = [key for key, coord in array.coords.items() if dim in coord.dims or key == "year"]
    array = array.drop_vars(spare)
    stamps = replace(stamps, climatology=True) if array.attrs.get("climatology") == "yes" else stamps
    return array if dim == "year" else array.rename({dim: "year"}), stamps


def _part(raw: Raw, kind: Kind, reading: Reading, several: bool) -> _Part:
    label = _label(raw, kind)
    with about(label):
        if raw.array.dtype.kind not in "iufb" or not raw.array.size:
            raise GridrfError("it holds no numbers. Choose another `variable`.")
        array, stamps = _timed(raw, several)
        array = array.astype(np.uint8) if array.dtype.kind == "b" else array
        if reading.member_dim:
            array = as_members(array, reading.member_dim, f"{kind.name}_member")
        array = without_other_dims(placed(array, raw.dataset, reading.earth), raw.path is not None)
        units = _conversion(raw, kind, reading, label)
        moments = [coord for coord in raw.array.coords.values() if not coord.dims and coord.name != "year"]
        if stamps is None and units.clock in ("day", "month") and any(is_time(c.expand_dims("step")) for c in moments):
            warn(f"{label} holds one moment's rate, which is taken for the whole year, whatever the season.")
        if reading.has_fraction and not units.per_area and grid_of(array) is not None:
            warn(f"{label} holds amounts per cell, which already count the cover. Check that it needs `fraction`.")
        if units.per_area and kind.adds_up:
            flag_zonal_density(raw.array, array, label)
        return _Part(raw, array, stamps, units)


def _years_from_names(parts: Sequence[_Part]) -> None:
    """Give files with no time axis the year that their names differ in."""
    found = [re.findall(r"(?<!\d)\d{4}(?!\d)", part.raw.path.stem if part.raw.path else "") for part in parts]
    differing = [years for years in zip(*found, strict=False) if len(set(years)) == len(parts)]
    if len(differing) != 1 or any(part.stamps is not None for part in parts):
        raise GridrfError(
            "`path` names several files, but not all have a time axis or a year in their name. "
            "To sum layers or tiles use `add`; for alternatives use `members`."
        )
    for part, year in zip(parts, map(float, differing[0]), strict=True):
        part.array = part.array.expand_dims("year")
        part.stamps = Stamps(np.array([year]), np.array([[year, year + 1]]), Calendar(), dated=False)


def _decoded(part: _Part, kind: Kind, reading: Reading, factor: float, check: Callable | None) -> xr.DataArray:
    factor *= part.units.factor * (-1 if reading.sign == "uptake" else 1)
    if (
        _is_field(part.raw, kind)
        and abs(factor - 1) < 1e-14
        and reading.classes is None
        and part.array.dtype.kind == "f"
    ):
        return part.array
    stored, label = part.raw.array, _label(part.raw, kind)
    with about(label):
        options = {"factor": 1.0 if abs(factor - 1) < 1e-14 else factor, "shift": part.units.offset, "check": check}
        decoder = Decoder.of(label, part.array.dtype, stored.attrs, stored.encoding, classes=reading.classes, **options)
    return apply(decoder.decode, part.array, dtype=decoder.dtype)


def _joined(parts: Sequence[_Part], arrays: Sequence[xr.DataArray], kind: Kind) -> xr.DataArray:
    if len(arrays) == 1:
        return arrays[0]
    first, grid = arrays[0], grid_of(arrays[0])
    for part, array in zip(parts, arrays, strict=True):
        others = [dim for dim in first.dims if dim not in ("year", "lat", "lon", "y", "x")]
        same = set(array.dims) == set(first.dims) and all(
            first[dim].variable.equals(array[dim].variable) for dim in others
        )
        alike = (part.units.clock, part.units.per_area) == (parts[0].units.clock, parts[0].units.per_area)
        if not same or not alike or (grid is not None and not grid.matches(grid_of(array))):
            raise GridrfError(
                f"{_label(part.raw, kind)} differs from the first file in its grid, dimensions or kind of units. "
                "Give `path` files of one product, and combine others with `add` or `members`."
            )
    dims = ordered(first.dims)
    data = np.concatenate([aligned_data([array], dims)[0] for array in arrays], axis=dims.index("year"))
    return xr.DataArray(data, dims=dims, coords=dict(first.coords.variables))


def _steps(parts: Sequence[_Part], kind: Kind, reading: Reading, label: str) -> Steps | None:
    if len(parts) > 1 and any(part.stamps is None for part in parts):
        _years_from_names(parts)
    stamps = [part.stamps for part in parts if part.stamps is not None]
    if len(stamps) == 1 and stamps[0].values.size == 1 and (stamps[0].climatology or not kind.is_flux):
        parts[0].array, stamps = parts[0].array.isel(year=0), []
    if not stamps:
        return None
    steps = infer(join(stamps), reading.period, yearly=parts[0].units.clock == "year")
    limits.require_at_most(np.ptp(steps.edges), limits.YEARS, "years", "Choose a `period`.")
    for doubt in steps.doubts:
        warn(f"{label}: {doubt}.")
    return steps


def _account(part: _Part, field: xr.DataArray, steps: Steps | None, reading: Reading, label: str) -> list[str]:
    """What was read and assumed."""
    units, grid = reading.units or _stated_units(part.raw.array.attrs), grid_of(field)
    said = [f"units '{units}'" + " as given by `units`" * bool(reading.units)] if units else []
    said += [part.units.note] if part.units.note else []
    said += ["positive values are uptake"] if reading.sign == "uptake" else []
    if grid is not None:
        said += [str(grid), *["amounts per cell"] * (not part.units.per_area)]
        said += ["the file's own cell areas"] if "area_factor" in field.coords else []
    if steps is not None:
        count = np.unique(steps.index).size
        said += [
            f"{count} time step{'s' * (count > 1)}" + f" in {span_text(steps.edges)}" * (not steps.climatology),
            *steps.notes,
        ]
    elif part.units.clock == "day":
        said += ["no time axis, so a year of 365.25 days"]
    return [f"{label}: {'; '.join(said)}"] if said else []


def read_field(raws: Sequence[Raw], kind: Kind, reading: Reading | None = None) -> xr.DataArray:
    """One variable, from one file or from a run of files in time. No data value of a grid is read."""
    reading = reading or Reading()
    parts = [_part(raw, kind, reading, len(raws) > 1) for raw in raws]
    first, units = parts[0], parts[0].units
    label = _label(first.raw, kind) + f" and {len(parts) - 1} more files" * (len(parts) > 1)
    grid, known = grid_of(first.array), _is_field(first.raw, kind) and not reading.units
    amount = grid is None and not units.per_area
    with about(_label(first.raw, kind)):
        steps = _steps(parts, kind, reading, label)
        if steps is not None and kind.name == "class":
            raise GridrfError("classes cannot change with time. Pick one step with `select`.")
        rates = np.array([MEAN_YEAR[units.clock or "year"]])
        rates = steps.calendar.per_year(units.clock, steps.edges) if steps and units.clock else rates
        steady = np.ptp(rates) == 0
        factor = (rates[0] if steady else 1.0) / (AMOUNT_SCALE[kind.total_units] if amount else 1.0)
        seasonal = steps is not None and kind.is_flux and np.diff(steps.edges).min() < 0.9
        flag = partial(flag_implausible, kind=kind, label=label, slack=10.0 if seasonal else 1.0)
        final = steady and units.per_area  # decoding gives the kind's units, so one pass can check them too
        field = _joined(
            parts, [_decoded(part, kind, reading, float(factor), flag if final else None) for part in parts], kind
        )
        if steps is not None:
            field = with_steps(take_along(field, "year", steps.index), steps.edges, steps.calendar)
            field = field if steady else apply(np.multiply, field, xr.DataArray(rates, dims="year"))
        if grid is not None and not units.per_area:
            field = apply(np.divide, field, cell_area(field, grid))
        notes = [] if known else _account(first, field, steps, reading, label)
        field = crop(field, reading.domain) if reading.domain else field
        if reading.chunks:
            if unknown := set(reading.chunks) - set(field.dims):
                raise GridrfError(f"`chunks` names {listing(unknown)}, but its dimensions are {listing(field.dims)}.")
            field = field.chunk(reading.chunks)
    if not (known or amount or final):
        field = apply(flag, field)
    own = (
        first.raw.array.attrs
        if "kind" in first.raw.array.attrs or "units_with_species" in first.raw.array.attrs
        else {}
    )
    attrs = {key: own[key] for key in _CARRIED if key in own}
    attrs.update({"climatology": "yes"} if steps is not None and steps.climatology else {})
    parents = [
        xr.DataArray(attrs=own),
        xr.DataArray(attrs={"illustrative": first.raw.dataset.attrs.get("illustrative")}),
    ]
    attrs.update(ancestry(parents, notes, [describe_file(raw.path) for raw in raws if raw.path]))
    field = stamped(field.transpose(*ordered(field.dims)), kind, label, amount, **attrs)
    return field if known or grid is not None else flag_small_input(field, kind)
