"""The shapes of a source's polygons: repaired, and checked for overlaps or freed of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from gridrf.errors import GridrfError, diverted_warnings, warn
from gridrf.grid.earth import WGS84
from gridrf.grid.parcels import hectares_text
from gridrf.grid.rings import polygon_areas, polygons_of
from gridrf.regions.shapes import polygons_on_map
from gridrf.regions.vectors import Features, holds_text, shape_name


def _overlaps(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The earlier and the later polygon of each pair that overlaps, and their shared m2. None if all are slivers."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    first, second = first[first < second], second[first < second]
    parts, pair = shapely.get_parts(shapely.intersection(polygons[first], polygons[second]), return_index=True)
    shared = np.bincount(pair, polygon_areas(parts, WGS84), first.size)
    kept = (shared > 0) & (shared.sum() > 1e-4 * polygon_areas(polygons, WGS84).sum())
    return first[kept], second[kept], shared[kept]


def _flag_overlaps(polygons: np.ndarray, owners: np.ndarray, names: Sequence[str], label: str) -> None:
    first, second, shared = _overlaps(polygons)
    if shared.size:
        worst, share = shared.argmax(), shared.sum() / polygon_areas(polygons, WGS84).sum()
        warn(
            f"In {label}, polygons overlap by {hectares_text(shared.sum())} ({share:.2%} of their area), which count "
            f"twice; most of all {names[owners[first[worst]]]} and {names[owners[second[worst]]]}. Mend them in a GIS."
        )


def _covering_once(polygons: np.ndarray, owners: np.ndarray, cover: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The polygons, of which those in ``cover`` lose whatever an earlier one among them covers."""
    among, trimmed = np.flatnonzero(cover[owners]), polygons.copy()
    first, second, _ = _overlaps(polygons[among])
    if not first.size:
        return polygons, owners
    order = np.argsort(second, kind="stable")
    later, starts = np.unique(second[order], return_index=True)
    for place, earlier in zip(among[later], np.split(among[first[order]], starts[1:]), strict=True):
        trimmed[place] = shapely.difference(polygons[place], shapely.union_all(polygons[earlier]))
    parts, origin = shapely.get_parts(trimmed, return_index=True)
    kept = polygon_areas(parts, WGS84) > 0
    return parts[kept], owners[origin[kept]]


def shape_names(features: Features) -> list[str]:
    """The shapes' names for messages: by the first column of text that tells them apart, or else by number."""
    for values in features.columns.values():
        if holds_text(values) and len(set(map(str, values))) == len(values):
            return [f"'{shape_name(value)}'" for value in values]
    return [f"shape {number + 1}" for number in range(len(features.shapes))]


def _as_one_shape(feature: Features, parts: np.ndarray) -> np.ndarray:
    """An invalid shape of several parts, repaired as a GIS does it, so that both give one area.

    That repair drops whatever two parts both cover. If this is more than slivers, the parts are merged instead.
    """
    merged, valid = polygons_of(shapely.union_all(parts)), shapely.make_valid(feature.shapes)
    if not polygons_of(valid[0]).size:
        return merged
    with diverted_warnings(lambda repeated: None):
        usual = polygons_on_map(replace(feature, shapes=valid), ["it"])[0]
    areas = [polygon_areas(each, WGS84).sum() for each in (usual, merged)]
    return usual if np.isclose(areas[0], areas[1], rtol=0.01) else merged


def placed_polygons(features: Features, cover: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Valid polygons in degrees, and the feature that each is part of.

    Overlaps get a warning. But if ``cover`` marks the features that are one land cover, those give their union.
    """
    if features.crs is None:
        raise GridrfError(
            f"{features.label} has no coordinate system, so its areas are not known. Give it one: a shapefile needs "
            "its .prj file, and others `ogr2ogr -a_srs EPSG:...`."
        )
    names = shape_names(features)
    polygons, owners = polygons_on_map(features, names)
    for number in np.flatnonzero(~shapely.is_valid(features.shapes)):
        if (own := owners == number).sum() > 1:
            mended = _as_one_shape(replace(features, shapes=features.shapes[[number]]), polygons[own])
            polygons, owners = np.append(polygons[~own], mended), np.append(owners[~own], np.full(mended.size, number))
    if cover is not None:
        return _covering_once(polygons, owners, cover)
    _flag_overlaps(polygons, owners, names, features.label)
    return polygons, owners
