"""The rows of a text table."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.read.tables.cells import Rows
from gridrf.read.tables.text_files import read_text


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if any(row))


def _fit(text: str, delimiter: str) -> int:
    """How many rows the delimiter cuts into the same number of cells."""
    rows = [row for _, row in _split(text[:200_000], delimiter) if not re.match(r"#(\s|#|$)", row[0])]
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def text_rows(path: Path, encoding: str | None) -> tuple[Rows, str]:
    """The rows that are not empty, and the delimiter."""
    limits.require_at_most(path.stat().st_size, limits.TABLE_BYTES, f"bytes in {path.name}", "Save it as NetCDF.")
    text = read_text(path, encoding, has_key=True)
    stated = re.match(r'(?i)"?sep=([^"\n])"?.*', text)
    text = text[stated.end() :] if stated else text
    # A comment may hold a stray quote, which would swallow the lines after it.
    text = re.sub(r"(?m)^#.*", lambda line: line[0].replace('"', "") if line[0].count('"') % 2 else line[0], text)
    try:
        delimiter = stated[1] if stated else max("\t;|,", key=partial(_fit, text))
        if not stated and _fit(text, " ") > max(1, 2 * _fit(text, delimiter)):
            delimiter = " "
        cells = text.count("\n") + (len(text) // 8 if delimiter == " " else text.count(delimiter))
        limits.require_at_most(
            cells, limits.TABLE_CELLS, f"cells in {path.name}", "Keep only the columns that you need."
        )
        return list(_split(text, delimiter)), delimiter
    except csv.Error as error:
        raise GridrfError(f"{path.name} cannot be read as a table: {error}. Check its quotes.") from None
