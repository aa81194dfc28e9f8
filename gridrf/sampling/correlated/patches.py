"""A map's amounts in each region, added up over patches of cells that are far smaller than a correlation length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from gridrf import limits
from gridrf.field.cells import grid_of
from gridrf.field.reduce import weights_of_blocks
from gridrf.grid.corners import unit_vectors
from gridrf.grid.earth import SPHERE
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid
from gridrf.grid.parcels import Parcels
from gridrf.grid.polygons import SHAPELY_LOCK, Regions
from gridrf.grid.shares import Weights
from gridrf.lazy.blocks import as_dask
from gridrf.lazy.gathering import gather_blocks
from gridrf.lazy.tasks import tokenize
from gridrf.physics.compiled import compiled

_PATCHES = 100_000  # that a grid is cut into, as long as they then are between these shares of the length:
_FINEST, _COARSEST = 1 / 50, 1 / 4
_MOMENTS = 5  # of the sizes of the amounts: their sum, and that times row, column, row squared and column squared


class BlockSums(NamedTuple):
    """What one block has in the patches of each region."""

    keys: np.ndarray  # region * patches + patch
    moments: np.ndarray
    amounts: np.ndarray  # (keys, layers)
    layers: np.ndarray  # which of the map's layers those are, counted along all its leading dimensions


@compiled(fastmath={"reassoc", "contract", "nsz"})
def _add_to_patches(
    values: np.ndarray, found: Weights, corner: tuple[int, int], sides: tuple[int, int], most: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each region and patch with any amount: region, row and column of the patch; then moments and amounts."""
    rows = (corner[0] + np.arange(values.shape[1])) // sides[0]
    columns = (corner[1] + np.arange(values.shape[2])) // sides[1]
    # A patch's entries, one for each region, are a chain from `latest` through `earlier`.
    latest = np.full((rows[-1] - rows[0] + 1, columns[-1] - columns[0] + 1), -1, np.int32)
    earlier, places = np.empty(most, np.int32), np.empty((most, 3), np.int32)
    sums, size, count = np.empty((most, _MOMENTS + len(values))), np.empty(len(values)), 0
    for span, (row, start, stop, own) in enumerate(found.spans):
        factor, widths = found.shares[span] * found.row_factor[row], found.widths[min(row, len(found.widths) - 1)]
        for by_owner in range(2 if found.owners.size else 1):
            first = start
            while first < stop:
                region = found.owners[row, first] if by_owner else own
                last = first + 1 if by_owner else min(stop, (columns[first] + 1) * sides[1] - corner[1])
                weight = along = squares = 0.0
                for layer in range(len(values)):
                    total = 0.0
                    for column in range(np.uint64(first), np.uint64(last)):
                        value = values[layer, row, column]
                        amount = np.float64(value if value == value else np.float32(0)) * widths[column]
                        position = np.float64(column) + corner[1]
                        total += amount
                        weight += abs(amount)
                        along += abs(amount) * position
                        squares += abs(amount) * position * position
                    size[layer] = total
                i, j, first = rows[row] - rows[0], columns[first] - columns[0], last
                if weight * factor == 0:
                    continue
                entry = latest[i, j]
                while entry >= 0 and places[entry, 0] != region:
                    entry = earlier[entry]
                if entry < 0:
                    entry, count = count, count + 1
                    earlier[entry], latest[i, j] = latest[i, j], entry
                    places[entry, 0], places[entry, 1], places[entry, 2] = region, i + rows[0], j + columns[0]
                    sums[entry] = 0
                down = np.float64(corner[0] + row)
                for k, moment in enumerate((weight, weight * down, along, weight * down * down, squares)):
                    sums[entry, k] += abs(factor) * moment
                for layer in range(len(values)):
                    sums[entry, _MOMENTS + layer] += factor * size[layer]
    return places[:count], sums[:count].copy()


