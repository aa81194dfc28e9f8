"""Time bounds that stayed behind when a user took one variable out of a Dataset."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.read.formats.opening import open_dataset
from gridrf.read.place.bounds import linked
from gridrf.read.time.decode_dates import find_time, read_time_axis


def bounds_from_source(array: xr.DataArray) -> xr.Dataset:
    """The time bounds in the file that xarray opened it from, if its stamps are still a run of that file's."""
    name = find_time(array)
    axis = None if name is None else array[name]
    if axis is None or not linked(axis, "bounds") or not os.path.exists(str(axis.encoding.get("source", ""))):
        return xr.Dataset()
    with suppress(GridrfError, KeyError):
        stored = open_dataset(Path(axis.encoding["source"]))
        ours, theirs = read_time_axis(axis, xr.Dataset()), read_time_axis(stored[name], stored)
        first = int(np.abs(theirs.values - ours.values[0]).argmin())
        run = slice(first, first + axis.size)
        same = theirs.values[run].size == axis.size and np.allclose(theirs.values[run], ours.values, rtol=0, atol=1e-7)
        if same and ours.dated and theirs.bounds is not None:
            days = ours.calendar.days(theirs.bounds[run]) - ours.calendar.day_of(2000, 1, 1)
            return xr.Dataset(
                {linked(axis, "bounds"): ((*axis.dims, "bnds"), days, {"units": "days since 2000-01-01"})}
            )
    return xr.Dataset()
