"""The rows of a text table."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.read.tables.cells import Row, Rows
from gridrf.read.tables.text_files import read_text

_FIRST_LINES, _LAST_LINES = 1200, 300  # that may hold titles, the header or footnotes


@dataclass(frozen=True)
class Block:
    """Consecutive lines of plain data with equally many cells, which need not be looked at one by one."""

    first_line: int
    cells: np.ndarray  # (lines, columns)


def _split(text: str, delimiter: str, skipped: int = 0) -> Iterator[tuple[int, Row]]:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((skipped + reader.line_num, tuple(row)) for row in reader if any(row))


def _fit(text: str, delimiter: str) -> int:
    """How many rows the delimiter cuts into the same number of cells."""
    rows = [row for _, row in _split(text, delimiter) if not re.match(r"#(\s|#|$)", str(row[0]))]
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _block(text: str, delimiter: str) -> np.ndarray | None:
    """The cells of some whole lines, if all have equally many, and none has quotes or a comment."""
    if not text or '"' in text or "#" in text:
        return None
    marked = text.replace("\n", f"{delimiter}\0{delimiter}") + f"{delimiter}\0"
    cells, lines = np.array(marked.split(None if delimiter == " " else delimiter), object), text.count("\n") + 1
    if cells.size % lines or (cells[cells.size // lines - 1 :: cells.size // lines] != np.array("\0", object)).any():
        return None
    return cells.reshape(lines, -1)[:, :-1]


def _rows(text: str, delimiter: str) -> tuple[Rows, Block | None]:
    *first, rest = text.split("\n", _FIRST_LINES)
    middle, *last = rest.rsplit("\n", _LAST_LINES)
    head = "\n".join(first)
    cells = _block(middle, delimiter) if len(last) == _LAST_LINES and not head.count('"') % 2 else None
    if cells is None:
        return list(_split(text, delimiter)), None
    tail = _split("\n".join(last), delimiter, _FIRST_LINES + len(cells))
    return [*_split(head, delimiter), *tail], Block(_FIRST_LINES + 1, cells)


def text_rows(path: Path, encoding: str | None) -> tuple[Rows, Block | None, str]:
    """The rows that are not empty, and the delimiter. The middle of a long, plain table comes apart, as a block."""
    limits.require_at_most(path.stat().st_size, limits.TABLE_BYTES, f"bytes in {path.name}", "Save it as NetCDF.")
    text = read_text(path, encoding, takes_encoding=True)
    stated = re.match(r'(?i)"?sep=([^"\n])"?.*', text)
    text = text[stated.end() :] if stated else text
    # A comment may hold a stray quote, which would swallow the lines after it.
    if "#" in text:
        text = re.sub(r"(?m)^#.*", lambda line: line[0].replace('"', "") if line[0].count('"') % 2 else line[0], text)
    start = "\n".join(text[:200_000].split("\n")[:_FIRST_LINES])
    try:
        delimiter = stated[1] if stated else max("\t;|,", key=partial(_fit, start))
        if not stated and _fit(start, " ") > max(1, 2 * _fit(start, delimiter)):
            delimiter = " "
        cells = text.count("\n") + (len(text) // 8 if delimiter == " " else text.count(delimiter))
        limits.require_at_most(
            cells, limits.TABLE_CELLS, f"cells in {path.name}", "Keep only the columns that you need."
        )
        return *_rows(text, delimiter), delimiter
    except csv.Error as error:
        raise GridrfError(f"{path.name} cannot be read as a table: {error}. Check its quotes.") from None
