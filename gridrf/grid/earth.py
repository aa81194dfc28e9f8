"""The figure of the Earth, and areas on it."""

from __future__ import annotations

from dataclasses import dataclass
from math import atanh, pi, sqrt

import numpy as np

from gridrf.errors import lookup


@dataclass(frozen=True)
class Earth:
    """The figure of the Earth on which areas are measured."""

    name: str
    semi_major_axis: float  # m
    flattening: float

    @property
    def eccentricity(self) -> float:
        return sqrt(self.flattening * (2 - self.flattening))

    @property
    def radius_squared(self) -> float:
        """The squared radius of the sphere with the same area, in m2."""
        e = self.eccentricity
        return self.semi_major_axis**2 * ((1 + (1 - e * e) * atanh(e) / e) / 2 if e else 1)

    def height(self, lat: np.ndarray) -> np.ndarray:
        """The area between the equator and a latitude (degrees), as a share of the hemisphere."""
        s, e = np.sin(np.asarray(lat, dtype=np.float64) * pi / 180), self.eccentricity
        if e == 0:
            return s
        return (s / (1 - (e * s) ** 2) + np.arctanh(e * s) / e) / (1 / (1 - e * e) + atanh(e) / e)

    def band_areas(self, south: np.ndarray, north: np.ndarray) -> np.ndarray:
        """The area between latitudes, m2 per degree of longitude."""
        return self.radius_squared * pi / 180 * (self.height(north) - self.height(south))


SPHERE = Earth("sphere", 6_371_000.0, 0.0)
WGS84 = Earth("wgs84", 6_378_137.0, 1 / 298.257223563)


def get_earth(name: object) -> Earth:
    """The figure that the key `earth` names."""
    return lookup({"sphere": SPHERE, "wgs84": WGS84}, name, "`earth`")
