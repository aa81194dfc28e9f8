"""One column of a table, as the dataset that a NetCDF file of the same would give."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import prod

import numpy as np
import pandas as pd
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, choices, listing
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.cells import EMPTY, is_value, key_of, text_of
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys, time_of_rows
from gridrf.read.tables.towers import is_from_tower, tower_units, tower_values
from gridrf.read.tables.wide import VALUE, as_long

REGION = ("region", "country", "country_name", "nation", "party")
_LON, _LAT, _UNITS = ("lon", "long", "longitude"), ("lat", "latitude"), ("unit", "units")


def value_keys(table: Table) -> list[str]:
    """The columns of a long table that could hold values."""
    others = {*time_keys(table), table.find(*_LON), table.find(*_LAT)}
    return [key for key in table.cells if key not in others and table.is_numeric(key) and not _is_label(table, key)]


def _is_label(table: Table, key: str) -> bool:
    """Whether it holds more words than numbers."""
    texts = [text for text in map(text_of, table.cells[key][:200]) if text.lower() not in EMPTY]
    return 2 * sum(map(is_value, texts)) < len(texts)


def label_keys(table: Table) -> list[str]:
    """The columns of names, that of regions first."""
    keys = [key for key in table.cells if key not in (*time_keys(table), *_UNITS) and _is_label(table, key)]
    return list(dict.fromkeys([*filter(None, [table.find(*REGION)]), *keys]))


def selected_rows(table: Table, select: Mapping[str, object]) -> Table:
    for column, label in select.items():
        texts = table.texts(column)
        matches = [text.casefold() == text_of(label).casefold() for text in texts]
        if not any(matches):
            raise GridrfError(
                f"{table.label} has no '{label}' in the column '{column}'. Mend `select`. {choices(label, texts)}"
            )
        table = table.rows(matches)
    return table


def _value_key(table: Table, variable: str | None, kind: str) -> str:
    if variable is not None:
        return table.require(variable)
    keys = value_keys(table)
    if kind and is_from_tower(table):
        keys = [key for key in keys if kind.upper() in tower_units(table, key)] or keys
    own = table.find_quantity(kind) if kind else None
    if len(keys) == 1 or (own and own in keys):
        return keys[0] if len(keys) == 1 else str(own)
    if not keys:
        raise GridrfError(f"{table.label} has no column of numbers beside its times and places. Check its header.")
    raise GridrfError(
        f"{table.label} has the columns {listing(table.names[key] for key in keys)}. Choose one with `variable`."
    )


def column_units(table: Table, key: str) -> str:
    column = table.find(*_UNITS)
    if table.units[key] or column is None:
        return table.units[key] or (tower_units(table, key) if is_from_tower(table) else "")
    found = list(dict.fromkeys(filter(None, table.texts(column))))
    if len(found) > 1:
        raise GridrfError(f"{table.label} has rows in the units {listing(found, 6)}. `select` those of one quantity.")
    return found[0] if found else ""


@dataclass
class _Axes:
    """The dimensions that a table's rows spread over."""

    places: dict[str, np.ndarray]  # each row's position along each dimension
    coords: dict[str, xr.Variable]

    def add(self, dim: str, values: np.ndarray, in_order: bool = False) -> np.ndarray:
        """Add a dimension with a place for each distinct value, and return the first row that has each."""
        _, first, places = np.unique(
            values, return_index=True, return_inverse=True, axis=0 if values.ndim > 1 else None
        )
        order = np.argsort(first) if in_order else np.arange(first.size)
        self.places[dim] = np.argsort(order)[places.ravel()]
        return first[order]

    def repeated(self, rows: int, *further: np.ndarray) -> np.ndarray:
        """Which rows have the place of an earlier one."""
        return pd.DataFrame(dict(enumerate([np.zeros(rows), *self.places.values(), *further]))).duplicated().to_numpy()


def _add_time_and_place(axes: _Axes, table: Table) -> None:
    if time := time_of_rows(table):
        stamps, bounds = time
        dim = str(stamps.dims[0])
        first = axes.add(dim, stamps.values)
        axes.coords[dim] = stamps[first]
        if bounds is not None:
            axes.coords[f"{dim}_bnds"] = xr.Variable((dim, "bnds"), bounds[first])
    lon, lat = table.find(*_LON), table.find(*_LAT)
    if lon and lat and len(set(zip(table.cells[lon], table.cells[lat], strict=True))) > 1:
        points = np.column_stack([table.numbers(key, complete=True) for key in (lon, lat)])
        first = axes.add("point", points)
        axes.coords.update(lon=xr.Variable("point", points[first, 0]), lat=xr.Variable("point", points[first, 1]))


