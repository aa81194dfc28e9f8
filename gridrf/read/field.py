"""The steps of reading, in order: from stored variables to a field in gridrf's units, on its own time steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from gridrf.errors import about
from gridrf.field.cells import is_map
from gridrf.field.kinds import Kind
from gridrf.field.meaning import attach
from gridrf.field.plausibility import flag_small_input
from gridrf.read.assemble.mosaic import as_mosaic, grouped_by_grid, taken_as_tiles
from gridrf.read.assemble.notes import meaning_of_series
from gridrf.read.assemble.series import as_series, series_label, time_steps
from gridrf.read.assemble.values import in_own_units, rechunked, was_read_before
from gridrf.read.evidence.rate import detect_rate
from gridrf.read.interpret_file import InterpretedFile, interpret_files
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable


def _read_series(files: list[InterpretedFile], kind: Kind, options: ReadOptions) -> xr.DataArray:
    """The field of one file, or of files that follow each other in time."""
    files = as_series(files, kind, options)
    first, reasons = files[0], list(files[0].reasons)
    with about(first.label):
        steps = time_steps(files, kind, options)
        rate_or_sum = detect_rate(first.about, first.units, steps, options.units is not None)
        rates = rate_or_sum.accept(series_label(files), reasons)
        field = rechunked(in_own_units(files, steps, rates, kind, options), options.chunks)
    field = attach(field, meaning_of_series(files, steps, reasons, kind, options))
    return field if is_map(field) or was_read_before(first, kind, options) else flag_small_input(field, kind)


def read_field(raws: Sequence[RawVariable], kind: Kind, options: ReadOptions | None = None) -> xr.DataArray:
    """One variable, from a file or from files that are steps in time or tiles. No data value of a grid is read."""
    options = options or ReadOptions()
    files = interpret_files(raws, kind, options)  # each one's dates, place, units, sign and fill values
    tiles = grouped_by_grid(files, kind, options)
    if len(tiles) == 1:
        return _read_series(files, kind, options)
    uncut = replace(options, domain=None, chunks=None)
    with taken_as_tiles(tiles):
        fields = [_read_series(tile, kind, uncut) for tile in tiles]
    return as_mosaic(fields, options)
