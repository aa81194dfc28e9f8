"""Work on the tiles of a map: its blocks along the last two axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from math import prod

import dask
import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from gridrf.lazy.chunks import block_cells, slices, split
from gridrf.lazy.missing import add_known
from gridrf.lazy.tasks import Block, Call, Chunks, Key, Tasks, tokenize

SAMPLE = "sample"  # in the keys of results that are few, and may wait in memory


def _same(value: object) -> object:
    return value


def per_tile(
    name: str,
    chunks: Chunks,
    task_for: Callable[[slice, slice], Callable[..., object]],
    dtype: DTypeLike,
    shared: object = None,
) -> da.Array:
    """An array whose tile at some rows and columns is ``task_for(rows, columns)()``.

    ``shared`` is held once in the graph, and not copied into each task, which gets it as its argument.
    """
    tasks, needs = Tasks(name), list[Key]()
    if shared is not None:
        needs.append((f"shared-{name}", 0))
        tasks.add(needs[0], partial(_same, shared))
    for i, rows in enumerate(slices(chunks[0])):
        for j, columns in enumerate(slices(chunks[1])):
            tasks.add((name, i, j), task_for(rows, columns), *needs)
    return tasks.array(chunks, dtype)


def of_each_tile(kernels: Sequence[Callable[[np.ndarray], np.ndarray]], data: da.Array) -> list[np.ndarray]:
    """Compute something small from each block now, by a kernel for each."""
    blocks = data.to_delayed().ravel()
    return list(dask.compute(*(dask.delayed(kernel)(block) for kernel, block in zip(kernels, blocks, strict=True))))


def _add(*parts: np.ndarray) -> np.ndarray:
    return np.sum(parts, axis=0)


def _calls(kernel: Callable[..., object], data: da.Array, lead: Sequence[int], maps: Sequence[da.Array]) -> list[Call]:
    return [
        (kernel, [(data.name, *lead, *tile), *((other.name, *tile) for other in maps)])
        for tile in np.ndindex(data.numblocks[-2:])
    ]


def sum_over_tiles(
    name: str, kernel: Callable[..., np.ndarray], shape: tuple[int, int], data: da.Array, *maps: da.Array
) -> da.Array:
    """The sum of ``kernel(block, *tiles of maps)``, whose last two axes have ``shape``, over all tiles."""
    tasks = Tasks(name)
    for lead in np.ndindex(data.numblocks[:-2]):
        tasks.add_sum((name, *lead, 0, 0), _calls(kernel, data, lead, maps), _add)
    return tasks.array((*data.chunks[:-2], shape[:1], shape[1:]), np.float64, data, *maps)


def _add_found(*parts: np.ndarray | None) -> np.ndarray | None:
    found = [part for part in parts if part is not None]
    return add_known(*found) if found else None


def _or_missing(shape: tuple[int, ...], part: np.ndarray | None) -> np.ndarray:
    return np.full(shape, np.nan) if part is None else part


def tiles_to_bands(
    name: str,
    kernel_for: Callable[[slice], Callable[..., np.ndarray | None]],
    shape: tuple[int, int],
    data: da.Array,
    *maps: da.Array,
) -> da.Array:
    """A map of another ``shape``, made a band of rows at a time.

    ``kernel_for(rows)(block, *tiles of maps)`` is what one tile adds to a band, or None if it does not reach it.
    """
    layers = prod(data.chunksize[:-2])
    cells = block_cells() // (8 if layers > 4 else 1)  # a run through time holds many such blocks at once
    bands = split(shape[0], cells // (shape[1] * layers))
    tasks = Tasks(name)
    for number, rows in enumerate(slices(bands)):
        kernel = kernel_for(rows)
        for lead in np.ndindex(data.numblocks[:-2]):
            summed = (f"sum-{name}", *lead, number)
            tasks.add_sum(summed, _calls(kernel, data, lead, maps), _add_found)
            sizes = [data.chunks[axis][at] for axis, at in enumerate(lead)]
            tasks.add((name, *lead, number, 0), partial(_or_missing, (*sizes, bands[number], shape[1])), summed)
    return tasks.array((*data.chunks[:-2], bands, shape[1:]), np.float64, data, *maps)


def _outer(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return rows[:, None] * columns


def outer(rows: np.ndarray, columns: np.ndarray, chunks: Chunks) -> da.Array:
    """The lazy outer product of two vectors."""
    down, across = da.from_array(rows, chunks[:1]), da.from_array(columns, chunks[1:])
    return da.blockwise(_outer, "ij", down, "i", across, "j", meta=np.empty((0, 0)), align_arrays=False)


def ones(chunks: Chunks) -> da.Array:
    """A lazy array of ones, in these chunks."""
    return da.ones(tuple(map(sum, chunks)), chunks=chunks, dtype=np.float32)


def from_whole(name: str, function: Callable[..., np.ndarray], shape: Sequence[int], *arrays: da.Array) -> da.Array:
    """The lazy result of ``function``, for arrays that are one block each."""
    tasks = Tasks(name)
    tasks.add((name, *[0] * len(shape)), function, *((array.name, *[0] * array.ndim) for array in arrays))
    return tasks.array([(size,) for size in shape], np.float64, *arrays)


def _largest_at(picks: Sequence[np.ndarray], block: np.ndarray) -> np.ndarray:
    sizes = np.abs(block[np.ix_(*picks)]).astype(np.float32)
    return np.fmax.reduce(sizes, axis=tuple(range(block.ndim - 2)))


def _largest(*parts: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(parts)


def sample_tiles(data: Block, picks: Sequence[np.ndarray]) -> Block:
    """A map of the cells at some positions along each axis, with their largest size along the leading ones."""
    if not isinstance(data, da.Array):
        return _largest_at(picks, data)
    inside = []  # for each axis: the blocks that hold any, with the positions in them
    for chosen, sizes in zip(picks, data.chunks, strict=True):
        found = [chosen[(chosen >= part.start) & (chosen < part.stop)] - part.start for part in slices(sizes)]
        inside.append([(block, own) for block, own in enumerate(found) if own.size])
    tasks = Tasks(f"{SAMPLE}-{tokenize(data, picks)}")
    for (i, rows), (j, columns) in product(enumerate(inside[-2]), enumerate(inside[-1])):
        calls: list[Call] = []
        for leading in product(*inside[:-2]):
            index, own = zip(*leading, rows, columns, strict=True)
            calls.append((partial(_largest_at, own), [(data.name, *index)]))
        tasks.add_sum((tasks.name, i, j), calls, _largest)
    return tasks.array([[own.size for _, own in axis] for axis in inside[-2:]], np.float32, data).rechunk(-1)
