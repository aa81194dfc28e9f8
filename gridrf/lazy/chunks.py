"""The size and shape of blocks."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from math import prod

import dask
from dask.utils import parse_bytes

_MOST_FINE_BLOCKS = 10_000


def block_cells() -> int:
    """The values in one block: as float64, a quarter of dask's ``array.chunk-size``.

    A task holds its inputs, its output and a temporary at once, which together then fit that size.
    """
    return max(parse_bytes(dask.config.get("array.chunk-size")) // 32, 1)


def smaller_blocks(times: int) -> AbstractContextManager:
    """A block of code whose new lazy arrays have blocks so many times smaller, for a step that holds many at once."""
    return dask.config.set({"array.chunk-size": parse_bytes(dask.config.get("array.chunk-size")) // times})


def is_worth_compiling(size: int) -> bool:
    """Whether an array of so many values needs kernels. NumPy is through one block before numba has loaded."""
    return size > block_cells()


def block_shape(shape: Sequence[int], stored: Sequence[int] | None = None) -> tuple[int, ...]:
    """Whole stored chunks, grown along the last axes first until the block is full."""
    budget = block_cells()
    block = [max(min(a, b), 1) for a, b in zip(stored or [1] * len(shape), shape, strict=True)]
    if prod(block) > 8 * budget:  # stored chunks too large to hold are read in parts
        block = [1] * len(shape)
    for axis in reversed(range(len(shape))):
        block[axis] = max(min(block[axis] * max(budget // prod(block), 1), shape[axis]), 1)
    return tuple(block)


def finest_blocks(shape: Sequence[int], stored: Sequence[int]) -> tuple[int, ...]:
    """The stored chunks, or as few of them together as keeps the number of blocks in bounds."""
    largest = block_shape(shape, stored)
    block = [max(min(sides), 1) for sides in zip(stored, shape, largest, strict=True)]
    while prod(counts := [-(-size // side) for size, side in zip(shape, block, strict=True)]) > _MOST_FINE_BLOCKS:
        if 2 * prod(block) > block_cells():
            break
        block[counts.index(max(counts))] *= 2
    return tuple(block)


def merged_chunks(sizes: Sequence[int], most: int) -> tuple[int, ...]:
    """Neighbouring chunks joined, up to a size of ``most``."""
    merged: list[int] = []
    for size in sizes:
        if merged and merged[-1] + size <= most:
            merged[-1] += size
        else:
            merged.append(size)
    return tuple(merged)


def slices(sizes: Sequence[int]) -> list[slice]:
    """The slice that each chunk of an axis covers."""
    found, start = [], 0
    for size in sizes:
        found.append(slice(start, start + size))
        start += size
    return found


def split(size: int, most: int) -> tuple[int, ...]:
    """Chunk sizes of at most ``most`` that add up to ``size``."""
    most = max(most, 1)
    return (most,) * (size // most) + ((size % most,) if size % most else ())


def default_chunks(shape: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Full blocks for an array that is stored nowhere."""
    return tuple(split(size, most) for size, most in zip(shape, block_shape(shape), strict=True))
