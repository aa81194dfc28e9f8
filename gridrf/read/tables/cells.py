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

UNCALCULATED = "=formula"  # stands in a workbook's cell for a formula that has no value
EMPTY = {"", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "nd", "n.d.", "#n/a", ".", "..", "...", ":"}
#: The notation keys of inventories: not occurring, included elsewhere, not applicable; not estimated, confidential.
ZERO_KEYS, UNKNOWN_KEYS = {"NO", "IE", "NA"}, {"NE", "C"}
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_ACCOUNTANTS = re.compile(r"\( ?([\d.,]*\d(?:[eE][+-]?\d+)?) ?\)|([\d.,]*\d(?:[eE][+-]?\d+)?) ?-")
_LIKE_A_VALUE = re.compile(
    r"\d{1,4}[-/.]\d\d?\b|[<>~≈≤≥(] ?[+-]?\d[\d.,]*\)?$|[+-]?\d[\d.,]* ?(±|\+/?-|\*|\([\d.,]+\)$)|"
    r"(\d\d?[-. ]+)?[A-Za-z]{3,9}[-., ]+(\d\d?, )?\d{2,4}$"
)


def key_of(name: object) -> str:
    """A column's or a label's name without regard to case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", str(name)).casefold()).strip("_")


def folded(label: str) -> str:
    """A label without regard to case, repeated spaces or a final full stop."""
    return " ".join(label.casefold().split()).removesuffix(".") or label


def with_signs(label: str) -> str:
    """A label's letters without accents, its numbers, and the signs that change their meaning, as in "<30 cm"."""
    text = "".join(c for c in unicodedata.normalize("NFKD", label.casefold()) if not unicodedata.combining(c))
    return "".join(re.findall(r"[^\W_]|[<>≤≥+]|(?<=\d)[\W_](?=\d)|(?<!\w)-(?=\d)|-$", text))


def text_of(cell: object) -> str:
    if isinstance(cell, str) and cell.isascii():
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None or cell != cell else str(cell)
    return unicodedata.normalize("NFC", re.sub("[\u200b\u2060]", "", text).replace("\xa0", " ")).strip()


def digits_of(cell: object) -> str:
    """A cell's text without typography or grouping of digits, and with an accountant's minus moved to the front."""
    text = text_of(cell)[:400]
    if not text.isascii():
        text = tidy(text)
    if " " in text or "'" in text or "’" in text:
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text).removeprefix("'")
    negative = text.endswith((")", "-")) and _ACCOUNTANTS.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def notation_keys(cell: object) -> set[str]:
    """The notation keys that a cell holds, as in "NO, IE". Empty if it holds anything else."""
    keys = set(re.split(r" ?[,;/] ?| ", text_of(cell)[:40].upper()))
    return keys if keys <= ZERO_KEYS | UNKNOWN_KEYS else set()


def is_placeholder(cell: object) -> bool:
    """Whether it is empty, or holds a sign or a notation key in place of a number."""
    return digits_of(cell).lower() in EMPTY or bool(notation_keys(cell))


def is_value(cell: object) -> bool:
    """Whether it is a number or a date, if perhaps one that cannot be used, such as "120 ± 10"."""
    if isinstance(cell, int | float | datetime.date):
        return cell == cell
    text = digits_of(cell)
    if NUMBER.fullmatch(text.rstrip("% ")) or text == UNCALCULATED or re.fullmatch(r"#[A-Z/0]+[!?]", text):
        return True
    found = _LIKE_A_VALUE.match(text)
    return bool(found and (not re.search("[A-Za-z]{3}", found[0]) or month_named(text)))


def filled(row: Row) -> int:
    """The number of its cells that hold something."""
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
