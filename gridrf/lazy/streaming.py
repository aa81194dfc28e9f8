"""Compute several results from one read, in an order that lets blocks go as soon as they have come.

Dask's own order finishes one result before it starts the next. With totals and maps of the same inputs, that
holds a whole input in memory. So gridrf ranks the tasks itself, and has the scheduler follow the ranks.
That rests on parts of dask that are not public. Where they have changed, dask's own order is used: the numbers
are the same, and more memory is needed.
"""

from __future__ import annotations

import heapq
import sys
from collections.abc import Sequence
from contextlib import suppress
from math import prod
from typing import TYPE_CHECKING, TypeVar

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask import core
from dask.callbacks import Callback
from dask.highlevelgraph import HighLevelGraph
from dask.sizeof import sizeof
from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from gridrf.lazy.chunks import block_cells
from gridrf.lazy.memory import release_freed_memory
from gridrf.lazy.ranking import block_position, rank_tasks
from gridrf.lazy.scan import STATE
from gridrf.lazy.tasks import Key
from gridrf.lazy.tiles import SAMPLE

if TYPE_CHECKING:
    from distributed import Client

Computable = TypeVar("Computable", xr.DataArray, xr.Dataset)

_LARGE = 1 / 8  # bytes for each value of a full block, from which a result should not wait
_STATE_KEYS = {"ready", "running", "dependencies", "cache"}  # what is used of the threaded scheduler's state


def _block_by_block(arrays: Sequence[da.Array]) -> list[Key]:
    """The arrays' keys: first those of large arrays, place by place, and then the rest."""
    places = []
    for number, array in enumerate(arrays):
        for index in np.ndindex(array.numblocks):
            share = tuple(i / count for i, count in zip(index, array.numblocks, strict=True))
            places.append(((array.npartitions == 1, share[-2:], share[:-2], -number), (array.name, *index)))
    return [key for _, key in sorted(places, key=lambda place: place[0])]


def _large_results(graph: HighLevelGraph) -> set[Key]:
    large: set[Key] = set()
    for layer in graph.layers.values():
        array = layer.collection_annotations or {}
        dtype = np.dtype(array.get("dtype", object))
        if not dtype.hasobject and prod(array["chunksize"]) * dtype.itemsize >= _LARGE * block_cells():
            may_wait = (STATE, SAMPLE, f"part-{SAMPLE}")
            large.update(key for key in layer.get_output_keys() if not key[0].startswith(may_wait))
    return large


class _InOrder:
    """Hands ready tasks to dask's threads by rank, and none far ahead while much is held in memory."""

    def __init__(self, ranks: dict[Key, int]) -> None:
        self.ranks, self.workers = ranks, dask.config.get("num_workers", None) or CPU_COUNT
        self.budget = self.workers * parse_bytes(dask.config.get("array.chunk-size"))
        self.heap: list[tuple[int, int, Key]] = []
        self.sizes: dict[Key, int] = {}
        self.held = 0

    def hand_over(self, graph: object, state: dict) -> None:
        if not state.keys() >= _STATE_KEYS:
            return
        ready, running = state["ready"], state["running"]
        while ready:
            key = ready.pop()
            heapq.heappush(self.heap, (self.ranks.get(key, -1), id(key), key))
        oldest = min([self.ranks.get(key, -1) for key in running] + [rank for rank, *_ in self.heap[:1]], default=0)
        while self.heap and len(ready) + len(running) < self.workers:
            if self.held > self.budget and self.heap[0][0] > oldest + 8 * self.workers:
                break
            ready.insert(0, heapq.heappop(self.heap)[2])

    def after_task(self, key: Key, result: object, graph: object, state: dict, worker: object) -> None:
        if not state.keys() >= _STATE_KEYS:
            return
        self.sizes[key] = sizeof(result)
        self.held += self.sizes[key]
        self.held -= sum(self.sizes.pop(need, 0) for need in state["dependencies"][key] if need not in state["cache"])
        self.hand_over(graph, state)


def active_client() -> Client | None:
    """The `distributed.Client` that dask would compute on, if any."""
    if "distributed" in sys.modules:
        with suppress(ValueError, RuntimeError):
            client = getattr(dask.base.get_scheduler(), "__self__", None)
            return client if isinstance(client, sys.modules["distributed"].Client) else None
    return None


def _ranks(arrays: Sequence[da.Array]) -> dict[Key, int]:
    outputs = _block_by_block(arrays)
    merged = HighLevelGraph.merge(*(array.dask for array in arrays))
    graph = dict(merged.cull(set(outputs)).to_dict())
    needs = {key: sorted(core.get_dependencies(graph, key), key=block_position) for key in graph}
    return rank_tasks(needs, outputs, _large_results(merged))


def _compute(arrays: Sequence[da.Array]) -> Sequence[np.ndarray]:
    if not arrays:
        return []
    try:
        ranks = _ranks(arrays)
        order = _InOrder(ranks)
        callbacks = [*Callback.active, Callback(start_state=order.hand_over, posttask=order.after_task)._callback]
    except (AttributeError, KeyError, TypeError):
        return dask.compute(*arrays)
    if active_client() is None:
        return dask.compute(*arrays, optimize_graph=False, callbacks=callbacks)
    with dask.annotate(priority=_Priority(ranks)):
        return dask.compute(*arrays, optimize_graph=False)


class _Priority:
    def __init__(self, ranks: dict[Key, int]) -> None:
        self.ranks = ranks

    def __call__(self, key: Key) -> int:
        return -self.ranks.get(key, 0)


class Batch:
    """Results to compute as one graph, so that the blocks that they share are read once."""

    def __init__(self) -> None:
        self._variables: list[xr.Variable] = []

    def add(self, data: Computable, in_passing: bool = False) -> Computable:
        """A copy of ``data``, which is lazy until `compute` puts the values into it.

        What is wanted ``in_passing`` does not decide which block is read when.
        """
        copy: Computable = data.copy(deep=False)
        if isinstance(copy, xr.Dataset):
            variables = list(copy.variables.values())
        else:
            variables = [copy.variable, *copy.coords.variables.values()]
        lazy: list[xr.Variable] = [variable for variable in variables if variable.chunks is not None]
        self._variables = [*lazy, *self._variables] if in_passing else [*self._variables, *lazy]
        return copy

    def compute(self, *writes: da.Array) -> None:
        """Compute all that was added, and run the tasks of ``writes`` with it."""
        values = _compute([*(variable.data for variable in self._variables), *writes])
        for variable, value in zip(self._variables, values, strict=False):
            variable.data = np.asarray(value)
        self._variables.clear()
        release_freed_memory()
