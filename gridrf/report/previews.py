"""The lazy, coarse maps that are drawn."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import meaning_of
from gridrf.field.regrid import common_grid, regrid, regrid_mean
from gridrf.grid.latlon import LatLonGrid
from gridrf.methods.presentation import Presentation
from gridrf.read.arguments import as_map
from gridrf.report.selection import focus, member_mean, variable_of

_MOST_CELLS = (600, 1440)  # rows and columns that are drawn
_MOST_SCENARIOS = 3  # whose maps a run draws


def _thinned(edges: np.ndarray, most: int) -> np.ndarray:
    return np.union1d(edges[:: -(-(edges.size - 1) // most)], edges[-1:])


def drawable(data: xr.Dataset | xr.DataArray, variable: str | None = None, **select: Any) -> xr.DataArray:
    """One lazy map, coarse enough to draw, with words for what it shows in ``attrs["shown"]``."""
    array = variable_of(data, variable)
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
