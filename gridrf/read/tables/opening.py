"""A table from a text file, a workbook or a DataFrame."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from gridrf import limits
from gridrf.credentials import is_address
from gridrf.errors import GridrfError
from gridrf.read.fetch.paths import one_file
from gridrf.read.options import TableFormat
from gridrf.read.tables.cells import Rows, filled, key_of, with_signs
from gridrf.read.tables.delimited import Block, text_rows
from gridrf.read.tables.header import TableParts, find_header
from gridrf.read.tables.headings import Heading, column_headings
from gridrf.read.tables.table import Table
from gridrf.read.tables.workbook import sheet_rows


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")


def _cells(label: str, rows: Rows, count: int, delimiter: str) -> np.ndarray:
    """The cells of the first ``count`` columns. There must be none beyond them."""
    limits.require_at_most(
        count * len(rows), limits.TABLE_CELLS, f"cells in {label}", "Keep only the columns that you need."
    )
    for line, row in rows:
        if len(row) > count and filled(row[count:]):
            quotes = f"If a cell holds the delimiter '{delimiter}', as a decimal comma does, put it in quotes."
            mend = quotes if delimiter else "Name every column, and move notes below the table."
            raise GridrfError(f"{label}, line {line}: there are more cells than column names. {mend}")
    even = (row if len(row) == count else [*row[:count], *[""] * (count - len(row))] for _, row in rows)
    return np.fromiter(chain.from_iterable(even), object, count * len(rows)).reshape(len(rows), count)


def _body(
    label: str, parts: TableParts, block: Block | None, count: int, delimiter: str
) -> tuple[np.ndarray, np.ndarray]:
    """The lines of data and their cells, with the block in its place."""
    lines, cells = np.array([line for line, _ in parts.body]), _cells(label, parts.body, count, delimiter)
    if block is None:
        return lines, cells
    own, more = block.first_line + np.arange(len(block.cells)), block.cells
    kept = np.ones(own.size, bool)
    for row in np.flatnonzero(pd.Series(more[:, 0], dtype=object).isin(["", " ", *(row[0] for row in parts.header)])):
        kept[row] = bool(filled(more[row])) and tuple(more[row]) not in parts.header
    if more.shape[1] != count:
        more = _cells(label, list(zip(own.tolist(), more.tolist(), strict=True)), count, delimiter)
    place = np.searchsorted(lines, block.first_line)
    return np.r_[lines[:place], own[kept], lines[place:]], np.vstack([cells[:place], more[kept], cells[place:]])


def _build(label: str, parts: TableParts, delimiter: str, decimal: str | None, block: Block | None = None) -> Table:
    found = column_headings(parts.header)
    count = max((place + 1 for place, heading in enumerate(found) if heading.name), default=0)
    lines, cells = _body(label, parts, block, count, delimiter)
    headings: dict[str, Heading] = {}
    for place, heading in enumerate(found[:count]):
        key = key_of(heading.name)
        if key in headings and heading.units not in ("", headings[key].units):  # the same quantity in other units
            heading = replace(heading, name=f"{heading.name} ({heading.units})")
            key = key_of(heading.name) + "_percent" * (heading.units == "%")
        if key in headings and with_signs(heading.name) == with_signs(headings[key].name):
            raise GridrfError(f"{label} has two columns named '{heading.name}'. Rename one.")
        unique = key if key and key not in headings else f"column_{place + 1}"
        headings[unique] = heading if key else replace(heading, name="")
    return Table(
        label,
        {key: heading.name for key, heading in headings.items()},
        {key: heading.units for key, heading in headings.items()},
        dict(zip(headings, cells.T, strict=True)),
        lines,
        delimiter,
        decimal,
        parts.remarks,
        parts.notes,
        {key: heading.levels for key, heading in headings.items()},
        parts.title_units,
    )


def read_table(source: str | Path | pd.DataFrame, saved_as: TableFormat | None = None) -> Table:
    """The cells under their header, laid out as they are in the file."""
    saved_as = saved_as or TableFormat()
    if saved_as.decimal not in (None, ".", ","):
        raise GridrfError(f"`decimal` must be '.' or ',', not {saved_as.decimal!r}.")
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if any(source.index.names) else source
        rows = list(enumerate(frame.astype(object).where(frame.notna(), None).values.tolist(), 1))
        header = [list(frame.columns.get_level_values(level)) for level in range(frame.columns.nlevels)]
        return _build("the table", TableParts(header, rows), ",", saved_as.decimal)
    path = Path(source).expanduser()
    path = one_file(source) if is_address(source) or path.is_file() else path
    if not path.is_file():
        raise GridrfError(f"There is no table at {path}. Check the path.")
    if saved_as.sheet is not None and not is_workbook(path):
        raise GridrfError(f"{path.name} is no workbook, so it has no sheets. Leave out `sheet`.")
    if is_workbook(path):
        return _build(path.name, find_header(sheet_rows(path, saved_as.sheet), path.name), "", saved_as.decimal)
    found, block, delimiter = text_rows(path, saved_as.encoding)
    return _build(path.name, find_header(found, path.name), delimiter, saved_as.decimal, block)
