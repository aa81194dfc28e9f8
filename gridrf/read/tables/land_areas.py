"""A table of areas by class: which column holds what, and whether its rows can be added up."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gridrf.errors import GridrfError, listing, quoted, warn
from gridrf.physics.gases import FLUXES
from gridrf.read.options import ReadOptions
from gridrf.read.tables.alternatives import flag_alternatives, is_named_for_parts, reason_in_words
from gridrf.read.tables.area_rows import flag_empty_cells, flag_repeats
from gridrf.read.tables.axes import Axes
from gridrf.read.tables.cells import with_signs
from gridrf.read.tables.class_columns import flag_unused_classes, unused_classes
from gridrf.read.tables.headings import is_mass_or_area, name_and_units
from gridrf.read.tables.roles import (
    CLASS,
    REGION,
    UNITS,
    VALUE,
    area_units,
    describe_columns,
    is_named_area,
    label_keys,
    telling_keys,
    units_key,
    value_keys,
)
from gridrf.read.tables.spelling import flag_spellings
from gridrf.read.tables.sums import without_sums
from gridrf.read.tables.table import Table
from gridrf.read.tables.tidy import tidy_table
from gridrf.read.tables.time_columns import time_keys, time_of_rows
from gridrf.read.tables.total_rows import without_total_rows
from gridrf.read.tables.years import flag_absent_rows, flag_surveys
from gridrf.read.units.parsing import area_factor


@dataclass(frozen=True)
class AreaTable:
    """A tidy table with a row for each piece of land, and the roles of its columns."""

    table: Table
    square_metres: np.ndarray  # NaN where a row has no area
    class_key: str | None
    member_key: str | None
    series_keys: Sequence[str]  # the columns of labels that tell rows apart
    between_years: str | None

    def class_names(self) -> list[str] | None:
        """Each row's class, without any units of area in its label."""
        if self.class_key is None:
            return None
        codes, labels = self.table.labels(self.class_key)
        names = [name if area_factor(units) else label for label in labels for name, units in [name_and_units(label)]]
        return np.array(names, object)[codes].tolist()

    def axes(self, regions: tuple[np.ndarray, list[str]] | None = None) -> Axes:
        """The axes of its totals: year, region and member. ``regions`` are codes and labels in place of its own."""
        axes, region = Axes(self.table), self.table.find(*REGION)
        if time_keys(self.table):  # other columns of dates, such as a project's start, are not the time of its areas
            axes.add_time()
        if regions or (region and len(self.table.labels(region)[1]) > 1):
            axes.add_labels("region", *(regions or self.table.labels(str(region))))
        if self.member_key:
            axes.add_labels("member", *self.table.labels(self.member_key))
        if self.between_years:
            axes.fill_years(self.between_years, self.table.groups(self.series_keys), ~np.isnan(self.square_metres))
        return axes


def area_column(table: Table) -> str | None:
    """The column that is named as an area or has the units of one. The end of a name alone does not count."""
    if stated := table.roles.get("area") or table.roles.get(VALUE):
        return stated
    keys = [key for key in value_keys(table) if "per" not in key.split("_")]
    named = [key for key in keys if is_named_area(table.names[key]) and table.units[key] != "%"]
    with_units = [key for key in keys if area_factor(table.units[key])]
    column = table.find(*UNITS)
    by_rows = keys if column and any(map(area_factor, table.labels(column)[1])) else []
    choices = (
        [key for key in by_rows if key == VALUE],
        [key for key in named if key == "area"],
        named,
        [key for key in with_units if key in named],
        with_units,
        by_rows,
    )
    return next((found[0] for found in choices if len(found) == 1), None)


def _rows_of_areas(table: Table, area: str) -> Table:
    """The table without rows whose units are a mass, as where it lists emissions among the areas."""
    column = None if table.units[area] else units_key(table, area)
    if column is None or not any(map(area_factor, column[1])):
        return table
    masses = [is_mass_or_area(units) and not area_factor(units) for units in column[1]]
    if not any(masses):
        return table
    table, units = table.rows(~table.where(column[0], masses)), compress(column[1], masses)
    return table.noting(f"the rows in {listing(dict.fromkeys(units), 5)} are no areas, and are left out")


