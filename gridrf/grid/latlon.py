"""Latitude-longitude grids."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.grid import axes
from gridrf.grid.box import Box
from gridrf.grid.coordinates import axis_coords, domain_coords
from gridrf.grid.earth import SPHERE, Earth
from gridrf.lazy.tasks import Chunks
from gridrf.lazy.tiles import outer
from gridrf.numerals import decimal


def same_edges(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two sets of rising edges are equal but for float32 noise."""
    if a.shape != b.shape or abs(a[0] - b[0]) > (a[1] - a[0]) / 20:
        return False
    noise = min(2.5e-7 * max(np.abs(a).max(), 180), np.diff(a).min() / 20)
    return bool(np.abs(a - b).max() <= noise)


@dataclass(frozen=True, eq=False)
class LatLonGrid:
    """A grid of rows and columns, by their rising edges in degrees. Only what lies inside ``domain`` counts."""

    lat: np.ndarray
    lon: np.ndarray
    earth: Earth = SPHERE
    centres: tuple[np.ndarray | None, np.ndarray | None] = (None, None)
    domain: Box | None = None

    dims: ClassVar = ("lat", "lon")

    @property
    def shape(self) -> tuple[int, int]:
        return self.lat.size - 1, self.lon.size - 1

    @property
    def extent(self) -> Box:
        """The box around the cells, as far as they lie inside the domain."""
        whole = Box(float(self.lat[0]), float(self.lat[-1]), float(self.lon[0]), float(self.lon[-1]))
        return whole.overlap(self.domain) or whole

    @property
    def spacing(self) -> tuple[float, float]:
        """The usual size of a cell, degrees."""
        lat, lon = (np.sort(np.diff(edges)) for edges in (self.lat, self.lon))
        return float(lat[lat.size // 2]), float(lon[lon.size // 2])

    @property
    def is_zonal(self) -> bool:
        """Whether it has rows only."""
        return self.lon.size == 2 and self.lon[1] - self.lon[0] > 359.999

    def row_areas(self) -> np.ndarray:
        """Each row's area, in m2 per degree of longitude."""
        return self.earth.band_areas(self.lat[:-1], self.lat[1:])

    def widths(self) -> np.ndarray:
        """The columns' widths in degrees. Even ones get one and the same number, so that stored areas compress."""
        widths = np.diff(self.lon)
        even = np.abs(widths - np.median(widths)) < 1e-11
        return np.where(even, widths[even].mean() if even.any() else 0, widths)

    def band_inside(self, south: np.ndarray, north: np.ndarray) -> np.ndarray:
        """The area between latitudes that lies in the domain, m2 per degree of longitude."""
        box = self.domain or Box()
        return self.earth.band_areas(south.clip(box.south, box.north), north.clip(box.south, box.north))

    def width_inside(self, west: np.ndarray, east: np.ndarray) -> np.ndarray:
        """The degrees between longitudes that lie in the domain."""
        if self.domain is None or self.domain.all_longitudes:
            return east - west
        return axes.length_inside(west, east, self.domain.west, self.domain.east, axes.TURNS)

    def rows_inside(self) -> np.ndarray:
        """Each row's area inside the domain, in m2 per degree of longitude."""
        return self.band_inside(self.lat[:-1], self.lat[1:])

    def columns_inside(self) -> np.ndarray:
        """Each column's width inside the domain, in degrees."""
        whole, inside = self.widths(), self.width_inside(self.lon[:-1], self.lon[1:])
        return np.where(inside > whole - 1e-10, whole, inside)

    @cached_property
    def is_cut(self) -> bool:
        """Whether some of the cells' area lies outside the domain."""
        if self.domain is None or self.domain.is_outline:
            return self.domain is not None
        rows_cut = (self.rows_inside() < (1 - 1e-10) * self.row_areas()).any()
        return bool(rows_cut or (self.columns_inside() < self.widths()).any())

    def cell_area(self, chunks: Chunks) -> xr.DataArray:
        """Each cell's m2 inside the domain's box, lazily."""
        return xr.DataArray(outer(self.rows_inside(), self.columns_inside(), chunks), dims=self.dims)

    def touching(self, domain: Box) -> tuple[LatLonGrid, dict[str, np.ndarray]] | None:
        """The whole cells that reach into a domain, and their positions along each axis; None if there are none."""
        lat, lon = (self.coords()[dim].values for dim in self.dims)
        rows = axes.touching(self.lat, lat, domain.south, domain.north)
        columns: axes.Axis | None = axes.Axis(np.arange(lon.size), self.lon, lon)
        if not domain.all_longitudes:
            columns = axes.touching(self.lon, lon, domain.west, domain.east, axes.TURNS)
        if rows is None or columns is None:
            return None
        grid = LatLonGrid(rows.edges, columns.edges, self.earth, (rows.centres, columns.centres), domain)
        return grid, {"lat": rows.source, "lon": columns.source}

    def part(self, rows: slice, columns: slice) -> LatLonGrid:
        lat, lon = self.lat[rows.start : rows.stop + 1], self.lon[columns.start : columns.stop + 1]
        return LatLonGrid(lat, lon, self.earth, domain=self.domain)

    def matches(self, other: object) -> bool:
        """Whether the cells are the same, whatever the domain."""
        return (
            isinstance(other, LatLonGrid)
            and self.earth == other.earth
            and same_edges(self.lat, other.lat)
            and same_edges(self.lon, other.lon)
        )

    def coords(self) -> dict[str, xr.Variable]:
        figure = {} if self.earth == SPHERE else {"earth": xr.Variable((), self.earth.name)}
        return {
            **axis_coords("lat", self.lat, self.centres[0], self.domain if self.is_cut else None),
            **axis_coords("lon", self.lon, self.centres[1]),
            **figure,
            **domain_coords(self.domain),
        }

    def __dask_tokenize__(self) -> tuple:
        return self.lat.tobytes(), self.lon.tobytes(), self.earth.name, self.domain

    def __str__(self) -> str:
        if self.is_zonal:
            return f"{self.shape[0]} latitude rows, {self.lat[0]:g} to {self.lat[-1]:g}"
        height, width = (decimal(size, 4) for size in self.spacing)
        return f"{self.shape[0]} x {self.shape[1]} cells of {height} x {width} degrees, {self.extent}"
