"""Tables with years, months or classes across the columns, as long ones."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridrf.errors import listing
from gridrf.field.month_names import MONTH_NAME, month_named
from gridrf.read.tables.cells import is_placeholder, key_of, text_of, with_signs
from gridrf.read.tables.headings import YEAR_NUMBER, is_mass_or_area
from gridrf.read.tables.roles import (
    AREA_WORDS,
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
    spellings = {with_signs(name): name for name in classes if name != "other"} if text else {}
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


def _class_column(table: Table, key: str, classes: Collection[str]) -> _Across | None:
    """The class that a column of areas is named for, by its whole heading, its name, or one row of its name."""
    name, said, units, levels = table.names[key], table.units[key], area_units(table, key), _levels(table, key)
    spellings = [name if name.endswith(f"({said})") else f"{name} ({said})"] if said else []
    spellings += [name, *levels[::-1]] if units or not said else []
    for spelling in spellings:
        if land_class := _class_named(spelling, classes):
            rest = " ".join(level for level in levels if level != spelling) if spelling in levels else ""
            return _Across(land_class=land_class, rest=rest, units=units)
    return None


def _classes_across(table: Table, classes: Collection[str]) -> dict[str, _Across]:
    """The columns of areas that are named for classes, unless the table has a column of classes and one of areas."""
    named = [key for key in label_keys(table) if not all(map(is_placeholder, table.labels(key)[1][:200]))]
    free = [key for key in table.cells if key not in (*named, *table.roles.values())]
    found = {key: across for key in free if (across := _class_column(table, key, classes))}
    if len(found) == 1 and any(is_named_area(table.names[key]) for key in free if key not in found):
        known = set(map(with_signs, classes))
        if any(known.intersection(map(with_signs, table.labels(key)[1][:200])) for key in named):
            return {}
    return found


def _melted(table: Table, columns: Mapping[str, _Across], classes: Collection[str] | None) -> Table:
    """The table with a row for each cell of these columns. Every other column, and each row's line, are kept."""
    headings, kept = list(columns.values()), [key for key in table.cells if key not in columns]
    long = replace(
        table,
        cells={key: table.cells[key].repeat(len(columns)) for key in kept},
        names={key: table.names[key] for key in kept},
        lines=table.lines.repeat(len(columns)),
    )
    corner = table.units[kept[0]] if kept and (classes is None or is_mass_or_area(table.units[kept[0]])) else ""
    units = [each.units or corner for each in headings]
    labels: dict[str, list] = {
        "year": [each.year for each in headings],
        "month": [each.month for each in headings],
        "class": [each.land_class for each in headings],
        HEADING: [_class_named(each.rest, classes or ()) or each.rest for each in headings],
        UNITS[0]: units if len(set(units)) > 1 else [],
    }
    added = {role: np.tile(np.array(own, object), len(table.lines)) for role, own in labels.items() if any(own)}
    added[VALUE] = np.column_stack([table.cells[key] for key in columns]).ravel()
    for role, cells in added.items():
        key = f"{role}_across" if role in long.cells else role
        long = long.with_column(key, cells, units=units[0] if role == VALUE and UNITS[0] not in added else "")
        long = long.with_roles({} if role == HEADING else {role: key})
    names = [each.land_class or table.names[key] for key, each in columns.items()]
    long = replace(long, melted_from=np.tile(np.array(names, object), len(table.lines)))
    what = "classes" if "class" in added else "months" if "month" in added else "years"
    return long.noting(f"{what} across the columns: {listing(names, 6)}")


def _without_empty_cells(table: Table) -> Table:
    """The table without the rows of classes that a line lacks. A line that lacks all keeps one row."""
    codes, cells = pd.factorize(table.cells[table.roles[VALUE]], use_na_sentinel=False)
    blank = np.array([not text_of(cell).strip("-–") for cell in cells])[codes]
    is_first = np.diff(table.lines, prepend=-1) > 0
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
