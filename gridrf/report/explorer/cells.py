"""The maps that the page holds: those of the files, or coarser ones where there is no room for them."""

from __future__ import annotations

from math import ceil, prod, sqrt

import numpy as np
import xarray as xr

from gridrf.field.cells import grid_of
from gridrf.field.meaning import meaning_of
from gridrf.field.regrid import regrid, regrid_mean
from gridrf.grid.latlon import LatLonGrid
from gridrf.methods.presentation import Presentation
from gridrf.report.explorer import quantities
from gridrf.report.explorer.quantities import Statistics

_MOST_CELLS = 720 * 1440  # of one map
_MOST_VALUES = 6_000_000  # of all maps together
_FEWEST_TIMES = 6  # years or horizons that thinning leaves; after that the cells grow


def _statistics(maps: xr.Dataset, name: str, shown: Presentation) -> Statistics:
    beside = {"low": f"{name}_low", "high": f"{name}_high", "chance": quantities.chance_name(name, shown)}
    return quantities.over_members(maps[name]) | {
        statistic: quantities.over_members(maps[other])["value"] for statistic, other in beside.items() if other in maps
    }


def by_result(cells: xr.Dataset) -> dict[str, Statistics]:
    """The arrays of `page_cells`, under the names of the results that they belong to."""
    found: dict[str, Statistics] = {}
    for key, array in cells.items():
        name, _, statistic = str(key).partition(":")
        found.setdefault(name, {})[statistic] = array.rename(name)
    return found


def coarsened(cells: xr.Dataset, step: int) -> xr.Dataset:
    """With ``step`` by ``step`` cells joined into one. A density keeps its mass, and all else becomes a mean."""
    if step == 1:
        return cells
    grid = grid_of(cells)
    assert isinstance(grid, LatLonGrid)
    lat, lon = (np.union1d(edges[::step], edges[-1:]) for edges in (grid.lat, grid.lon))
    target = LatLonGrid(lat, lon, grid.earth, domain=grid.domain)
    joined = {}
    for key, array in cells.items():
        move = regrid if meaning_of(array).is_density else regrid_mean
        joined[key] = move(array, target).drop_vars(["cell_area", "area_factor"], errors="ignore")
    return xr.Dataset(joined)


def with_fewer_times(cells: xr.Dataset, excess: float) -> xr.Dataset:
    """With ``excess`` times fewer horizons or years, as far as any can be spared."""
    for dim in quantities.TIMES:
        if excess > 1 and (count := cells.sizes.get(dim, 0)) > _FEWEST_TIMES:
            cells = quantities.thinned(cells, dim, max(int(count / excess), _FEWEST_TIMES))
            excess *= cells.sizes[dim] / count
    return cells


def _excess(cells: xr.Dataset) -> float:
    return sum(array.size for array in cells.values()) / _MOST_VALUES


def page_cells(maps: xr.Dataset | None, shown: Presentation) -> xr.Dataset:
    """The lazy maps for the page, named like "rf_total:low", and small enough to hold in memory."""
    if maps is None or not isinstance(grid := grid_of(maps), LatLonGrid):
        return xr.Dataset()
    names = quantities.explorable(maps, [*quantities.compared(shown), shown.headline, *shown.maps, *quantities.CHANCES])
    maps = maps.drop_vars("cell_area", errors="ignore")
    cells = xr.Dataset(
        {f"{name}:{key}": array for name in names for key, array in _statistics(maps, name, shown).items()}
    )
    cells = with_fewer_times(cells, _excess(cells))
    return coarsened(cells, ceil(sqrt(max(_excess(cells), prod(grid.shape) / _MOST_CELLS))))
