"""The view of the Earth that suits a domain. All but the plain one keep areas true."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pyproj

from gridrf.grid.box import Box

_MOST_STRETCH = 1.6  # how much longer one parallel of a plain map may truly be than another
_WIDEST_PLAIN = 60  # degrees
_WIDEST_FAN = 200
_LAST_LATITUDE = 89.99  # a polar view has no place for the other pole

Points = tuple[np.ndarray, np.ndarray]


@lru_cache(maxsize=8)
def _projection(name: str, latitude: float) -> pyproj.Proj:
    """On a sphere of radius 1, around the longitude 0. ``over`` keeps points beyond the map's edge on their side."""
    return pyproj.Proj(proj=name, lat_0=latitude, R=1, over=True)


@dataclass(frozen=True)
class View:
    """A projection, and the part of the Earth that it shows. A plain view's coordinates are degrees."""

    kind: Literal["plain", "polar", "regional", "world"]
    box: Box

    @classmethod
    def of(cls, box: Box, polar: bool | None = None) -> View:
        width, lengths = box.east - box.west, np.cos(np.radians([box.south, box.north]))
        if polar or (polar is None and width > _WIDEST_FAN and box.south >= 15):
            return cls("polar", Box(max(box.south, -60), 90))
        if polar is None and width > _WIDEST_FAN and box.north <= -15:
            return cls("polar", Box(-90, box.north))
        longest = 1.0 if box.south < 0 < box.north else lengths.max()
        if polar is False or (width <= _WIDEST_PLAIN and longest <= _MOST_STRETCH * lengths.min()):
            return cls("plain", box)
        if width > _WIDEST_FAN or box.north - box.south > 100:
            return cls("world", Box(box.south, box.north) if box.all_longitudes else box)
        return cls("regional", box)

    @property
    def centre(self) -> tuple[float, float]:
        """Its longitude and latitude."""
        lon, lat = (self.box.west + self.box.east) / 2, (self.box.south + self.box.north) / 2
        return lon, (90.0 if self.box.north == 90 else -90.0) if self.kind == "polar" else lat

    def __call__(self, lon: np.ndarray, lat: np.ndarray) -> Points:
        if self.kind == "plain":
            return lon + 0 * lat, lat + 0 * lon
        projection = _projection("eqearth", 0) if self.kind == "world" else _projection("laea", self.centre[1])
        return projection(lon - self.centre[0] + 0 * lat, np.clip(lat, -_LAST_LATITUDE, _LAST_LATITUDE) + 0 * lon)

    @property
    def aspect(self) -> float:
        """The length on paper of a unit of y, over that of a unit of x."""
        if self.kind != "plain" or self.box.east - self.box.west > 180:
            return 1.0
        return float(1 / max(np.cos(np.radians(self.centre[1])), 0.25))

    def rim(self) -> np.ndarray:
        """The points around all that it shows."""
        south, north, west, east = self.box
        across, up = np.linspace(west, east, 181), np.linspace(south, north, 91)
        if self.kind == "polar":
            return np.column_stack(self(across, np.full(181, south if north == 90 else north)))
        lon = np.concatenate([across, np.full(91, east), across[::-1], np.full(91, west)])
        return np.column_stack(self(lon, np.concatenate([np.full(181, south), up, np.full(181, north), up[::-1]])))

    @property
    def proportion(self) -> float:
        """Its height on paper over its width."""
        width, height = np.ptp(self.rim(), axis=0)
        return float(self.aspect * height / width)
