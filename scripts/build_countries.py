"""Rebuild the countries (1:50m) and islands (1:10m) in gridrf/data, from Natural Earth in the npm package world-atlas.

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
python scripts/build_countries.py package
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely

from gridrf.grid.rings import on_the_map, polygons_of

TARGET = Path(__file__).parents[1] / "gridrf" / "data" / "countries.npz"
PRECISION = 1e-4  # degrees; the source is quantised more coarsely


def read_topology(path: Path) -> dict[str, list[shapely.Polygon]]:
    """Decode TopoJSON, whose rings are lists of shared, delta-encoded arcs."""
    topology = json.loads(path.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]

    def ring(numbers: list[int]) -> np.ndarray:
        return np.round(np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers]), 4)

    shapes: dict[str, list[shapely.Polygon]] = {}
    for country in topology["objects"]["countries"]["geometries"]:
        for part in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            rings = [ring(numbers) for numbers in part]
            # Antarctica is a ring at the pole with the coast as its hole; the coast alone says the same.
            rings = [points for points in rings if points[:, 1].max() > -89]
            if rings and min(map(len, rings)) > 3:
                shapes.setdefault(country["properties"]["name"], []).append(shapely.Polygon(rings[0], rings[1:]))
    return shapes


def store(countries: dict[str, list[shapely.Polygon]]) -> None:
    """As plain arrays, which load at once. Each point is kept as its step from the last, which compresses well."""
    _, points, (rings, polygons) = shapely.to_ragged_array([part for parts in countries.values() for part in parts])
    np.savez_compressed(
        TARGET,
        names=list(countries),
        owners=np.repeat(np.arange(len(countries)), [len(parts) for parts in countries.values()]),
        steps=np.diff(np.round(points / PRECISION), axis=0, prepend=0).astype(np.int32),
        per_degree=round(1 / PRECISION),
        ring_starts=rings,
        polygon_starts=polygons,
    )


def store_islands(detailed: Path, land: list[shapely.Geometry]) -> None:
    """A point for each island of the detailed map that lies away from all of ``land``."""
    rings = [part.exterior for parts in read_topology(detailed).values() for part in parts]
    points = shapely.points(np.unique(np.round([ring.coords[0] for ring in rings], 1), axis=0))
    near = shapely.STRtree(points).query(land, predicate="dwithin", distance=0.2)[1]
    np.save(TARGET.with_name("islands.npy"), shapely.get_coordinates(np.delete(points, near)).astype(np.float32))


def main(source: Path) -> None:
    countries, taken = {}, []
    for name, polygons in sorted(read_topology(source / "countries-50m.json").items()):
        shape = shapely.union_all(on_the_map(np.array(polygons), drawn=False)[0], grid_size=PRECISION)
        for earlier in taken:  # gridrf relies on countries that do not overlap
            if shape.intersects(earlier):
                shape = shapely.difference(shape, earlier, grid_size=PRECISION)
        shape = shapely.MultiPolygon(list(polygons_of(shape)))
        taken.append(shape)
        countries[name] = list(shape.geoms)
    store(countries)
    store_islands(source / "countries-10m.json", taken)
    print(f"{len(countries)} countries, {TARGET.stat().st_size} bytes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
