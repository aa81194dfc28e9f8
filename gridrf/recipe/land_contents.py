"""What polygons and tables of areas hold, for `gridrf inspect` and `gridrf new`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from gridrf.errors import GridrfError, counted, diverted_warnings, listing
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import meaning_of
from gridrf.field.steps import time_mean
from gridrf.grid.box import box_around
from gridrf.grid.earth import WGS84
from gridrf.grid.rings import polygon_areas
from gridrf.numerals import decimal
from gridrf.physics.gases import FLUXES
from gridrf.read.formats.opening import format_of
from gridrf.read.options import TableFormat
from gridrf.read.tables.class_columns import class_columns
from gridrf.read.tables.columns import is_list_of_records
from gridrf.read.tables.land_areas import area_column
from gridrf.read.tables.opening import is_workbook, read_table
from gridrf.read.tables.roles import REGION, area_units, label_keys
from gridrf.read.tables.table import Table
from gridrf.read.tables.tidy import tidy_table
from gridrf.read.tables.workbook import sheets_with_tables
from gridrf.recipe.file_contents import VariableSummary
from gridrf.regions.vectors import layers_in, read_features, shape_name
from gridrf.sources.areas import Areas
from gridrf.sources.polygons import placed_polygons
from gridrf.sources.source import Setting

_MOST_CLASSES = 30


def _areas_by_class(names: Sequence[str], square_metres: np.ndarray) -> str:
    classes, places = np.unique(np.array(names), return_inverse=True)
    areas = np.bincount(places, square_metres) / 1e4
    return listing((f"{classes[k]} ({areas[k]:,.6g} ha)" for k in np.argsort(-areas, kind="stable")), _MOST_CLASSES)


def _column_summary(
    name: str, values: np.ndarray, areas: np.ndarray | None, keys: dict[str, object]
) -> VariableSummary:
    summary, names = (
        VariableSummary(name, {}, keys={**keys, "variable": name}, is_map=True),
        [shape_name(each) for each in values],
    )
    is_number = values.dtype.kind in "iuf"
    if is_number and np.isfinite(values).any():
        summary.facts["values"] = (
            f"from {decimal(np.nanmin(values))} to {decimal(np.nanmax(values))}; as a source it needs `units`"
        )
    is_list = any(isinstance(each, np.ndarray) for each in values[:1])
    if (
        areas is not None
        and not is_list
        and (values.dtype.kind in "iu" or not is_number)
        and len(set(names)) <= _MOST_CLASSES
    ):
        summary.facts["classes, for `factors` or `classes`"] = _areas_by_class(names, areas)
        summary.classes = [] if is_number else list(dict.fromkeys(names))
    return summary


def in_polygons(path: Path, variable: str | None = None) -> list[VariableSummary]:
    """The summaries of each layer of a vector file, and then of each of its columns."""
    summaries, layers = [], layers_in(path)
    for layer in layers:
        features, areas, doubts = read_features(path, layer), None, list[str]()
        facts = {
            "shapes": str(len(features.shapes)),
            "columns, for `regions: {path: ..., name: COLUMN}`": listing(features.columns, 200),
        }
        try:
            with diverted_warnings(doubts.append):
                polygons, owners = placed_polygons(features)
            areas = np.bincount(owners, polygon_areas(polygons, WGS84), len(features.shapes))
            facts.update(area=f"{areas.sum() / 1e4:,.7g} ha", extent=str(box_around(polygons)))
        except GridrfError as error:
            doubts.append(error.text)
        summaries.append(VariableSummary(layer, facts, readings=[f"doubt: {doubt}" for doubt in doubts]))
        keys: dict[str, object] = {"layer": layer} if len(layers) > 1 else {}
        for name in [variable] if variable else features.columns:
            summaries.append(_column_summary(name, features.column(name), areas, keys))
    return [summary for summary in summaries if summary.facts]


def _area_source(path: Path, keys: dict[str, Any]) -> Areas | None:
    """The table as a source, if it has a column of areas and one of classes, or a column of areas for each class."""
    source = Areas(areas=str(path), **keys)
    table = tidy_table(read_table(path, source.table_format), source.table_format, classes=[])
    if len(across := class_columns(table)) > 1:
        has_units = table.title_units or any(
            area_units(table, key) for key in table.cells if table.names[key] in across
        )
        return Areas(areas=str(path), factors=dict.fromkeys(across, "none"), units=None if has_units else "ha", **keys)
    has_classes = any(key != table.find(*REGION) for key in label_keys(table))
    return source if has_classes and area_column(table) else None


def in_area_table(path: Path, saved_as: TableFormat) -> VariableSummary | None:
    """The summary of a table of areas by class, with the total of each gas that it has factors for."""
    if format_of(path) != "table":
        return None
    keys, doubts = {key: value for key, value in asdict(saved_as).items() if value}, list[str]()
    summary = VariableSummary("areas by class, for `areas: FILE`", {}, keys=keys)
    with diverted_warnings(doubts.append):
        try:
            if (source := _area_source(path, keys)) is None:
                return None
            names, areas = source.class_names(), source.square_metres()
            summary.facts = {"classes, over all rows": _areas_by_class(names, areas), "total": source.total_area()}
        except GridrfError:  # whatever else it is, it gets its own message
            return None
        totals = []
        for gas in FLUXES if source.factors is None else ():
            with suppress(GridrfError):
                total = time_mean(source.open(KINDS[gas], Setting()).field()).isel(region=0, missing_dims="ignore")
                totals.append(f"as {gas}: {decimal(float(total))} {meaning_of(total).units}")
    if source.units:
        doubts.append("its areas have no units, and are shown as hectares. As a source it needs `units: ha` or others")
    summary.classes = list(dict.fromkeys(names))
    summary.readings = [
        *source.table.notes,
        *(totals or ["no total: it needs `factors`, to give each class its fluxes"]),
    ]
    summary.readings += [f"doubt: {doubt}" for doubt in doubts if "has no factor for" not in doubt]
    return summary


def _column_contents(table: Table, key: str) -> str:
    """The range of a column's numbers, or its first names or dates, and how many rows lack one."""
    values = table.parsed(key).values
    if key in label_keys(table) or np.isnan(values).all():
        texts = table.texts(key)
        what = "names" if key in label_keys(table) else "values"
        said, empty = f"{what} such as {listing(list(dict.fromkeys(filter(None, texts)))[:3])}", texts.count("")
    else:
        low, high = (f"{end:.0f}" if end % 1 == 0 else decimal(end) for end in (np.nanmin(values), np.nanmax(values)))
        said, empty = f"numbers from {low} to {high} {table.units[key]}".strip(), int(np.isnan(values).sum())
    return "empty" if empty == values.size else f"{said}; {empty} without one" if empty else said


