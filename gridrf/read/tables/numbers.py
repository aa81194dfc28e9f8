"""The numbers in a column of cells, whatever their decimal mark."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from gridrf.read.tables.cells import (
    EMPTY,
    GROUPED,
    NUMBER,
    UNCALCULATED,
    UNKNOWN_KEYS,
    digits_of,
    mark_shown,
    notation_keys,
)

SAMPLE = 5000  # cells of a column that are looked at to tell what it holds
_ONES = str.maketrans("23456789", "1" * 8)
_SET_DECIMAL = 'Set `decimal: "."` or `decimal: ","`.'


class NotANumber(ValueError):
    """Why a cell cannot be read, in words that follow its text."""

    FORMULA = "is a formula that has no value. Recalculate the workbook and save it."


@dataclass
class NumberColumn:
    """A column's values, and the first rows that could not be read or are in doubt, each with the reason."""

    values: np.ndarray
    zero_by_key: np.ndarray  # which rows hold a notation key that counts as zero
    errors: list[tuple[int, str]] = field(default_factory=list)
    doubts: list[tuple[int, str]] = field(default_factory=list)


def decimal_mark(column: np.ndarray, table: Iterable[np.ndarray]) -> str | None:
    """The mark that the column shows beyond doubt, or else the whole table."""
    for columns in ([column], table):
        marked = (
            islice((c for c in cells if isinstance(c, str) and ("." in c or "," in c)), SAMPLE) for cells in columns
        )
        texts = {cell.translate(_ONES) for cells in marked for cell in cells}  # of which there are few
        shown = {mark_shown(digits_of(text).rstrip("% ")) for text in texts} - {None}
        if len(shown) == 1 or not texts:
            return shown.pop() if shown else "."
    return None


def _number(text: str, mark: str | None, delimiter: str) -> float:
    if text == UNCALCULATED:
        raise NotANumber(NotANumber.FORMULA)
    if not NUMBER.fullmatch(text):
        raise NotANumber("is not a number. Mend it, or leave the cell empty; units go in the header.")
    if mark is None:
        if GROUPED[","].fullmatch(text) or (delimiter == ";" and GROUPED["."].fullmatch(text)):
            raise NotANumber(f"may hold a decimal mark or a thousands separator. {_SET_DECIMAL}")
        mark = "," if "," in text else "."
    other = "," if mark == "." else "."
    whole, _, rest = text.partition(mark)
    if other in rest or mark in rest or (other in whole and not GROUPED[other].fullmatch(whole)):
        raise NotANumber(f"does not fit the table's decimal mark '{mark}'. Use one mark throughout.")
    return float(text.replace(other, "").replace(mark, "."))


def _doubtful_point(texts: list[str], delimiter: str) -> int | None:
    """The position of the first text whose point, before three digits, may set thousands apart."""
    grouped = [place for place, text in enumerate(texts) if GROUPED["."].fullmatch(text)]
    mixed = any(text.isdigit() for text in texts) and any(texts[place].endswith("0") for place in grouped)
    return grouped[0] if grouped and (mixed or delimiter not in (",", " ")) else None


def parse_numbers(
    cells: np.ndarray, mark: str | None, delimiter: str, in_percent: bool, uses_notation_keys: Callable[[], bool]
) -> NumberColumn:
    """The column's numbers. A long one of plain numbers is read at once, and any other by its distinct cells."""
    if mark == "." and cells.size > SAMPLE:
        with suppress(ValueError, TypeError):
            if np.isfinite(plain := cells.astype(float)).all():
                return NumberColumn(plain, np.zeros(cells.size, bool))
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    values, keys, errors = np.full(distinct.size, np.nan), dict[int, set[str]](), list[tuple[int, str]]()
    for place, cell in enumerate(distinct):
        try:
            if isinstance(cell, float):
                values[place] = cell
            elif (text := digits_of(cell))[-1:].isdigit():
                values[place] = _number(text, mark, delimiter)
            elif found := notation_keys(text):
                keys[place] = found
            elif text.endswith("%"):
                values[place] = _number(text.rstrip("% "), mark, delimiter) / (1 if in_percent else 100)
            elif text.lower() not in EMPTY:
                values[place] = _number(text, mark, delimiter)
        except NotANumber as error:
            errors.append((place, str(error)))
    errors += [(place, "is too large to be a number. Mend it.") for place in np.flatnonzero(np.isinf(values)).tolist()]
    values[np.isinf(values)] = np.nan

    na_is_zero = {"NA"} in keys.values() and uses_notation_keys()
    zero = [place for place, own in keys.items() if not own & UNKNOWN_KEYS and (own != {"NA"} or na_is_zero)]
    values[zero] = 0
    unknown = "is a notation key for an unknown value, which adds nothing here. Fill in an estimate, or 0."
    doubts = [(place, unknown) for place, own in keys.items() if own & UNKNOWN_KEYS][:1]
    texts = [digits_of(cell) if isinstance(cell, str) else "" for cell in distinct] if mark is None else []
    if (point := _doubtful_point(texts, delimiter)) is not None:
        doubts.append((point, f"is read with a decimal point, but that may be a thousands separator. {_SET_DECIMAL}"))
    errors, doubts = ([(int(np.argmax(codes == place)), why) for place, why in found] for found in (errors[:1], doubts))
    return NumberColumn(values[codes], np.isin(codes, zero), errors, doubts)
