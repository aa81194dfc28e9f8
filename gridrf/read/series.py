"""A table of values by year or date, as the dataset that a NetCDF file of the same would give."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.read.tables import Table

_BOUNDS = ("year_start", "year_end")


def _date(table: Table, row: int, key: str) -> np.datetime64:
    cell = table.cells[key][row]
    if isinstance(cell, datetime.date):
        return np.datetime64(cell, "s")
    text = re.sub(r"^(\d{4})[/.](\d\d)[/.]", r"\1-\2-", str(cell).strip()).removesuffix("Z")
    try:
        if re.match(r"\d{4}-\d\d", text):
            return np.datetime64(text, "s")
    except ValueError:
        pass
    raise table.error(row, key, "is not a date that gridrf can be sure of. Write it as YYYY-MM-DD.")


def _time_axis(table: Table) -> tuple[list[str], xr.Variable]:
    """The columns that say when, and the coordinate that they make."""
    year, month = table.find("year", "years", "yr", "year_ce", "year_ad"), table.find("month")
    if date := table.find("date", "datetime", "time", "timestamp"):
        if not table.is_numeric(date):
            dates = [_date(table, row, date) for row in range(len(table.lines))]
            return [date, *filter(None, (year, month))], xr.Variable("time", np.array(dates))
        if not year and not table.units[date]:
            raise table.error(0, date, "is a number, not a date. Write dates as YYYY-MM-DD, or name the column `year`.")
        year = year or date
    if year and month:
        months = table.numbers(month, complete=True)
        if not np.isin(months, range(1, 13)).all():
            raise table.error(int(np.isin(months, range(1, 13)).argmin()), month, "is not a month from 1 to 12.")
        values = 12 * table.numbers(year, complete=True) + months - 1
        return [year, month], xr.Variable("time", values, {"units": "months since 0-01-01"})
    if year:
        return [year], xr.Variable("year", table.numbers(year, complete=True), {"units": table.units[year]})
    if age := table.find("age_bp", "yr_bp", "year_bp", "years_bp", "cal_yr_bp", "ka", "ka_bp", "age_ka", "age"):
        units = table.units[age] or ("ka" if "ka" in age else "yr BP" if "bp" in age else "")
        if units:
            return [age], xr.Variable("age", table.numbers(age, complete=True), {"units": units})
    if all(map(table.find, _BOUNDS)):
        return [], xr.Variable("year", table.numbers("year_start", complete=True))
    if month:
        return [month], xr.Variable("month", table.numbers(month, complete=True).astype(int))
    raise GridrfError(
        f"{table.label} has no column of time among {listing(table.names.values())}. "
        "Name one `year`, `date` or `age (yr BP)`."
    )


def value_columns(table: Table) -> list[str]:
    """The names of the columns that could hold a series."""
    when = {*_time_axis(table)[0], *_BOUNDS}
    return [name for key, name in table.names.items() if key not in when and table.is_numeric(key)]


def series_dataset(table: Table, variable: str | None, select: Iterable[tuple[str, object]] = ()) -> xr.Dataset:
    """One column as a dataset, from the rows whose other columns hold the values in ``select``."""
    keep = np.ones(len(table.lines), dtype=bool)
    for column, label in select:
        matches = np.array([text.casefold() == str(label).casefold() for text in table.texts(column)])
        if not matches.any():
            held = listing(dict.fromkeys(table.texts(column)))
            raise GridrfError(f"{table.label} has no '{label}' in the column '{column}'. `select` one of: {held}.")
        keep &= matches
    candidates = value_columns(table)
    if variable is None and len(candidates) != 1:
        raise GridrfError(f"{table.label} has the columns {listing(candidates)}. Choose one with `variable`.")
    key = table.require(variable or candidates[0])
    axis = _time_axis(table)[1]
    dim = axis.dims[0]
    attrs = {"units": table.units[key], "long_name": table.names[key]}
    dataset = xr.Dataset({table.names[key]: (dim, table.numbers(key), attrs)}, {dim: axis})
    if all(map(table.find, _BOUNDS)):
        bounds = np.column_stack([table.numbers(name, complete=True) for name in _BOUNDS])
        dataset.coords[f"{dim}_bnds"] = (dim, "bnds"), bounds
    return dataset.isel({dim: keep})
