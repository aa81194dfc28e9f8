"""Ranges of latitude and longitude: domains, extents and box regions."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar

import numpy as np
import shapely

from gridrf.errors import GridrfError, check_keys
from gridrf.grid.rings import polygons_of

_SLACK = 1e-4  # degrees; float32 coordinates are no better


@dataclass(frozen=True)
class Box:
    """A range of latitudes and longitudes in degrees. ``east`` exceeds 180 where it crosses the dateline."""

    south: float = -90.0
    north: float = 90.0
    west: float = -180.0
    east: float = 180.0

    is_outline: ClassVar[bool] = False

    def __iter__(self) -> Iterator[float]:
        return iter((self.south, self.north, self.west, self.east))

    def __dask_tokenize__(self) -> str:
        return self.as_text()

    @property
    def box(self) -> Box:
        """The plain box with its four sides, without any outline."""
        return Box(*self)

    @classmethod
    def parse(cls, spec: object, where: str = "`domain`") -> Box:
        """The box that ``{lat: [south, north], lon: [west, east]}`` states."""
        if isinstance(spec, Box):
            return spec
        if not isinstance(spec, Mapping):
            raise GridrfError(f"{where} must look like {{lat: [45, 90], lon: [-180, 180]}}.")
        check_keys(spec, ("lat", "lon"), where)
        try:
            south, north = sorted(map(float, (-90, 90) if spec.get("lat") is None else spec["lat"]))
            west, east = map(float, (-180, 180) if spec.get("lon") is None else spec["lon"])
        except (TypeError, ValueError):
            raise GridrfError(f"{where}: `lat` and `lon` must each be two numbers, such as [45, 90].") from None
        if not -90 <= south < north <= 90:
            raise GridrfError(f"{where}: `lat` must be two different latitudes from -90 to 90, not {spec['lat']}.")
        width = east - west if east > west else east - west + 360
        if not (0 < width <= 360 and abs(west) <= 360 and west != east):
            raise GridrfError(f"{where}: `lon` must be [west, east], up to 360 degrees apart, not {spec['lon']}.")
        west = -180.0 if width == 360 else west - 360 * np.floor((west + 180) / 360)
        return Box(south, north, float(west), float(west + width))

    @property
    def all_longitudes(self) -> bool:
        return self.east - self.west >= 360 - _SLACK

    def spans(self, other: Box) -> bool:
        """Whether ``other`` lies inside."""
        start = (other.west - self.west + _SLACK) % 360 - _SLACK
        around = self.all_longitudes or start + other.east - other.west <= self.east - self.west + _SLACK
        return around and self.south <= other.south + _SLACK and self.north >= other.north - _SLACK

    def overlap(self, other: Box | None) -> Box | None:
        """The smallest box around what both hold, or None if that is nothing."""
        if other is None:
            return self
        south, north = max(self.south, other.south), min(self.north, other.north)
        if other.all_longitudes:
            pieces = [(self.west, self.east)]
        elif self.all_longitudes:
            pieces = [(other.west, other.east)]
        else:
            ends = ((max(self.west + turn, other.west), min(self.east + turn, other.east)) for turn in (-360, 0, 360))
            pieces = [(west, east) for west, east in ends if west < east]
        return Box(south, north, pieces[0][0], pieces[-1][1]) if south < north and pieces else None

    def as_text(self) -> str:
        """The box as text at full precision, for a coordinate or an attribute."""
        return " ".join(repr(float(edge)) for edge in self)

    def as_mark(self) -> str:
        """The text that names the domain in an attribute, which need not hold an outline's points."""
        return self.as_text()

    @classmethod
    def from_text(cls, text: object) -> Box:
        if "|" in str(text):
            return _outline_from_text(str(text))
        return Box(*map(float, str(text).split()))

    def geometry(self) -> shapely.Geometry:
        """The box as polygons within longitudes -180 to 180."""
        if self.east - self.west >= 360:
            return shapely.box(-180, self.south, 180, self.north)
        pieces = [(max(self.west + turn, -180), min(self.east + turn, 180)) for turn in (-360, 0, 360)]
        return shapely.MultiPolygon([shapely.box(w, self.south, e, self.north) for w, e in pieces if e > w])

    def __str__(self) -> str:
        return f"lat {self.south:g} to {self.north:g}, lon {self.west:g} to {self.east:g}"


@dataclass(frozen=True)
class Outline(Box):
    """A domain of any shape, with the box around it."""

    name: str = ""
    packed: str = field(default="", repr=False)  # its polygons, as text that any format can store

    is_outline: ClassVar[bool] = True

    @classmethod
    def of(cls, polygons: np.ndarray, name: str) -> Outline:
        """The outline of valid polygons within longitudes -180 to 180 that do not overlap."""
        packed = base64.b64encode(zlib.compress(shapely.to_wkb(shapely.multipolygons(polygons)))).decode()
        south, north, west, east = box_around(polygons)
        return cls(south, north, west, east, name.replace("|", " "), packed)

    def geometry(self) -> shapely.Geometry:
        return shapely.from_wkb(zlib.decompress(base64.b64decode(self.packed)))

    def as_mark(self) -> str:
        return f"{self.box.as_text()}|{self.name}|"

    def as_text(self) -> str:
        return self.as_mark() + self.packed

    def __dask_tokenize__(self) -> str:
        return f"{self.as_mark()}{zlib.crc32(self.packed.encode())} {len(self.packed)}"

    def __str__(self) -> str:
        return self.name


@lru_cache(maxsize=8)
def _outline_from_text(text: str) -> Outline:
    sides, name, packed = text.split("|")
    if not packed:
        raise GridrfError(f"it has lost the outline of its domain, {name}. Keep its coordinate `domain`.")
    south, north, west, east = map(float, sides.split())
    return Outline(south, north, west, east, name, packed)


def box_around(polygons: np.ndarray) -> Box:
    """The smallest box around polygons, across the dateline if that is smaller."""
    west, south, east, north = shapely.bounds(polygons).T
    order = np.argsort(west)
    starts, reach = west[order], np.maximum.accumulate(east[order])
    gaps = np.append(starts[1:], starts[0] + 360) - reach
    widest = len(gaps) - 1 if gaps[-1] >= gaps.max() else int(gaps.argmax())
    if gaps[widest] <= 0:
        return Box(float(south.min()), float(north.max()))
    start, stop = (starts[0], reach[-1]) if widest == len(gaps) - 1 else (starts[widest + 1], reach[widest] + 360)
    return Box(float(south.min()), float(north.max()), float(start), float(stop))


def joint_domain(first: Box, second: Box | None) -> Box | None:
    """What both domains hold, or None if that is nothing."""
    if second is None or first == second:
        return first
    if not (first.is_outline or second.is_outline):
        return first.overlap(second)
    polygons = polygons_of(shapely.intersection(first.geometry(), second.geometry()))
    return Outline.of(polygons, f"{first} within {second}") if polygons.size else None


def enclosing(boxes: Iterable[Box]) -> Box:
    """The smallest box around all of them."""
    boxes = list(boxes)
    south, north = min(box.south for box in boxes), max(box.north for box in boxes)
    width, west = min(
        (max((box.west - start.west + 1e-9) % 360 - 1e-9 + box.east - box.west for box in boxes), start.west)
        for start in boxes
    )
    return Box(south, north) if width >= 360 - 1e-9 else Box(south, north, west, west + width)
