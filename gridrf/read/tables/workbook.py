"""The rows of a workbook's sheets. Only cells that hold something are kept, however far its formatting reaches."""

from __future__ import annotations

import warnings
import zipfile
from bisect import bisect
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing, quoted
from gridrf.read.tables.cells import Rows, key_of
from gridrf.read.tables.header import find_header

if TYPE_CHECKING:
    from openpyxl import Workbook

Filled = dict[int, object]  # the cells of a row that hold something, by column

_COST_OF_BLANK = 0.01  # of passing over a cell that is only formatted, against reading one
_NEAR = 100  # columns that keep their numbers, by which those without a name are known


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


def _filled(book: Workbook, title: str) -> Iterator[tuple[int, Filled]]:
    sheet, cells = book[title], 0.0
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        count = len(row) - row.count(None)
        cells += 1 + count + len(row) * _COST_OF_BLANK
        if cells > limits.TABLE_CELLS:
            limits.require_at_most(cells, limits.TABLE_CELLS, "cells in a sheet", "Save it as CSV.")
        if count:
            yield number, dict(islice(((column, cell) for column, cell in enumerate(row) if cell is not None), count))


def _closed_up(rows: Mapping[int, Filled]) -> Rows:
    """Rows in which each stretch of empty columns far to the right has shrunk to one."""
    used = {column for row in rows.values() for column in row}
    near = range(min(max(used, default=0), _NEAR))
    columns = sorted({*near, *used, *(column - 1 for column in used if column)})
    limits.require_at_most(len(rows) * len(columns), limits.TABLE_CELLS, "cells in a sheet", "Save it as CSV.")
    return [(number, tuple(map(row.get, columns[: bisect(columns, max(row))]))) for number, row in rows.items()]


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
        return [title for title in visible if _holds_a_table(_closed_up(dict(islice(_filled(book, title), 500))))]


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
        rows = dict(_filled(book, title))
    with _opened(path, values=False) as book:
        for number, formulas in _filled(book, title):
            for column, formula in formulas.items():
                if column not in rows.get(number, ()) and '""' not in str(formula):
                    raise GridrfError(f"{path.name}: a formula in row {number} has no value. Recalculate and save it.")
    return _closed_up(rows)
