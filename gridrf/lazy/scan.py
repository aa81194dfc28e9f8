"""Recursions along time that carry their state from one chunk to the next."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import prod
from operator import itemgetter
from typing import NamedTuple

import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from gridrf.lazy.blocks import joint_chunks
from gridrf.lazy.chunks import block_cells, slices, split
from gridrf.lazy.tasks import Key, Tasks, block_key, tokenize

STATE = "state-"  # begins the name of each task that hands a state on


class Segment(NamedTuple):
    """A run of steps that one task takes."""

    steps: slice
    chunks: tuple[int, ...]  # the time chunk that it reads from each array
    rows: tuple[np.ndarray, ...]  # the row of each of those chunks that holds in each step
    reports: int


def segments(
    arrays: Sequence[da.Array], rows: Sequence[np.ndarray], report: np.ndarray, most_reports: int
) -> list[Segment]:
    """Cut steps into runs that read one time chunk of each array and report at most a block's worth."""
    starts = [np.array([part.start for part in slices(array.chunks[0])]) for array in arrays]
    homes = [np.searchsorted(first, row, "right") - 1 for first, row in zip(starts, rows, strict=True)]
    moved = np.any([np.diff(home) != 0 for home in homes], axis=0)
    found = []
    for run in np.split(np.arange(report.size), np.flatnonzero(moved) + 1):
        full = run[report[run]][most_reports - 1 :: most_reports] + 1
        cuts = np.unique([run[0], *full, run[-1] + 1]).tolist()
        chunks = tuple(int(home[run[0]]) for home in homes)
        first_rows = [first[chunk] for first, chunk in zip(starts, chunks, strict=True)]
        for start, stop in pairwise(cuts):
            local = tuple(row[start:stop] - first for row, first in zip(rows, first_rows, strict=True))
            found.append(Segment(slice(start, stop), chunks, local, int(report[start:stop].sum())))
    return found


def scan(
    name: str,
    arrays: Sequence[da.Array],
    parts: Sequence[Segment],
    kernel: Callable[[Segment], Callable[..., tuple[np.ndarray, object]]],
    dtype: DTypeLike,
    extra: tuple[int, ...] = (),
) -> da.Array:
    """Run ``kernel(segment)(*blocks, state) -> (values, state)`` along the first axis; state starts as None.

    The arrays are chunked alike in their other axes, or have length 1 there. ``extra`` gives the sizes
    of further axes at the end of the values.
    """
    space = joint_chunks(arrays)[1:]
    kernels = [kernel(part) for part in parts]
    tasks = Tasks(name)
    for index in np.ndindex(*(len(axis) for axis in space)):
        state: Key | None = None
        written = 0
        for number, (part, run) in enumerate(zip(parts, kernels, strict=True)):
            both: Key = (f"run-{name}", number, *index)
            blocks = [block_key(array, (chunk, *index)) for array, chunk in zip(arrays, part.chunks, strict=True)]
            tasks.add(both, run, *blocks, state)
            state = (STATE + name, number, *index)
            tasks.add(state, itemgetter(1), both)
            if part.reports:
                tasks.add((name, written, *index, *(0,) * len(extra)), itemgetter(0), both)
                written += 1
    chunks = [tuple(part.reports for part in parts if part.reports), *space, *((size,) for size in extra)]
    return tasks.array(chunks, dtype, *arrays)


def through_time(
    name: str, arrays: Sequence[da.Array], steps: int, kernel_for: Callable[[slice], Callable[..., np.ndarray]]
) -> da.Array:
    """An array with a new first axis of ``steps``, of which ``kernel_for(some steps)(*blocks)`` makes a part."""
    space = joint_chunks(arrays)
    sizes = split(steps, block_cells() // prod(max(axis) for axis in space))
    tasks = Tasks(f"{name}-{tokenize(sizes)}")
    for number, part in enumerate(slices(sizes)):
        kernel = kernel_for(part)
        for index in np.ndindex(*map(len, space)):
            tasks.add((tasks.name, number, *index), kernel, *(block_key(array, index) for array in arrays))
    return tasks.array((sizes, *space), np.float64, *arrays)
