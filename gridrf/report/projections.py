"""The view of the Earth that suits a domain. All but the plain one keep areas true."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridrf.grid.box import Box

_MOST_STRETCH = 1.6  # how much longer one parallel of a plain map may truly be than another
_WIDEST_PLAIN = 60  # degrees
_WIDEST_FAN = 200
_EQUAL_EARTH = (1.340264, -0.081106, 0.000893, 0.003796)  # Savric, Patterson and Jenny (2019)

Points = tuple[np.ndarray, np.ndarray]


def _equal_earth(lon: np.ndarray, lat: np.ndarray) -> Points:
    a1, a2, a3, a4 = _EQUAL_EARTH
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(lat))
    slope = a1 + 3 * a2 * angle**2 + 7 * a3 * angle**6 + 9 * a4 * angle**8
    y = angle * (a1 + a2 * angle**2 + a3 * angle**6 + a4 * angle**8)
    return lon * (2 / np.sqrt(3) * np.cos(angle) / slope), y + 0 * lon


def _lambert_azimuthal(lon: np.ndarray, lat: np.ndarray, centre: float) -> Points:
    closeness = np.sin(centre) * np.sin(lat) + np.cos(centre) * np.cos(lat) * np.cos(lon)
    scale = np.sqrt(2 / np.maximum(1 + closeness, 1e-12))
    north = np.cos(centre) * np.sin(lat) - np.sin(centre) * np.cos(lat) * np.cos(lon)
    return scale * np.cos(lat) * np.sin(lon), scale * north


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
        east, north = np.radians(lon - self.centre[0]), np.radians(lat)
        if self.kind == "world":
            return _equal_earth(east, north)
        return _lambert_azimuthal(east, north, np.radians(self.centre[1]))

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
