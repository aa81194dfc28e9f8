"""Totals in tonnes and hectares, for work as small as a project's parcels. Stored units never change."""

from __future__ import annotations

import re

import xarray as xr

from gridrf.field.kinds import in_tonnes

_SMALL = {r"Tg \w+ yr-1": 0.1, "Pg C": 0.01}


def is_small(table: xr.Dataset) -> bool:
    """Whether it has fluxes or stocks, and all are small."""
    amounts = [
        (array, most)
        for units, most in _SMALL.items()
        for array in table.values()
        if re.fullmatch(units, str(array.attrs.get("units")))
    ]
    return bool(amounts) and not any((abs(array) >= most).any() for array, most in amounts)


def _converted(array: xr.DataArray) -> xr.Variable:
    factor, units = in_tonnes(str(array.attrs.get("units", "")))
    return (
        array.variable
        if factor == 1
        else xr.Variable(array.dims, array.values * factor, {**array.attrs, "units": units})
    )


def as_spoken(table: xr.Dataset) -> xr.Dataset:
    """In tonnes and hectares if it is small, and else as it is."""
    if not is_small(table):
        return table
    table = table.assign({name: _converted(array) for name, array in table.items()})
    return table.assign_coords(area=_converted(table["area"])) if "area" in table.coords else table


def hectares(whole: xr.Dataset) -> float | None:
    """Of the land in classes, or else of the domain, if a table of one region speaks in hectares."""
    for name in ("class_area", "area"):
        if name in whole.variables and whole[name].attrs.get("units") == "ha":
            area = whole[name].sum("class") if name == "class_area" else whole[name]
            return float(area.max()) if area.min() == area.max() > 0 else None
    return None
