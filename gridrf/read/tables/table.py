"""Cells under a header, and the numbers in them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.read.tables.cells import EMPTY, GROUPED, NUMBER, digits_of, key_of, mark_shown, text_of

_SAMPLE = 5000  # cells of a column that are looked at to tell what it holds
_SUMMARY = re.compile(
    r"(grand_|sub_?)?totals?(_.*)?|(sum|mean|average|median|all|overall)s?(_(of|for|all|n|sites|countries|years|"
    r"\d+)(_.*)?)?|avg|"
    r"st(d|andard)?_?dev(iation)?|yhteensä|keskiarvo|summe|(ins)?gesamt|mittelwert|summa|medel(värde)?|totalt|"
    r"totaal|razem|celkem|kokku"
)
_FURTHER_SUMMARY = re.compile(r"s_?[de]m?|std|standard_error|m(in|ax)(imum)?|n|count|cv|range")  # SE alone is Sweden


@dataclass(frozen=True)
class Table:
    """Columns are found by `key_of` their names."""

    label: str
    names: Mapping[str, str]  # as written, by key; empty for a column without one
    units: Mapping[str, str]
    cells: Mapping[str, Sequence[object]]
    lines: Sequence[int]
    delimiter: str = ""
    decimal: str | None = None  # as the user states it
    remarks: str = ""
    notes: tuple[str, ...] = ()

    def find(self, *names: str) -> str | None:
        """The key of the column that has one of these names."""
        return next((key for key in map(key_of, names) if key in self.cells), None)

    def find_quantity(self, *names: str) -> str | None:
        """Like `find`, but a gas may be named by its element, as in CH4-C."""
        by_element = (form for name in names for form in (f"{name} C", f"C {name}", f"{name} N", f"N {name}"))
        weighted = (
            name.replace("co2eq", form) for name in names for form in ("co2 eq", "co2e", "co2 e", "co2 equivalent")
        )
        return self.find(*names, *by_element, *weighted)

    def require(self, *names: str) -> str:
        key = self.find(*names)
        if key is None:
            raise GridrfError(
                f"{self.label} has no column '{names[0]}'. {choices(names[0], filter(None, self.names.values()))}"
            )
        return key

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self.cells[self.require(name)]]

    def is_numeric(self, name: str) -> bool:
        """Whether a column with a name holds any number."""
        key = self.require(name)
        texts = islice(filter(None, map(digits_of, self.cells[key])), _SAMPLE)
        return bool(self.names[key]) and any(map(NUMBER.fullmatch, texts))

    def error(self, row: int, key: str, problem: str) -> GridrfError:
        cell = text_of(self.cells[key][row])[:80]
        return GridrfError(f"{self.label}, line {self.lines[row]}, column '{self.names[key]}': '{cell}' {problem}")

    def rows(self, kept: Iterable[bool]) -> Table:
        places = np.flatnonzero(list(kept)).tolist()
        if len(places) == len(self.lines):
            return self
        cells = {key: [column[place] for place in places] for key, column in self.cells.items()}
        return replace(self, cells=cells, lines=[self.lines[place] for place in places])

    def without_summaries(self, keys: Iterable[str]) -> Table:
        """Without the rows that one of these columns calls a total, a mean or the like, unless it calls all so."""
        summary, found = np.zeros(len(self.lines), bool), []
        for key in keys:
            own = np.zeros_like(summary)
            for row, text in enumerate(self.texts(key)):
                word = "" if text[:1].isdigit() else key_of(text[:60])
                own[row] = bool(_SUMMARY.fullmatch(word) or (own[row - 1] and _FURTHER_SUMMARY.fullmatch(word)))
            if not own.all():
                summary |= own
                found += [text_of(self.cells[key][row]) for row in np.flatnonzero(own).tolist()]
        if not found or summary.all():
            return self
        return replace(
            self.rows(~summary), notes=(*self.notes, f"the rows {listing(dict.fromkeys(found), 5)} are left out")
        )

    def _decimal_mark(self, key: str) -> str | None:
        """The one that the column shows beyond doubt, or else the table."""
        for columns in ([self.cells[key]], self.cells.values()):
            marked = (
                islice((c for c in column if isinstance(c, str) and ("." in c or "," in c)), _SAMPLE)
                for column in columns
            )
            texts = [digits_of(cell) for cells in marked for cell in cells]
            shown = set(map(mark_shown, texts)) - {None}
            if len(shown) == 1 or not texts:
                return shown.pop() if shown else "."
        return None

    def _flag_points(self, key: str) -> None:
        """A point before three digits is read as a decimal mark, but may set thousands apart."""
        texts = [digits_of(cell) if isinstance(cell, str) else "" for cell in self.cells[key]]
        grouped = [row for row, text in enumerate(texts) if GROUPED["."].fullmatch(text)]
        mixed = any(text.isdigit() for text in texts) and any(texts[row].endswith("0") for row in grouped)
        if grouped and (mixed or self.delimiter not in (",", " ")):
            problem = (
                'is read with a decimal point, but that may be a thousands separator. Set `decimal: "."` or '
                '`decimal: ","`.'
            )
            warn(self.error(grouped[0], key, problem).text)

    def numbers(self, name: str, complete: bool = False) -> np.ndarray:
        """A column as floats. Empty cells are NaN, or an error if it must be ``complete``."""
        key = self.require(name)
        mark, cells = self.decimal or self._decimal_mark(key), self.cells[key]
        if mark == "." and len(cells) > _SAMPLE:
            with suppress(ValueError, TypeError):
                if np.isfinite(plain := np.array(cells, dtype=float)).all():
                    return plain
        values = np.array([self._number(row, key, mark) for row in range(len(cells))])
        if mark is None:
            self._flag_points(key)
        if np.isinf(values).any():
            raise self.error(int(np.isinf(values).argmax()), key, "is too large to be a number. Mend it.")
        if complete and np.isnan(values).any():
            raise self.error(int(np.isnan(values).argmax()), key, "is not a number. Fill it in or remove the row.")
        return values

    def _number(self, row: int, key: str, mark: str | None) -> float:
        cell = self.cells[key][row]
        if isinstance(cell, float):
            return cell
        text = digits_of(cell)
        if set(text.lower().replace(" ", "").split(",")) <= EMPTY and text != ",":
            return np.nan
        if text == "=formula":
            raise self.error(row, key, "is a formula that has no value. Recalculate the workbook and save it.")
        if not NUMBER.fullmatch(text):
            raise self.error(row, key, "is not a number. Mend it, or leave the cell empty; units go in the header.")
        if mark is None:
            if GROUPED[","].fullmatch(text) or (self.delimiter == ";" and GROUPED["."].fullmatch(text)):
                raise self.error(
                    row, key, 'may hold a decimal mark or a thousands separator. Set `decimal: "."` or `decimal: ","`.'
                )
            mark = "," if "," in text else "."
        other = "," if mark == "." else "."
        whole, _, rest = text.partition(mark)
        if other in rest or mark in rest or (other in whole and not GROUPED[other].fullmatch(whole)):
            raise self.error(row, key, f"does not fit the table's decimal mark '{mark}'. Use one mark throughout.")
        return float(text.replace(other, "").replace(mark, "."))
