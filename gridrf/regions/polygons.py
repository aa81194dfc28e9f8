"""Named regions as polygons in longitude and latitude."""

from __future__ import annotations

import gzip
import json
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
import shapely

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.meaning import InputFile
from gridrf.grid.box import Box
from gridrf.lazy.tasks import tokenize
from gridrf.regions.rings import polygons_of, sides_of

TOTAL, UNASSIGNED = "total", "unassigned"

_SHAPELY = threading.Lock()  # shapely makes an array read-only while it works, so threads cannot share one


def _cut_to(polygons: np.ndarray, frame: shapely.Geometry) -> np.ndarray:
    """Each polygon's part inside a frame. Only those on its border need cutting."""
    shapely.prepare(frame)
    outer = shapely.envelope(polygons)
    cut = np.where(shapely.contains(frame, outer), polygons, shapely.Polygon())
    crossing = shapely.intersects(frame, outer) & shapely.is_empty(cut)
    cut[crossing] = shapely.intersection(polygons[crossing], frame)
    return cut


@dataclass(eq=False)
class Regions:
    """Valid polygons within longitudes -180 to 180. Those of one region do not overlap."""

    names: list[str] = field(default_factory=list)
    polygons: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=object))
    owners: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # each polygon's region
    disjoint: bool = True
    files: list[InputFile] = field(default_factory=list)

    @classmethod
    def of(cls, names: Sequence[str], polygons: np.ndarray, owners: np.ndarray, disjoint: bool = False) -> Regions:
        """Regions from shapes that may share a name, or bear one of gridrf's own."""
        repeated = [name for name, count in Counter(names).items() if count > 1]
        if repeated:
            warn(
                f"Region names are repeated ({listing(repeated, 8)}), and shapes with one name are merged. "
                "Check `name`."
            )
        unique = {name: position for position, name in enumerate(dict.fromkeys(names))}
        owners = np.array([unique[name] for name in names], dtype=np.int64)[owners]
        if not disjoint:
            merged = [polygons_of(shapely.union_all(polygons[owners == owner])) for owner in range(len(unique))]
            polygons = np.concatenate(merged)
            owners = np.repeat(np.arange(len(unique)), [len(parts) for parts in merged])
        for name in (TOTAL, UNASSIGNED):
            if name in unique:
                warn(f"The region name '{name}' is gridrf's own, so yours is called '{name} (region)'.")
        if not polygons.size:
            raise GridrfError("`regions` holds no polygons. Give areas, not points or lines.")
        return cls([f"{n} (region)" if n in (TOTAL, UNASSIGNED) else n for n in unique], polygons, owners, disjoint)

    @property
    def labels(self) -> list[str]:
        """The rows of a table of totals."""
        return [TOTAL, *self.names, UNASSIGNED] if self.names else [TOTAL]

    @cached_property
    def token(self) -> str:
        points = shapely.get_coordinates(self.polygons)
        return tokenize(points, shapely.get_num_coordinates(self.polygons), self.owners, len(self.names))

    @cached_property
    def _union(self) -> np.ndarray:
        return self.polygons if self.disjoint else polygons_of(shapely.union_all(self.polygons))

    def sides(self, domain: Box) -> tuple[np.ndarray, np.ndarray]:
        """The sides of every label's area inside a domain, and the label's position."""
        with _SHAPELY:
            return self._sides(domain)

    def _sides(self, domain: Box) -> tuple[np.ndarray, np.ndarray]:
        frame = domain.geometry()

        def inside(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            cut = polygons if domain == Box() else _cut_to(polygons, frame)
            parts, origin = shapely.get_parts(cut, return_index=True)
            kept = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
            sides, part = sides_of(parts[kept])
            return sides, origin[kept][part]

        whole = sides_of(polygons_of(frame))[0]
        if not self.names:
            return whole, np.zeros(len(whole), dtype=np.int64)
        own, polygon = inside(self.polygons)
        holes = (own if self.disjoint else inside(self._union)[0])[:, [2, 3, 0, 1]]
        rest = np.full(len(whole) + len(holes), len(self.names) + 1)
        return np.vstack([whole, own, whole, holes]), np.concatenate([[0] * len(whole), self.owners[polygon] + 1, rest])

    def __dask_tokenize__(self) -> str:
        return self.token


class _Countries(Regions):
    def __reduce__(self) -> tuple:
        return countries, ()  # workers read their own copy, which keeps graphs small


@cache
def countries() -> Regions:
    """Natural Earth's countries at 1:50m."""
    shapes = json.loads(gzip.decompress((files("gridrf") / "data" / "countries.json.gz").read_bytes()))
    polygons = [shapely.Polygon(rings[0], rings[1:]) for parts in shapes.values() for rings in parts]
    owners = np.repeat(np.arange(len(shapes)), [len(parts) for parts in shapes.values()])
    return _Countries(list(shapes), np.array(polygons, dtype=object), owners)
