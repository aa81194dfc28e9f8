"""Tables as people save them: CSV, TSV and xlsx, with any delimiter, decimal mark or preamble."""

from __future__ import annotations

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, choices, listing
from gridrf.read.text import read_text
from gridrf.read.units import tidy

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "nd", "n.d.", "#n/a", "."}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}

Rows = Sequence[tuple[int, Sequence[object]]]  # line number and cells


def key_of(name: object) -> str:
    """A column's or a label's name without regard to case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", str(name)).casefold()).strip("_")


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None or cell != cell else str(cell)
    return unicodedata.normalize("NFC", re.sub("[\u200b\u2060]", "", text).replace("\xa0", " ")).strip()


def _digits(cell: object) -> str:
    """A cell's text without typography, or the spaces and apostrophes that group digits."""
    text = _text(cell)
    if not text.isascii():
        text = tidy(text)
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text).removeprefix("'")


def _is_value(cell: object) -> bool:
    return isinstance(cell, int | float | datetime.date) or bool(
        _NUMBER.fullmatch(_digits(cell)) or re.match(r"\d{1,4}[-/.]\d\d?\b", _text(cell))
    )


@dataclass
class Table:
    """Cells under a header. Columns are found by `key_of` their names."""

    label: str
    names: dict[str, str]  # as written, by key
    units: dict[str, str]
    cells: dict[str, Sequence[object]]
    lines: list[int]
    delimiter: str = ""

    def find(self, *names: str) -> str | None:
        """The key of the column that has one of these names."""
        return next((key for key in map(key_of, names) if key in self.cells), None)

    def require(self, *names: str) -> str:
        key = self.find(*names)
        if key is None:
            raise GridrfError(f"{self.label} has no column '{names[0]}'. {choices(names[0], self.names.values())}")
        return key

    def texts(self, name: str) -> list[str]:
        return [_text(cell) for cell in self.cells[self.require(name)]]

    def is_numeric(self, name: str) -> bool:
        return any(_NUMBER.fullmatch(_digits(cell)) for cell in self.cells[self.require(name)])

    def error(self, row: int, key: str, problem: str) -> GridrfError:
        cell = _text(self.cells[key][row])
        return GridrfError(f"{self.label}, line {self.lines[row]}, column '{self.names[key]}': '{cell}' {problem}")

    def _decimal_mark(self, cells: Iterable[object]) -> str | None:
        """The decimal mark, if these cells show one and only one beyond doubt."""
        shown = set()
        for text in (_digits(cell) for cell in cells if isinstance(cell, str)):
            marks = re.findall("[.,]", text)
            if marks and _NUMBER.fullmatch(text):
                if not _GROUPED[marks[-1]].fullmatch(text):
                    shown.add(marks[-1])
                elif len(marks) > 1:
                    shown.add("," if marks[-1] == "." else ".")
        return shown.pop() if len(shown) == 1 else None

    def numbers(self, name: str, complete: bool = False) -> np.ndarray:
        """A column as floats. Empty cells are NaN, or an error if it must be ``complete``."""
        key = self.require(name)
        mark = self._decimal_mark(self.cells[key])
        if mark is None and any(isinstance(cell, str) and re.search("[.,]", cell) for cell in self.cells[key]):
            mark = self._decimal_mark(cell for column in self.cells.values() for cell in column)
        values = np.array([self._number(row, key, mark) for row in range(len(self.lines))])
        if complete and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), key, "is not a number. Fill it in or remove the row.")
        return values

    def _number(self, row: int, key: str, mark: str | None) -> float:
        cell = self.cells[key][row]
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        text = _digits(cell)
        if text.lower() in _MISSING:
            return np.nan
        if not _NUMBER.fullmatch(text):
            raise self.error(row, key, "is not a number. Mend it, or leave the cell empty; units go in the header.")
        if mark is None:
            if _GROUPED[","].fullmatch(text) or (self.delimiter == ";" and _GROUPED["."].fullmatch(text)):
                raise self.error(row, key, "may hold a decimal mark or a thousands separator. Write it another way.")
            mark = "," if "," in text else "."
        other = "," if mark == "." else "."
        whole, _, rest = text.partition(mark)
        if other in rest or mark in rest or (other in whole and not _GROUPED[other].fullmatch(whole)):
            raise self.error(row, key, f"does not fit the table's decimal mark '{mark}'. Use one mark throughout.")
        return float(text.replace(other, "").replace(mark, "."))


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return [(reader.line_num, row) for row in reader]


def _text_rows(path: Path) -> tuple[Rows, str]:
    text = read_text(path)
    stated = re.match(r'(?i)"?sep=(.)"?.*', text)
    text = text[stated.end() :] if stated else text
    # A comment may hold a stray quote, which would swallow the lines after it.
    text = re.sub(r"(?m)^#.*", lambda line: line[0].replace('"', ""), text)

    def fit(delimiter: str) -> float:
        rows = [row for _, row in _split(text[:200_000], delimiter) if any(row) and not row[0].startswith("#")]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    try:
        delimiter = stated[1] if stated else max("\t;|,", key=fit)
        if not stated and not fit(delimiter) and fit(" ") > 1:
            delimiter = " "
        return _split(text, delimiter), delimiter
    except csv.Error as error:
        raise GridrfError(f"{path.name} cannot be read as a table: {error}. Check its quotes.") from None


