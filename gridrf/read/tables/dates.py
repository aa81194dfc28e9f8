"""A column of dates, in the ways that people write them."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from gridrf.field.month_names import month_named
from gridrf.read.tables.cells import NUMBER, text_of
from gridrf.read.tables.table import Table
from gridrf.read.units.parsing import tidy

_CLOCK = (
    r"(?:[ T]+(?P<H>\d\d?)[:.](?P<M>\d\d)(?:[:.](?P<S>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)? ?(?:Z|UTC|"
    r"[+-]\d\d:?(?:\d\d)?)?)?"
)
_NAME = r"(?P<name>[a-z]{3,9})\.?"
#: In the last, `a` and `b` are the day and the month in either order.
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<y>[12]\d{3})(?P<m>\d\d)(?:(?P<d>\d\d)(?:T?(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)?)?)?",
        rf"(?P<y>\d{{4}})[-/.M] ?(?P<m>\d\d?)(?:[-/.] ?(?P<d>\d\d?)\.?{_CLOCK})?",
        rf"(?:(?P<d>\d\d?)\. ?)?(?P<m>\d\d?)\. ?(?P<y>\d{{4}})\.?{_CLOCK}",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        rf"(?:(?P<d>\d\d?)(?:st|nd|rd|th)?[-./ ]*)?{_NAME}[-/, ]*(?P<y>\d{{4}}){_CLOCK}",
        rf"{_NAME} (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{{4}}){_CLOCK}",
        rf"(?P<y>\d{{4}})[- ]{_NAME}(?:[- ](?P<d>\d\d?))?",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/](?P<y>\d{{4}}){_CLOCK}",
    )
]


def _moment(cell: object, day_first: bool) -> datetime.datetime | None:
    if isinstance(cell, datetime.datetime):
        return cell.replace(tzinfo=None)
    if isinstance(cell, datetime.date):
        return datetime.datetime(cell.year, cell.month, cell.day)
    text = tidy(text_of(cell)[:60]).removeprefix("'") if not str(cell).isdigit() else str(cell)
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if found is None:
        return None
    parts = {key: value for key, value in found.groupdict().items() if value}
    if "a" in parts:
        parts["d"], parts["m"] = (parts["a"], parts["b"]) if day_first else (parts["b"], parts["a"])
    month = month_named(parts["name"]) if "name" in parts else int(parts["m"])
    hour, minute, second = (int(parts.get(key, 0)) for key in "HMS")
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    try:
        day = datetime.datetime(int(parts["y"]), month or 0, int(parts.get("d", 1)))
        return (
            day + datetime.timedelta(hours=hour, minutes=minute, seconds=second) if hour <= 24 and minute < 60 else None
        )
    except (ValueError, OverflowError):
        return None


def _is_even(moments: np.ndarray) -> bool:
    gaps = np.diff(np.unique(moments)).astype(float)
    return bool(gaps.size) and gaps.max() < 1.15 * gaps.min()


def holds_dates(table: Table, key: str) -> bool:
    return any(_moment(table.cells[key][0], day_first) for day_first in (True, False))


def dates_of(table: Table, key: str) -> np.ndarray:
    """A column's dates. Where day and month could be either way round, the whole column must settle it."""
    codes, cells = pd.factorize(table.cells[key], use_na_sentinel=False)
    two_ways = any(re.match(r"'?\d\d?[-/]\d\d?[-/]\d{4}", text_of(cell)) for cell in cells)
    orders = (True, False) if two_ways else (True,)
    readings = [np.array([_moment(cell, day_first) for cell in cells], "datetime64[s]")[codes] for day_first in orders]
    whole = [moments for moments in readings if not np.isnat(moments).any()]
    if not whole:
        row = int(np.isnat(min(readings, key=lambda moments: np.isnat(moments).sum())).argmax())
        if NUMBER.fullmatch(text_of(cells[codes[row]])) and text_of(cells[codes[row]]).count(".") < 2:
            raise table.error(
                row, key, "is a number, not a date. Write dates as YYYY-MM-DD, or name the column `year`."
            )
        raise table.error(row, key, "is not a date that gridrf can be sure of. Write it as YYYY-MM-DD.")
    if len(whole) == 2 and (whole[0] != whole[1]).any():
        even = list(filter(_is_even, whole))
        if len(even) != 1:
            row = int((whole[0] != whole[1]).argmax())
            raise table.error(row, key, "could have the day or the month first. Write dates as YYYY-MM-DD.")
        return even[0]
    return whole[0]
