"""The rows of a workbook's sheets."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, quoted
from gridrf.read.tables.cells import Rows, is_value, key_of
from gridrf.read.tables.header import has_header
from gridrf.read.tables.workbook_cells import with_cells_as_shown, xls_cells_as_shown

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    from python_calamine import CalamineWorkbook

    try:
        with CalamineWorkbook.from_filelike(with_cells_as_shown(path)) as book:
            yield book
    except GridrfError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the libraries
        raise GridrfError(f"{path} cannot be read as a workbook ({error}). Save it as xlsx or CSV.") from None


def _rows(path: Path, book: CalamineWorkbook, title: str) -> Rows:
    sheet = book.get_sheet_by_name(title)
    limits.require_at_most(sheet.height * sheet.width, limits.TABLE_CELLS, "cells in a sheet", "Save it as CSV.")
    rows = sheet.to_python(skip_empty_area=False)
    if path.suffix.lower() == ".xls" and not zipfile.is_zipfile(path):
        for line, column, text in xls_cells_as_shown(path, title):
            rows[line][column] = text
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        # A name holds for all the rows that it is merged over, but a number must count once.
        if top < len(rows) and column < len(rows[top]) and not is_value(rows[top][column]):
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]
    return list(enumerate(rows, 1))


def _tables(path: Path, book: CalamineWorkbook) -> dict[str, Rows]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    wanted = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    sheets = {
        each.name: _rows(path, book, each.name) for each in book.sheets_metadata if (each.typ, each.visible) == wanted
    }
    return {title: rows for title, rows in sheets.items() if has_header(rows[:500])}


def sheets_with_tables(path: Path) -> list[str]:
    """The visible sheets that have a header with numbers below it."""
    with _opened(path) as book:
        return list(_tables(path, book))


def sheet_rows(path: Path, sheet: str | None) -> Rows:
    """The rows of the named sheet, or of the only one with a table."""
    with _opened(path) as book:
        if sheet is not None:
            title = sheet if sheet in book.sheet_names else {key_of(s): s for s in book.sheet_names}.get(key_of(sheet))
            if title is None:
                raise GridrfError(f"{path.name} has no sheet '{sheet}'. {choices(sheet, book.sheet_names)}")
            return _rows(path, book, title)
        tables = _tables(path, book)
        if len(tables) > 1:
            raise GridrfError(
                f"{path.name} has tables on several sheets ({listing(tables)}). Choose one, as in `sheet: "
                f"{quoted(next(iter(tables)))}`."
            )
        return next(iter(tables.values()), None) or _rows(path, book, book.sheet_names[0])