def _block_sums(
    place: Sequence[slice],
    block: np.ndarray,
    found: Weights,
    factor: np.ndarray | None = None,
    *,
    shape: tuple[int, ...],
    sides: tuple[int, int],
) -> list[BlockSums]:
    *leading, rows, columns = place
    values = np.ascontiguousarray(block).reshape(-1, *block.shape[-2:])
    found = found._replace(widths=np.nan_to_num(found.widths if factor is None else found.widths * factor))
    most = int(((found.spans[:, 2] - found.spans[:, 1]) // sides[1] + 2).sum()) + found.owners.size
    places, sums = _add_to_patches(values, found, (rows.start, columns.start), sides, most)
    keys = (places[:, 0].astype(np.int64) * shape[-2] + places[:, 1]) * shape[-1] + places[:, 2]
    layers = np.arange(prod(shape[:-2])).reshape(shape[:-2])[tuple(leading)].ravel()
    return [BlockSums(keys, sums[:, :_MOMENTS], sums[:, _MOMENTS:], layers)]


def require_room(values: int) -> None:
    limits.require_at_most(
        values,
        limits.CORRELATED_VALUES,
        "values to correlate",
        "Use a smaller `domain`, fewer time steps or a longer `correlation`, or else `full` or `independent`.",
    )


def _joined(*parts: list[BlockSums]) -> list[BlockSums]:
    blocks = [block for part in parts for block in part]
    require_room(sum(block.moments.size + block.amounts.size for block in blocks))
    return blocks


def _sides(grid: Grid, length: float) -> tuple[int, int]:
    """The rows and columns of a patch. Cells that are known by their corners need not lie beside the next."""
    if not isinstance(grid, LatLonGrid) and grid.wkt is None:
        return 1, 1
    degrees = np.degrees(length / SPHERE.semi_major_axis)
    side = np.sqrt(prod(grid.shape) * prod(grid.spacing) / _PATCHES).clip(_FINEST * degrees, _COARSEST * degrees)
    widest = (np.diff(grid.lat).max(), np.diff(grid.lon).max()) if isinstance(grid, LatLonGrid) else grid.spacing
    return max(int(side / widest[0]), 1), max(int(side / widest[1]), 1)


def _between_centres(edges: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.interp(index + 0.5, np.arange(edges.size), edges)


def _points(grid: Grid, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The unit vectors (points, 3) at rows and columns, which are whole numbers at the cells' centres."""
    if isinstance(grid, LatLonGrid):
        return unit_vectors(_between_centres(grid.lon, columns), _between_centres(grid.lat, rows)).T
    if isinstance(grid, Parcels):
        with SHAPELY_LOCK:
            parts, parcel = shapely.get_parts(grid.polygons, return_index=True)  # which may lie across the date line
            vectors = unit_vectors(*shapely.get_coordinates(shapely.centroid(parts)).T) * shapely.area(parts)
        sums = np.stack([np.bincount(parcel, each, grid.shape[1]) for each in vectors])[:, columns.round().astype(int)]
    elif grid.corners is not None:
        cells = rows.round().astype(int), columns.round().astype(int)
        sums = unit_vectors(grid.corners[0][cells].astype(float), grid.corners[1][cells].astype(float)).sum(axis=-1)
    else:
        sums = unit_vectors(*grid.degrees(_between_centres(grid.x, columns), _between_centres(grid.y, rows)))
    return (sums / np.linalg.norm(sums, axis=0)).T


@dataclass(frozen=True)
class Patches:
    """Each region's patches that hold any amount, sorted by region."""

    regions: np.ndarray
    points: np.ndarray  # the unit vector of each one's centre of mass
    spreads: np.ndarray  # the mean squared distance from that, in radians
    amounts: np.ndarray  # (patches, layers), in base units

    @classmethod
    def of(cls, grid: Grid, maps: Sequence[tuple[Sequence[BlockSums], int]]) -> Patches:
        """The patches of some maps on one grid. Each is given by its computed sums and its number of layers."""
        keys = np.unique(np.concatenate([block.keys for blocks, _ in maps for block in blocks]))
        layers, first = sum(count for _, count in maps), 0
        require_room(keys.size * layers)
        moments, amounts = np.zeros((keys.size, _MOMENTS)), np.zeros((keys.size, layers))
        for blocks, count in maps:
            for block in blocks:
                own = np.searchsorted(keys, block.keys)
                moments[own] += block.moments
                amounts[np.ix_(own, first + block.layers)] += block.amounts
            first += count
        rows, columns, *squares = (moments[:, 1:] / moments[:, :1]).T
        points, spreads = _points(grid, rows, columns), np.zeros(keys.size)
        for axis, (mean, square) in enumerate(zip((rows, columns), squares, strict=True)):
            variance = square - mean**2
            wide = variance > 1e-13 * square + 1e-9  # more than rounding
            if wide.any():
                beside = _points(grid, rows[wide] + 0.25 * (axis == 0), columns[wide] + 0.25 * (axis == 1))
                spreads[wide] += variance[wide] * ((beside - points[wide]) ** 2).sum(axis=1) / 0.25**2
        return cls(keys // prod(grid.shape), points, spreads, amounts)


def patch_sums(field: xr.DataArray, regions: Regions, length: float) -> xr.DataArray:
    """One lazy object: the `BlockSums` of a density's blocks, for a correlation length in m."""
    data, sides, maps = as_dask(field.data), _sides(grid_of(field), length), weights_of_blocks(field, regions)
    kernel = partial(_block_sums, shape=data.shape, sides=sides)
    return xr.DataArray(gather_blocks(f"patches-{tokenize(data, *maps, sides)}", kernel, _joined, data, *maps))
