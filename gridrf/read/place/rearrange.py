"""A grid, and how a variable's own dimensions map onto it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from gridrf.grid.edge_checksum import Change
from gridrf.grid.mesh import Grid, Mesh
from gridrf.lazy.blocks import is_lazy, ordered, with_coords
from gridrf.lazy.indexing import take_along
from gridrf.read.finding import Finding
from gridrf.read.place.coordinate_roles import is_position
from gridrf.read.place.points import Points

_LISTED_CELLS = 250_000  # in one block. Their outlines take far more memory than their values


def _as_one_row(array: xr.DataArray) -> xr.DataArray:
    """An array along `x` with a dimension `y` of length one, and in blocks that are not too long."""
    if is_lazy(array) and max(array.variable.chunksizes["x"]) > _LISTED_CELLS:
        array = array.copy(deep=False, data=array.variable.chunk({"x": _LISTED_CELLS}).data)
    return array.expand_dims("y")


@dataclass(frozen=True)
class GridLayout:
    """A grid, and how an array's own dimensions map onto it."""

    grid: Grid
    sources: Mapping[Hashable, tuple[str, np.ndarray]]  # by own dimension: gridrf's name, and each cell's position
    changes: frozenset[Change] = frozenset()
    points: Points | None = None  # where the array lists points, which are first put in rows and columns
    reasons: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def _keeps(self, name: Hashable, coord: xr.Variable, own: Mapping[str, xr.Variable]) -> bool:
        """A user's further coordinates stay, as long as no cell moves."""
        if name == "area_factor" or not set(coord.dims) & set(self.sources):
            return name not in own
        unmoved = all(dim == new and np.array_equal(at, np.arange(at.size)) for dim, (new, at) in self.sources.items())
        return unmoved and self.changes == {Change.NONE} and name not in (*own, "cell_area") and not is_position(name)

    def arrange(self, array: xr.DataArray) -> xr.DataArray:
        """An array with any of these dimensions, in the grid's order and with its coordinates."""
        own = self.grid.coords()
        array = array if self.points is None else self.points.as_map(array)
        array = array.drop_vars([key for key, c in array.coords.variables.items() if not self._keeps(key, c, own)])
        sources = {dim: source for dim, source in self.sources.items() if dim in array.dims}
        for dim, (_, positions) in sources.items():
            if not np.array_equal(positions, np.arange(array.sizes[dim])):
                array = take_along(array, dim, positions)
        array = array.rename({dim: name for dim, (name, _) in sources.items() if dim != name})
        if self.grid.is_zonal and "lat" in array.dims and "lon" not in array.dims:
            array = array.expand_dims("lon")
        if isinstance(self.grid, Mesh) and sources and len(self.sources) == 1:  # a list of cells
            array = _as_one_row(array)
        fitting = {name: coord for name, coord in own.items() if set(coord.dims) <= set(array.dims)}
        coords = {name: c for name, c in array.coords.variables.items() if name not in ("earth", "crs", "domain")}
        return with_coords(array.variable.transpose(*ordered(array.dims)), {**coords, **fitting}, array.name)

    def noting(self, finding: Finding[Any]) -> GridLayout:
        doubts = tuple(dict.fromkeys(self.doubts + finding.doubts))
        return replace(self, reasons=self.reasons + finding.reasons, doubts=doubts)
