"""The header and the data among a sheet's rows, with titles, comments and footnotes set aside."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gridrf.errors import GridrfError, listing, warn
from gridrf.read.tables.cells import Row, Rows, filled, is_placeholder, is_value, text_of
from gridrf.read.tables.headings import YEAR_NUMBER, are_units, header_extent, is_heading, units_in_titles

_HEAD = 500  # rows among which the header is sought
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|remarks?|data|quelle|lähde|källa|źródło)\s*:|[*†‡¹²³]|\(?[a-z\d]\) ")


@dataclass(frozen=True)
class TableParts:
    """The parts of a table."""

    header: Sequence[Row]
    body: Rows
    remarks: str = ""  # the text above and below it
    notes: tuple[str, ...] = ()
    title_units: str = ""


def _is_comment(row: Row, width: int) -> bool:
    """Whether it begins with #, and is not a full row of data in which the # begins a name."""
    first = text_of(row[0])
    if not first.startswith("#"):
        return False
    return bool(re.match(r"#(\s|#|$|\d{4})", first)) or filled(row) < width or not any(map(is_value, row[1:]))


def _lists_years(row: Row) -> bool:
    """Whether its only values are rising years, side by side."""
    places = [place for place, cell in enumerate(row) if is_value(cell)]
    years = [text_of(row[place]) for place in places]
    if len(years) < 2 or places[-1] - places[0] >= len(years) or not all(re.fullmatch(YEAR_NUMBER, y) for y in years):
        return False
    return years in (sorted(set(years)), sorted(set(years), reverse=True))


def _names_one_year(row: Row) -> bool:
    """Whether it is a header such as "region, class, 2020"."""
    texts = [text_of(cell).lower() for cell in row if text_of(cell)]
    return texts[0] in ("region", "country", "class", "category", "land use") and bool(
        re.fullmatch(YEAR_NUMBER, texts[-1])
    )


def _width(row: Row) -> int:
    """The number of its names, counting an empty first cell, such as stands over an index."""
    return filled(row) + (not text_of(row[0]) and filled(row) > 0 and len(row) > 1 and bool(text_of(row[1])))


def _header_position(rows: Rows, usual: int, names: Callable[[Row], bool]) -> int | None:
    wide = [i for i, (_, row) in enumerate(rows[:_HEAD]) if _width(row) >= usual and names(row)]
    below = (i for i, (_, row) in enumerate(rows[: 2 * _HEAD]) if wide and i > wide[0] and any(map(is_value, row)))
    data = next((i for i in below if not _is_comment(rows[i][1], usual)), None)
    if data is None:
        return None
    widest = max(_width(rows[i][1]) for i in wide if i < data)
    above = [i for i in wide if i < data and _width(rows[i][1]) == widest]
    over_units = len(above) > 1 and above[-2] == above[-1] - 1 and are_units(rows[above[-1]][1])
    return above[-2] if over_units else above[-1]


def _is_footnote(row: Row, below_values: bool) -> bool:
    first = text_of(next(cell for cell in row if text_of(cell)))
    if _FOOTNOTE.match(first):
        return sum(map(is_value, row)) < 2 and (below_values or ":" in first or not any(map(is_value, row)))
    return not any(map(is_value, row)) and (below_values or filled(row) == 1)


def _header_row(rows: Rows, plain: Rows, usual: int, numeric: set[int]) -> tuple[Rows, int] | None:
    """The rows among which a header is found, and its position. ``numeric`` are the columns that hold values."""

    def are_names(row: Row) -> bool:
        over_values = [cell for place, cell in enumerate(row) if place in numeric]
        return not any(map(is_value, row)) and not (over_values and all(map(is_placeholder, over_values)))

    # Years may be the columns' names, and the header may itself be written as a comment.
    commented = rows[bisect_left(rows, plain[0][0] - _HEAD, key=lambda row: row[0]) :] if plain else []
    # Lastly, it may be narrower than the rows: it is then one of several, or that is the error to report.
    tries = (
        (plain, usual, are_names),
        (plain, usual, _lists_years),
        (commented, usual, are_names),
        (plain, 2, are_names),
        (plain, 2, is_heading),
        (plain, usual, _names_one_year),
    )
    for candidates, width, names in tries:
        if (top := _header_position(candidates, width, names)) is not None:
            return candidates, top
    return None


def find_header(rows: Rows, label: str) -> TableParts:
    """A table's columns and its rows of data."""
    rows = [each for each in rows if any(map(text_of, each[1]))]
    sample = [row for _, row in rows[-200:] if any(map(is_value, row)) and not _is_comment(row, 2)][-50:]
    usual = max(Counter(map(filled, sample)).items(), key=lambda item: item[::-1], default=(0,))[0]
    comments = {line for line, row in rows if "#" in str(row[0]) and _is_comment(row, usual)}
    plain = [each for each in rows if each[0] not in comments] if comments else rows
    numeric = {place for row in sample[-10:] for place, cell in enumerate(row) if is_value(cell)}
    found = _header_row(rows, plain, usual, numeric)
    if found is None:
        raise GridrfError(f"{label} needs a row of column names with rows of numbers below it.")
    candidates, top = found
    first, end = header_extent(candidates, top)
    header = [row for _, row in candidates[first:end]]
    body = [each for each in candidates[end:] if each[1] not in header and each[0] not in comments]
    if not body:
        raise GridrfError(f"{label} needs rows of numbers below its column names.")
    aside, notes = [row for line, row in rows[:_HEAD] if line < candidates[first][0]], list[str]()
    titles = [text_of(cell) for row in aside[-5:] for cell in row]
    while len(body) > 1 and _is_footnote(body[-1][1], is_value(body[0][1][0])):
        notes.insert(0, f"line {body[-1][0]} is taken for a footnote")
        aside.append(body.pop()[1])
    hashed = (text_of(row[0]) for _, row in body if "#" in str(row[0]))
    if named := [text for text in hashed if re.match(r"#\D", text)]:
        warn(
            f"{label}: the rows {listing(named, 5)} are read as data. To make a row a comment, put a space after its #."
        )
    if text_of(header[0][0]) == "#" and filled(header[0]) > usual:
        header[0] = header[0][1:]
    remarks = " ".join(text_of(cell) for row in aside for cell in row if text_of(cell))
    return TableParts(header, body, remarks, tuple(notes[:3]), units_in_titles(titles))


def has_header(rows: Rows) -> bool:
    try:
        find_header(rows, "")
    except GridrfError:
        return False
    return True
