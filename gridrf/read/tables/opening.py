"""Read a table from a text file, a workbook or a DataFrame."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from gridrf import limits
from gridrf.credentials import is_address
from gridrf.errors import GridrfError
from gridrf.read.fetch.paths import one_file
from gridrf.read.options import TableFormat
from gridrf.read.tables.cells import filled, key_of, text_of
from gridrf.read.tables.delimited import text_rows
from gridrf.read.tables.header import TableParts, find_header
from gridrf.read.tables.table import Table
from gridrf.read.tables.workbook import sheet_rows

_WITH_UNITS = re.compile(r"(.+?) ?[\[(]((?:[^()\[\]]|\([^()]*\))*)[\])]|(.+?), (.*)")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")


def _name_and_units(cell: object) -> tuple[str, str]:
    text = " ".join(text_of(cell)[:300].lstrip("#").replace("（", "(").replace("）", ")").split())
    parts = _WITH_UNITS.fullmatch(text)
    return (parts[1] or parts[3], parts[2] or parts[4] or "") if parts else (text, "")


def _build(label: str, parts: TableParts, delimiter: str, decimal: str | None) -> Table:
    header, body = parts.header, parts.body
    named = max((place + 1 for place, cell in enumerate(header) if text_of(cell)), default=0)
    limits.require_at_most(
        named * len(body), limits.TABLE_CELLS, f"cells in {label}", "Keep only the columns that you need."
    )
    for line, row in body:
        if filled(row[named:]):
            raise GridrfError(
                f"{label}, line {line}: there are more cells than column names. If a cell holds the "
                f"delimiter '{delimiter}', as a decimal comma does, put it in quotes."
            )
    names, units, cells = {}, dict[str, str](), dict[str, Sequence[object]]()
    for place, cell in enumerate(header[:named]):
        name, own = _name_and_units(cell)
        own = own or (text_of(parts.units[place]).strip("[]()") if place < len(parts.units) else "")
        own = own if own.strip("-–") else ""
        if key_of(name) in cells:
            if not own or own == units[key_of(name)]:
                raise GridrfError(f"{label} has two columns named '{name}'. Rename one.")
            name = f"{name} ({own})"  # the same quantity again, in other units
        key = key_of(name) or f"column_{place + 1}"
        names[key], units[key] = name if key_of(name) else "", own
        cells[key] = [row[place] if place < len(row) else None for _, row in body]
    return Table(label, names, units, cells, [line for line, _ in body], delimiter, decimal, parts.remarks, parts.notes)


def read_table(source: str | Path | pd.DataFrame, saved_as: TableFormat | None = None) -> Table:
    saved_as = saved_as or TableFormat()
    if saved_as.decimal not in (None, ".", ","):
        raise GridrfError(f"`decimal` must be '.' or ',', not {saved_as.decimal!r}.")
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name else source
        rows = list(enumerate(frame.astype(object).where(frame.notna(), None).values.tolist(), 1))
        return _build("the table", TableParts(list(frame.columns), (), rows), ",", saved_as.decimal)
    path = one_file(source) if is_address(source) else Path(source).expanduser()
    if not path.is_file():
        raise GridrfError(f"There is no table at {path}. Check the path.")
    if saved_as.sheet is not None and not is_workbook(path):
        raise GridrfError(f"{path.name} is no workbook, so it has no sheets. Leave out `sheet`.")
    found, delimiter = (
        (sheet_rows(path, saved_as.sheet), "") if is_workbook(path) else text_rows(path, saved_as.encoding)
    )
    return _build(path.name, find_header(found, path.name), delimiter, saved_as.decimal)
