"""What the user says about a variable, beyond its own attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from gridrf.grid.box import Box
from gridrf.grid.earth import Earth


@dataclass(frozen=True)
class TableFormat:
    """How a table is saved and laid out, where gridrf cannot tell."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None  # by role
    leave_out: Mapping[str, Sequence[object]] | None = None  # labels by column; empty if no row is a sum
    between_years: str | None = None
    is_of_factors: bool = False  # the keys are for a `factor_table`, and not for a table that stands beside one

    @property
    def layout_keys(self) -> list[str]:
        """The keys that are given and have a meaning only for rows and columns."""
        return [key for key in ("columns", "leave_out", "between_years") if getattr(self, key) is not None]


@dataclass(frozen=True)
class ReadOptions:
    units: str | None = None
    period: tuple[int, int] | None = None
    sign: str | None = None
    member_dim: str | None = None
    sum_over: tuple[str, ...] = ()
    classes: tuple[tuple[float | str, float], ...] | None = None  # by code or by name; the code NaN stands for `other`
    missing: tuple[float, ...] | None = None
    valid_range: tuple[float, float] | None = None
    time: tuple[str, str] | None = None  # the start and the length of steps that lack dates
    any_season: bool = False  # a part of a year may stand for all of it
    has_fraction: bool = False
    cell_areas: Literal["file", "exact"] | None = None
    domain: Box | None = None
    earth: Earth | None = None
    chunks: Mapping[str, int] | None = None
    table: TableFormat = TableFormat()
    overlap: Literal["first", "last"] | None = None  # which of two tiles counts where both have a value
    fraction_is_one: bool = False  # `fraction: 1` only says that the values are for the whole cell