def _area_key(table: Table, variable: str | None, units: str | None, classes: Collection[str]) -> str:
    if key := (table.require(variable) if variable else area_column(table) or table.find(VALUE)):
        return key
    keys = value_keys(table)
    if len(by_tail := [key for key in keys if area_units(table, key)]) == 1:
        name = table.names[by_tail[0]]
        if len(keys) > 1:
            warn(
                f"{table.label}: '{name}' is taken for the areas by the end of its name. "
                f"Say so with `variable: {quoted(name)}`."
            )
        return by_tail[0]
    if len(keys) == 1 and (area_factor(units or table.title_units) or units_key(table, keys[0])):
        return keys[0]
    across = "" if not classes else " If each class has a column, give each its factor in `factors`."
    raise GridrfError(
        f"{table.label} has no one column of areas among {listing(table.names[key] for key in keys) or '(none)'}. "
        f"Name it with `variable`, or write 'area (ha)' in its header.{across}"
    )


def _has_factors(table: Table, key: str, classes: Collection[str]) -> bool:
    return bool(set(map(with_signs, classes)).intersection(map(with_signs, table.labels(key)[1][:1000])))


def _class_key(table: Table, classes: Collection[str], named: Collection[str]) -> str | None:
    """The column that is named for classes, or else the first of labels. One whose labels have factors wins."""
    if "class" in table.roles or not classes:
        return table.find(*CLASS)
    keys = [key for key in label_keys(table) if key not in (table.find(*REGION), *named)]
    keys = list(dict.fromkeys(filter(None, [table.find(*CLASS), *keys])))
    with_factors = [] if any(map(table.find_quantity, FLUXES)) else [k for k in keys if _has_factors(table, k, classes)]
    plain = [key for key in keys if not reason_in_words(table.names[key], table.labels(key)[1])]
    by_name = [key for key in keys if key == table.find(*CLASS) or "class" in key.split("_")]
    return next(iter(with_factors or by_name or plain or keys), None)


def _square_metres(table: Table, key: str, units: str | None) -> np.ndarray:
    own, by_rows = units or area_units(table, key) or table.units[key], units_key(table, key)
    factors = [area_factor(each) for each in (by_rows[1] if by_rows and not own else [own or table.title_units])]
    if by_rows and not own and len(stated := list(filter(None, by_rows[1]))) == 1:  # written on some rows only
        factors = [area_factor(stated[0])] * len(factors)
    if by_rows and any(factors) and not all(factors):
        raise GridrfError(f"{table.label} has rows in the units {listing(by_rows[1], 6)}. `select` those of areas.")
    if not all(factors):
        raise GridrfError(f"{table.label} does not say what its areas are in. Set `units: ha`, or km2, kha or m2.")
    areas = table.numbers(key)
    if (areas < 0).any():
        raise table.error(int((areas < 0).argmax()), key, "is a negative area. Mend it.")
    return areas * (np.array(factors)[table.labels(by_rows[0])[0]] if by_rows and not own else factors[0])


def _keys(table: Table, area: str, first: Sequence[str | None]) -> list[str]:
    """The columns that tell rows apart. Serial numbers and other numbers do so only where nothing else does."""

    def rank(key: str) -> int:
        name, labels = table.names[key], table.labels(key)[1]
        is_serial = len(labels) == lines and not reason_in_words(name, labels)
        return 0 if is_named_for_parts(name) else 3 if is_serial else 1 if key in named else 2

    lines, named = np.unique(table.lines).size, label_keys(table)
    keys = telling_keys(table, [*time_keys(table), *first], ())
    if table.groups(keys).max() + 1 == len(table.lines):
        return keys
    others = [key for key in table.cells if key not in (*keys, area, table.find(*UNITS)) and table.names[key]]
    whole = (key for key in others if not table.units[key] and not (np.nan_to_num(table.parsed(key).values) % 1).any())
    return telling_keys(
        table, keys, sorted({*named, *whole}, key=lambda key: (rank(key), list(table.cells).index(key)))
    )


