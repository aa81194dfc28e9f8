"""Each column's name and units, from a header of one or several rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from gridrf.read.tables.cells import Row, Rows, filled, is_value, key_of, text_of, with_signs
from gridrf.read.units.parsing import area_factor, tidy

YEAR_NUMBER = r"(?:1[7-9]|2[0-3])\d\d"
_WITH_UNITS = re.compile(r"(.+?) ?[\[(]((?:[^()\[\]]|\([^()]*\))*)[\])]|(.+?), (.*)")
_MASS = re.compile(
    r"(?:(?:[\d ,.^e]+|thousand|million) ?)?"
    r"\w?(?:g|t|mol)(?:onnes?|ons?|rams?|e?s|m-?2|ha|(?-i:[CN])\w*)?(?:[ /_+^].*)?",
    re.IGNORECASE,
)
_INDEX_NAME = re.compile("(?i)region|country|class")  # which pandas writes in a row of its own
_OTHER_UNITS = re.compile(r"(?i)yr( BP)?|years|ka|%|deg ?C|cm( \w+ surface)?|yyyy-mm-dd")


@dataclass(frozen=True)
class Heading:
    """What stands over one column."""

    name: str
    units: str
    levels: tuple[str, ...]  # its name in each row of the header, from the top


def name_and_units(cell: object) -> tuple[str, str]:
    """The two parts of a text such as "area (ha)" or "area, ha"."""
    text = " ".join(text_of(cell)[:300].lstrip("#").replace("（", "(").replace("）", ")").split())
    parts = _WITH_UNITS.fullmatch(text)
    return (parts[1] or parts[3], parts[2] or parts[4] or "") if parts else (text, "")


def is_mass_or_area(units: str) -> bool:
    """Whether a text looks like units of these, or of one per the other."""
    return bool(_MASS.fullmatch(tidy(units[:200])) or area_factor(units))


def is_units(cell: object) -> bool:
    """Whether a text looks like units that gridrf uses."""
    text = text_of(cell).strip("[]()")
    return is_mass_or_area(text) or bool(_OTHER_UNITS.fullmatch(text))


def are_units(row: Row) -> bool:
    """Whether a row holds units and no values, or only dashes."""
    return not any(key_of(text_of(cell)) for cell in row) or (not any(map(is_value, row)) and any(map(is_units, row)))


def is_heading(row: Row) -> bool:
    """Whether a row holds no values, or none but several years."""
    values = [text_of(cell) for cell in row if is_value(cell)]
    return len(values) != 1 and all(re.fullmatch(YEAR_NUMBER, text) for text in values)


def units_in_titles(titles: Sequence[str]) -> str:
    """The units that the text above a table gives, as in "Drained land (1000 ha)" or "Unit: kha", if they agree."""
    found = {re.sub(r"(?i)^(units?|einheit|yksikkö) ?: ?", "", name_and_units(text)[1] or text) for text in titles}
    found = set(filter(is_mass_or_area, found))
    return found.pop() if len(found) == 1 else ""


def _spread(grid: list[list[str]]) -> None:
    """Repeat each upper name over the columns to its right that it spans."""
    for level, row in enumerate(grid[:-1]):
        has_lower = [any(lower[place] for lower in grid[level + 1 :]) for place in range(len(row))]
        for place in range(1, len(row)):
            same_group = all(upper[place] == upper[place - 1] for upper in grid[:level])
            if not row[place] and has_lower[place] and has_lower[place - 1] and same_group:
                row[place] = row[place - 1]


def column_headings(header: Sequence[Row]) -> list[Heading]:
    """A heading for each column. It is named by its lowest cell, or by all if other columns share that one."""
    width = max(map(len, header))
    grid = [[*map(text_of, row), *[""] * (width - len(row))] for row in header]
    unit_rows = [row for row in grid[1:] if are_units(row)]
    grid = [grid[0], *(row for row in grid[1:] if row not in unit_rows)]
    _spread(grid)
    columns = []
    for place in range(width):
        parts = [name_and_units(text) for text in dict.fromkeys(row[place] for row in grid) if text]
        below = [row[place].strip("[]()") for row in unit_rows if row[place] != grid[-1][place]]
        units = [own for own in (*(own for _, own in reversed(parts)), *below) if own.strip("-–")]
        columns.append((tuple(name for name, _ in parts) or ("",), next(filter(is_units, units), [*units, ""][0])))
    lowest = Counter(key_of(levels[-1]) for levels, _ in columns)
    return [
        Heading(levels[-1] if lowest[key_of(levels[-1])] == 1 else " ".join(levels), units, levels)
        for levels, units in columns
    ]


def _is_complete(rows: Rows, first: int, end: int, with_corner: bool) -> bool:
    """Whether these rows give each column of data a name of its own. The first needs one only ``with_corner``."""
    header = [row for _, row in rows[first:end]]
    headings = column_headings(header)
    names = [(with_signs(heading.name), heading.units) for heading in headings if heading.name]
    used = {place for _, row in rows[end : end + 5] for place, cell in enumerate(row) if text_of(cell)}
    named = {place for place, heading in enumerate(headings) if heading.name} | (set() if with_corner else {0})
    only_units = 2 * sum(map(is_units, header[0])) > filled(header[0])
    return bool(used) and used <= named and len(set(names)) == len(names) and not only_units


def _past_units(rows: Rows, end: int) -> int:
    return end + (end + 1 < len(rows) and are_units(rows[end][1]))


def _may_be_header(rows: Rows, first: int, top: int, end: int) -> bool:
    """Whether the rows around ``top`` could belong to its header, and are neither a title nor data."""
    if first < 0 or end >= len(rows) or not all(is_heading(rows[k][1]) for k in range(first, end) if k != top):
        return False
    if first < top and filled(rows[first][1]) == 1 and text_of(rows[first][1][0]):
        return False
    takes_years = end > top + 1 and any(map(is_value, rows[top + 1][1]))
    return not (takes_years and _is_complete(rows, first, top + 1, with_corner=False))


def header_extent(rows: Rows, top: int) -> tuple[int, int]:
    """The positions of the first row of the header around ``top``, and of the first row after it.

    A header takes in the rows beside it only where it needs them to tell its columns apart.
    """
    for with_corner, (above, below) in product((True, False), sorted(product(range(3), repeat=2), key=sum)):
        first, end = top - above, top + 1 + below
        if _may_be_header(rows, first, top, end) and _is_complete(rows, first, _past_units(rows, end), with_corner):
            has_index_name = end - first > 1 and _INDEX_NAME.fullmatch("".join(map(text_of, rows[end][1])))
            return first, _past_units(rows, end) + bool(has_index_name)
    return top, _past_units(rows, top + 1)
