"""Find the header among a table's rows, and set titles, comments and footnotes aside."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from gridrf.errors import GridrfError, listing, warn
from gridrf.read.tables.cells import Row, Rows, filled, is_value, key_of, text_of
from gridrf.read.units.parsing import tidy

_HEAD = 500  # rows among which the header is sought
_UNIT = re.compile(r"[\[(]?(\w?(g|t|mol)\w*[ /][^()]*|[kMGT]?[gt]|[kM]?ha|km\^?2|yr( BP)?|years|ka|%)[\])]?")
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|remarks?|data|quelle|lähde|källa|źródło)\s*:|[*†‡¹²³]|\(?[a-z\d]\) ")


@dataclass(frozen=True)
class TableParts:
    """The parts of a table."""

    header: Row
    units: Row
    body: Rows
    remarks: str = ""  # the text above and below it
    notes: tuple[str, ...] = ()


def _is_comment(row: Row, width: int) -> bool:
    """A row that begins with # is one of data if it is full, and the # begins a name."""
    first = text_of(row[0])
    if not first.startswith("#"):
        return False
    return bool(re.match(r"#(\s|#|$|\d{4})", first)) or filled(row) < width or not any(map(is_value, row[1:]))


def _are_units(row: Row) -> bool:
    if not any(key_of(text_of(cell)) for cell in row):  # only dashes
        return True
    return not any(map(is_value, row)) and any(_UNIT.fullmatch(tidy(text_of(cell)[:200])) for cell in row)


def _lists_years(row: Row) -> bool:
    """Whether its only values are rising years, side by side."""
    places = [place for place, cell in enumerate(row) if is_value(cell)]
    years = [text_of(row[place]) for place in places]
    if (
        len(years) < 2
        or places[-1] - places[0] >= len(years)
        or not all(re.fullmatch(r"(1[7-9]|2[0-3])\d\d", y) for y in years)
    ):
        return False
    return years in (sorted(set(years)), sorted(set(years), reverse=True))


def _width(row: Row) -> int:
    """A header's first cell is empty where the column below it is an index."""
    return filled(row) + (not text_of(row[0]) and filled(row) > 0 and bool(text_of(row[1])))


def _header_position(rows: Rows, usual: int, names: Callable[[Row], bool]) -> int | None:
    wide = [i for i, (_, row) in enumerate(rows[:_HEAD]) if _width(row) >= usual and names(row)]
    below = (i for i, (_, row) in enumerate(rows[: 2 * _HEAD]) if wide and i > wide[0] and any(map(is_value, row)))
    data = next((i for i in below if not _is_comment(rows[i][1], usual)), None)
    if data is None:
        return None
    widest = max(_width(rows[i][1]) for i in wide if i < data)
    above = [i for i in wide if i < data and _width(rows[i][1]) == widest]
    over_units = len(above) > 1 and above[-2] == above[-1] - 1 and _are_units(rows[above[-1]][1])
    return above[-2] if over_units else above[-1]


def _is_footnote(row: Row, below_values: bool) -> bool:
    first = text_of(next(cell for cell in row if text_of(cell)))
    if _FOOTNOTE.match(first):
        return sum(map(is_value, row)) < 2 and (below_values or ":" in first or not any(map(is_value, row)))
    return not any(map(is_value, row)) and (below_values or filled(row) == 1)


def find_header(rows: Rows, label: str) -> TableParts:
    rows = [(line, row) for line, row in rows if any(map(text_of, row))]
    uncommented = [row for _, row in rows[-200:] if any(map(is_value, row)) and not _is_comment(row, 2)]
    usual = max(Counter(map(filled, uncommented[-50:])).items(), key=lambda item: item[::-1], default=(0,))[0]
    plain = [(line, row) for line, row in rows if not _is_comment(row, usual)]

    def are_names(row: Row) -> bool:
        return not any(map(is_value, row))

    # Years may be the columns' names, and the header may itself be written as a comment.
    commented = [(line, row) for line, row in rows if line >= plain[0][0] - _HEAD] if plain else []
    # Lastly, it may be narrower than the rows, which is then the error to report.
    tries = (
        (plain, usual, are_names),
        (plain, usual, _lists_years),
        (commented, usual, are_names),
        (plain, 2, are_names),
    )
    for candidates, width, names in tries:
        top = _header_position(candidates, width, names)
        if top is not None:
            break
    else:
        raise GridrfError(f"{label} needs a row of column names with rows of numbers below it.")
    header, below = candidates[top][1], candidates[top + 1 :]
    units = below[0][1] if _are_units(below[0][1]) else ()
    body = [(line, row) for line, row in below[bool(units) :] if row != header and not _is_comment(row, usual)]
    aside, notes = [row for line, row in rows[:_HEAD] if line < candidates[top][0]], list[str]()
    while len(body) > 1 and _is_footnote(body[-1][1], is_value(body[0][1][0])):
        notes.insert(0, f"line {body[-1][0]} is taken for a footnote")
        aside.append(body.pop()[1])
    if named := [text_of(row[0]) for _, row in body if re.match(r"#\D", text_of(row[0]))]:
        warn(
            f"{label}: the rows {listing(named, 5)} are read as data. To make a row a comment, put a space after its #."
        )
    if text_of(header[0]) == "#" and filled(header) > usual:
        header = header[1:]
    remarks = " ".join(text_of(cell) for row in aside for cell in row if text_of(cell))
    return TableParts(header, units, body, remarks, tuple(notes[:3]))


def has_header(rows: Rows) -> bool:
    try:
        find_header(rows, "")
    except GridrfError:
        return False
    return True
