"""Tables with years, months or classes across the columns, as long ones."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridrf.errors import listing
from gridrf.field.month_names import MONTH_NAME, month_named
from gridrf.read.tables.cells import key_of, text_of, with_signs
from gridrf.read.tables.headings import YEAR_NUMBER, is_mass_or_area, name_and_units
from gridrf.read.tables.roles import (
    AREA_WORDS,
    CLASS,
    LON,
    UNITS,
    VALUE,
    area_units,
    is_named_area,
    label_keys,
    split_area_units,
    value_keys,
)
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import YEAR, time_keys

_YEAR_NAME = re.compile(rf"(?:y|x|f|yr|year)?_?({YEAR_NUMBER})")
_YEAR_IN_NAME = re.compile(rf"((?:(?!\d{{4}}).)*?)(?<!\d)({YEAR_NUMBER})(?!\d)(\D*(?:1000)?\D*2?)")
HEADING = "heading"  # the column for what else stood over the values


@dataclass(frozen=True)
class _Across:
    """What a column's heading says about its values."""

    year: int | None = None
    month: int | None = None
    land_class: str = ""
    rest: str = ""
    units: str = ""


def _levels(table: Table, key: str) -> tuple[str, ...]:
    return table.levels.get(key) or (table.names[key],)


def without_area_words(name: str) -> str:
    """A name such as "area_cropland_ha" as "cropland"."""
    words = key_of(split_area_units(name)[0]).split("_")
    return " ".join(word for word in words if word not in {*AREA_WORDS, "of", "in"})


def _class_named(text: str, classes: Collection[str]) -> str:
    """The class that a heading names, in the spelling of the factors."""
    spellings = {with_signs(name): name for name in classes}
    plain = without_area_words(text) if not re.search("[<>≤≥+]", text) else re.sub(r"(?i)[ _]ha$", "", text)
    return text if text in classes else spellings.get(with_signs(text)) or spellings.get(with_signs(plain), "")


def _times_across(table: Table) -> dict[str, _Across]:
    """The columns that have a year or a month as their name, or as one row of it."""
    found = {}
    for key in (key for key in table.cells if key not in table.roles.values()):
        across, rest = _Across(units="" if re.search(YEAR_NUMBER, table.units[key]) else table.units[key]), []
        for level in _levels(table, key):
            if (year := _YEAR_NAME.fullmatch(key_of(level))) and not table.find(*YEAR):
                across = replace(across, year=int(year[1]))
            elif MONTH_NAME.fullmatch(level.rstrip(".")):
                across = replace(across, month=month_named(level))
            else:
                rest.append(level)
        found[key] = replace(across, rest=" ".join(rest))
    if len({across.month for across in found.values()} - {None}) == 12:
        return {key: across for key, across in found.items() if across.month}
    return {key: replace(across, month=None) for key, across in found.items() if across.year}


def _years_in_names(table: Table, classes: Collection[str] | None) -> dict[str, _Across]:
    """The columns with names such as "area 2019", where no other column could hold the values."""
    keys, found = value_keys(table), {}
    for key in keys if not time_keys(table) else ():
        if parts := _YEAR_IN_NAME.fullmatch(table.names[key]):
            rest = f"{parts[1]} {parts[3]}".strip(" _-.")
            units = table.units[key] or (split_area_units(rest)[1] if classes is not None else "")
            found[key] = _Across(int(parts[2]), rest=rest, units=units)
    if classes is not None:
        found = {
            key: each for key, each in found.items() if is_named_area(each.rest) or _class_named(each.rest, classes)
        }
        has_rival = any(is_named_area(table.names[key]) for key in keys if key not in found)
    else:
        has_rival = len(found) < len(keys) or bool(table.find(*LON))
    return found if len({across.year for across in found.values()}) > 1 and not has_rival else {}


def _classes_across(table: Table, classes: Collection[str]) -> dict[str, _Across]:
    """The columns of areas that are named for classes, unless a column of names holds the classes."""
    labelled, found = label_keys(table), {}
    for key in (key for key in table.cells if key not in table.roles.values()):
        if key in labelled and any(
            len(label) > 8 or not label.isupper() for label in table.labels(key)[1][:1] if label
        ):
            continue  # it holds words, and not only notation keys
        levels, units = _levels(table, key), area_units(table, key)
        names = [f"{table.names[key]} ({table.units[key]})"] if table.units[key] else []
        names += [table.names[key], *levels[::-1]] if units or not table.units[key] else []
        if name := next((name for name in names if _class_named(name, classes)), None):
            rest = " ".join(level for level in levels if level != name) if name in levels else ""
            found[key] = _Across(land_class=_class_named(name, classes), rest=rest, units=units)
    column = table.find(*CLASS)
    is_long = column and any(_class_named(label, classes) for label in table.labels(column)[1][:200])
    return {} if is_long and any(map(is_named_area, table.names.values())) else found