def _flag_further_columns(found: AreaTable, keys: Sequence[str], settled: Collection[str | None], known: bool) -> None:
    """Warn of columns that are added up but may hold alternatives. ``known`` if the classes have factors."""
    table = found.table
    unused_times = time_keys(table) if time_of_rows(table) is None else []
    further = [key for key in found.series_keys if key not in (*settled, found.class_key)]
    for key in [*further, *unused_times, *([found.class_key] if found.class_key and not known else [])]:
        count = len(table.labels(key)[1])
        finer = (other for other in further if len(table.labels(other)[1]) > count)
        is_property = any(table.groups([key, other]).max() == table.groups([other]).max() for other in finer)
        if not is_property and key not in settled and table.groups(set(keys) - {key}).max() < table.groups(keys).max():
            flag_alternatives(table, None if key == found.class_key else found.square_metres, key, keys)


def flag_years(found: AreaTable, period: tuple[int, int] | None) -> None:
    """Warn of years in the ``period`` that the table lacks, or that one of its classes does."""
    axes, table = replace(found, between_years=None).axes(), found.table
    if (years := axes.years) is None:
        return
    if not found.between_years:
        flag_surveys(table.label, years, period)
    areas = found.square_metres if found.between_years else np.nan_to_num(found.square_metres)  # empty ones were named
    wholes = [key for key in (table.find(*REGION), found.member_key) if key]
    flag_absent_rows(table, areas, years, found.series_keys, wholes, found.between_years, period)


def read_areas(
    table: Table,
    variable: str | None,
    select: Mapping[str, object],
    classes: Collection[str],
    options: ReadOptions,
    rest_count: bool = False,
) -> AreaTable:
    """The land in a table. ``classes`` are the names that have factors, and with ``rest_count`` all others have one."""
    wide, trust_names = table, options.table.leave_out != {}
    table = tidy_table(wide, options.table, select, variable, classes)
    if rest_count and (rest := unused_classes(wide, table)):
        classes = [*classes, *(wide.names[key] for key in rest)]
        table = tidy_table(wide, options.table, select, variable, classes)
    flag_unused_classes(wide, table, classes)
    area = _area_key(table, variable, options.units, classes)
    table = _rows_of_areas(table, area)
    member = table.require(options.member_dim) if options.member_dim else None
    summed, region = list(map(table.require, options.sum_over)), table.find(*REGION)
    if class_key := _class_key(table, classes, [key for key in (member, *summed) if key]):
        table = table.with_roles({"class": class_key})

    first = [region, class_key, member, *(key for key in summed if key != area)]
    table = without_total_rows(table, area, _keys(table, area, first), classes, trust_names)
    keys = _keys(table, area, first)
    labelled = [key for key in keys if key not in time_keys(table)]
    if trust_names:
        table = without_sums(table, area, keys, [key for key in labelled if key != member])
    areas = _square_metres(table, area, options.units)
    flag_empty_cells(table, area, areas, options)
    to_sum = None if options.sum_over else table.names[class_key or region or area]
    flag_repeats(table, areas, keys, options.table.between_years, to_sum)
    if region:
        flag_spellings(table, region, keys)

    roles: dict[str | None, str] = dict.fromkeys(labelled, "parts")
    roles |= {region: "region", class_key: "class", member: "members", area: "area"}
    table = table.noting(describe_columns(table, roles), *table.notation_notes(area))
    if how := options.table.between_years:
        table = table.noting(f"absent years are filled by `between_years: {how}`")
    found = AreaTable(table, areas, class_key, member, labelled, how)
    _flag_further_columns(
        found, keys, [region, member, *summed], bool(class_key and _has_factors(table, class_key, classes))
    )
    return found
