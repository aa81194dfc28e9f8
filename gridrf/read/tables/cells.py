"""What one cell of a table holds."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Sequence

from gridrf.field.month_names import month_named
from gridrf.read.units.parsing import tidy

Row = Sequence[object]
Rows = Sequence[tuple[int, Row]]  # with their line numbers

#: With the notation keys of inventories: not occurring, not estimated, included elsewhere.
EMPTY = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "-",
    "--",
    "nd",
    "n.d.",
    "#n/a",
    ".",
    "..",
    "...",
    ":",
    "no",
    "ne",
    "ie",
}
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_LIKE_A_VALUE = re.compile(
    r"\d{1,4}[-/.]\d\d?\b|[<>~≈≤≥(] ?[+-]?\d[\d.,]*\)?$|[+-]?\d[\d.,]* ?(±|\+/?-|\*|%$|\([\d.,]+\)$)|"
    r"(\d\d?[-. ]+)?[A-Za-z]{3,9}[-., ]+(\d\d?, )?\d{2,4}$"
)


def key_of(name: object) -> str:
    """A column's or a label's name without regard to case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", str(name)).casefold()).strip("_")


def text_of(cell: object) -> str:
    if isinstance(cell, str) and cell.isascii():
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None or cell != cell else str(cell)
    return unicodedata.normalize("NFC", re.sub("[\u200b\u2060]", "", text).replace("\xa0", " ")).strip()


def digits_of(cell: object) -> str:
    """A cell's text without typography, or the spaces and apostrophes that group digits."""
    text = text_of(cell)[:400]
    if not text.isascii():
        text = tidy(text)
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text).removeprefix("'")


def is_value(cell: object) -> bool:
    """Whether it is a number or a date, if perhaps one that cannot be used, such as "120 ± 10"."""
    if isinstance(cell, int | float | datetime.date):
        return cell == cell
    text = digits_of(cell)
    found = _LIKE_A_VALUE.match(text)
    return text == "=formula" or bool(
        NUMBER.fullmatch(text) or (found and (not re.search("[A-Za-z]{3}", found[0]) or month_named(text)))
    )


def filled(row: Row) -> int:
    return sum(bool(text_of(cell)) for cell in row)


def mark_shown(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt."""
    for mark, other in (".,", ",."):
        whole, found, rest = text.partition(mark)
        if not found and text.count(other) > 1 and GROUPED[other].fullmatch(text):
            return mark
        plain = other not in whole or GROUPED[other].fullmatch(whole)
        if (
            found
            and plain
            and NUMBER.fullmatch(text)
            and not re.search("[.,]", rest)
            and not GROUPED[mark].fullmatch(text)
        ):
            return mark
    return None
