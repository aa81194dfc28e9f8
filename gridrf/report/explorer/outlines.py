"""The outlines on the page's map: land, regions and the domain."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from gridrf.grid.box import Box
from gridrf.grid.polygons import SHAPELY_LOCK, Regions, countries
from gridrf.report.explorer.packing import pack_integers
from gridrf.report.map_frame import LOCAL

_STEPS_ACROSS = 2**14  # of the whole map, to which points are rounded
_MOST_BYTES = 250_000  # of one set of outlines


def _rings(polygons: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """The rings of the polygons' parts in a box, in the box's own longitudes, and the polygon that each is of."""
    rings, sources = [], []
    for turn in (-360, 0, 360):
        with SHAPELY_LOCK:
            cut = shapely.clip_by_rect(polygons, box.west - turn, box.south, box.east - turn, box.north)
        parts, polygon = shapely.get_parts(cut, return_index=True)
        found, part = shapely.get_rings(parts, return_index=True)
        rings.append(shapely.transform(found, np.array([turn, 0]).__add__) if turn else found)
        sources.append(polygon[part])
    return np.concatenate(rings), np.concatenate(sources)


def _outlines(polygons: np.ndarray, owners: np.ndarray, box: Box) -> dict[str, Any]:
    """Rings of points, as whole steps from the box's south-west corner. The steps grow until there is room."""
    rings, sources = _rings(polygons, box)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    step = max(box.east - box.west, box.north - box.south) / _STEPS_ACROSS
    while True:
        x, y = np.rint((points - [box.west, box.south]) / step).T
        is_new = np.diff([x, y, ring], prepend=-1).any(axis=0)
        counts = np.bincount(ring[is_new], minlength=rings.size)
        has_area = counts > 3
        kept = is_new & has_area[ring]
        arrays = {"x": x[kept], "y": y[kept], "counts": counts[has_area], "owners": owners[sources][has_area]}
        packed = {key: pack_integers(array) for key, array in arrays.items()}
        if sum(map(len, packed.values())) <= _MOST_BYTES:
            return {"step": step, **packed}
        step *= 2


def _without_owners(polygons: np.ndarray, box: Box) -> dict[str, Any]:
    return _outlines(polygons, np.zeros(polygons.size, int), box)


def outline_data(box: Box, regions: Regions, domain: Box | None) -> dict[str, Any]:
    """What templates/scripts/outlines.js draws. Regions from a raster of labels have no outlines."""
    found: dict[str, Any] = {"regionNames": regions.names if regions.polygons.size else []}
    found["regions"] = _outlines(regions.polygons, regions.owners, box)
    if box.north - box.south >= LOCAL:
        found["land"] = "regions" if regions is countries() else _without_owners(countries().polygons, box)
    if domain is not None and domain.is_outline:
        found["domain"] = _without_owners(shapely.get_parts(domain.geometry()), box)
    return found
