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
from typing import Any

import numpy as np
import shapely

from gridrf.errors import GridrfError, listing, warn
from gridrf.grid.box import Box
from gridrf.grid.earth import SPHERE
from gridrf.grid.rings import polygon_areas, polygons_of, sides_of
from gridrf.lazy.tasks import tokenize

TOTAL, UNASSIGNED = "total", "unassigned"

SHAPELY_LOCK = threading.Lock()  # shapely makes an array read-only while it works, so threads cannot share one


def cut_to(polygons: np.ndarray, frame: shapely.Geometry) -> np.ndarray:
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
    files: list[Any] = field(default_factory=list)  # that they were read from, for provenance
    _shares: dict[Box, np.ndarray] = field(default_factory=dict, repr=False)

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
            order = np.argsort(owners, kind="stable")
            groups = np.split(polygons[order], np.cumsum(np.bincount(owners, minlength=len(unique)))[:-1])
            merged = [group if group.size < 2 else polygons_of(shapely.union_all(group)) for group in groups]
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
    def union(self) -> np.ndarray:
        return self.polygons if self.disjoint else polygons_of(shapely.union_all(self.polygons))

    def shares_inside(self, domain: Box) -> np.ndarray:
        """The share of each named region's area that lies in a domain."""
        if domain not in self._shares:
            with SHAPELY_LOCK:
                parts, origin = shapely.get_parts(cut_to(self.polygons, domain.geometry()), return_index=True)
                inside = np.bincount(self.owners[origin], polygon_areas(parts, SPHERE), len(self.names))
                whole = np.bincount(self.owners, polygon_areas(self.polygons, SPHERE), len(self.names))
            shares = np.divide(inside, whole, out=np.zeros(whole.size), where=whole > 0)
            self._shares[domain] = np.where(shares < 1e-9, 0, np.where(shares > 1 - 1e-6, 1, shares))
        return self._shares[domain]

    def only(self, kept: np.ndarray) -> Regions:
        """The regions for which ``kept`` is true."""
        own, names = kept[self.owners], [name for name, keep in zip(self.names, kept, strict=True) if keep]
        return Regions(names, self.polygons[own], (np.cumsum(kept) - 1)[self.owners[own]], self.disjoint, self.files)

    def sides(self, domain: Box) -> tuple[np.ndarray, np.ndarray]:
        """The sides of every label's area inside a domain, and the label's position."""
        with SHAPELY_LOCK:
            return self._sides(domain)

    def _sides(self, domain: Box) -> tuple[np.ndarray, np.ndarray]:
        frame = domain.geometry()

        def inside(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            cut = polygons if domain == Box() else cut_to(polygons, frame)
            parts, origin = shapely.get_parts(cut, return_index=True)
            kept = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
            sides, part = sides_of(parts[kept])
            return sides, origin[kept][part]

        whole = sides_of(polygons_of(frame))[0]
        if not self.names:
            return whole, np.zeros(len(whole), dtype=np.int64)
        own, polygon = inside(self.polygons)
        holes = (own if self.disjoint else inside(self.union)[0])[:, [2, 3, 0, 1]]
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
