"""The page's map: its cells, its colours, its view, and what it must say of them."""

from __future__ import annotations

from math import ceil, sqrt
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr

from gridrf.field.cells import grid_of
from gridrf.field.meaning import meaning_of
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.polygons import Regions
from gridrf.recipe.computing import ComputedRun
from gridrf.report.colours import Scale, colour_scale, is_forcing
from gridrf.report.explorer import quantities
from gridrf.report.explorer.cells import by_result, coarsened, with_fewer_times
from gridrf.report.explorer.outlines import outline_data
from gridrf.report.maps import view_of
from gridrf.report.projections import View
from gridrf.report.units import Unit
from gridrf.report.wording import typeset

_MOST_BYTES = 2_200_000
_COLOUR_STOPS = 17


def _fitted(run: ComputedRun, cells: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """The finest cells that there is room for, and those packed. Years and horizons give way first."""
    step, shown = 1, run.method.presentation
    while True:
        joined = coarsened(cells, step).compute()
        packed = {
            name: quantities.packed_arrays(statistics, quantities.is_year(name, shown))
            for name, statistics in by_result(joined).items()
        }
        excess = quantities.packed_size(packed) / _MOST_BYTES
        if excess <= 1 or step >= max(cells.sizes["lat"], cells.sizes["lon"]):
            return joined, packed
        fewer = with_fewer_times(cells, 1.1 * excess)
        if fewer.sizes == cells.sizes:
            step = max(step + 1, ceil(step * sqrt(excess)))
        cells = fewer


def _quantity(run: ComputedRun, name: str, statistics: quantities.Statistics) -> dict[str, Any]:
    """One scale serves all scenarios and years, so that they can be compared by eye."""
    assert run.maps is not None
    values = statistics["value"]
    is_chance = name in quantities.CHANCES
    scale = Scale(values.values, 0, 1, "RdBu", "probability", Unit(1, "")) if is_chance else colour_scale(values, None)
    return quantities.description(run.maps[name], statistics, scale.unit, run.method.presentation) | {
        "isDensity": meaning_of(run.maps[name]).is_density,
        "isForcing": is_forcing(run.maps[name]),
        "scale": {
            "low": float(scale.low),
            "high": float(scale.high),
            "beyond": scale.extend,
            "label": typeset(scale.label),
            "colours": mpl.colormaps[scale.colours](np.linspace(0, 1, _COLOUR_STOPS), bytes=True)[:, :3].tolist(),
        },
    }


def _view(headline: xr.DataArray) -> View:
    """That of the figures, around the cells that have a value in any scenario or year."""
    layers = headline.transpose(..., "lat", "lon")
    first = layers.isel(dict.fromkeys(layers.dims[:-2], 0))
    return view_of(first.copy(data=np.fmax.reduce(np.abs(layers.values).reshape(-1, *first.shape))))


def map_data(run: ComputedRun, cells: xr.Dataset, regions: Regions) -> dict[str, Any]:
    """What templates/scripts/map.js shows. ``cells`` is the computed `page_cells`."""
    assert run.maps is not None
    cells, packed = _fitted(run, cells)
    results, grid, stored = by_result(cells), grid_of(cells), grid_of(run.maps)
    assert isinstance(grid, LatLonGrid) and isinstance(stored, LatLonGrid)
    view = _view(results[run.method.presentation.headline]["value"])
    dims = [dim for dim in quantities.CHOICES if dim in cells.dims]
    return {
        "labels": {dim: cells[dim].values.tolist() for dim in dims},
        "storedCounts": {dim: run.maps.sizes[dim] for dim in dims},
        "lat": grid.lat.round(9).tolist(),
        "lon": grid.lon.round(9).tolist(),
        # how many of the files' rows and columns one cell of the page stands for
        "joined": [
            int(np.abs(own - edges[1]).argmin()) for own, edges in ((stored.lat, grid.lat), (stored.lon, grid.lon))
        ],
        "view": {"kind": view.kind, "box": list(map(float, view.box)), "centre": view.centre, "aspect": view.aspect},
        "outlines": outline_data(view.box, regions, grid.domain),
        "quantities": [_quantity(run, name, results[name]) | {"arrays": packed[name]} for name in results],
    }
