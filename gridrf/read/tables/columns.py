"""One column of a series or a map in a table, as the dataset that a NetCDF file of the same would give."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gridrf.errors import GridrfError, listing
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.axes import Axes
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.headings import name_and_units
from gridrf.read.tables.roles import (
    LAT,
    LON,
    REGION,
    UNITS,
    VALUE,
    column_units,
    describe_columns,
    label_keys,
    telling_keys,
    value_keys,
)
from gridrf.read.tables.spelling import flag_spellings
from gridrf.read.tables.sums import without_sums
from gridrf.read.tables.table import Table, quantity_names
from gridrf.read.tables.tidy import tidy_table
from gridrf.read.tables.time_columns import YEAR, time_keys, time_of_rows
from gridrf.read.tables.total_rows import without_summaries, without_total_rows
from gridrf.read.tables.towers import flux_keys, is_exchange, tower_format, tower_values
from gridrf.read.tables.years import flag_absent_rows, flag_surveys


def _rows_named(table: Table, names: list[str]) -> Table | None:
    """The rows whose label, apart from its units, is one of these names."""
    wanted = set(map(key_of, names))
    for key in label_keys(table):
        flags = [bool(wanted & {key_of(label), key_of(name_and_units(label)[0])}) for label in table.labels(key)[1]]
        if any(flags):
            return table.rows(table.where(key, flags))
    return None


def _value_column(table: Table, variable: str | None, kind: str, options: ReadOptions) -> tuple[Table, str]:
    """The rows and the column that hold the values. Where years run across the columns, rows name the variables."""
    if VALUE in table.roles and not (variable and table.find(variable)):
        by_kind = [] if options.sum_over or options.member_dim or not kind else quantity_names([kind])
        if (named := _rows_named(table, [variable] if variable else by_kind)) or not variable:
            return named or table, table.roles[VALUE]
    if variable is not None:
        return table, table.require(variable)
    labelled = [table.require(name) for name in (options.member_dim, *options.sum_over) if name]
    keys = [key for key in value_keys(table) if key not in labelled]
    keys = (kind and flux_keys(table, kind)) or keys
    own = (table.find_quantity(kind) if kind else None) or (table.find(*UNITS) and table.find(VALUE))
    if len(keys) == 1 or (own and own in keys):
        return table, keys[0] if len(keys) == 1 else str(own)
    if not keys:
        raise GridrfError(f"{table.label} has no column of numbers beside its times and places. Check its header.")
    raise GridrfError(
        f"{table.label} has the columns {listing(table.names[key] for key in keys)}. Choose one with `variable`."
    )


def _points(table: Table) -> tuple[np.ndarray, np.ndarray] | None:
    """Each row's longitude and latitude, if the table is a map, and not one site or a list of named ones."""
    lon, lat = table.find(*LON), table.find(*LAT)
    if not (lon and lat) or all((table.cells[key] == table.cells[key][0]).all() for key in (lon, lat)):
        return None
    if label_keys(table) and any(np.isnan(table.parsed(key).values).any() for key in (lon, lat)):
        return None
    return table.numbers(lon, complete=True), table.numbers(lat, complete=True)


def is_list_of_records(table: Table) -> bool:
    """Whether it has several named rows, and no times, regions or map to spread them over."""
    region = table.find(*REGION)
    if len(table.lines) < 2 or time_keys(table) or not label_keys(table):
        return False
    if region and len(table.labels(region)[1]) == len(table.lines):
        return False
    return time_of_rows(table) is None and _points(table) is None


def _without_sums(table: Table, key: str, options: ReadOptions) -> Table:
    """The table without totals and means. Where rows will be added up, their numbers are looked at too."""
    summed, trust_names = list(map(table.require, options.sum_over)), options.table.leave_out != {}
    region, place = table.find(*REGION), [table.find(*LON), table.find(*LAT)]
    if not (summed or region) or (all(place) and _points(without_summaries(table, label_keys(table)[:2]))):
        named = label_keys(table)[:2] if trust_names else []
        return without_summaries(table, [*time_keys(table), *named])
    first = [*time_keys(table), region, *summed]
    table = without_total_rows(table, key, telling_keys(table, first, label_keys(table)), (), trust_names)
    keys = telling_keys(table, first, label_keys(table))
    if region:
        flag_spellings(table, region, keys)
    return without_sums(table, key, keys, list(filter(None, [region, *summed]))) if trust_names else table


def _add_labels(axes: Axes, options: ReadOptions) -> dict[str, str]:
    """Add the columns that the user names, and those that tell rows apart. Gives each one's dimension."""
    table, dims = axes.table, dict[str, str]()
    named = {table.require(name): name for name in (options.member_dim, *options.sum_over) if name}
    region = table.find(*REGION)
    first = [region] if region and options.sum_over else []  # or regions would vanish in the sum
    for key in dict.fromkeys([*first, *named, *label_keys(table)]):
        if key in named or axes.groups(table.labels(key)[0]).max() > axes.groups().max():
            if table.is_blank(key).any():
                raise table.error(int(table.is_blank(key).argmax()), key, "is empty. Give every row its name.")
            dims[key] = named.get(key, "region" if key == region and "point" not in axes.places else key)
            if dims[key] in axes.coords:
                raise GridrfError(
                    f"{table.label}: the column '{dims[key]}' says when or where, so it cannot be summed or be members."
                )
            axes.add_labels(dims[key], *table.labels(key))
    return dims


