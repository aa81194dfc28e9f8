"""Sheets as an Excel workbook, in which numbers are numbers and text is never a formula."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from gridrf.errors import printable

MOST_CELLS = 600_000  # of a sheet, so that it is written and opened in seconds
MOST_COLUMNS = 16_000  # Excel has 16,384
_LONGEST_TEXT = 32_767
_LINE, _TALLEST = 15, 409  # points


@dataclass(frozen=True)
class Sheet:
    """One table, whose first row is its header."""

    name: str
    header: Sequence[str | int]
    rows: Iterable[Sequence[object]]
    labels: int = 1  # the leading columns that stay in view


def _number_format(header: object, value: float) -> str:
    if isinstance(value, int) or str(header).startswith(("factor", "weight")):
        return "General"
    if str(header).startswith("share"):
        return "0.0%"
    return "#,##0.00" if abs(value) >= 1 or not value else "0.0000" if abs(value) >= 1e-3 else "0.00E+00"


def _widths(sheet: Sheet, rows: Sequence[Sequence[object]]) -> list[int]:
    """The columns' widths in letters, for what the first rows hold."""
    widths = [12 if isinstance(name, int) else min(len(name) + 4, 20) for name in sheet.header]
    for row in rows[:300]:
        for place, value in enumerate(row):
            length = len(value) if isinstance(value, str) else len(f"{value or 0:,.2f}")
            widths[place] = min(max(widths[place], length + 3), 110 if len(widths) == 2 else 50)
    return widths


def _lines(row: Sequence[object], widths: Sequence[int]) -> int:
    """The lines that a row's longest text takes. A spreadsheet does not work this out when it opens a file."""
    long = [
        (text, width)
        for text, width in zip(row, widths, strict=False)
        if isinstance(text, str) and len(text) > width - 3
    ]
    return max((len(textwrap.wrap(text[:3000], width - 3)) for text, width in long), default=1)


def _add(book: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    page, most = book.create_sheet(sheet.name), MOST_CELLS // len(sheet.header)
    rows = list(islice(sheet.rows, most + 1))
    widths = _widths(sheet, rows)
    for number, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(number)].width = width
    for number, row in enumerate([sheet.header, *rows[:most]], 1):
        if (lines := _lines(row, widths)) > 1:
            page.row_dimensions[number].height = min(_LINE * lines, _TALLEST)
    page.freeze_panes = f"{get_column_letter(sheet.labels + 1)}2"
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = len(widths) < 16

    @cache  # a row is written as it is appended, so that one cell can serve a whole column
    def styled(place: int, number_format: str | None) -> Any:
        made = WriteOnlyCell(page)
        side = "right" if number_format and len(widths) > 2 else "left"
        made.number_format = number_format or "General"
        made.alignment = Alignment(side, "top", wrap_text=number_format is None, indent=1)
        return made

    def cell(place: int, value: Any) -> Any:
        if value is None or value != value:
            return None
        if isinstance(value, str):
            made = styled(place, None)
            made.value, made.data_type = printable(value)[:_LONGEST_TEXT], "s"
        else:
            made = styled(place, _number_format(sheet.header[place], value))
            made.value = value + 0  # never minus zero
        return made

    heading = [cell(*each) for each in enumerate(sheet.header)]
    for each, below in zip(heading, rows[0] if rows else sheet.header, strict=False):
        each.font, each.fill = Font("Calibri", 11, bold=True), PatternFill("solid", fgColor="DDEBF7")
        each.alignment = Alignment("left" if isinstance(below, str) else "right", "top", wrap_text=True, indent=1)
    page.append(heading)
    styled.cache_clear()
    for row in rows[:most]:
        page.append([cell(*each) for each in enumerate(row)])
    if len(rows) > most:
        page.append([f"This sheet ends after {most:,} rows. The rest is left to totals.csv and uncertainty.csv."])


def write_workbook(sheets: Iterable[Sheet], path: Path) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for sheet in sheets:
        _add(book, sheet)
    with path.open("wb") as stream:
        book.save(stream)
