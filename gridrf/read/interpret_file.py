"""What one file's variable stands for: its dates, its place, its units, its sign and its fill values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.cells import is_map, sharing_corners
from gridrf.field.kinds import Kind
from gridrf.field.meaning import meaning_of
from gridrf.read.decode.packing import Packing, detect_packing
from gridrf.read.dimensions import as_members, flag_zonal_density, without_other_dims
from gridrf.read.evidence.area_basis import check_area_basis, check_statistic, fraction_beside
from gridrf.read.evidence.codes import check_codes
from gridrf.read.evidence.flags import check_flags
from gridrf.read.evidence.gas import check_gas
from gridrf.read.evidence.rate import may_be_sums
from gridrf.read.evidence.sign import detect_sign
from gridrf.read.finding import Finding
from gridrf.read.formats.raster_tiles import tiles_label
from gridrf.read.options import ReadOptions
from gridrf.read.place.georeference import georeference
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dates_from_names import stated_axis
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
        files = tiles_label(raw.path.name, len(raw.tiles)) if raw.tiles else raw.path.name
        return f"{files} '{raw.array.name}'"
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
    if options.has_fraction and not options.fraction_is_one and not units.per_area and is_map(part.array):
        yield Finding.in_doubt(
            None, "it holds amounts per cell, which already count the cover. Check that it needs `fraction`."
        )


def _as_numbers(raw: RawVariable) -> RawVariable:
    if raw.array.dtype.kind not in "iufb" or not raw.array.size:
        raise GridrfError("it holds no numbers. Choose another `variable`.")
    return replace(raw, array=raw.array.astype(np.uint8)) if raw.array.dtype.kind == "b" else raw


def _decode_dates(
    run: Sequence[RawVariable], options: ReadOptions, several: bool
) -> tuple[xr.DataArray, TimeAxis | None]:
    """The run's values with their steps along `year`, and when those hold: by the files, or by the key `time`."""
    if options.time is not None:  # its steps are moved to their place among those of the other files later
        array, calendar = with_steps_to_date(run[0], options)
        return array, stated_axis(*options.time, array.sizes["year"], calendar)
    array, time = with_own_time(run[0], several)
    return continued(array, time, run) if time is not None and len(run) > 1 else (array, time)


def _interpret(
    run: Sequence[RawVariable], kind: Kind, options: ReadOptions, several: bool, label: str
) -> InterpretedFile:
    """One file through the steps of reading, together with the further files that repeat its description."""
    raw = _as_numbers(run[0])
    described, reasons = Description.of(raw), list(raw.notes)
    array, time = _decode_dates([raw, *run[1:]], options, several)
    if options.member_dim:
        array = as_members(array, options.member_dim, f"{kind.name}_member")
    array = georeference(array, raw.dataset, options).accept(label, reasons)
    array = without_other_dims(array, raw.path is not None, options.sum_over)
    if options.classes is None and kind.name != "class":
        check_codes(raw).accept(label, reasons)
        check_flags(raw, options).accept(label, reasons)
    units = _conversion(raw, described, time, kind, options)
    if detect_sign(described, kind, options.sign).accept(label, reasons) == "uptake":
        units = replace(units, factor=-units.factor)
    packing = detect_packing(raw.array, options).accept(label, reasons)

    part = InterpretedFile(raw, _label(raw, kind), described, array, time, units, packing, (), run[1:])
    for finding in _checks_of_values(part, kind, options):
        finding.accept(label, reasons)
    if units.per_area and kind.adds_up:
        flag_zonal_density(raw.array, array, label)
    return replace(part, reasons=tuple(reasons))


def interpret_files(raws: Sequence[RawVariable], kind: Kind, options: ReadOptions) -> list[InterpretedFile]:
    """Each file, or each run of files that are described alike, interpreted."""
    parts: list[InterpretedFile] = []
    first_label = _label(raws[0], kind)  # doubts go under the first file's name, so that each is said once
    for run in runs_of_alike_files(raws) if options.time is None else ([raw] for raw in raws):
        with about(_label(run[0], kind)):
            part = _interpret(run, kind, options, len(raws) > 1, first_label)
        parts.append(replace(part, array=sharing_corners(part.array, parts[0].array)) if parts else part)
    return parts
