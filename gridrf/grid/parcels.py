"""Polygons as a grid: one row, in which each cell is a polygon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely
import xarray as xr

from gridrf.errors import counted
from gridrf.grid.box import Box, box_around
from gridrf.grid.coordinates import domain_coords
from gridrf.grid.earth import WGS84, Earth
from gridrf.grid.mesh import Mesh
from gridrf.grid.polygons import SHAPELY_LOCK, cut_to
from gridrf.grid.rings import polygon_areas, polygons_of, shortened, sides_of
from gridrf.grid.sweep import cells_of, spans_of
from gridrf.lazy.tasks import tokenize

_MOST_CELLS, _FEWEST_CELLS = 1500, 150  # along the longer side of a map of parcels


def shared_areas(first: np.ndarray, second: np.ndarray, earth: Earth) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of polygons that overlap: the position of each, and the m2 that they share."""
    theirs, ours = shapely.STRtree(first).query(second, predicate="intersects")
    second = shapely.from_wkb(shapely.to_wkb(second))  # a copy, since prepared shapes cannot be shared
    shapely.prepare(second)
    shared, crossing = first[ours], ~shapely.covers(second[theirs], first[ours])
    shared[crossing] = shapely.intersection(shared[crossing], second[theirs[crossing]])
    parts, pair = shapely.get_parts(shared, return_index=True)
    areas = np.bincount(pair, polygon_areas(parts, earth), ours.size)
    return ours[areas > 0], theirs[areas > 0], areas[areas > 0]


@dataclass(frozen=True, eq=False)
class Parcels(Mesh):
    """Valid polygons within longitudes -180 to 180. Their areas are those on the ellipsoid, as a GIS gives them."""

    polygons: np.ndarray = field(default_factory=lambda: np.empty(0, object))

    dims: ClassVar[tuple[str, str]] = ("y", "parcel")

    @classmethod
    def of(cls, polygons: np.ndarray, domain: Box | None = None) -> Parcels:
        return cls(np.arange(2.0), np.arange(len(polygons) + 1.0), earth=WGS84, domain=domain, polygons=polygons.copy())

    @cached_property
    def _outer_box(self) -> Box:
        return box_around(self.polygons)

    @cached_property
    def spacing(self) -> tuple[float, float]:
        """The cell size of a map that shows them, in degrees."""
        box = self.extent
        longer = max(box.north - box.south, box.east - box.west)
        size = float(
            np.clip(np.sqrt(np.median(shapely.area(self.polygons))) / 2, longer / _MOST_CELLS, longer / _FEWEST_CELLS)
        )
        return size, size

    @cached_property
    def _token(self) -> str:
        return tokenize(shapely.get_coordinates(self.polygons), shapely.get_num_coordinates(self.polygons))

    def part(self, rows: slice, columns: slice) -> Parcels:
        return Parcels.of(self.polygons[columns], self.domain)

    def areas(self) -> np.ndarray:
        return polygon_areas(self.polygons, self.earth)[None]

    def overlaps(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        with SHAPELY_LOCK:
            polygons, origin = self.polygons, np.arange(len(self.polygons))
            if self.domain is not None and self.domain.is_outline:
                parts, origin = shapely.get_parts(cut_to(polygons, self.domain.geometry()), return_index=True)
                kept = polygon_areas(parts, self.earth) > 0
                polygons, origin = parts[kept], origin[kept]
            sides, owners = shortened(*sides_of(polygons), 0.5)
        spans, shares = spans_of(sides, owners, len(polygons), lat, lon, self.earth)
        run, columns = cells_of(spans)
        rows = spans[run, 0].astype(np.int64)
        areas = shares[run] * self.earth.band_areas(lat[:-1], lat[1:])[rows] * np.diff(lon)[columns]
        return origin[spans[run, 3]], rows * (lon.size - 1) + columns, areas

    def cut_along(self, lat: np.ndarray, lon: np.ndarray) -> Parcels:
        """The parcels in pieces, which each lie in one cell between these edges."""
        parcel, cell, _ = replace(self, domain=None).overlaps(lat, lon)
        rows, columns = np.divmod(cell, lon.size - 1)
        pieces, whole = self.polygons[parcel], np.bincount(parcel)[parcel] == 1
        turn = 360 * np.round((shapely.bounds(pieces)[:, ::2].mean(axis=1) - lon[columns]) / 360)
        cells = shapely.box(lon[columns] + turn, lat[rows], lon[columns + 1] + turn, lat[rows + 1])
        pieces[~whole] = shapely.intersection(pieces[~whole], cells[~whole])
        return Parcels.of(polygons_of(pieces), self.domain)

    def matches(self, other: object) -> bool:
        return isinstance(other, Parcels) and self._token == other._token

    def coords(self) -> dict[str, xr.Variable]:
        return {"geometry": xr.Variable("parcel", self.polygons), **domain_coords(self.domain)}

    def __dask_tokenize__(self) -> tuple:
        return self._token, self.domain

    def __str__(self) -> str:
        return f"{counted(len(self.polygons), 'polygon')}, {self.extent}"


def overlaid(layers: Sequence[Parcels], domain: Box | None) -> Parcels:
    """The pieces that the borders of several sets of parcels cut each other into."""
    if all(map(layers[0].matches, layers)):
        return replace(layers[0], domain=domain)
    polygons = np.concatenate([layer.polygons for layer in layers])
    faces = polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.boundary(polygons)))))
    inside = shapely.STRtree(polygons).query(shapely.point_on_surface(faces), predicate="within")[0]
    return Parcels.of(faces[np.unique(inside)], domain)


def hectares_text(square_metres: float) -> str:
    """An area in hectares, for a message."""
    return f"{square_metres / 1e4:,.0f} ha" if square_metres >= 1e7 else f"{square_metres / 1e4:.4g} ha"
