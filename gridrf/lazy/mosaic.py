"""One lazy map from tiles, in which each cell comes from the first tile that has a value for it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise, product
from math import prod
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from gridrf.errors import warn
from gridrf.lazy.chunks import block_cells, block_shape, merged_chunks, slices, split
from gridrf.lazy.tasks import Chunks, Tasks

_DISAGREEMENT = 0.01  # of what two tiles hold where they overlap; rounding and packing cause less


class Tile(NamedTuple):
    """A part of a mosaic, and where it lies."""

    values: Any  # a dask array, or an array in a file that gives its values when it is sliced
    rows: np.ndarray  # the position of each of its own in the mosaic
    columns: np.ndarray


@dataclass(frozen=True)
class Joining:
    """How tiles' values are put together."""

    dtype: np.dtype
    blank: float  # for cells that no tile has
    warning: str | None  # for tiles that disagree
    decode: Callable[[np.ndarray], np.ndarray] = np.asarray  # gives NaN for no data

    def either(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """The earlier values where there are any, and else the later ones."""
        first, second = self.decode(earlier), self.decode(later)
        differences = np.abs(first - second)
        shared = np.abs(first[~np.isnan(differences)]).sum(dtype=np.float64)
        if self.warning and np.nansum(differences, dtype=np.float64) > _DISAGREEMENT * shared:
            warn(self.warning)
        return np.where(np.isnan(first), later, earlier)


class _Run(NamedTuple):
    """Cells along one axis that lie side by side, both in a block of a tile and in a block of the mosaic."""

    block: int
    place: slice
    own_block: int
    own_place: slice


def _runs(positions: np.ndarray, chunks: Sequence[int], own_chunks: Sequence[int]) -> Iterator[_Run]:
    starts, own_starts = np.cumsum([0, *chunks]), np.cumsum([0, *own_chunks])
    blocks = np.searchsorted(starts, positions, "right") - 1
    breaks = np.flatnonzero((np.diff(positions) != 1) | (np.diff(blocks) != 0)) + 1
    for first, stop in pairwise(sorted({*breaks.tolist(), *own_starts.tolist()})):
        block, own_block = int(blocks[first]), int(np.searchsorted(own_starts, first, "right")) - 1
        start, own_start = int(positions[first] - starts[block]), int(first - own_starts[own_block])
        yield _Run(block, slice(start, start + stop - first), own_block, slice(own_start, own_start + stop - first))


def _pasted(
    joining: Joining, shape: Sequence[int], lead: Sequence[slice], pieces: Sequence[tuple], *blocks: np.ndarray
) -> np.ndarray:
    """One block of a mosaic. Each piece is in a file, or else in the next of ``blocks``."""
    out, computed = np.full(shape, joining.blank, joining.dtype), iter(blocks)
    boxes = np.array([[(run.place.start, run.place.stop) for run in runs] for _, *runs in pieces]).reshape(-1, 2, 2)
    for number, (stored, down, across) in enumerate(pieces):
        own = down.own_place, across.own_place
        values = next(computed)[(..., *own)] if stored is None else stored[(*lead, *own)]
        starts = np.maximum(boxes[:number, :, 0], boxes[number, :, 0])
        stops = np.minimum(boxes[:number, :, 1], boxes[number, :, 1])
        overlapped = np.flatnonzero((stops > starts).all(axis=1))
        shared: list[tuple] = [(..., *map(slice, starts[k], stops[k])) for k in overlapped]
        earlier = [out[box].copy() for box in shared]
        out[..., down.place, across.place] = values
        for box, merged in [(box, joining.either(old, out[box])) for box, old in zip(shared, earlier, strict=True)]:
            out[box] = merged
    return out


def _chunks(tiles: Sequence[Tile], shape: Sequence[int], lead: Sequence[int], stored: Sequence[int]) -> Chunks:
    """Blocks that begin where tiles do, and hold whole tiles if those are small."""
    whole = max((tile.rows.size, tile.columns.size) for tile in tiles)
    is_small = prod((*lead, *whole)) <= block_cells()
    sides = block_shape((*lead, *shape), (*lead, *(whole if is_small else stored)))[-2:]
    corners = zip(*((tile.rows[0], tile.columns[0]) for tile in tiles), strict=True)
    return tuple(
        merged_chunks([part for gap in np.diff(sorted({0, *starts, size})).tolist() for part in split(gap, side)], side)
        for starts, size, side in zip(corners, shape, sides, strict=True)
    )


def mosaic(
    name: str, tiles: Sequence[Tile], shape: Sequence[int], lead: Chunks, stored: Sequence[int], joining: Joining
) -> da.Array:
    """The map of this ``shape``, with the chunks ``lead`` along the tiles' other axes.

    ``stored`` is the shape of the rows and columns that are best read together.
    """
    chunks = _chunks(tiles, shape, [max(sizes) for sizes in lead], stored)
    pieces: dict[tuple[int, int], list[tuple]] = defaultdict(list)
    needs: dict[tuple[int, int], list[tuple[str, int, int]]] = defaultdict(list)
    arrays = []

    @cache
    def runs(axis: int, positions: bytes, own_chunks: tuple[int, ...]) -> list[_Run]:  # the same for a row of tiles
        return list(_runs(np.frombuffer(positions, int), chunks[axis], own_chunks))

    for values, rows, columns in tiles:
        own = ((rows.size,), (columns.size,))
        if is_lazy := isinstance(values, da.Array):
            arrays.append(values if values.chunks[:-2] == lead else values.rechunk(dict(enumerate(lead))))
            own = values.chunks[-2:]
        for down, across in product(runs(0, rows.tobytes(), own[0]), runs(1, columns.tobytes(), own[1])):
            pieces[down.block, across.block].append((None if is_lazy else values, down, across))
            if is_lazy:
                needs[down.block, across.block].append((arrays[-1].name, down.own_block, across.own_block))
    tasks, lead_slices = Tasks(name), [slices(sizes) for sizes in lead]
    for *index, i, j in np.ndindex(*map(len, (*lead, *chunks))):
        sizes = [axis[at] for axis, at in zip((*lead, *chunks), (*index, i, j), strict=True)]
        box = [axis[at] for axis, at in zip(lead_slices, index, strict=True)]
        keys = [(array, *index, *block) for array, *block in needs[i, j]]
        tasks.add((name, *index, i, j), partial(_pasted, joining, sizes, box, pieces[i, j]), *keys)
    return tasks.array((*lead, *chunks), joining.dtype, *arrays)
