"""Polygons in longitude and latitude, made safe at the dateline and the poles."""

from __future__ import annotations

import numpy as np
import shapely

from gridrf.grid.earth import Earth


def polygons_of(geometry: shapely.Geometry | np.ndarray) -> np.ndarray:
    """The polygons in any geometry or array of them."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]


def _jumps(lon: np.ndarray, drawn: bool) -> np.ndarray:
    """The turns to add at each side of a ring. In a ``drawn`` ring, a side may truly span the map."""
    steps = np.diff(lon)
    wraps = np.abs(steps) > 180
    if drawn:
        at_seam = np.abs(np.abs(lon) - 180) < 1e-6
        wraps &= (np.abs(steps) < 360 - 1e-3) & ~((at_seam[:-1] | at_seam[1:]) & (np.abs(steps) < 300))
    return -np.sign(steps) * wraps


def _filled(points: np.ndarray, drawn: bool) -> shapely.Geometry:
    lon, lat = points[:, 0], points[:, 1]
    lon = lon + 360 * np.concatenate([[0], np.cumsum(_jumps(lon, drawn))])
    ring = np.column_stack([lon, lat])
    if abs(lon[-1] - lon[0]) > 180:  # it goes around a pole
        pole = np.copysign(90, lat.mean())
        ring = np.vstack([ring, [lon[-1], pole], [lon[0], pole]])
    parts = polygons_of(shapely.make_valid(shapely.Polygon(ring)))
    pieces = []
    for turn in range(int(np.floor((lon.min() + 180) / 360)), int(np.ceil((lon.max() + 180) / 360))):
        inside = shapely.intersection(parts, shapely.box(360 * turn - 180, -90, 360 * turn + 180, 90))
        pieces.extend(shapely.transform(polygons_of(inside), lambda xy, shift=360 * turn: xy - [shift, 0]))
    return shapely.union_all(pieces)


def crosses_dateline(polygon: shapely.Polygon, drawn: bool = True) -> bool:
    """Whether a side is read as going the short way around."""
    return any(_jumps(shapely.get_coordinates(ring)[:, 0], drawn).any() for ring in shapely.get_rings(polygon))


def _unwrapped(polygon: shapely.Polygon, drawn: bool) -> np.ndarray:
    shell, *holes = (_filled(shapely.get_coordinates(ring), drawn) for ring in shapely.get_rings(polygon))
    return polygons_of(shapely.difference(shell, shapely.union_all(holes)))


def on_the_map(polygons: np.ndarray, drawn: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Valid polygons within longitudes -180 to 180, and the position of the one that each came from."""
    west, _, east, _ = shapely.bounds(polygons).T
    on_one_side = (west >= -180) & (east <= 180) & (east - west <= 180)
    plain = on_one_side & shapely.is_valid(polygons)
    parts, origins = list(polygons[plain]), list(np.flatnonzero(plain))
    for position in np.flatnonzero(~plain):
        if on_one_side[position]:
            mended = polygons_of(shapely.make_valid(polygons[position]))
        else:
            mended = _unwrapped(polygons[position], drawn)
        parts.extend(mended)
        origins.extend([position] * len(mended))
    return np.array(parts, dtype=object), np.array(origins, dtype=np.int64)


def sides_of(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All sides as (lon0, lat0, lon1, lat1), with the inside on their left, and each one's polygon."""
    rings, owners = polygons, np.arange(len(polygons))
    if (holed := shapely.get_num_interior_rings(polygons) > 0).any():  # any other serves as its own ring
        parts, origin = shapely.get_rings(polygons[holed], return_index=True)
        owners = np.concatenate([owners[~holed], owners[holed][origin]])
        order = np.argsort(owners, kind="stable")
        rings, owners = np.concatenate([polygons[~holed], parts])[order], owners[order]
    is_shell = np.diff(owners, prepend=-1) != 0
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    ring, x, y = ring[starts], points[:, 0], points[:, 1]
    level = y[starts[np.searchsorted(ring, ring)]]  # so that small rings keep their digits
    turning = np.bincount(ring, (x[starts] - x[starts + 1]) * (y[starts] - level + (y[starts + 1] - level)), len(rings))
    backwards = ((turning > 0) != is_shell)[ring]
    first, second = starts + backwards, starts + ~backwards
    return np.column_stack([x[first], y[first], x[second], y[second]]), owners[ring]


def shortened(sides: np.ndarray, owners: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """The sides cut into equal pieces of at most ``longest`` degrees."""
    lengths = np.maximum(np.abs(sides[:, 2] - sides[:, 0]), np.abs(sides[:, 3] - sides[:, 1]))
    counts = np.ceil(lengths / longest).astype(int).clip(1)
    cut, long = np.repeat(sides, counts, axis=0), np.repeat(counts > 1, counts)
    pieces = counts[counts > 1]
    number = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    start, stop = cut[long, :2], cut[long, 2:]
    ends = [((number + k) / np.repeat(pieces, pieces))[:, None] for k in (0, 1)]
    cut[long] = np.hstack([np.where(t == 1, stop, start + t * (stop - start)) for t in ends])
    return cut, np.repeat(owners, counts)


def without_overlaps(polygons: np.ndarray) -> np.ndarray:
    """Polygons that cover the same ground once. Only those that meet are joined."""
    from scipy.sparse import coo_array, csgraph

    first, second = shapely.STRtree(polygons).query(polygons)
    first, second = first[first < second], second[first < second]
    meet = shapely.intersects(polygons[first], polygons[second])
    links = coo_array((np.ones(meet.sum()), (first[meet], second[meet])), (len(polygons),) * 2)
    cluster = csgraph.connected_components(links, directed=False)[1]
    sizes = np.bincount(cluster)[cluster]
    order = np.lexsort((cluster, sizes))
    polygons, sizes = polygons[order], sizes[order]
    joined = [
        shapely.union_all(polygons[sizes == size].reshape(-1, size), axis=1) for size in np.unique(sizes[sizes > 1])
    ]
    return np.concatenate([polygons[sizes == 1], *map(polygons_of, joined)])


def polygon_areas(shapes: np.ndarray, earth: Earth) -> np.ndarray:
    """Each polygon's m2, for sides that are straight in longitude and latitude. Any other shape has none."""
    places = np.flatnonzero((shapely.get_type_id(shapes) == 3) & ~shapely.is_empty(shapes))
    if not places.size:
        return np.zeros(len(shapes))
    sides, owners = shortened(*sides_of(shapes[places]), 0.5)
    x0, y0, x1, y1 = sides.T
    level = earth.height(shapely.bounds(shapes[places])[:, 1])[owners]  # so that small areas keep their digits
    mean = (earth.height(y0) + 4 * earth.height((y0 + y1) / 2) + earth.height(y1)) / 6 - level  # Simpson's rule
    return np.bincount(places[owners], -np.radians(x1 - x0) * mean, len(shapes)) * earth.radius_squared
