"""Cells under a header, and the labels and numbers in them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.read.tables.cells import NUMBER, UNCALCULATED, digits_of, folded, key_of, notation_keys, text_of
from gridrf.read.tables.numbers import SAMPLE, NotANumber, NumberColumn, decimal_mark, parse_numbers

_EQUIVALENTS = ("co2 eq", "co2e", "co2 e", "co2 equivalent")


@dataclass(frozen=True)
class Table:
    """Columns of cells, which are found by `key_of` their names."""

    label: str
    names: Mapping[str, str]  # as written, by key; empty for a column without one
    units: Mapping[str, str]
    cells: Mapping[str, Any]  # arrays of objects
    lines: Any  # each row's line in the file
    delimiter: str = ""
    decimal: str | None = None  # as the user states it
    remarks: str = ""
    notes: tuple[str, ...] = ()
    levels: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # each column's names in a header of several rows
    title_units: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)  # the keys of the columns whose role is settled, by role
    melted_from: np.ndarray | None = None  # for each row, the name of the column that its value was in

    def __post_init__(self) -> None:
        arrays = {
            key: cells if isinstance(cells, np.ndarray) and cells.dtype == object else np.fromiter(cells, object)
            for key, cells in self.cells.items()
        }
        object.__setattr__(self, "cells", arrays)
        object.__setattr__(self, "lines", np.asarray(self.lines))

    def find(self, *names: str) -> str | None:
        """The key of the column that has one of these roles, or else one of these names and no other role."""
        keys = list(map(key_of, names))
        by_name = (key for key in keys if key in self.cells and key not in self.roles.values())
        return next((self.roles[key] for key in keys if key in self.roles), None) or next(by_name, None)

    def find_quantity(self, *names: str) -> str | None:
        """Like `find`, but a gas may be named by its element, as in CH4-C."""
        return self.find(*quantity_names(names))

    def require(self, *names: str) -> str:
        """The key of a column that a user names, or an error."""
        as_written = (key for key, name in self.names.items() if name == names[0] and key in self.cells)
        own = names[0] if names[0] in self.cells else next(as_written, key_of(names[0]))
        key = own if own in self.cells and len(names) == 1 else self.find(*names)
        if key is None:
            raise GridrfError(
                f"{self.label} has no column '{names[0]}'. {choices(names[0], filter(None, self.names.values()))}"
            )
        return key

    @cached_property
    def _labels(self) -> dict[str, tuple[np.ndarray, list[str]]]:
        return {}

    @cached_property
    def _numbers(self) -> dict[tuple[str, bool], NumberColumn]:
        return {}

    def labels(self, key: str) -> tuple[np.ndarray, list[str]]:
        """Each row's position among a column's distinct labels, and those, each in its first spelling."""
        if key not in self._labels:
            codes, cells = pd.factorize(self.cells[key], use_na_sentinel=False)
            texts = list(map(text_of, cells))
            if UNCALCULATED in texts:
                raise self.error(int(np.argmax(codes == texts.index(UNCALCULATED))), key, NotANumber.FORMULA)
            merged = pd.factorize(np.array(list(map(folded, texts)), object))[0]
            self._labels[key] = merged[codes], [texts[first] for first in np.unique(merged, return_index=True)[1]]
        return self._labels[key]

    def groups(self, keys: Iterable[str]) -> np.ndarray:
        """A number for each row, counted from 0, that rows share if they have the same labels in these columns."""
        groups = np.zeros(len(self.lines), np.int64)
        for codes, labels in map(self.labels, keys):
            groups = pd.factorize(groups * len(labels) + codes)[0]
        return groups

    def where(self, key: str, flags: Sequence[bool]) -> np.ndarray:
        """Which rows have a label that is flagged, with a flag for each of the column's distinct labels."""
        return np.array(flags, bool)[self.labels(key)[0]]

    def is_blank(self, key: str) -> np.ndarray:
        return self.where(key, [not label for label in self.labels(key)[1]])

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self.cells[self.require(name)]]

    def matches(self, name: str, wanted: object, recipe_key: str = "select") -> np.ndarray:
        """Which rows have a label, or one of a list. One that no row has is an error in ``recipe_key``."""
        key = self.require(name)
        given = {folded(text_of(label)): label for label in (wanted if isinstance(wanted, list | tuple) else [wanted])}
        labels = self.labels(key)[1]
        own = list(map(folded, labels))
        for label in given.keys() - set(own):
            raise GridrfError(
                f"{self.label} has no '{given[label]}' in the column '{name}'. Mend `{recipe_key}`. "
                f"{choices(given[label], labels)}"
            )
        return self.where(key, [label in given for label in own])

    def is_numeric(self, name: str) -> bool:
        """Whether a column with a name holds any number."""
        key = self.require(name)
        texts = islice(filter(None, map(digits_of, self.cells[key])), SAMPLE)
        return bool(self.names[key]) and any(NUMBER.fullmatch(t.rstrip("% ")) or t == UNCALCULATED for t in texts)

    def error(self, row: int, key: str, problem: str) -> GridrfError:
        cell = text_of(self.cells[key][row])[:80]
        name = (
            self.melted_from[row]
            if self.melted_from is not None and key == self.roles.get("value")
            else self.names[key]
        )
        return GridrfError(f"{self.label}, line {self.lines[row]}, column '{name}': '{cell}' {problem}")

    def rows(self, kept: np.ndarray) -> Table:
        """The table with only the rows that are flagged."""
        if kept.all():
            return self
        cells = {key: column[kept] for key, column in self.cells.items()}
        melted_from = None if self.melted_from is None else self.melted_from[kept]
        return replace(self, cells=cells, lines=self.lines[kept], melted_from=melted_from)

    def with_column(self, key: str, cells: Any, name: str | None = None, units: str | None = None) -> Table:
        """The table with a column added, or with its cells replaced."""
        return replace(
            self,
            cells={**self.cells, key: cells},
            names={**self.names, key: self.names.get(key, key) if name is None else name},
            units={**self.units, key: self.units.get(key, "") if units is None else units},
        )

    def noting(self, *notes: str) -> Table:
        """The table with these remarks on how it was read."""
        return self._with_same_cells(notes=(*self.notes, *notes))

    def with_roles(self, roles: Mapping[str, str]) -> Table:
        return self._with_same_cells(roles={**self.roles, **roles})

    def _with_same_cells(self, **changes: Any) -> Table:
        changed = replace(self, **changes)
        changed.__dict__.update(_labels=self._labels, _numbers=self._numbers)
        return changed

    def _uses_notation_keys(self) -> bool:
        """Whether a column of numbers holds a notation key other than NA, which R writes for a missing value."""
        columns = (pd.unique(cells) for key, cells in self.cells.items() if self.is_numeric(key))
        texts = (cell for cells in columns for cell in cells if isinstance(cell, str) and cell[-1:].isalpha())
        return any(notation_keys(text) - {"NA"} for text in texts)

    def parsed(self, key: str, units: str | None = None) -> NumberColumn:
        """A column's numbers, with NaN for whatever is none, and what is wrong with those. Says nothing itself."""
        in_percent = (units or self.units[key]).strip().lower() in ("%", "percent", "per cent", "pct", "percentage")
        if (key, in_percent) not in self._numbers:
            mark = self.decimal or decimal_mark(self.cells[key], self.cells.values())
            column = parse_numbers(self.cells[key], mark, self.delimiter, in_percent, self._uses_notation_keys)
            self._numbers[key, in_percent] = column
        return self._numbers[key, in_percent]

    def notation_notes(self, key: str) -> list[str]:
        """A note on the notation keys in a column that count as zero, if it has any."""
        keys = dict.fromkeys(map(text_of, self.cells[key][self.parsed(key).zero_by_key]))
        return [f"the notation keys {listing(keys, 5)} count as zero"] if keys else []

    def numbers(self, name: str, complete: bool = False, units: str | None = None) -> np.ndarray:
        """A column as floats. Empty cells are NaN, or an error if it must be ``complete``.

        A cell such as "35%" gives 35 where the ``units``, or else the column's own, are percent, and otherwise 0.35.
        """
        key = self.require(name)
        column = self.parsed(key, units)
        if column.errors:
            raise self.error(column.errors[0][0], key, column.errors[0][1])
        if complete and (lacking := np.isnan(column.values) | column.zero_by_key).any():
            raise self.error(int(lacking.argmax()), key, "is not a number. Fill it in or remove the row.")
        for row, doubt in column.doubts:
            warn(self.error(row, key, doubt).text)
        return column.values.copy()


def quantity_names(names: Sequence[str]) -> list[str]:
    """The names, and then their other spellings, such as "CH4 C" and "CO2e"."""
    by_element = (form for name in names for form in (f"{name} C", f"C {name}", f"{name} N", f"N {name}"))
    return [*names, *by_element, *(name.replace("co2eq", form) for name in names for form in _EQUIVALENTS)]