def _melted(table: Table, columns: Mapping[str, _Across], classes: Collection[str] | None) -> Table:
    """The table with a row for each cell of these columns. Every other column, and each row's line, are kept."""
    rows, headings = len(table.lines), list(columns.values())
    kept = [key for key in table.cells if key not in columns]
    long = replace(
        table,
        cells={key: np.tile(table.cells[key], len(columns)) for key in kept},
        names={key: table.names[key] for key in kept},
        lines=np.tile(table.lines, len(columns)),
    )
    corner = table.units[kept[0]] if kept and (classes is None or is_mass_or_area(table.units[kept[0]])) else ""
    units = [each.units or corner for each in headings]
    rests = [(_class_named(each.rest, classes) if classes else "") or each.rest for each in headings]
    added: dict[str, list] = {
        "year": [each.year for each in headings],
        "month": [each.month for each in headings],
        "class": [each.land_class for each in headings],
        HEADING: rests,
        UNITS[0]: units if len(set(units)) > 1 else [],
    }
    for role, labels in (*added.items(), (VALUE, [])):
        if any(labels) or role == VALUE:
            key = f"{role}_across" if role in long.cells else role
            cells = (
                np.repeat(np.array(labels, object), rows)
                if labels
                else np.concatenate([table.cells[k] for k in columns])
            )
            long = long.with_column(key, cells, key, units[0] if role == VALUE and len(set(units)) == 1 else "")
            long = long.with_roles({role: key}) if role != HEADING else long
    what = [
        plural for role, plural in (("year", "years"), ("month", "months"), ("class", "classes")) if any(added[role])
    ]
    return long.noting(f"{' and '.join(what)} across the columns: {listing((table.names[key] for key in columns), 6)}")


def _without_empty_cells(table: Table) -> Table:
    """The table without the rows of classes that a line lacks. A line that lacks all keeps one row."""
    blank = np.array([not text_of(cell).strip("-–") for cell in table.cells[table.roles[VALUE]]])
    is_first = np.arange(blank.size) < np.unique(table.lines).size
    return table.rows(~blank | (is_first & ~np.isin(table.lines, table.lines[~blank])))


def as_long(table: Table, classes: Collection[str] | None = None, variable: str | None = None) -> Table:
    """The table with a row for each value. ``classes`` are given for a table of areas, and name those with factors."""
    if VALUE in table.roles or "area" in table.roles:
        return table
    times = _times_across(table) or _years_in_names(table, classes)
    if variable and table.find(variable) and (table.find(variable) in times or not times):
        return table  # the user has chosen a column
    if not times and classes and (columns := _classes_across(table, classes)):
        return _without_empty_cells(_melted(table, columns, classes))
    return _melted(table, times, classes) if times else table


def with_quantities_as_columns(table: Table, spellings: Collection[str], row_name: str) -> Table:
    """The table with a column for each quantity, where rows name those instead.

    ``spellings`` are the quantities' names. Where several columns hold values, their names go into ``row_name``.
    """
    known, values = set(map(key_of, spellings)), value_keys(table)
    named = (k for k in label_keys(table) if any(key_of(name_and_units(x)[0]) in known for x in table.labels(k)[1]))
    column = None if known & {*table.cells, *table.roles} or not values else next(named, None)
    if column is None:
        return table
    units, others = table.find(*UNITS), [key for key in label_keys(table) if key != column]
    groups = table.groups(others)
    if len(values) > 1 or not (others or len(table.cells) > len(values) + 1 + bool(units)):
        sides = {key: (np.zeros_like(groups) + place) for place, key in enumerate(values)}
        stubs = {row_name: [table.names[key] for key in values]}
        lines = np.full(len(values), table.lines[0])
    else:
        first = np.unique(groups, return_index=True)[1]
        sides, stubs, lines = {values[0]: groups}, {key: table.cells[key][first] for key in others}, table.lines[first]
    names = {key: table.names.get(key, key) for key in stubs}
    wide = replace(table, cells=stubs, names=names, units=dict.fromkeys(stubs, ""), lines=lines, levels={})
    codes, labels = table.labels(column)
    for code, label in enumerate(labels):
        rows, cells = np.flatnonzero(codes == code), np.full(len(lines), "", object)
        stated = {text_of(cell) for cell in table.cells[units][rows]} if units else {table.units[values[0]]}
        if len(stated) > 1 or np.unique(sides[values[0]][rows]).size < rows.size:
            raise table.error(int(rows[-1]), column, "occurs twice, or in other units than above. Give it once.")
        for key, places in sides.items():
            cells[places[rows]] = table.cells[key][rows]
        name, own = name_and_units(label)
        wide = wide.with_column(key_of(name), cells, name, own or stated.pop())
    return wide.noting(f"the rows of '{table.names[column]}' name the quantities")
