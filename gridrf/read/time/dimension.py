"""Find which of a variable's dimensions is time, and call it `year`."""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.calendars import Calendar
from gridrf.field.meaning import meaning_of
from gridrf.read.options import ReadOptions
from gridrf.read.place.cell_lists import face_dimension
from gridrf.read.place.coordinate_roles import find_roles, with_positions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.decode_dates import STATE_DATES, TimeAxis, find_time, is_time, read_time_axis

_TIMELIKE = re.compile(r"(?i).*(time|date|month|year|day|week|season|step|band|record).*|t|doy")


def looks_like_time(dim: Hashable) -> bool:
    """Whether a dimension's name suggests steps in time."""
    return bool(_TIMELIKE.fullmatch(str(dim)))


def _along_year(array: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """The array with ``dim`` called `year` and unlabelled."""
    array = array.drop_vars([key for key, coord in array.coords.items() if dim in coord.dims or key == "year"])
    return array if dim == "year" else array.rename({dim: "year"})


def _years_of_months(array: xr.DataArray, dataset: xr.Dataset) -> tuple[xr.DataArray, TimeAxis] | None:
    """A dimension of years and one of months, as one."""
    axes = {
        dim: read_time_axis(array[dim], dataset) for dim in array.dims if dim in array.coords and is_time(array[dim])
    }
    if len(axes) != 2:
        return None
    (year, years), (month, months) = sorted(axes.items(), key=lambda item: item[1].climatology)
    if years.climatology or not months.climatology or months.values.size != 12:
        return None
    merged = array.variable.stack(step=(year, month))
    coords = {key: coord for key, coord in array.coords.variables.items() if not {year, month} & set(coord.dims)}
    array = xr.DataArray(merged, coords, name=array.name, attrs=array.attrs).rename(step="year")
    stamps = Calendar().years_of_months((12 * np.floor(years.values)[:, None] + np.arange(12)).ravel())
    return array, TimeAxis(stamps, None, Calendar(), dated=True)


def with_own_time(raw: RawVariable, several: bool) -> tuple[xr.DataArray, TimeAxis | None]:
    """The array with its steps along `year`, and when they hold. Among ``several`` files, one stamp makes a step."""
    array = raw.array
    if found := _years_of_months(array, raw.dataset):
        return found
    name = find_time(array)
    if name is None and several:
        for key, coord in array.coords.items():
            if not coord.dims and is_time(coord.expand_dims("step")):
                return array.drop_vars([key]).expand_dims("year"), read_time_axis(coord, raw.dataset)
    if name is None:
        if "year" in array.dims:
            raise GridrfError(f"its dimension 'year' has no labels that are years. {STATE_DATES}")
        return array, None
    time = read_time_axis(array[name], raw.dataset)
    time = replace(time, climatology=True) if meaning_of(array).climatology else time
    return _along_year(array, array[name].dims[0]), time


def with_steps_to_date(raw: RawVariable, options: ReadOptions) -> tuple[xr.DataArray, Calendar]:
    """The array with the steps that the key `time` is for along `year`, and their calendar."""
    array, name = raw.array, find_time(raw.array)
    if name is not None:
        calendar = Calendar()
        with suppress(GridrfError):
            calendar = read_time_axis(array[name], raw.dataset).calendar
        return _along_year(array, array[name].dims[0]), calendar
    located = with_positions(array, raw.dataset)
    of_place = {dim for role in find_roles(located) if role for dim in located[role].dims[-2:]}
    taken = {*of_place, face_dimension(array, raw.dataset), options.member_dim, *options.sum_over, "region"}
    free = [dim for dim in array.dims if dim not in taken and array.sizes[dim] > 1]
    free = list(filter(looks_like_time, free)) or free
    if len(free) > 1:
        raise GridrfError(f"`time` could be for any of the dimensions {listing(free)}. `select` along the others.")
    free = free or [dim for dim in array.dims if dim == "year"]
    if free:
        return _along_year(array, free[0]), Calendar()
    return array.drop_vars("year", errors="ignore").expand_dims("year"), Calendar()