def _axes(table: Table, options: ReadOptions) -> tuple[Axes, dict[str, str]]:
    """The axes, and the dimension of each column of labels among them."""
    axes, rows = Axes(table), len(table.lines)
    axes.add_time()
    if points := _points(table):
        axes.add_points(*points)
    if not axes.places and options.time:
        axes.add("time", np.arange(rows))
    elif not axes.places and not table.find(*REGION) and not (options.sum_over or options.member_dim) and rows > 1:
        raise GridrfError(
            f"{table.label} has no column of time among {listing(filter(None, table.names.values()))}. "
            "Name one `year`, `date` or `age (yr BP)`, or for a map two `lon` and `lat` that are filled on every row; "
            "`columns` can say which they are. A table of areas by class or by project goes under `areas`, in place "
            "of `path`."
        )
    dims = _add_labels(axes, options)
    if (repeated := np.diff(np.maximum.accumulate(axes.groups()), prepend=-1) == 0).any():
        raise GridrfError(
            f"{table.label}, line {table.lines[int(repeated.argmax())]}: its time or place occurs twice. "
            "Remove one of the rows, `select` those of one series by another column, or name that in `sum_over`."
        )
    return axes, dims


def _settle_years(axes: Axes, values: np.ndarray, dims: Mapping[str, str], options: ReadOptions) -> None:
    """Fill in the years that the table lacks, or warn of them."""
    how, years = options.table.between_years, axes.years
    if years is not None and options.time is None:
        if how is None:
            flag_surveys(axes.table.label, years, options.period)
        if "point" not in axes.places:
            flag_absent_rows(axes.table, values, years, list(dims), [], how, options.period)
    if how is not None:
        axes.fill_years(how, axes.groups(without="year"), ~np.isnan(values))


def _values(table: Table, key: str, axes: Axes, options: ReadOptions) -> np.ndarray:
    if tower_format(table) and "time" in axes.coords:
        starts = axes.coords["time_bnds"].values[:, 0] if "time_bnds" in axes.coords else axes.coords["time"].values
        return tower_values(table, key, starts[axes.places["time"]], options)
    if tower_format(table) and axes.years is not None:
        return tower_values(table, key, (axes.years - 1970).astype(int).astype("datetime64[Y]"), options)
    return table.numbers(key, units=options.units)


def _variable_name(table: Table, key: str) -> str:
    """The column's name, or for a plain "value" the labels that all its rows share."""
    if key not in (VALUE, table.roles.get(VALUE)):
        return table.names[key]
    shared = [labels[0] for other in label_keys(table) if len(labels := table.labels(other)[1]) == 1]
    return " ".join(shared) or table.names[key]


def _is_one_season(table: Table, select: Mapping[str, object]) -> bool:
    """Whether `select` has picked a part of the year."""
    parts = [key for key in time_keys(table) if key != table.find(*YEAR) and not key.startswith(("year", "age"))]
    return any(table.require(name) in (*parts, "season", "quarter", "week") for name in select)


def column_as_raw(
    table: Table, variable: str | None, select: Mapping[str, object], options: ReadOptions, kind: str
) -> RawVariable:
    """One column, from the rows whose other columns hold the values in ``select``."""
    table, key = _value_column(tidy_table(table, options.table, select, variable), variable, kind, options)
    table = _without_sums(table, key, options)
    axes, dims = _axes(table, options)
    values = _values(table, key, axes, options)
    _settle_years(axes, values, dims, options)

    name = _variable_name(table, key)
    attrs = {"units": column_units(table, key), "long_name": name, "comment": table.remarks}
    roles: dict[str | None, str] = {
        key: "values",
        **{own: "region" if dim == "region" else "labels" for own, dim in dims.items()},
    }
    place = dict.fromkeys([table.find(*LON), table.find(*LAT)], "place") if "point" in axes.places else {}
    notes = [describe_columns(table, {**place, **roles}), *table.notes, *table.notation_notes(key)]
    if form := tower_format(table):
        attrs.update({"basis": "exchange"} if is_exchange(key) else {})
        notes.append(f"a flux tower's file, with the units and times that {form} defines")
    if how := options.table.between_years:
        notes.append(f"absent years are filled by `between_years: {how}`")
    name = name if name not in axes.coords else VALUE
    dataset = axes.dataset(values, name, attrs, 0.0 if how == "zero" and "point" not in axes.places else np.nan)
    raw = RawVariable(dataset[name], dataset, form="table", notes=tuple(notes))
    return replace(raw, one_season=_is_one_season(table, select))
