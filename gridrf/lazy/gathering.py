"""Results of blocks that are gathered: into one object, or into each tile of a new map."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import dask.array as da
import numpy as np

from gridrf.lazy.chunks import slices
from gridrf.lazy.tasks import Call, Tasks

#: Takes the slices that a block covers along each axis, and then the block.
Kernel = Callable[..., object]


def _calls(kernel: Kernel, data: da.Array, tile: tuple[int, ...], maps: Sequence[da.Array] = ()) -> Iterator[Call]:
    """A call for each block of one tile."""
    places = [slices(sizes) for sizes in data.chunks]
    for lead in np.ndindex(data.numblocks[:-2]):
        place = [own[at] for own, at in zip(places, (*lead, *tile), strict=True)]
        yield partial(kernel, place), [(data.name, *lead, *tile), *((other.name, *tile) for other in maps)]


def _boxed(value: object) -> np.ndarray:
    box = np.empty(1, object)
    box[0] = value
    return box


def gather_blocks(name: str, kernel: Kernel, join: Callable[..., object], data: da.Array, *maps: da.Array) -> da.Array:
    """An array of one object: ``kernel(slices, block, *tiles of maps)`` of all blocks, joined a few at a time."""
    tasks, joined = Tasks(name), (f"joined-{name}", 0)
    calls = [call for tile in np.ndindex(data.numblocks[-2:]) for call in _calls(kernel, data, tile, maps)]
    tasks.add_sum(joined, calls, join)
    tasks.add((name, 0), _boxed, joined)
    return tasks.array([(1,)], object, data, *maps)


def _added(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    return sum(others, first)


def _same(value: object) -> object:
    return value


def gather_tiles(
    name: str,
    parts: Sequence[tuple[Kernel, da.Array]],
    finish: Callable[..., np.ndarray],
    shared: object,
    leading: Sequence[int],
) -> da.Array:
    """Maps with the ``leading`` sizes, from arrays that have the same tiles.

    A tile is ``finish(sum, shared)``, where the sum is that of each array's ``kernel(slices, block)`` over its blocks.
    """
    tasks, held, arrays = Tasks(name), (f"shared-{name}", 0), [data for _, data in parts]
    tasks.add(held, partial(_same, shared))
    for tile in np.ndindex(arrays[0].numblocks[-2:]):
        summed = (f"sum-{name}", *tile)
        tasks.add_sum(summed, [call for kernel, data in parts for call in _calls(kernel, data, tile)], _added)
        tasks.add((name, *[0] * len(leading), *tile), finish, summed, held)
    return tasks.array([*((size,) for size in leading), *arrays[0].chunks[-2:]], np.float32, *arrays)
