"""Arrays as one Dataset."""

from __future__ import annotations

from typing import Any

import xarray as xr


def gathered(arrays: dict[Any, xr.DataArray]) -> xr.Dataset:
    """Arrays as one Dataset, in which areas and coverages are variables. Nothing is compared or computed."""
    coords: dict[Any, xr.Variable] = {}
    for array in arrays.values():
        for name, coord in array.coords.items():
            coords.setdefault(name, coord.variable)
    figures = {name: coords.pop(name) for name in list(coords) if name == "area" or name.startswith("coverage_")}
    return xr.Dataset({**{name: array.variable for name, array in arrays.items()}, **figures}, coords)
