"""The third step of reading, for each file: what its variable's axes and units stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.cells import SPATIAL_DIMS, grid_of, is_map
from gridrf.field.kinds import Kind
from gridrf.field.meaning import meaning_of
from gridrf.read.decode.packing import Packing, detect_packing
from gridrf.read.dimensions import as_members, flag_zonal_density, without_other_dims
from gridrf.read.evidence.area_basis import check_area_basis, check_statistic, fraction_beside
from gridrf.read.evidence.gas import check_gas
from gridrf.read.evidence.rate import check_season, may_be_sums
from gridrf.read.evidence.sign import detect_sign
from gridrf.read.finding import Finding
from gridrf.read.options import ReadOptions
from gridrf.read.place.georeference import georeference
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dates_from_names import axis_of_names, stated_axis
from gridrf.read.time.decode_dates import TimeAxis
from gridrf.read.time.dimension import with_own_time, with_steps_to_date
from gridrf.read.time.file_series import continued, runs_of_alike_files
from gridrf.read.units.conversion import Conversion, conversion
from gridrf.read.units.description import Description


@dataclass(frozen=True)
class InterpretedFile:
    """One file's share of a field: placed, with time along `year`, and still undecoded."""

    raw: RawVariable
    label: str
    about: Description
    array: xr.DataArray
    time: TimeAxis | None
    units: Conversion
    packing: Packing
    reasons: tuple[str, ...]
    repeats: Sequence[RawVariable] = ()  # further files that are described alike, and whose steps it holds too


def _label(raw: RawVariable, kind: Kind) -> str:
    if raw.path is not None and not raw.label:
        return f"{raw.path.name} '{raw.array.name}'"
    return raw.label or meaning_of(raw.array).source or f"the {kind.name} input"


def _conversion(
    raw: RawVariable, described: Description, time: TimeAxis | None, kind: Kind, options: ReadOptions
) -> Conversion:
    if options.classes is not None:
        return conversion(options.units or (None if kind.species else kind.units), kind)
    units = options.units or meaning_of(raw.array).units
    return conversion(units, kind, described, sums=may_be_sums(described, time), layers=bool(options.sum_over))


def _checks_of_values(part: InterpretedFile, kind: Kind, options: ReadOptions) -> Iterator[Finding[None]]:
    """The questions whose answer changes no value. The key that answers one spares asking it."""
    units, settled = part.units, options.units is not None and part.units.names_species
    yield Finding(None, units.reasons, units.doubts)
    if options.classes is not None or not kind.adds_up:
        return
    if not settled:
        yield check_gas(part.about, kind, units.names_species)
    if options.units is None:
        yield check_statistic(part.about, units.per_area)
    if units.per_area and not options.has_fraction:
        neighbour = fraction_beside(part.raw) if kind.species else None
        cover = units.cover if is_map(part.array) else ""
        yield check_area_basis(part.about if is_map(part.array) else Description(), cover, neighbour)
    if options.has_fraction and not units.per_area and is_map(part.array):
        yield Finding.in_doubt(
            None, "it holds amounts per cell, which already count the cover. Check that it needs `fraction`."
        )


def _interpret(
    run: Sequence[RawVariable], kind: Kind, options: ReadOptions, several: bool, label: str
) -> InterpretedFile:
    raw = run[0]
    if raw.array.dtype.kind not in "iufb" or not raw.array.size:
        raise GridrfError("it holds no numbers. Choose another `variable`.")
    if raw.array.dtype.kind == "b":
        raw = replace(raw, array=raw.array.astype(np.uint8))
    described, reasons = Description.of(raw), list(raw.notes)
    time: TimeAxis | None
    if options.time is None:
        array, time = with_own_time(raw, several)
        if time is not None and len(run) > 1:
            array, time = continued(array, time, run)
    else:  # its steps are moved to their place among those of the other files later
        array, calendar = with_steps_to_date(raw, options)
        time = stated_axis(*options.time, array.sizes["year"], calendar)
    if options.member_dim:
        array = as_members(array, options.member_dim, f"{kind.name}_member")
    array = georeference(array, raw.dataset, options).accept(label, reasons)
    array = without_other_dims(array, raw.path is not None, options.sum_over)

    units = _conversion(raw, described, time, kind, options)
    if detect_sign(described, kind, options.sign).accept(label, reasons) == "uptake":
        units = replace(units, factor=-units.factor)
    part = InterpretedFile(
        raw, label, described, array, time, units, detect_packing(raw.array, options).accept(label, reasons), ()
    )
    for finding in _checks_of_values(part, kind, options):
        finding.accept(label, reasons)
    if units.per_area and kind.adds_up:
        flag_zonal_density(raw.array, array, label)
    return replace(part, reasons=tuple(reasons), repeats=run[1:])


