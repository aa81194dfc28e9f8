"""Named regions as a raster of labels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import dask.array as da
import numpy as np
import shapely
from scipy import sparse

from gridrf.grid.box import Box
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.overlaps import cell_polygons
from gridrf.grid.polygons import Regions, merged_by_owner
from gridrf.grid.rings import on_the_map
from gridrf.grid.shares import areas_in_outline
from gridrf.lazy.chunks import slices
from gridrf.lazy.tasks import Key, tokenize
from gridrf.lazy.tiles import of_each_tile


def outlines_of(groups: np.ndarray, grid: Grid, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The polygons around the ``chosen`` cells of each group, and each one's group."""
    from rasterio.features import shapes

    if isinstance(grid, Mesh) and grid.is_list and chosen.any():
        polygons, cells = cell_polygons(grid, np.flatnonzero(chosen))
        return merged_by_owner(polygons, groups.ravel()[cells].astype(np.int64))
    found = [(shapely.geometry.shape(outline), int(group)) for outline, group in shapes(groups, chosen)]
    if not found:
        return np.empty(0, object), np.empty(0, np.int64)
    polygons, owners = (np.array(column) for column in zip(*found, strict=True))

    def to_degrees(cells: np.ndarray) -> np.ndarray:
        rows, columns = (grid.lat, grid.lon) if isinstance(grid, LatLonGrid) else (grid.y, grid.x)
        x, y = (np.interp(cells[:, k], np.arange(edges.size), edges) for k, edges in enumerate((columns, rows)))
        return np.column_stack((x, y) if isinstance(grid, LatLonGrid) else grid.degrees(x, y))

    longest = 45 / np.diff(grid.lon).max() if isinstance(grid, LatLonGrid) else 1.0
    placed = shapely.transform(shapely.segmentize(polygons, longest), to_degrees)
    polygons, origins = on_the_map(placed, isinstance(grid, LatLonGrid))
    return polygons, owners[origins]


def _group_areas(grid: Grid, count: int, groups: np.ndarray) -> np.ndarray:
    """Each group's m2 in all, and inside the grid's domain."""
    whole = grid.row_areas()[:, None] * grid.widths() if isinstance(grid, LatLonGrid) else np.nan_to_num(grid.areas())
    return np.array([np.bincount(groups.ravel(), areas.ravel(), count) for areas in (whole, areas_in_outline(grid))])


@dataclass(eq=False, kw_only=True)
class LabelRegions(Regions):
    """Regions made of groups of cells, which share a label or the same masks. The last group is in none."""

    grid: Grid
    groups: da.Array  # each cell's, as int32
    members: sparse.csr_array  # (groups, regions): one where the group is part of the region
    is_whole: bool = True  # false if the raster is known only near the domain
    _inside: dict[Box, np.ndarray] = field(default_factory=dict, repr=False, init=False)

    @property
    def caveats(self) -> tuple[str, ...]:
        said = "The raster of regions was read only near the domain, so a region's row may hold only a part of it."
        return () if self.is_whole else (said,)

    @cached_property
    def token(self) -> str:
        return tokenize(self.groups.name, self.grid, self.members.indptr, self.members.indices, len(self.names))

    def blocks(self) -> Iterator[tuple[Key, Grid]]:
        """The key of each block of `groups`, with its cells."""
        for i, rows in enumerate(slices(self.groups.chunks[0])):
            for j, columns in enumerate(slices(self.groups.chunks[1])):
                yield (self.groups.name, i, j), self.grid.part(rows, columns)

    def shares_inside(self, domain: Box) -> np.ndarray:
        """Each region's share in a domain. Of a raster that is not known whole, it is one for all that reach in."""
        if not domain.is_outline and domain.spans(self.grid.extent):
            return np.minimum(self.members.sum(axis=0), 1.0)
        if domain not in self._inside:
            count = self.members.shape[0]
            kernels = [partial(_group_areas, replace(grid, domain=domain), count) for _, grid in self.blocks()]
            whole, inside = np.sum(of_each_tile(kernels, self.groups), axis=0) @ self.members
            shares = np.divide(inside, whole, out=np.zeros(whole.size), where=whole > 0)
            is_all = (shares > 1 - 1e-6) | (not self.is_whole)
            self._inside[domain] = np.where(shares < 1e-9, 0, np.where(is_all, 1, shares))
        return self._inside[domain]

    def only(self, kept: np.ndarray) -> LabelRegions:
        names = [name for name, keep in zip(self.names, kept, strict=True) if keep]
        return replace(self, names=names, members=self.members[:, np.flatnonzero(kept)])

    def as_polygons(self) -> Regions:
        groups, parts = np.asarray(self.groups), []
        for column in self.members.T.toarray():
            parts.append(outlines_of(np.zeros_like(groups), self.grid, column[groups] > 0)[0])
        owners = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        return Regions(self.names, np.concatenate(parts), owners, disjoint=False, files=self.files)

    def ground(self) -> np.ndarray:
        groups = np.asarray(self.groups)
        return outlines_of(np.zeros_like(groups), self.grid, self.members.sum(axis=1)[groups] > 0)[0]

    def sides(self, domain: Box) -> tuple[np.ndarray, np.ndarray]:
        return self.as_polygons().sides(domain)
