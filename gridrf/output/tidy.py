"""Totals as a tidy table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import TextIO

import xarray as xr

from gridrf import limits
from gridrf.field.meaning import member_dims

_COLUMN_ORDER = ("year", "horizon")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_text(name: object) -> str:
    """A name that a spreadsheet will not take for a formula."""
    text = str(name)
    risky = text[:1] in ("\t", "\r", "\n") or text.lstrip()[:1] in tuple("=+-@")
    return f"'{text}" if text and risky and not _PLAIN_NUMBER.fullmatch(text) else text


def further_dims(table: xr.Dataset) -> list[str]:
    others = [str(dim) for dim in table.dims if dim != "region"]
    return sorted(others, key=lambda dim: (dim in ("quantile", "source"), dim not in _COLUMN_ORDER, dim == "scenario"))


def _shapes(table: xr.Dataset) -> Iterator[tuple[str, list[str]]]:
    """Members and scenarios are filled in for every row; a year or horizon stays empty where it has no meaning."""
    repeated = ("scenario", *member_dims(table))
    for name, variable in table.data_vars.items():
        yield str(name), [dim for dim in further_dims(table) if dim in variable.dims or dim in repeated]


def require_fit(table: xr.Dataset) -> None:
    rows = 0.0
    for _, dims in _shapes(table):
        count = float(table.sizes["region"])
        for dim in dims:
            count *= table.sizes[dim]
        rows += count
    limits.require_at_most(
        rows,
        limits.TABLE_ROWS,
        "rows of totals",
        "Use fewer years, regions or members; `impulse` also has `year_step`.",
    )


def _rows(table: xr.Dataset) -> Iterator[Iterable[object]]:
    columns = further_dims(table)
    labels = {dim: [as_text(label) for label in table[dim].values.tolist()] for dim in ("region", *columns)}
    variables = []
    for name, dims in _shapes(table):
        variable, sizes = table.variables[name], {dim: table.sizes[dim] for dim in ("region", *dims)}
        further = [labels[dim] if dim in dims else [""] for dim in columns]
        variables.append((name, variable.attrs.get("units", "1"), variable.set_dims(sizes).values, further))
    for position, region in enumerate(labels["region"]):
        for name, units, values, further in variables:
            for value, rest in zip(values[position].astype(float).ravel().tolist(), product(*further), strict=True):
                yield region, name, units, repr(value + 0.0) if value == value else "NaN", *rest


def write_rows(stream: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    writer = csv.writer(stream, lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(rows)


def write_tidy(table: xr.Dataset, path: Path) -> None:
    """``region,variable,units,value`` and a column for each further dimension, at full precision."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_rows(stream, ["region", "variable", "units", "value", *further_dims(table)], _rows(table))