def _in_list_of_records(path: Path, saved_as: TableFormat) -> VariableSummary | None:
    """The columns of a table that is neither a series nor a map, such as one of sites, cores or projects."""
    table = tidy_table(read_table(path, saved_as), saved_as)
    if not is_list_of_records(table):
        return None
    facts = {table.names[key]: _column_contents(table, key) for key in table.cells if table.names[key]}
    advice = "no total: it is no series and no map. Sites go to `gridrf sites`, and areas by class under `areas`"
    return VariableSummary(f"a table of {counted(len(table.lines), 'row')}", facts, readings=[*table.notes, advice])


def in_sheets(path: Path, saved_as: TableFormat) -> list[VariableSummary]:
    """The summaries of a table of areas or of records, or of a workbook's sheets if all are such. Else none."""
    if format_of(path) != "table":
        return []
    sheets = sheets_with_tables(path) if is_workbook(path) and saved_as.sheet is None else []
    summaries = []
    for own in [replace(saved_as, sheet=sheet) for sheet in sheets] if len(sheets) > 1 else [saved_as]:
        if (summary := in_area_table(path, own) or _in_list_of_records(path, own)) is None:
            return []
        summaries.append(replace(summary, name=f"{summary.name} (sheet: {own.sheet})") if own.sheet else summary)
    return summaries
