"""Grids whose rows are not parallels: projected, rotated and curvilinear ones, and lists of cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import prod
from typing import ClassVar

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError, counted
from gridrf.grid.box import Box
from gridrf.grid.coordinates import axis_coords, domain_coords
from gridrf.grid.corners import are_boxes, nodes_around_cell, same_corners, unit_vectors
from gridrf.grid.datum import to_wgs84
from gridrf.grid.earth import SPHERE, Earth
from gridrf.grid.geometry_cache import OUTLINES
from gridrf.grid.latlon import LatLonGrid, same_edges
from gridrf.grid.outlines import Outlines, cell_shares, outline_areas
from gridrf.lazy.chunks import slices, split
from gridrf.lazy.missing import extremes
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.lazy.tiles import per_tile

_STRAIGHT_ENOUGH = 0.1  # degrees; a longer cell side is followed in parts
_STRIP_POINTS = 200_000


def _refined(edges: np.ndarray, parts: int) -> np.ndarray:
    return np.interp(np.arange((edges.size - 1) * parts + 1) / parts, np.arange(edges.size), edges)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A grid by its rising edges in a coordinate system, or by cell numbers together with each cell's corners.

    A list of cells, as unstructured models have them, is a single row.
    """

    y: np.ndarray
    x: np.ndarray
    wkt: str | None = None
    corners: tuple[np.ndarray, np.ndarray] | None = None  # longitudes and latitudes, (rows, columns, corners)
    earth: Earth = SPHERE
    parts: int = 0  # pieces to a cell's side; 0 chooses
    domain: Box | None = None  # only what lies inside counts
    boxes: bool | None = None  # whether the corners are joined by meridians and parallels; None finds out

    dims: ClassVar[tuple[str, str]] = ("y", "x")
    is_zonal: ClassVar = False

    @staticmethod
    def of_corners(lon: np.ndarray, lat: np.ndarray, earth: Earth = SPHERE) -> Mesh:
        """The cells with these corners in degrees, as (rows, columns, corners)."""
        return Mesh(np.arange(lon.shape[0] + 1.0), np.arange(lon.shape[1] + 1.0), None, (lon, lat), earth)

    @property
    def is_list(self) -> bool:
        """Whether its cells are listed in a single row, in which neighbours need not lie side by side."""
        return self.corners is not None and self.shape[0] == 1

    @cached_property
    def has_boxes(self) -> bool:
        """Whether its cells lie between meridians and parallels. Any others have great circles for sides."""
        if self.boxes is not None:
            return self.boxes
        return self.corners is not None and are_boxes(*self.corners)

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.size - 1, self.x.size - 1

    def degrees(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of points; NaN off the Earth."""
        if self.corners is not None:
            row, column = (
                np.searchsorted(e, v, "right").clip(1, e.size - 1) - 1 for e, v in ((self.y, y), (self.x, x))
            )
            corner = np.array([[0, 1], [3, 2]])[(y > self.y[row]).astype(int), (x > self.x[column]).astype(int)]
            return self.corners[0][row, column, corner], self.corners[1][row, column, corner]
        lon, lat = to_wgs84(str(self.wkt)).forward(x, y)
        known = np.isfinite(lon) & (np.abs(lat) <= 90 + 1e-9)
        return np.where(known, lon, np.nan), np.where(known, np.clip(lat, -90, 90), np.nan)

    def _sample(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        y, x = (edges[np.unique(np.linspace(0, edges.size - 1, count).astype(int))] for edges in (self.y, self.x))
        return np.meshgrid(x, y)

    @cached_property
    def spacing(self) -> tuple[float, float]:
        """The usual size of a cell, in degrees of arc."""
        if self.corners is not None and self.is_list:
            some = np.unique(np.linspace(0, self.shape[1] - 1, 1000).astype(int))
            sample = Mesh.of_corners(self.corners[0][:, some], self.corners[1][:, some])
            size = float(np.degrees(np.sqrt(np.median(outline_areas(sample.nodes(slice(0, 1))[1])))))
            return size, size
        rows, columns = (np.linspace(0, size - 1, 9).astype(int) for size in self.shape)
        ends = [np.meshgrid(self.x[columns + k], self.y[rows + k]) for k in (0, 1)]
        a, b = (unit_vectors(*self.degrees(x, y)) for x, y in ends)
        diagonals = np.degrees(np.linalg.norm(a - b, axis=0))
        if np.isnan(diagonals).all():
            raise GridrfError("its coordinates lie off the Earth. Check their units and the `grid_mapping`.")
        size = float(np.nanmedian(diagonals) / np.sqrt(2))
        return size, size

    @cached_property
    def _parts(self) -> int:
        return self.parts or (1 if self.corners else int(min(np.ceil(self.spacing[0] / _STRAIGHT_ENOUGH), 32)))

    @property
    def extent(self) -> Box:
        """A box that holds every cell, as far as it lies inside the domain."""
        return self._outer_box.overlap(self.domain) or self._outer_box

    @property
    def is_cut(self) -> bool:
        """Whether some of the cells' area may lie outside the domain."""
        return self.domain is not None and (self.domain.is_outline or not self.domain.spans(self._outer_box))

    @cached_property
    def _outer_box(self) -> Box:
        if self.corners is None:
            x, y = _refined(self.x, self._parts), _refined(self.y, self._parts)
            inner_x, inner_y = self._sample(200)
            xs = np.concatenate([x, x, np.full(y.size, x[0]), np.full(y.size, x[-1]), inner_x.ravel()])
            ys = np.concatenate([np.full(x.size, y[0]), np.full(x.size, y[-1]), y, y, inner_y.ravel()])
            lon, lat = self.degrees(xs, ys)
            if np.isnan(lon).any():
                return Box()
            reach = self.spacing[0] * max(max(self.shape) / 199, 1)  # between samples
        else:
            lon, lat = self.corners
            heights = (np.abs(lat[..., k] - lat[..., 0]).max() for k in range(lat.shape[-1]) if self.is_list)
            reach = max([self.spacing[0], *heights])  # the cells of a list may differ much in size
        longest = reach if self.is_list else self.spacing[0] / self._parts
        bulge = 0 if self.has_boxes else longest / 4  # of a side, beyond its ends
        lowest, highest = extremes(lat)
        south = -90.0 if lowest < 2 * reach - 90 else float(lowest - bulge)
        north = 90.0 if highest > 90 - 2 * reach else float(highest + bulge)
        if north == 90 or south == -90:
            return Box(south, north)
        around = np.sort((lon[np.isfinite(lon)] + 180) % 360 - 180)
        gaps = np.diff(around, append=around[0] + 360)
        if gaps.max() < 4 * reach + 1:
            return Box(south, north)
        west = float(around[(gaps.argmax() + 1) % around.size])
        return Box(south, north, west, west + 360 - float(gaps.max()))

    def window(self, domain: Box) -> tuple[slice, slice] | None:
        """Rows and columns that hold all cells in a domain, and some more. None if there is no telling."""
        if self.wkt is None:
            return None
        lon, lat = np.meshgrid(np.linspace(domain.west, domain.east, 401), np.linspace(domain.south, domain.north, 401))
        x, y = to_wgs84(self.wkt).inverse(lon, lat)
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            return None
        if pyproj.CRS(self.wkt).is_geographic:  # a rotated grid's longitudes may run in any turn
            x = self.x[0] + (x - self.x[0] + 1e-9) % 360
        found = []
        for edges, points in ((self.y, y), (self.x, x)):
            between = max(np.abs(np.diff(points, axis=axis)).max() for axis in (0, 1))
            first, last = np.searchsorted(edges, [points.min() - between, points.max() + between])
            found.append(slice(max(int(first) - 2, 0), min(int(last) + 1, edges.size - 1)))
        # A map that runs beyond the projection's seam has cells where no point is projected to.
        x, y = self._sample(9)
        back = to_wgs84(self.wkt).inverse(*self.degrees(x, y))[0]
        if not pyproj.CRS(self.wkt).is_geographic and (np.abs(back - x) > np.ptp(self.x) / 100).any():
            found[1] = slice(0, self.shape[1])
        return (found[0], found[1]) if all(part.stop - part.start > 1 for part in found) else None

    def part(self, rows: slice, columns: slice) -> Mesh:
        corners = self.corners and (self.corners[0][rows, columns], self.corners[1][rows, columns])
        y, x = self.y[rows.start : rows.stop + 1], self.x[columns.start : columns.stop + 1]
        return replace(self, y=y, x=x, corners=corners, parts=self._parts, boxes=self.has_boxes)

    def nodes(self, rows: slice) -> tuple[np.ndarray, Outlines]:
        """The latitudes around the cells of some rows, and the outlines that they form."""
        count, columns, parts = rows.stop - rows.start, self.shape[1], self._parts
        if self.corners is not None:
            lon, lat = (np.ravel(each[rows]).astype(np.float64) for each in self.corners)
            sides = self.corners[0].shape[-1]
            path, steps = np.arange(sides), (sides * columns, sides)
        else:
            y, width = _refined(self.y[rows.start : rows.stop + 1], parts), columns * parts + 1
            lon, lat = map(np.ravel, self.degrees(*np.meshgrid(_refined(self.x, parts), y)))
            path, steps = np.array([i * width + j for i, j in nodes_around_cell(parts)]), (parts * width, parts)
        return lat, Outlines(lon, self.earth.height(lat), path, count, columns, *steps, self.has_boxes)

    def _strip(self, rows: slice) -> tuple:
        outlines = self.nodes(rows)[1]
        return self.earth.radius_squared * outline_areas(outlines), *outlines

    def strip_rows(self) -> list[slice]:
        return slices(split(self.shape[0], _STRIP_POINTS // (self.shape[1] * self._parts**2)))

    def strips(self, downwards: bool = False) -> Iterator[tuple[int, Outlines, np.ndarray]]:
        """A few rows at a time: the first row's number, the cells' outlines, and their m2.

        Two threads that go through them from opposite ends each project half.
        """
        token = tokenize(replace(self, domain=None, parts=self._parts))
        for rows in self.strip_rows()[:: -1 if downwards else 1]:
            areas, *outlines = OUTLINES.get(f"{token} {rows.start}", partial(self._strip, rows))
            yield rows.start, Outlines(*outlines), areas

    def areas(self) -> np.ndarray:
        """Each cell's m2; NaN for one that reaches off the Earth."""
        return np.concatenate([areas for _, _, areas in self.strips()])

    def overlaps(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The pieces that its cells share with those between these edges: both flat indexes, and each one's m2."""
        heights, pieces = self.earth.height(lat), []
        for row, outlines, areas in self.strips(downwards=True):
            cells, targets, shares = cell_shares(outlines, heights, np.asarray(lon, np.float64))
            pieces.append((cells + row * self.shape[1], targets, shares * areas.ravel()[cells]))
        cells, targets, areas = (np.concatenate(column) for column in zip(*reversed(pieces), strict=True))
        return cells, targets, areas

    def areas_inside(self) -> np.ndarray:
        """Each cell's m2 inside the domain's box."""
        if self.domain is None:
            return self.areas()
        cells, _, areas = self.overlaps(*np.reshape(list(self.domain), (2, 2)))
        return np.bincount(cells, areas, prod(self.shape)).reshape(self.shape).astype(np.float64)

    def cell_area(self, chunks: Chunks) -> xr.DataArray:
        """Each cell's m2 inside the domain's box, lazily."""

        def task_for(rows: slice, columns: slice) -> Callable[[], np.ndarray]:
            return self.part(rows, columns).areas_inside

        return xr.DataArray(per_tile(f"area-{tokenize(self, chunks)}", chunks, task_for, np.float64), dims=self.dims)

    def matches(self, other: object) -> bool:
        if (
            not isinstance(other, Mesh)
            or self.dims != other.dims
            or self.shape != other.shape
            or self.earth != other.earth
        ):
            return False
        if self.corners is not None and other.corners is not None:
            return same_corners(self.corners, other.corners)
        return same_edges(self.y, other.y) and same_edges(self.x, other.x) and self.has_crs_of(other)

    def has_crs_of(self, other: Mesh) -> bool:
        if not (self.wkt and other.wkt):
            return False
        return self.wkt == other.wkt or pyproj.CRS(self.wkt).equals(other.wkt, ignore_axis_order=True)

    def coords(self) -> dict[str, xr.Variable]:
        coords = {**axis_coords("y", self.y, cut_by=self.domain), **axis_coords("x", self.x)}
        coords.update(domain_coords(self.domain), earth=xr.Variable((), self.earth.name))
        if self.corners is None:
            return {**coords, "crs": xr.Variable((), 0, {"crs_wkt": self.wkt})}
        for name, values in zip(("lon", "lat"), self.corners, strict=True):
            coords.update(
                {f"corner_{name}_{k}": xr.Variable(self.dims, values[..., k]) for k in range(values.shape[-1])}
            )
        return coords

    def __dask_tokenize__(self) -> tuple:
        return (
            self.y.tobytes(),
            self.x.tobytes(),
            self.wkt,
            tokenize(self.corners),
            self.earth.name,
            self._parts,
            self.domain,
            self.has_boxes,
        )

    def __str__(self) -> str:
        if self.is_list:
            return f"a mesh of {counted(self.shape[1], 'cell')} of about {self.spacing[0] * 111.2:.3g} km"
        name = "curvilinear"
        if self.wkt:
            crs = pyproj.CRS(self.wkt)
            name = crs.coordinate_operation.method_name if crs.coordinate_operation else crs.name
        return "{} x {} cells of about {:.3g} km ({})".format(*self.shape, self.spacing[0] * 111.2, name)


Grid = LatLonGrid | Mesh
