"""The rows of a workbook's sheets. Only cells that hold something are kept, however far its formatting reaches."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, quoted
from gridrf.read.tables.cells import Row, Rows, key_of
from gridrf.read.tables.header import find_header

if TYPE_CHECKING:
    from openpyxl import Workbook


@contextmanager
def _opened(path: Path, values: bool) -> Iterator[Workbook]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(info.file_size for info in archive.infolist())
        limits.require_at_most(
            size, limits.TABLE_BYTES, f"bytes in {path.name} once unpacked", "Save the sheet as CSV."
        )
        with warnings.catch_warnings(), path.open("rb") as stream:
            warnings.filterwarnings("ignore", module="openpyxl")
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=values)) as book:
                yield book
    except GridrfError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in the library
        raise GridrfError(f"{path} cannot be read as a workbook ({error}). Save it as xlsx or CSV.") from None


def _rows(book: Workbook, title: str) -> Iterator[tuple[int, Row]]:
    sheet, cells = book[title], 0
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row) + 1
        if cells > limits.TABLE_CELLS:
            limits.require_at_most(cells, limits.TABLE_CELLS, "cells in a sheet", "Save it as CSV.")
        if row.count(None) < len(row):
            yield number, row


def _holds_a_table(rows: Rows) -> bool:
    try:
        find_header(rows, "")
    except GridrfError:
        return False
    return True


def sheets_with_tables(path: Path) -> list[str]:
    """The visible sheets that have a header with numbers below it."""
    with _opened(path, values=True) as book:
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [title for title in visible if _holds_a_table(list(islice(_rows(book, title), 500)))]


def sheet_rows(path: Path, sheet: str | None) -> Rows:
    """The rows of the named sheet, or of the only one with a table."""
    tables = sheets_with_tables(path) if sheet is None else []
    if len(tables) > 1:
        raise GridrfError(
            f"{path.name} has tables on several sheets ({listing(tables)}). Choose one, as in `sheet: "
            f"{quoted(tables[0])}`."
        )
    with _opened(path, values=True) as book:
        titles = {key_of(each.title): each.title for each in book.worksheets}
        title = sheet if sheet in book.sheetnames else titles.get(key_of(sheet or next(iter(tables or titles))))
        if title is None:
            raise GridrfError(f"{path.name} has no sheet '{sheet}'. {choices(sheet, titles.values())}")
        rows = dict(_rows(book, title))
    with _opened(path, values=False) as book:
        for number, formulas in _rows(book, title):
            for formula, value in zip_longest(formulas, rows.get(number, ())):
                if value is None and formula is not None and '""' not in str(formula):
                    raise GridrfError(f"{path.name}: a formula in row {number} has no value. Recalculate and save it.")
    return list(rows.items())
