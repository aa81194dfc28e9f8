"""The shapes of a vector file as valid polygons in WGS84."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
import pyproj
import shapely

from gridrf.errors import GridrfError, about, listing, warn
from gridrf.grid.datum import is_in_degrees, to_wgs84
from gridrf.grid.earth import SPHERE
from gridrf.grid.polygons import SHAPELY_LOCK, countries
from gridrf.grid.rings import crosses_dateline, on_the_map
from gridrf.read.place.crs import require_on_earth
from gridrf.regions.vectors import Features

_STRAIGHT = 5000.0  # m; a longer side is followed in parts, since it bends on the way to degrees
_OPEN_SEA = 0.5  # degrees from any coast or island


def _in_wgs84(polygons: np.ndarray, crs: pyproj.CRS, label: str) -> np.ndarray:
    transformation = to_wgs84(crs.to_wkt())

    def moved(shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, lambda xy: np.column_stack(transformation.forward(*xy.T)))

    if is_in_degrees(crs):
        if transformation.datum is None:
            return polygons
        west, _, east, _ = shapely.bounds(polygons).T
        spans_the_map = east - west > 359.999  # its sides must stay on the dateline
        return np.where(spans_the_map, polygons, moved(polygons))
    unit = crs.axis_info[0].unit_conversion_factor * (SPHERE.semi_major_axis if crs.is_geographic else 1)
    if doubt := transformation.doubt(unit * np.sqrt(np.median(shapely.area(polygons)))):
        warn(f"{label}: {doubt}")
    # Ring by ring: given a whole polygon that crosses itself, `segmentize` drops a part of it.
    rings, owners = shapely.get_rings(polygons, return_index=True)
    return moved(shapely.polygons(shapely.segmentize(rings, _STRAIGHT / unit), indices=owners))


@cache
def _land() -> np.ndarray:
    """The countries' polygons, and a point for each remote island that they lack."""
    with (files("gridrf") / "data" / "islands.npy").open("rb") as stream:
        return np.concatenate([countries().polygons, shapely.points(np.load(stream))])


def _near_land(bounds: np.ndarray, reach: float) -> np.ndarray:
    """Which boxes (west, south, east, north) come within ``reach`` degrees of land."""
    turned = bounds - np.outer(360 * np.round(bounds[:, 0] / 360), [1, 0, 1, 0])
    boxes, box_of = np.unique(np.round(turned * 20) / 20, axis=0, return_inverse=True)  # neighbours are asked once
    tree = shapely.STRtree(shapely.box(*(boxes + np.array([-1, -1, 1, 1]) * reach).T))
    with SHAPELY_LOCK:
        near = tree.query(_land(), predicate="intersects")[1]
    return np.isin(box_of.ravel(), near)


def _swapped_into_the_sea(stored: np.ndarray, placed: np.ndarray, crs: pyproj.CRS | None) -> np.ndarray:
    """The polygons in the open sea, if nearly all of those would lie on land with their x and y swapped."""
    at_sea = np.flatnonzero(~_near_land(shapely.bounds(placed), _OPEN_SEA))
    if not at_sea.size:
        return at_sea
    x, y = shapely.get_coordinates(shapely.centroid(stored[at_sea])).T
    swapped = np.column_stack((y, x) if crs is None else to_wgs84(crs.to_wkt()).forward(y, x))
    on_land = (swapped[:, 1] > -60) & (swapped[:, 1] < 90)  # no one means Antarctica
    on_land[on_land] = _near_land(np.tile(swapped[on_land], 2), 0.05)
    return at_sea if on_land.mean() >= 0.8 else at_sea[:0]


def polygons_on_map(features: Features, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Valid polygons within longitudes -180 to 180, and the feature that each belongs to."""
    label = features.label
    parts, owners = shapely.get_parts(features.shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)
    areas = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
    polygons, owners = shapely.force_2d(parts[areas]), owners[within][areas]
    if not polygons.size:
        raise GridrfError(f"{label} holds no polygons. Give it areas, not points or lines.")
    if lacking := [names[number] for number in np.setdiff1d(np.arange(len(names)), owners)]:
        warn(f"In {label}, {listing(lacking, 5)} is a line, a point or empty, and so has no area. Make it a polygon.")
    stored, crs = polygons, None if features.crs is None else pyproj.CRS(features.crs)
    if crs is not None:
        with about(label):
            require_on_earth(crs)
        polygons = _in_wgs84(polygons, crs, label)
    drawn = crs is None or is_in_degrees(crs)
    if not (np.abs(shapely.get_coordinates(polygons)) <= [540, 90.001]).all():
        raise GridrfError(
            f"{label} has points that are not longitudes and latitudes. Give it its coordinate system: a shapefile "
            "needs its .prj file, or `ogr2ogr -a_srs`."
        )
    if (at_sea := _swapped_into_the_sea(stored, polygons, crs)).size:
        warn(
            f"In {label}, {listing(dict.fromkeys(names[k] for k in owners[at_sea]), 3)} lies in the open sea, and "
            "would lie on land with its two axes swapped. Its place and area are then wrong. Swap its coordinates in a "
            "GIS: longitude or easting comes first."
        )
    wide = np.flatnonzero(drawn & (np.ptp(shapely.bounds(polygons)[:, ::2], axis=1) > 180))
    if crossing := [names[owners[k]] for k in wide if crosses_dateline(polygons[k])]:
        warn(
            f"In {label}, {listing(crossing, 5)} is taken to cross the dateline. "
            "If it goes the long way around, add points to its sides."
        )
    polygons, origins = on_the_map(polygons, drawn)
    return polygons, owners[origins]
