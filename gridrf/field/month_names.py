"""Months by their English names, as files, bands and columns are called."""

from __future__ import annotations

import re

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = re.compile(
    r"(?i)(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t(ember)?)?|oct(ober)?"
    r"|nov(ember)?|dec(ember)?)(?![a-z])"
)
YEAR_IN_NAME = r"(?<!\d)(1[5-9]\d\d|2[0-5]\d\d)"


def month_named(text: str) -> int | None:
    """The number of the month that a text names in English."""
    found = MONTH_NAME.search(text)
    return MONTHS.index(found[1][:3].lower()) + 1 if found else None


def with_month_number(name: str) -> str:
    """A name such as "ch4_2001_March" as "2001-03". Any other stays as it is."""
    year, month = re.search(rf"{YEAR_IN_NAME}(?!\d)", name), month_named(name)
    return f"{year[1]}-{month:02d}" if year and month else name
