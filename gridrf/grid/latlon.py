"""Latitude-longitude grids."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.grid.box import Box
from gridrf.grid.earth import SPHERE, Earth

AXIS_ATTRS = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"},
}


def axis_coords(dim: str, edges: np.ndarray, centres: np.ndarray | None = None) -> dict[str, Any]:
    """An axis as coordinates. A DataArray cannot hold CF bounds, so each edge is a coordinate of its own."""
    centres = np.round((edges[:-1] + edges[1:]) / 2, 12) if centres is None else centres
    return {
        dim: xr.Variable(dim, centres, AXIS_ATTRS.get(dim, {})),
        f"{dim}_lower": xr.Variable(dim, edges[:-1]),
        f"{dim}_upper": xr.Variable(dim, edges[1:]),
    }


def axis_edges(array: xr.DataArray | xr.Dataset, dim: str) -> np.ndarray:
    coords = array.coords.variables
    return np.append(coords[f"{dim}_lower"].values, coords[f"{dim}_upper"].values[-1])


def same_edges(a: np.ndarray, b: np.ndarray) -> bool:
    """Equal but for float32 noise."""
    noise = min(2.5e-7 * max(np.abs(a).max(), 180), np.diff(a).min() / 20)
    return a.shape == b.shape and bool(np.abs(a - b).max() <= noise)


def _outer(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return rows[:, None] * columns


@dataclass(frozen=True, eq=False)
class LatLonGrid:
    """Rising cell edges, in degrees."""

    lat: np.ndarray
    lon: np.ndarray
    earth: Earth = SPHERE
    centres: tuple[np.ndarray | None, np.ndarray | None] = (None, None)

    dims: ClassVar = ("lat", "lon")

    @property
    def shape(self) -> tuple[int, int]:
        return self.lat.size - 1, self.lon.size - 1

    @property
    def extent(self) -> Box:
        return Box(float(self.lat[0]), float(self.lat[-1]), float(self.lon[0]), float(self.lon[-1]))

    @property
    def spacing(self) -> tuple[float, float]:
        """The usual size of a cell, degrees."""
        lat, lon = (np.sort(np.diff(edges)) for edges in (self.lat, self.lon))
        return float(lat[lat.size // 2]), float(lon[lon.size // 2])

    @property
    def is_zonal(self) -> bool:
        """Whether it has rows only."""
        return self.lon.size == 2 and self.extent.all_longitudes

    def row_areas(self) -> np.ndarray:
        """m2 per degree of longitude."""
        return self.earth.band_areas(self.lat[:-1], self.lat[1:])

    def widths(self) -> np.ndarray:
        """In degrees. Even columns get one and the same number, so that stored areas compress."""
        widths = np.diff(self.lon)
        even = np.abs(widths - np.median(widths)) < 1e-11
        return np.where(even, widths[even].mean() if even.any() else 0, widths)

    def cell_area(self, chunks: Any) -> xr.DataArray:
        """m2, lazily."""
        rows, columns = (da.from_array(self.row_areas(), chunks[:1]), da.from_array(self.widths(), chunks[1:]))
        areas = da.blockwise(_outer, "ij", rows, "i", columns, "j", meta=np.empty((0, 0)), align_arrays=False)
        return xr.DataArray(areas, dims=self.dims)

    def part(self, rows: slice, columns: slice) -> LatLonGrid:
        return LatLonGrid(self.lat[rows.start : rows.stop + 1], self.lon[columns.start : columns.stop + 1], self.earth)

    def matches(self, other: object) -> bool:
        return (
            isinstance(other, LatLonGrid)
            and self.earth == other.earth
            and same_edges(self.lat, other.lat)
            and same_edges(self.lon, other.lon)
        )

    def coords(self) -> dict[str, Any]:
        figure = {} if self.earth == SPHERE else {"earth": xr.Variable((), self.earth.name)}
        return {
            **axis_coords("lat", self.lat, self.centres[0]),
            **axis_coords("lon", self.lon, self.centres[1]),
            **figure,
        }

    def __dask_tokenize__(self) -> tuple:
        return self.lat.tobytes(), self.lon.tobytes(), self.earth.name

    def __str__(self) -> str:
        if self.is_zonal:
            return f"{self.shape[0]} latitude rows, {self.lat[0]:g} to {self.lat[-1]:g}"
        return "{} x {} cells of {:.4g} x {:.4g} degrees, {}".format(*self.shape, *self.spacing, self.extent)