def _on_one_axis(parts: Sequence[InterpretedFile], axis: TimeAxis) -> list[InterpretedFile]:
    """Each part with its own share of the steps."""
    dated, start = [], 0
    for part in parts:
        array = part.array if "year" in part.array.dims else part.array.expand_dims("year")
        own = slice(start, start + array.sizes["year"])
        time = replace(axis, values=axis.values[own], bounds=None if axis.bounds is None else axis.bounds[own])
        dated.append(replace(part, array=array, time=time))
        start = own.stop
    return dated


def _with_dates_from_names(parts: Sequence[InterpretedFile], kind: Kind) -> list[InterpretedFile]:
    """Give files with no time axis the dates that their names differ in."""
    first, paths = parts[0], [part.raw.path or Path() for part in parts]
    found = axis_of_names([path.stem for path in paths]) or axis_of_names([f"{p.parent.name} {p.stem}" for p in paths])
    if found is None or any(part.time is not None for part in parts):
        raise GridrfError(
            f"{first.label}: `path` names several files, but not all have a time axis or a date in their name. If they "
            "follow each other in time, say when, as in `time: {start: 2001-01, step: month}`. To sum layers or tiles "
            "use `add`; for alternatives use `members`."
        )
    reasons = list(first.reasons)
    if not kind.is_flux or first.units.clock == "year":
        found = replace(found, doubts=())
    axis = found.accept(first.label, reasons)
    return _on_one_axis([replace(first, reasons=tuple(reasons)), *parts[1:]], axis)


def _require_alike(part: InterpretedFile, first: InterpretedFile) -> None:
    ours, theirs = first.array, part.array
    others = [dim for dim in ours.dims if dim not in ("year", *SPATIAL_DIMS)]
    same_dims = set(theirs.dims) == set(ours.dims) and all(ours[d].variable.equals(theirs[d].variable) for d in others)
    same_units = (part.units.clock, part.units.per_area) == (first.units.clock, first.units.per_area)
    if not same_dims or not same_units or (is_map(ours) and not grid_of(ours).matches(grid_of(theirs))):
        raise GridrfError(
            f"{part.label} differs from the first file in its grid, dimensions or kind of units. "
            "Give `path` files of one product, and combine others with `add` or `members`."
        )


def interpret(raws: Sequence[RawVariable], kind: Kind, options: ReadOptions) -> list[InterpretedFile]:
    """Each file's part. Either all have time steps, or there is one, which has none."""
    parts, first_label = [], _label(raws[0], kind)
    for run in runs_of_alike_files(raws) if options.time is None else ([raw] for raw in raws):
        label = _label(run[0], kind)
        with about(label):  # doubts go under the first file's name, so that each is said once
            parts.append(replace(_interpret(run, kind, options, len(raws) > 1, first_label), label=label))
    first = parts[0]
    if options.time is not None and first.time is not None:
        count = sum(part.array.sizes["year"] for part in parts)
        parts = _on_one_axis(parts, stated_axis(*options.time, count, first.time.calendar))
    elif len(parts) > 1 and any(part.time is None for part in parts):
        parts = _with_dates_from_names(parts, kind)
    if not options.any_season and (len(raws) == 1 or first.raw.one_season):
        check_season(first.raw, kind, first.units, parts[0].time).accept(first.label, [])
    for part in parts[1:]:
        _require_alike(part, parts[0])
    one_step = len(parts) == 1 and first.time is not None and first.time.values.size == 1
    if one_step and first.time is not None and (first.time.climatology or not kind.is_flux):
        return [replace(first, array=first.array.isel(year=0), time=None)]
    return parts