def _sheet_rows(path: Path) -> Rows:
    import openpyxl

    try:
        books = [openpyxl.load_workbook(path, data_only=values) for values in (True, False)]
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise GridrfError(f"{path} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    sheets = {
        sheet.title: [(number, list(row)) for number, row in enumerate(sheet.iter_rows(values_only=True), 1)]
        for sheet in books[0].worksheets
        if sheet.sheet_state == "visible"
    }
    tables = [title for title, rows in sheets.items() if sum(any(map(_is_value, row)) for _, row in rows)]
    if len(tables) > 1:
        raise GridrfError(
            f"{path.name} has numbers on several sheets ({listing(tables)}). Save the one you mean as CSV."
        )
    for title in tables:
        for cell in (cell for row in books[1][title].iter_rows() for cell in row if cell.data_type == "f"):
            if books[0][title][cell.coordinate].value is None:
                raise GridrfError(
                    f"{path.name}: the formula in {cell.coordinate} has no value. Recalculate and save it."
                )
    return sheets[tables[0]] if tables else []


def _filled(row: Sequence[object]) -> int:
    return sum(bool(_text(cell)) for cell in row)


def _header_rows(rows: Rows, label: str) -> tuple[Sequence[object], Sequence[object], Rows]:
    """The header, a row of units if there is one, and the rows of data."""
    rows = [(line, row) for line, row in rows if _filled(row)]
    plain = [(line, row) for line, row in rows if not _text(row[0]).startswith("#")]
    usual = max(Counter(_filled(row) for _, row in plain[-50:]).items(), key=lambda item: item[::-1], default=(0,))[0]
    for candidates in (plain, rows):  # the header may itself be written as a comment
        wide = [i for i, (_, row) in enumerate(candidates) if _filled(row) >= usual and not any(map(_is_value, row))]
        data = next(
            (
                i
                for i, (_, row) in enumerate(candidates)
                if wide and i > wide[0] and any(map(_is_value, row)) and not _text(row[0]).startswith("#")
            ),
            None,
        )
        if data is not None:
            break
    else:
        raise GridrfError(f"{label} needs a row of column names with rows of numbers below it.")
    above = [i for i in wide if i < data]
    widest = max(_filled(candidates[i][1]) for i in above)
    above = [i for i in above if _filled(candidates[i][1]) == widest]
    top = (
        above[-2]
        if len(above) > 1 and above[-2] == above[-1] - 1 and _are_units(candidates[above[-1]][1])
        else above[-1]
    )
    units = candidates[top + 1][1] if _are_units(candidates[top + 1][1]) else []
    header = candidates[top][1]
    body = [
        (line, row)
        for line, row in candidates[top + 1 + bool(units) :]
        if row != header and not (_text(row[0]).startswith("#") and _filled(row) < usual)
    ]
    return header, units, body


def _are_units(row: Sequence[object]) -> bool:
    unit = re.compile(r"[\[(]?(\w?(g|t|mol)\w*[ /][^()]*|yr( BP)?|years|ka|%)[\])]?")
    return not any(map(_is_value, row)) and any(unit.fullmatch(tidy(_text(cell))) for cell in row)


def _build(label: str, header: Sequence[object], unit_row: Sequence[object], body: Rows, delimiter: str = "") -> Table:
    table = Table(label, {}, {}, {}, [line for line, _ in body], delimiter)
    named = max(position for position, cell in enumerate(header) if _text(cell)) + 1
    for line, row in body:
        if _filled(row[named:]):
            raise GridrfError(
                f"{label}, line {line}: there are more cells than column names. If a cell holds the "
                f"delimiter '{delimiter}', as a decimal comma does, put it in quotes."
            )
    for position, cell in enumerate(header[:named]):
        name = " ".join(_text(cell).lstrip("#").replace("（", "(").replace("）", ")").split())
        parts = re.fullmatch(r"(.*?) ?[\[(](.*)[\])]|(.*?), (.*)", name)
        name, units = (parts[1] or parts[3], parts[2] or parts[4]) if parts and (parts[1] or parts[3]) else (name, "")
        key = key_of(name)
        if key in table.cells:
            raise GridrfError(f"{label} has two columns named '{name}'. Rename one.")
        if key:
            table.names[key] = name
            table.units[key] = units or (_text(unit_row[position]).strip("[]()") if position < len(unit_row) else "")
            table.cells[key] = [row[position] if position < len(row) else None for _, row in body]
    return table


def read_table(source: str | Path | pd.DataFrame) -> Table:
    """Read a CSV, TSV or xlsx file, or take a DataFrame."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name else source
        rows = frame.astype(object).where(frame.notna(), None).values.tolist()
        return _build("the table", list(frame.columns), [], list(enumerate(rows, 1)))
    path = Path(source).expanduser()
    if not path.is_file():
        raise GridrfError(f"There is no table at {path}. Check the path.")
    found, delimiter = (_sheet_rows(path), "") if path.suffix.lower() in (".xlsx", ".xlsm") else _text_rows(path)
    return _build(path.name, *_header_rows(found, path.name), delimiter)
