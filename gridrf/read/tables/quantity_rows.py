"""Tables of sites, factors or curves whose rows name the quantities, as ones whose columns do."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gridrf.read.tables.cells import key_of, text_of
from gridrf.read.tables.headings import name_and_units
from gridrf.read.tables.roles import UNITS, label_keys, value_keys
from gridrf.read.tables.table import Table


def _column_of_quantities(table: Table, spellings: Collection[str]) -> str | None:
    """The column whose labels name quantities, if no column is named for one."""
    known = set(map(key_of, spellings))
    if known & {*table.cells, *table.roles} or not value_keys(table):
        return None
    names = {key: {key_of(name_and_units(label)[0]) for label in table.labels(key)[1]} for key in label_keys(table)}
    return next((key for key, own in names.items() if own & known), None)


def _long(table: Table, column: str, row_name: str) -> tuple[Table, str, list[str]]:
    """The table with one column of values, that column, and those that say which row of the result each belongs to."""
    values = value_keys(table)
    others = [key for key in table.cells if key in (*label_keys(table), table.find(row_name)) and key != column]
    values = [key for key in values if key not in others]
    if len(values) == 1 and (table.find(row_name) or others):
        return table, values[0], [table.require(row_name)] if table.find(row_name) else others
    kept = [key for key in (column, table.find(*UNITS)) if key]
    long = replace(
        table,
        cells={key: np.tile(table.cells[key], len(values)) for key in kept},
        lines=np.tile(table.lines, len(values)),
    )
    long = long.with_column(row_name, np.repeat([table.names[key] for key in values], len(table.lines)).tolist())
    return long.with_column("value", np.concatenate([table.cells[key] for key in values])), "value", [row_name]


def with_quantities_as_columns(table: Table, spellings: Collection[str], row_name: str) -> Table:
    """The table with a column for each quantity, which ``spellings`` name.

    Where each site, class or level has a column, their names go into the column ``row_name``.
    """
    if (column := _column_of_quantities(table, spellings)) is None:
        return table
    long, value, keys = _long(table, column, row_name)
    groups, units = long.groups(keys), long.find(*UNITS)
    first = np.unique(groups, return_index=True)[1]
    cells, names = {key: long.cells[key][first] for key in keys}, {key: long.names[key] for key in keys}
    wide = replace(long, cells=cells, names=names, lines=long.lines[first])
    codes, labels = long.labels(column)
    for code, label in enumerate(labels):
        rows, own = np.flatnonzero(codes == code), np.full(first.size, "", object)
        stated = set(map(text_of, long.cells[units][rows])) if units else {long.units[value]}
        if len(stated) > 1 or np.unique(groups[rows]).size < rows.size:
            raise long.error(int(rows[-1]), column, "occurs twice, or in other units than above. Give it once.")
        own[groups[rows]] = long.cells[value][rows]
        name, in_label = name_and_units(label)
        wide = wide.with_column(key_of(name), own, name, in_label or stated.pop())
    return wide.noting(f"the rows of '{table.names[column]}' name the quantities")
