"""Ranges of latitude and longitude: domains, extents and box regions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from gridrf.errors import GridrfError, check_keys

_SLACK = 1e-4  # degrees; float32 coordinates are no better


class Box(NamedTuple):
    """In degrees. ``east`` exceeds 180 where the box crosses the dateline."""

    south: float = -90.0
    north: float = 90.0
    west: float = -180.0
    east: float = 180.0

    @classmethod
    def parse(cls, spec: object, where: str = "`domain`") -> Box:
        """From ``{lat: [south, north], lon: [west, east]}``."""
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
        return cls(south, north, float(west), float(west + width))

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
        """At full precision, for a coordinate or an attribute."""
        return " ".join(repr(float(edge)) for edge in self)

    @classmethod
    def from_text(cls, text: object) -> Box:
        return cls(*map(float, str(text).split()))

    def geometry(self) -> shapely.Geometry:
        """As polygons within longitudes -180 to 180."""
        if self.east - self.west >= 360:
            return shapely.box(-180, self.south, 180, self.north)
        pieces = [(max(self.west + turn, -180), min(self.east + turn, 180)) for turn in (-360, 0, 360)]
        return shapely.MultiPolygon([shapely.box(w, self.south, e, self.north) for w, e in pieces if e > w])

    def __str__(self) -> str:
        return f"lat {self.south:g} to {self.north:g}, lon {self.west:g} to {self.east:g}"


def enclosing(boxes: Iterable[Box]) -> Box:
    """The smallest box around all of them."""
    boxes = list(boxes)
    south, north = min(box.south for box in boxes), max(box.north for box in boxes)
    width, west = min(
        (max((box.west - start.west + 1e-9) % 360 - 1e-9 + box.east - box.west for box in boxes), start.west)
        for start in boxes
    )
    return Box(south, north) if width >= 360 - 1e-9 else Box(south, north, west, west + width)
