"""The correlation length that a user states, and the inputs that can have one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grids_of, is_map
from gridrf.grid.earth import SPHERE
from gridrf.grid.mesh import Grid
from gridrf.grid.parcels import Parcels
from gridrf.lazy.blocks import is_lazy
from gridrf.numerals import number
from gridrf.read.units.parsing import length_in_metres, split_quantity

_LARGEST_CELL = 2  # lengths. In such cells, the standard deviation of a large region is 13% more than in small ones


def correlation_length(correlation: object) -> float | None:
    """The metres in a `correlation`, or None if it is ``full`` or ``independent``."""
    if correlation in ("full", "independent"):
        return None
    metres = length_in_metres(correlation) if split_quantity(correlation) else None
    if metres is None or not np.isfinite(metres):
        raise GridrfError(
            f"`correlation` must be full, independent or a length with its unit, such as 300 km, not {correlation!r}."
        )
    return metres


def cell_size(grid: Grid) -> float:
    """The usual side of a cell in m. Of parcels, that of the one in which the usual m2 lies."""
    if isinstance(grid, Parcels):
        areas = np.sort(grid.areas()[0])
        return float(np.sqrt(areas[np.searchsorted(areas.cumsum(), areas.sum() / 2)]))
    return float(np.radians(grid.spacing[0]) * SPHERE.semi_major_axis)


def is_zero(field: xr.DataArray) -> bool:
    """Whether it is a zero that is no map, as the other inputs are beside an error."""
    return not is_map(field) and not is_lazy(field) and not field.values.any()


def require_places(errors: Sequence[xr.DataArray], name: str, length: float) -> None:
    """Refuse an error that has no places to correlate between, and warn if its cells are too large to."""
    grids = grids_of(errors)
    if not all(is_map(field) or is_zero(field) for field in errors) or any(grid.is_zonal for grid in grids):
        raise GridrfError(
            f"a correlation length needs `{name}` as a map or on polygons, in the scenarios too. Give a value per m2 "
            "a `fraction` that is a map, or else use `correlation: full`."
        )
    size = max(map(cell_size, grids), default=0)
    if size > _LARGEST_CELL * length:
        warn(
            f"The cells of `{name}` are about {number(size / 1e3, 2)} km wide, and its error correlates over only "
            f"{length / 1e3:g} km. Each cell errs as a whole, so the ranges are wider than on a finer map."
        )
