"""Arrays as one Dataset."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import xarray as xr


def is_regional_figure(name: Hashable) -> bool:
    """Whether it is one of the figures that come with totals: a region's area or share, or an input's coverage."""
    return name in ("area", "share_in_domain") or str(name).startswith("coverage_")


def gathered(arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    """Arrays as one Dataset, in which areas and coverages are variables. Nothing is compared or computed."""
    coords: dict[str, xr.Variable] = {}
    for array in arrays.values():
        for name, coord in array.coords.variables.items():
            coords.setdefault(str(name), coord)
    figures = {name: coords.pop(name) for name in list(coords) if is_regional_figure(name)}
    return xr.Dataset({**{name: array.variable for name, array in arrays.items()}, **figures}, coords)
