"""The lazy, coarse maps that are drawn."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import meaning_of
from gridrf.field.regrid import common_grid, regrid, regrid_mean
from gridrf.grid.latlon import LatLonGrid
from gridrf.lazy.blocks import apply
from gridrf.methods.presentation import Presentation
from gridrf.read.arguments import as_map
from gridrf.report.selection import focus, member_mean, variable_of

SIGN_UNCERTAIN = "sign_uncertain"

_MOST_CELLS = (600, 1440)  # rows and columns that are drawn
_MOST_SCENARIOS = 3  # whose maps a run draws


def _thinned(edges: np.ndarray, most: int) -> np.ndarray:
    return np.union1d(edges[:: -(-(edges.size - 1) // most)], edges[-1:])


def _holds_zero(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """1 where a range reaches to both sides of zero, 0 where it keeps to one, and NaN where there is nothing."""
    return np.where((low < 0) | (high > 0), (low < 0) & (high > 0), np.nan)


def drawable(data: xr.Dataset | xr.DataArray, variable: str | None = None, **select: Any) -> xr.DataArray:
    """One lazy map, coarse enough to draw, with words for what it shows in ``attrs["shown"]``.

    If it has a range, the coordinate `sign_uncertain` is the share of each cell's land in which that holds zero.
    """
    array = variable_of(data, variable)
    ends = [f"{array.name}_{end}" for end in ("low", "high")]
    array, words = focus(as_map(array, data if isinstance(data, xr.Dataset) else None), select)
    array, averaged = member_mean(array)
    grid = common_grid([array])
    if not isinstance(grid, LatLonGrid) or array.ndim != 2:
        raise GridrfError(
            f"'{array.name}' is not one map: its dimensions are {listing(array.dims) or 'none'}. "
            "For totals use `plot.series`."
        )
    target = LatLonGrid(
        _thinned(grid.lat, _MOST_CELLS[0]), _thinned(grid.lon, _MOST_CELLS[1]), grid.earth, domain=grid.domain
    )
    small = regrid(array, target) if meaning_of(array).is_density else regrid_mean(array, target)
    if isinstance(data, xr.Dataset) and all(end in data for end in ends):
        chosen = {dim: label for dim, label in select.items() if dim in data[ends[0]].dims}
        low, high = (focus(as_map(data[end], data), chosen)[0] for end in ends)
        share = regrid_mean(apply(_holds_zero, low, high), target).variable.copy(deep=False)
        share.attrs = {"level": data[ends[1]].attrs["quantile"] - data[ends[0]].attrs["quantile"]}
        small = small.assign_coords({SIGN_UNCERTAIN: share})
    shown = ", ".join(filter(None, [array.attrs.get("shown"), *words, *averaged]))
    labels = {"shown": shown, "illustrative": data.attrs.get("illustrative", array.attrs.get("illustrative", ""))}
    return small.drop_vars(["cell_area", "area_factor"], errors="ignore").assign_attrs({**array.attrs, **labels})


def previews(maps: xr.Dataset | None, presentation: Presentation) -> dict[str, xr.DataArray]:
    """Those that a run draws, by the names of their files. Scenarios are numbered, since a name may be anything."""
    if maps is None:
        return {}
    found = {"map": drawable(maps, presentation.headline)}
    for name, further in presentation.maps.items():
        if name in maps and further.of_scenario:
            for number, scenario in enumerate(maps["scenario"].values[1 : 1 + _MOST_SCENARIOS], 1):
                found[f"{further.file}-{number}"] = drawable(maps, name, scenario=scenario)
        elif name in maps:
            found[further.file] = drawable(maps, name)
    return found
