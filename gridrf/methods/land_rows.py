"""Start years, durations, deductions and labels in the rows of a table of areas, or in the attributes of polygons."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from gridrf.errors import GridrfError, listing, warn
from gridrf.methods.scenarios import LATEST_START, Matching
from gridrf.read.tables.cells import folded, text_of
from gridrf.read.tables.headings import name_and_units
from gridrf.read.tables.spelling import is_misspelling
from gridrf.regions.vectors import name_among, shape_name
from gridrf.sources.areas import Areas
from gridrf.sources.parcel_shapes import shape_names
from gridrf.sources.polygons import Polygons

_LONGEST = 1000  # years of a crediting period; more is a calendar year in the wrong column
_NUMBER = re.compile(r"(-?\d+(?:[.,]\d+)?(?:e-?\d+)?) ?(%|y|yrs?|years?|a)?", re.IGNORECASE)
_YEAR = re.compile(r"(?<![\d:.])\d{4}(?!\d)|(?<=\d\.)\d{4}$")
_DATE = re.compile(r"\d[-/.]\d|\d[-/ ][A-Za-z]{3}|[A-Za-z]{3},?[-/ ]\d")


def _number(text: str, kind: str, in_percent: bool) -> float:
    """NaN if it is none. A date gives its year."""
    if kind == "start_year":
        text = re.sub(r"^(\d)[., ](\d{3})$", r"\1\2", text)  # formatted with a thousands separator
    if plain := _NUMBER.fullmatch(text):
        is_percent = kind == "fraction" and (in_percent or plain[2] == "%")
        return float(plain[1].replace(",", ".")) / (100 if is_percent else 1)
    years = _YEAR.findall(text) if kind == "start_year" and _DATE.search(text) else []
    return float(years[0]) if len(years) == 1 else np.nan


@dataclass(frozen=True)
class LandRows:
    source: Areas | Polygons

    @property
    def label(self) -> str:
        return self.source.table.label if isinstance(self.source, Areas) else self.source.features.label

    @property
    def columns(self) -> list[str]:
        if isinstance(self.source, Areas):
            return list(filter(None, self.source.table.names.values()))
        return [*self.source.features.columns, *self.source.features.primary_key]

    def _key(self, column: str) -> str | None:
        if isinstance(self.source, Areas):  # the user may name it with or without the units in its header
            for name in (column, name_and_units(column)[0]):
                with suppress(GridrfError):
                    return self.source.table.require(name)
            return None
        return next((name for name in self.columns if name.casefold() == column.casefold()), None)

    def lacking(self, columns: Sequence[str]) -> list[str]:
        return [column for column in columns if self._key(column) is None]

    def texts(self, column: str) -> list[str]:
        if isinstance(self.source, Areas):
            return [text_of(cell).removesuffix(".0") for cell in self.source.table.cells[str(self._key(column))]]
        names = map(shape_name, self.source.features.column(column))
        return ["" if name in ("(no name)", "NaT") else name.strip() for name in names]

    def _units(self, column: str) -> str:
        return self.source.table.units[str(self._key(column))] if isinstance(self.source, Areas) else ""

    def _named(self, rows: np.ndarray, texts: Sequence[str]) -> str:
        """Some rows with what they hold, for a message."""
        if isinstance(self.source, Areas):
            lines, regions = self.source.table.lines, self.source.region_names()
            rows = rows[np.argsort(lines[rows], kind="stable")]
            names = {row: f"line {lines[row]}" + (f" ({regions[row]})" if regions else "") for row in rows}
        else:
            names = dict(enumerate(shape_names(self.source.features)))
        held = (f"{names[row]} " + (f"has '{texts[row][:40]}'" if texts[row] else "is empty") for row in rows)
        return listing(dict.fromkeys(held), 8)

    def matching(self, where: Matching) -> np.ndarray:
        """Whether each row holds one of the wanted values in each column, whatever their case."""
        found = []
        for column, labels in where.wanted:
            texts = self.texts(column)
            held = {text: folded(normalize("NFKC", text)) for text in dict.fromkeys(texts)}
            wanted = {folded(normalize("NFKC", name_among(label, held))) for label in labels}
            others = [text for text, plain in held.items() if plain not in wanted]
            if near := next((text for text in others if any(is_misspelling(text, each) for each in wanted)), None):
                warn(
                    f"{self.label}, column '{column}': rows with '{near}' do not change, though that nearly matches "
                    "`where`. If they should, mend it or list it there."
                )
            found.append([held[text] in wanted for text in texts])
        return np.all(found, axis=0)

    def notes(self, column: str, kind: str) -> list[str]:
        has_dates = kind == "start_year" and any(text and not text.isdigit() for text in set(self.texts(column)))
        return ["a date counts from the start of its year"] if has_dates else []

    def numbers(self, column: str, kind: str, needed: np.ndarray | None, run: Sequence[int] | None) -> np.ndarray:
        """Start years, durations or deductions, of which each ``needed`` row must have a possible one."""
        texts, units = self.texts(column), self._units(column)
        parsed = {text: _number(text, kind, "%" in units + column) for text in dict.fromkeys(texts)}
        values = np.array([parsed[text] for text in texts])
        needed = np.ones(values.size, bool) if needed is None else needed
        first, last = run or (1000, LATEST_START)
        if kind == "start_year":
            is_possible = (values >= first) & (values <= max(last, LATEST_START)) & (values % 1 == 0)
            wanted = f"a calendar year from {first} on, when `years` begin" if run else "a calendar year"
        elif kind == "duration":
            is_possible = (values > 0) & (values <= _LONGEST) & (not re.match("mo|d|w", units.lower()))
            wanted = f"a number of years, above 0 and up to {_LONGEST}"
        else:
            is_possible, wanted = (values >= 0) & (values <= 1), "a share from 0 to 1, such as 0.15 for 15%"
        if (wrong := np.flatnonzero(needed & ~is_possible)).size:
            raise GridrfError(
                f"{self.label}, column '{column}': {self._named(wrong, texts)}. Each must be {wanted}. Mend that, or "
                "leave such rows unchanged with `where`."
            )
        if (
            kind == "fraction"
            and "%" in units + column
            and 0 < np.nanmax(values) <= 0.01
            and "%" not in "".join(parsed)
        ):
            warn(
                f"{self.label}, column '{column}' is read in percent, so no deduction is over 1%. If it holds shares "
                "of 1, take the % out of its header."
            )
        if kind == "start_year" and (late := np.flatnonzero(needed & (values > last))).size:
            warn(
                f"{self.label}, column '{column}': {self._named(late, texts)}, so that land does not change before the "
                f"run ends in {last}. Mend it, or extend `years`."
            )
        return np.where(needed, values, np.nan)
