"""The one rule for datums: every raster and polygon is placed by its longitude and latitude in WGS84.

PROJ shifts a datum by whichever published transformation suits a point best, so the shift jumps by some metres where
the area of one ends. A jump would tear the cells and parcels that lie across it. So the shift is taken from PROJ at
every quarter of a degree, and interpolated between.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
from pyproj.crs import BoundCRS

from gridrf.grid.earth import WGS84

_STEP = 0.25  # degrees
_SMALL = 2000.0  # m; beside larger cells or shapes, the shift of a datum hardly matters
_WGS84 = "EPSG:4326"

Points = tuple[np.ndarray, np.ndarray]


def _interpolated(nodes: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    from scipy.ndimage import map_coordinates

    return map_coordinates(nodes, [rows, columns], order=1, mode="nearest")


@dataclass(frozen=True)
class ToWGS84:
    """Transforms the points of one coordinate system."""

    unproject: pyproj.Transformer  # to degrees in its own datum
    datum: pyproj.Transformer | None  # from those to WGS84; None if they are the same, or no shift is known
    unknown_ellipsoid: str = ""  # the name of its ellipsoid, if that calls for a shift and none is known

    def shift(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The degrees to add to longitudes and to latitudes of its own datum, stacked."""
        shift, known = np.zeros((2, *np.shape(lon))), (np.abs(lon) < 720) & (np.abs(lat) < 91)
        if self.datum is None or not known.any():
            return shift
        rows, columns = lat[known] / _STEP, lon[known] / _STEP
        down, across = (np.arange(np.floor(each.min()), np.ceil(each.max()) + 1) for each in (rows, columns))
        own = np.array(np.meshgrid((across * _STEP + 180) % 360 - 180, (down * _STEP).clip(_STEP - 90, 90 - _STEP)))
        moves = np.nan_to_num(np.array(self.datum.transform(*own)) - own, posinf=0, neginf=0)
        moves -= 360 * np.round(moves / 360)
        if np.abs(moves).max() > 1e-9:
            shift[:, known] = [_interpolated(each, rows - down[0], columns - across[0]) for each in moves]
        return shift

    def forward(self, x: np.ndarray, y: np.ndarray) -> Points:
        """Longitudes and latitudes in WGS84; infinite off the Earth."""
        lon, lat = self.unproject.transform(x, y)
        if self.datum is None:
            return lon, lat
        east, north = self.shift(np.asarray(lon), np.asarray(lat))
        return lon + east, np.where(np.abs(lat) <= 90, np.clip(lat + north, -90, 90), lat)

    def inverse(self, lon: np.ndarray, lat: np.ndarray) -> Points:
        """The coordinates of points in WGS84, to some centimetres."""
        east, north = self.shift(lon, lat)
        return self.unproject.transform(lon - east, np.clip(lat - north, -90, 90), direction="INVERSE")

    def doubt(self, size: float) -> str | None:
        """A warning for cells or shapes that are ``size`` m across, if they may be out of place."""
        if not self.unknown_ellipsoid or size > _SMALL:
            return None
        return (
            f"its coordinate system has the ellipsoid '{self.unknown_ellipsoid}' but no known datum, so it may lie "
            "hundreds of metres from data in other systems. Assign its EPSG code, as with `gdal_edit -a_srs` or "
            "`ogr2ogr -a_srs`."
        )


def _possible_datums(crs: pyproj.CRS, base: pyproj.CRS, stated: pyproj.CRS | None) -> Iterator[pyproj.CRS]:
    """Its datum by name, by the parameters that it states, and as that of the national grid which it equals."""
    yield base
    if stated is not None:
        yield BoundCRS(base, stated.target_crs, stated.coordinate_operation)
    if crs.is_projected and _is_local(base):
        for match in crs.list_authority("EPSG", min_confidence=60)[:1]:
            yield pyproj.CRS.from_epsg(match.code).geodetic_crs or base


def _is_local(base: pyproj.CRS) -> bool:
    """Whether its ellipsoid was fitted to one part of the world. Spheres are taken to share the Earth's centre."""
    ellipsoid = base.ellipsoid
    assert ellipsoid is not None
    return bool(ellipsoid.inverse_flattening) and abs(ellipsoid.semi_major_metre - WGS84.semi_major_axis) > 5


@lru_cache(maxsize=16)
def to_wgs84(wkt: str) -> ToWGS84:
    """The transformation of a geographic or projected coordinate system."""
    crs = pyproj.CRS(wkt)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    stated = crs if crs.is_bound else None  # as by +towgs84
    crs = (stated and stated.source_crs) or crs
    base = crs.source_crs if crs.is_derived else crs.geodetic_crs
    assert base is not None
    if not is_in_degrees(base):
        return ToWGS84(pyproj.Transformer.from_crs(stated or crs, _WGS84, always_xy=True), None)
    unproject = pyproj.Transformer.from_crs(crs, base, always_xy=True)
    if base.datum is not None and base.datum.name.startswith("World Geodetic System 1984"):
        return ToWGS84(unproject, None)
    for datum in _possible_datums(crs, base, stated):
        with suppress(pyproj.exceptions.ProjError):
            return ToWGS84(unproject, pyproj.Transformer.from_crs(datum, _WGS84, always_xy=True, allow_ballpark=False))
    return ToWGS84(unproject, None, base.ellipsoid.name if base.ellipsoid and _is_local(base) else "")


def is_in_degrees(crs: pyproj.CRS) -> bool:
    """Whether its coordinates are degrees north, and east of Greenwich, in whatever datum."""
    if not crs.is_geographic or crs.is_derived:
        return False
    from_greenwich = crs.prime_meridian is None or crs.prime_meridian.longitude == 0
    return from_greenwich and bool(np.isclose(crs.axis_info[0].unit_conversion_factor, np.pi / 180))
