"""Values and attributes in types that NetCDF and Zarr can hold."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress

import cftime
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError


def storable_attrs(attrs: Mapping[Hashable, object]) -> dict[Hashable, object]:
    """Numbers and lists of them stay as they are. Anything else becomes text."""

    def storable(value: object) -> object:
        if isinstance(value, str):
            return value
        with suppress(ValueError):
            numbers = np.asarray(value)
            if numbers.dtype.kind in "iuf" and numbers.ndim <= 1:
                return value
        return str(value)

    return {str(key): storable(value) for key, value in attrs.items()}


def _holds_dates(variable: xr.Variable) -> bool:
    if variable.dtype != object:
        return variable.dtype.kind == "M"
    return bool(variable.size) and isinstance(variable[(0,) * variable.ndim].values.item(), cftime.datetime)


def storable_variable(name: Hashable, variable: xr.Variable) -> xr.Variable:
    """The variable as plain numbers or text. Unless it is lazy, its values are in memory from here on."""
    if _holds_dates(variable):
        variable = xr.coders.CFDatetimeCoder().encode(variable.compute(), str(name))
    elif variable.dtype.kind == "m":
        variable = xr.coders.CFTimedeltaCoder().encode(variable.compute(), str(name))
    kind, attrs = variable.dtype.kind, dict(variable.attrs)
    if kind in "USOT":
        return xr.Variable(variable.dims, np.asarray(variable.values.tolist()).astype(str), attrs)
    if kind not in "biuf":
        raise GridrfError(f"'{name}' holds values of the type {variable.dtype}, which cannot be stored. Drop it.")
    dtype = variable.dtype.newbyteorder("=")
    if kind == "b":
        dtype, attrs["dtype"] = np.dtype(np.int8), "bool"  # by which xarray turns it back
    elif kind == "f":
        dtype = np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    data = variable.data if variable.dtype == dtype else variable.data.astype(dtype)
    return xr.Variable(variable.dims, data, attrs)
