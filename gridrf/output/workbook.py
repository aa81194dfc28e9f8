"""Sheets as an Excel workbook, in which numbers are numbers and text is never a formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from gridrf.errors import printable

MOST_CELLS = 600_000  # of a sheet, so that it is written and opened in seconds
MOST_COLUMNS = 16_000  # Excel has 16,384
_LONGEST_TEXT = 32_767
_LINE = 15  # points


@dataclass(frozen=True)
class Sheet:
    """One table, whose first row is its header."""

    name: str
    header: Sequence[str | int]
    rows: Iterable[Sequence[object]]
    labels: int = 1  # the leading columns that stay in view


def _number_format(header: object, value: float) -> str:
    if isinstance(value, int):
        return "0"
    if str(header).startswith("share"):
        return "0.0%"
    return (
        "#,##0.0"
        if abs(value) >= 100 or not value
        else "#,##0.00"
        if abs(value) >= 1
        else "0.0000"
        if abs(value) >= 1e-3
        else "0.00E+00"
    )


def _widths(sheet: Sheet, rows: Sequence[Sequence[object]]) -> list[int]:
    """In letters, for what the first rows hold."""
    widths = [12 if isinstance(name, int) else 15 for name in sheet.header]
    for row in rows[:300]:
        for place, value in enumerate(row):
            length = len(value) if isinstance(value, str) else len(f"{value or 0:,.1f}")
            widths[place] = min(max(widths[place], length + 2), 110 if len(widths) == 2 else 50)
    return widths


def _add(book: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    page, most = book.create_sheet(sheet.name), MOST_CELLS // len(sheet.header)
    rows, wrapped = list(islice(sheet.rows, most + 1)), Alignment(wrap_text=True, vertical="top")
    widths = _widths(sheet, rows)
    for number, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(number)].width = width
    page.freeze_panes = f"{get_column_letter(sheet.labels + 1)}2"
    page.row_dimensions[1].height = _LINE * max(
        len(str(name)) // (width - 3) + 1 for name, width in zip(sheet.header, widths, strict=True)
    )
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = len(widths) < 16

    def cell(value: Any, place: int) -> Any:
        if value is None or value != value:
            return None
        if not isinstance(value, str):
            made = WriteOnlyCell(page, value + 0)
            made.number_format = _number_format(sheet.header[place], value)
            return made
        made = WriteOnlyCell(page, printable(value)[:_LONGEST_TEXT])
        made.data_type = "s"
        if len(value) > widths[place]:
            made.alignment = wrapped
        return made

    heading = [cell(name, place) for place, name in enumerate(sheet.header)]
    for each in heading:
        each.font, each.fill, each.alignment = Font(bold=True), PatternFill("solid", fgColor="DDEBF7"), wrapped
    page.append(heading)
    for row in rows[:most]:
        page.append([cell(value, place) for place, value in enumerate(row)])
    if len(rows) > most:
        page.append([f"This sheet ends after {most:,} rows. The rest is left to totals.csv and uncertainty.csv."])


def write_workbook(sheets: Iterable[Sheet], path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for sheet in sheets:
        _add(book, sheet)
    with path.open("wb") as stream:
        book.save(stream)
