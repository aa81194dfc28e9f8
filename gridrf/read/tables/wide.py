"""Tables with years or months across the columns, as long ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from gridrf.errors import GridrfError
from gridrf.field.month_names import month_named
from gridrf.read.place.coordinate_roles import is_position
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import YEAR

VALUE = "value"
_YEAR_NAME = re.compile(r"(?:y|x|yr|year)?_?((?:1[7-9]|2[0-3])\d\d)")


def _across(table: Table) -> tuple[str, dict[str, int]] | None:
    """What runs across the columns, and each such column's year or month."""
    years = {key: int(found[1]) for key in table.cells if (found := _YEAR_NAME.fullmatch(key))}
    if years and not table.find(*YEAR):
        return "year", years
    months = {key: month for key in table.cells if key.isalpha() and (month := month_named(key))}
    return ("month", months) if sorted(months.values()) == list(range(1, 13)) else None


def as_long(table: Table) -> Table:
    """With a row for each value. A table that is long already stays as it is."""
    across = _across(table)
    if across is None:
        return table
    axis, steps = across
    # Numbers beside the years, such as their sum, are no part of the series.
    kept = [key for key in table.cells if key not in steps and key not in (axis, VALUE)]
    kept = [key for key in kept if not table.is_numeric(key) or table.find(*YEAR) == key or is_position(key)]
    cells: dict[str, Sequence[object]] = {key: list(table.cells[key]) * len(steps) for key in kept}
    cells[axis] = [step for step in steps.values() for _ in table.lines]
    cells[VALUE] = [cell for key in steps for cell in table.cells[key]]
    in_header = {table.units[key] for key in steps if not re.search(r"\d{4}", table.units[key])}
    if len(in_header) > 1:
        raise GridrfError(f"{table.label} has different units in its columns of {axis}s. Give all the same.")
    corner = table.units[next(iter(table.cells))] if next(iter(table.cells)) not in steps else ""
    units = {**{key: table.units[key] for key in kept}, axis: "", VALUE: min(in_header, default="") or corner}
    names = {**{key: table.names[key] for key in kept}, axis: axis, VALUE: VALUE}
    return replace(table, names=names, units=units, cells=cells, lines=list(table.lines) * len(steps))
