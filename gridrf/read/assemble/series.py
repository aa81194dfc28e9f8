"""Files that follow each other in time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.cells import SPATIAL_DIMS
from gridrf.field.kinds import Kind
from gridrf.read.evidence.rate import check_season
from gridrf.read.finding import Finding
from gridrf.read.interpret_file import InterpretedFile
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dates_from_names import axis_of_names, stated_axis
from gridrf.read.time.decode_dates import TimeAxis
from gridrf.read.time.steps import Steps, infer, join


def raws_of(parts: Sequence[InterpretedFile]) -> list[RawVariable]:
    """The variable as each file stores it."""
    return [raw for part in parts for raw in (part.raw, *part.repeats)]


def series_label(parts: Sequence[InterpretedFile]) -> str:
    """What messages call the files."""
    more = len(raws_of(parts)) - 1
    return f"{parts[0].label} and {more} more files" if more else parts[0].label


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


def axis_of_file_names(parts: Sequence[InterpretedFile], options: ReadOptions) -> Finding[TimeAxis] | None:
    """The dates that the names of the files or of their folders differ in, if they do.

    With a `period` a date may occur twice, since that may be outside it.
    """
    paths = [part.raw.path or Path() for part in parts]
    with_folders = [f"{path.parent.name} {path.stem}" for path in paths]
    found = axis_of_names([path.stem for path in paths]) or axis_of_names(with_folders)
    if found is None and options.period is not None:
        return axis_of_names([path.stem for path in paths], repeats=True) or axis_of_names(with_folders, repeats=True)
    return found


def _with_dates_from_names(parts: Sequence[InterpretedFile], kind: Kind, options: ReadOptions) -> list[InterpretedFile]:
    """Files that have no time axis, with the dates that their names differ in."""
    first, found = parts[0], axis_of_file_names(parts, options)
    if found is None or any(part.time is not None for part in parts):
        raise GridrfError(
            f"{first.label}: `path` names several files, but not all have a time axis or a date in their name. If they "
            "follow each other in time, say when, as in `time: {start: 2001-01, step: month}`. To sum layers "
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
    if not same_dims or not same_units:
        raise GridrfError(
            f"{part.label} differs from the first file in its dimensions or kind of units. "
            "Give `path` files of one product, and combine others with `add` or `members`."
        )


def as_series(parts: list[InterpretedFile], kind: Kind, options: ReadOptions) -> list[InterpretedFile]:
    """The files with their dates. Either all have time steps, or there is one file, which has none."""
    first = parts[0]
    if options.time is not None and first.time is not None:
        count = sum(part.array.sizes["year"] for part in parts)
        parts = _on_one_axis(parts, stated_axis(*options.time, count, first.time.calendar))
    elif len(parts) > 1 and any(part.time is None for part in parts):
        parts = _with_dates_from_names(parts, kind, options)
    if not options.any_season and (len(raws_of(parts)) == 1 or first.raw.one_season):
        check_season(first.raw, kind, first.units, parts[0].time).accept(first.label, [])
    for part in parts[1:]:
        _require_alike(part, parts[0])
    one_step = len(parts) == 1 and first.time is not None and first.time.values.size == 1
    if one_step and first.time is not None and (first.time.climatology or not kind.is_flux):
        return [replace(first, array=first.array.isel(year=0), time=None)]
    return parts


def time_steps(parts: Sequence[InterpretedFile], kind: Kind, options: ReadOptions) -> Steps | None:
    """The steps of all files in the `period`, oldest first. None if they are constant in time."""
    times = [part.time for part in parts if part.time is not None]
    if not times:
        return None
    if kind.name == "class":
        raise GridrfError("classes cannot change with time. Pick one step with `select`.")
    steps = infer(join(times), options.period, yearly=parts[0].units.clock == "year")
    limits.require_at_most(np.ptp(steps.edges), limits.YEARS, "years", "Choose a `period`.")
    for doubt in steps.doubts:
        warn(f"{series_label(parts)}: {doubt}")
    return steps
