"""Named regions as polygons in longitude and latitude."""

from __future__ import annotations

import operator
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
from gridrf.grid.rings import polygon_areas, polygons_of, sides_of, without_overlaps
from gridrf.lazy.tasks import tokenize

TOTAL, UNASSIGNED = "total", "unassigned"

SHAPELY_LOCK = threading.Lock()  # shapely makes an array read-only while it works, so threads cannot share one


def cut_to(polygons: np.ndarray, frame: shapely.Geometry) -> np.ndarray:
    """Each polygon's part inside a frame. Only those on its border need cutting."""
    shapely.prepare(frame)
    if shapely.equals(frame, shapely.envelope(frame)):
        bounds, (west, south, east, north) = shapely.bounds(polygons), frame.bounds
        inside = (bounds[:, :2] >= [west, south]).all(axis=1) & (bounds[:, 2:] <= [east, north]).all(axis=1)
        near = (bounds[:, 2:] >= [west, south]).all(axis=1) & (bounds[:, :2] <= [east, north]).all(axis=1)
    else:
        outer = shapely.envelope(polygons)
        inside, near = shapely.contains(frame, outer), shapely.intersects(frame, outer)
    cut, crossing = np.where(inside, polygons, shapely.Polygon()), near & ~inside
    cut[crossing] = shapely.intersection(polygons[crossing], frame)
    return cut


def region_names(names: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The names of regions, each once and none gridrf's own, and the position of each given name among them."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        warn(f"Region names are repeated ({listing(repeated, 8)}), and shapes with one name are merged. Check `name`.")
    unique = {name: position for position, name in enumerate(dict.fromkeys(names))}
    for name in (TOTAL, UNASSIGNED):
        if name in unique:
            warn(f"The region name '{name}' is gridrf's own, so yours is called '{name} (region)'.")
    positions = np.array([unique[name] for name in names], dtype=np.int64)
    return [f"{name} (region)" if name in (TOTAL, UNASSIGNED) else name for name in unique], positions


def merged_by_owner(polygons: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Polygons and owners in the owners' order, with the polygons of one owner joined where they meet."""
    order = np.argsort(owners, kind="stable")
    polygons, owners = polygons[order], owners[order]
    present, starts, counts = np.unique(owners, return_index=True, return_counts=True)
    alone = np.repeat(counts == 1, counts)
    parts, theirs = [polygons[alone]], [owners[alone]]
    for owner, start, count in zip(*(column[counts > 1] for column in (present, starts, counts)), strict=True):
        parts.append(polygons_of(shapely.union_all(polygons[start : start + count])))
        theirs.append(np.full(parts[-1].size, owner))
    owners = np.concatenate(theirs)
    order = np.argsort(owners, kind="stable")
    return np.concatenate(parts)[order], owners[order]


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
        unique, positions = region_names(names)
        owners = positions[owners]
        if not disjoint:
            polygons, owners = merged_by_owner(polygons, owners)
        if not polygons.size:
            raise GridrfError("`regions` holds no polygons. Give areas, not points or lines.")
        return cls(unique, polygons, owners, disjoint)

    @property
    def caveats(self) -> tuple[str, ...]:
        """What a reader of their totals must know."""
        return ()

    def as_polygons(self) -> Regions:
        return self

    def ground(self) -> np.ndarray:
        """Polygons that together cover all regions."""
        return self.polygons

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
        return self.polygons if self.disjoint else without_overlaps(self.polygons)

    def shares_inside(self, domain: Box) -> np.ndarray:
        """The share of each named region's area that lies in a domain."""
        if domain not in self._shares:
            with SHAPELY_LOCK:
                shares = self._shares_inside(domain)
            self._shares[domain] = np.where(shares < 1e-9, 0, np.where(shares > 1 - 1e-6, 1, shares))
        return self._shares[domain]

    def _shares_inside(self, domain: Box) -> np.ndarray:
        count, cut = len(self.names), cut_to(self.polygons, domain.geometry())
        is_whole = np.fromiter(map(operator.is_, cut, self.polygons), bool, len(cut))
        has_some, lacks_some = (
            np.bincount(self.owners, each, count) > 0 for each in (~shapely.is_empty(cut), ~is_whole)
        )
        measured = (has_some & lacks_some)[self.owners]  # only the regions on the border need their areas
        parts, origin = shapely.get_parts(cut[measured], return_index=True)
        inside = np.bincount(self.owners[measured][origin], polygon_areas(parts, SPHERE), count)
        whole = np.bincount(self.owners[measured], polygon_areas(self.polygons[measured], SPHERE), count)
        return np.divide(inside, whole, out=has_some.astype(float), where=whole > 0)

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
            parts, origin = cut, np.arange(len(cut))
            if (shapely.get_type_id(cut) > 3).any():  # `get_parts` would copy even plain polygons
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
    with (files("gridrf") / "data" / "countries.npz").open("rb") as stream, np.load(stream) as stored:
        points = np.cumsum(stored["steps"], axis=0) / stored["per_degree"]
        offsets = stored["ring_starts"], stored["polygon_starts"]
        polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
        return _Countries(stored["names"].tolist(), polygons, stored["owners"])
