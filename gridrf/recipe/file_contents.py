"""What a file holds, from its metadata alone."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import SPATIAL_DIMS, grid_of, is_map
from gridrf.field.meaning import meaning_of
from gridrf.read.decode.lookup import CODES
from gridrf.read.dimensions import labels_along
from gridrf.read.fetch.archives import unpacked
from gridrf.read.formats.choose_variable import candidates, open_raw, pick
from gridrf.read.formats.opening import format_of, open_dataset
from gridrf.read.formats.raster import ALL_BANDS
from gridrf.read.formats.table_columns import table_columns
from gridrf.read.options import ReadOptions
from gridrf.read.place.georeference import georeference
from gridrf.read.raw_variable import Form, RawVariable
from gridrf.read.tables.columns import column_as_raw
from gridrf.read.tables.opening import is_workbook, read_table
from gridrf.read.tables.roles import value_keys
from gridrf.read.tables.tidy import tidy_table
from gridrf.read.tables.towers import flux_keys
from gridrf.read.tables.workbook import sheets_with_tables
from gridrf.read.time.decode_dates import find_time
from gridrf.read.time.dimension import with_own_time
from gridrf.read.time.steps import infer

_MOST_BANDS = 12  # that are listed one by one


@dataclass
class VariableSummary:
    """One variable of a file."""

    name: str
    facts: dict[str, str]
    raw: RawVariable | None = None
    keys: dict[str, object] = field(default_factory=dict)  # of a source that names it, beside `path`
    further: dict[str, list[str]] = field(default_factory=dict)  # dimensions that need `select` or `member_dim`
    is_map: bool = False
    classes: list[str] = field(default_factory=list)  # of land, by name
    readings: list[str] = field(default_factory=list)


def _describe_place(summary: VariableSummary, raw: RawVariable, time: Hashable | None) -> None:
    try:
        located = georeference(raw.array, raw.dataset, ReadOptions()).value
    except GridrfError as error:
        summary.facts["grid"] = f"unclear: {error.text}"
        return
    summary.is_map = is_map(located)
    summary.facts["grid"] = str(grid_of(located)) if summary.is_map else "none"
    used = (*SPATIAL_DIMS, "year", "month", "region", *(raw.array[time].dims if time else ()))
    further = [dim for dim, size in located.sizes.items() if dim not in used and size > 1]
    summary.further = {str(dim): labels_along(located, dim) for dim in further}


def _period(raw: RawVariable) -> str | None:
    try:
        time = with_own_time(raw, several=False)[1]
        steps = None if time is None else infer(time)
    except GridrfError as error:
        return f"unclear: {error.text}"
    if steps is None or steps.climatology:
        return None if steps is None else "a climatology"
    first, last = (steps.calendar.describe(edge) for edge in steps.edges[[0, -1]])
    return f"{first} up to {last}, calendar {steps.calendar.name}"


def _summary_of(open_it: Callable[[], RawVariable], name: str, keys: dict[str, object]) -> VariableSummary:
    try:
        raw = open_it()
    except GridrfError as error:
        return VariableSummary(name, {"not read": error.text}, keys=keys)
    array, attrs = raw.array, raw.array.attrs
    facts = {"dimensions": listing(f"{dim} ({size})" for dim, size in array.sizes.items()) or "none"}
    facts.update({key: str(attrs[key]) for key in ("long_name", "cell_methods") if attrs.get(key, name) != name})
    if CODES in attrs:
        facts["codes"] = f"it has {attrs[CODES]}"
    summary = VariableSummary(name, {**facts, "units": meaning_of(array).units or "(none)"}, raw, keys)
    _describe_place(summary, raw, find_time(array))
    if period := _period(raw):
        summary.facts["period"] = period
    summary.facts.update({dim: listing(labels, 12) for dim, labels in summary.further.items()})
    summary.readings += raw.notes if raw.form == "table" else ()
    return summary


def _in_table(path: Path, variable: str | None, options: ReadOptions) -> list[VariableSummary]:
    saved_as = options.table
    sheets = sheets_with_tables(path) if is_workbook(path) and saved_as.sheet is None else []
    if len(sheets) > 1:
        by_sheet = {
            name: _in_table(path, variable, replace(options, table=replace(saved_as, sheet=name))) for name in sheets
        }
        return [
            replace(each, name=f"{each.name} (sheet: {name})", keys={"sheet": name, **each.keys})
            for name, summaries in by_sheet.items()
            for each in summaries
        ]
    table = tidy_table(read_table(path, saved_as), saved_as, variable=variable)
    keys = flux_keys(table) or value_keys(table)
    names = [variable] if variable else [table.names[key] for key in keys]
    return [
        _summary_of(partial(column_as_raw, table, name, {}, options, ""), name, {"variable": name}) for name in names
    ]


def _in_grid(path: Path, variable: str | None, options: ReadOptions) -> list[VariableSummary]:
    dataset = open_dataset(path)
    names = [variable] if variable else candidates(dataset)
    if not variable and ALL_BANDS in dataset and (find_time(dataset[ALL_BANDS]) or len(names) > _MOST_BANDS):
        return [_summary_of(partial(open_raw, path, ALL_BANDS, {}, options), ALL_BANDS, {})]
    form: Form = "raster" if format_of(path) == "raster" else "file"

    def opened(name: str) -> RawVariable:
        if form == "raster" and name not in dataset:  # a column of its attribute table
            return open_raw(path, name, {}, options)
        return replace(pick(dataset, name, {}, path.name), form=form)

    if form == "raster" and not variable:
        names += [column for column in table_columns(path) if column not in names]
    return [_summary_of(partial(opened, name), name, {"variable": name}) for name in names]


def summarise_variables(
    path: Path, variable: str | None = None, options: ReadOptions | None = None
) -> list[VariableSummary]:
    """Every variable that could be an input, or the one that is named."""
    if format_of(path) == "zip":
        path = unpacked(path)[0]
    summaries = (_in_table if format_of(path) == "table" else _in_grid)(path, variable, options or ReadOptions())
    if not summaries:
        raise GridrfError(f"{path.name} holds no variable that could be a map or a series. Check `path`.")
    if all(each.raw is None for each in summaries):
        raise GridrfError(summaries[0].facts["not read"])
    return [replace(each, raw=each.raw and replace(each.raw, path=path)) for each in summaries]
