"""The one way from a table as people lay it out to a tidy one, which has a row for each value."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from gridrf.errors import GridrfError, listing
from gridrf.read.options import TableFormat
from gridrf.read.tables.cells import key_of, text_of
from gridrf.read.tables.groups import with_group_labels, with_headings_as_column
from gridrf.read.tables.quantity_rows import with_quantities_as_columns
from gridrf.read.tables.roles import UNITS, column_units, value_keys, with_stated_roles
from gridrf.read.tables.table import Table, quantity_names
from gridrf.read.tables.wide import as_long


def selected_rows(
    table: Table, select: Mapping[str, object], leave_out: Mapping[str, Sequence[object]] | None
) -> Table:
    """The rows that have the labels in ``select``, and none of those in ``leave_out``."""
    kept = np.ones(len(table.lines), bool)
    for column, labels in (leave_out or {}).items():
        kept &= ~table.matches(column, labels, "leave_out")
        table = table.noting(f"the rows {listing(map(text_of, labels), 8)} are left out, as `leave_out` says")
    if not kept.any():
        raise GridrfError(f"`leave_out` leaves no row of {table.label}. Mend it.")
    table = table.rows(kept)
    for column, label in select.items():
        table = table.rows(table.matches(column, label))
    return table


def tidy_table(
    table: Table,
    layout: TableFormat,
    select: Mapping[str, object] | None = None,
    variable: str | None = None,
    classes: Collection[str] | None = None,
) -> Table:
    """The chosen rows of a series, a map or a table of areas. ``classes`` are those that have factors."""
    table = with_stated_roles(table, layout.columns)
    named = [table.find(name) or name for name in (*(select or {}), *(layout.leave_out or {}))]
    table = with_group_labels(with_headings_as_column(table), named)
    return selected_rows(as_long(table, classes, variable), select or {}, layout.leave_out)


def tidy_quantities(table: Table, layout: TableFormat, quantities: Sequence[str], row_name: str) -> Table:
    """The rows of a table of sites, factors or a curve, with a column for each quantity and its units."""
    if layout.between_years:
        raise GridrfError(f"`between_years` has no meaning for {table.label}, which is no series. Leave it out.")
    table = with_stated_roles(table, layout.columns, [row_name, *map(key_of, quantities), UNITS[0]])
    table = with_quantities_as_columns(with_group_labels(table, ()), quantity_names(quantities), row_name)
    table = selected_rows(table, {}, layout.leave_out)
    if len(keys := value_keys(table)) == 1 and not table.units[keys[0]]:
        table = table.with_column(keys[0], table.cells[keys[0]], units=column_units(table, keys[0]))
    return table