def _add_labels(axes: _Axes, table: Table, options: ReadOptions) -> None:
    """The columns that the user names, and then those that are needed to tell rows apart."""
    named = {table.require(name): name for name in (options.member_dim, *options.sum_over) if name}
    rows, region = len(table.lines), table.find(*REGION)
    first = [region] if region and options.sum_over else []  # or regions would vanish in the sum
    for key in dict.fromkeys([*first, *named, *label_keys(table)]):
        labels = np.array(table.texts(key), dtype=object)
        codes = pd.factorize(np.array([label.casefold() for label in labels], dtype=object))[0]
        if key in named or axes.repeated(rows, codes).sum() < axes.repeated(rows).sum():
            if not all(labels):
                raise table.error(labels.tolist().index(""), key, "is empty. Give every row its name.")
            dim = named.get(key, "region" if key == region and "point" not in axes.places else key)
            if dim in axes.coords:
                raise GridrfError(
                    f"{table.label}: the column '{dim}' says when or where, so it cannot be summed or be members."
                )
            axes.coords[dim] = xr.Variable(dim, labels[axes.add(dim, codes, in_order=True)].astype(str))


def _axes(table: Table, options: ReadOptions) -> _Axes:
    axes, rows = _Axes({}, {}), len(table.lines)
    _add_time_and_place(axes, table)
    if not axes.places and options.time:
        axes.add("time", np.arange(rows))
    elif not axes.places and not table.find(*REGION) and not (options.sum_over or options.member_dim) and rows > 1:
        raise GridrfError(
            f"{table.label} has no column of time among {listing(filter(None, table.names.values()))}. "
            "Name one `year`, `date` or `age (yr BP)`, or for a map two `lon` and `lat`. "
            "A table of areas by class goes under `areas`, in place of `path`."
        )
    _add_labels(axes, table, options)
    if (repeated := axes.repeated(rows)).any():
        raise GridrfError(
            f"{table.label}, line {table.lines[int(repeated.argmax())]}: its time or place occurs twice. "
            "Remove one of the rows, or `select` those of one series by another column."
        )
    return axes


def column_as_raw(
    table: Table, variable: str | None, select: Mapping[str, object], options: ReadOptions, kind: str
) -> RawVariable:
    """One column, from the rows whose other columns hold the values in ``select``."""
    table = as_long(table)
    if variable is not None and not table.find(variable) and VALUE in table.cells:  # it may name rows
        column = next((key for key in label_keys(table) if key_of(variable) in map(key_of, table.texts(key))), None)
        select, variable = ({**select, column: variable}, None) if column else (select, variable)
    table = selected_rows(table, select)
    table = table.without_summaries([*time_keys(table), *label_keys(table)[:2]])
    key, tower = _value_key(table, variable, kind), is_from_tower(table)
    axes = _axes(table, options)
    shape = [int(places.max()) + 1 for places in axes.places.values()]
    limits.require_at_most(prod(shape), limits.TABLE_CELLS, f"combinations of rows in {table.label}", "`select` some.")
    numbers = tower_values(table, key, options) if tower else table.numbers(key)
    values = np.full(shape, np.nan)
    values[tuple(axes.places.values())] = numbers if shape else numbers[0]

    name = table.names[key]
    if key == VALUE:  # its rows say what it is
        name = " ".join(texts[0] for other in label_keys(table) if len(set(texts := table.texts(other))) == 1) or name
    attrs = {"units": column_units(table, key), "long_name": name, "comment": table.remarks}
    notes = table.notes
    if tower and not table.units[key]:
        attrs.update({"basis": "exchange"} if re.match("nee|fc(_|$)", key) else {})
        notes = (*notes, "a flux tower's file, with the units that FLUXNET and AmeriFlux define")
    array = xr.DataArray(values, dims=list(axes.places), attrs=attrs, name=name if name not in axes.coords else VALUE)
    dataset = array.to_dataset().assign_coords(axes.coords)
    return RawVariable(dataset[array.name], dataset, form="table", notes=notes)
