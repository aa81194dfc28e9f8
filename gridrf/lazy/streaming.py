"""Compute several results from one read, in an order that lets blocks go as soon as they have come.

Dask's own order finishes one result before it starts the next. With totals and maps of the same inputs, that
holds a whole input in memory. So gridrf ranks the tasks itself, and has the scheduler follow the ranks.
"""

from __future__ import annotations

import heapq
import sys
from collections.abc import Sequence
from contextlib import suppress
from math import prod
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask.callbacks import Callback
from dask.core import get_dependencies
from dask.highlevelgraph import HighLevelGraph
from dask.sizeof import sizeof
from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from gridrf.lazy.chunks import block_cells
from gridrf.lazy.ranking import natural, rank_tasks
from gridrf.lazy.scan import STATE

_LARGE = 1 / 8  # bytes for each value of a full block, from which a result should not wait


def _block_by_block(arrays: Sequence[da.Array]) -> list[tuple]:
    """The arrays' keys: first those of large arrays, place by place, and then the rest."""
    places = []
    for number, array in enumerate(arrays):
        for index in np.ndindex(array.numblocks):
            share = tuple(i / count for i, count in zip(index, array.numblocks, strict=True))
            places.append(((array.npartitions == 1, share[-2:], share[:-2], -number), (array.name, *index)))
    return [key for _, key in sorted(places, key=lambda place: place[0])]


def _large_results(graph: HighLevelGraph) -> set:
    large: set = set()
    for layer in graph.layers.values():
        array = layer.collection_annotations or {}
        size = (
            0 if np.dtype(array.get("dtype", object)).hasobject else prod(array["chunksize"]) * array["dtype"].itemsize
        )
        if size >= _LARGE * block_cells():
            large.update(key for key in layer.get_output_keys() if not key[0].startswith(STATE))
    return large


class _InOrder(Callback):
    """Hands ready tasks to dask's threads by rank, and none far ahead while much is held in memory."""

    def __init__(self, ranks: dict[Any, int]) -> None:
        self.ranks, self.workers = ranks, dask.config.get("num_workers", None) or CPU_COUNT
        self.budget = self.workers * parse_bytes(dask.config.get("array.chunk-size"))
        self.heap: list[tuple[int, int, Any]] = []
        self.sizes: dict[Any, int] = {}
        self.held = 0

    def _start_state(self, graph: Any, state: dict) -> None:
        ready, running = state["ready"], state["running"]
        while ready:
            key = ready.pop()
            heapq.heappush(self.heap, (self.ranks.get(key, -1), id(key), key))
        oldest = min([self.ranks.get(key, -1) for key in running] + [rank for rank, *_ in self.heap[:1]], default=0)
        while self.heap and len(ready) + len(running) < self.workers:
            if self.held > self.budget and self.heap[0][0] > oldest + 8 * self.workers:
                break
            ready.insert(0, heapq.heappop(self.heap)[2])

    def _posttask(self, key: Any, result: Any, graph: Any, state: dict, worker: Any) -> None:
        self.sizes[key] = sizeof(result)
        self.held += self.sizes[key]
        self.held -= sum(self.sizes.pop(need, 0) for need in state["dependencies"][key] if need not in state["cache"])
        self._start_state(graph, state)


def active_client() -> Any:
    """The `distributed.Client` that dask would compute on, if any."""
    if "distributed" in sys.modules:
        with suppress(ValueError, RuntimeError):
            client = getattr(dask.base.get_scheduler(), "__self__", None)
            return client if isinstance(client, sys.modules["distributed"].Client) else None
    return None


def _compute(arrays: Sequence[da.Array]) -> Sequence[Any]:
    if not arrays:
        return []
    outputs = _block_by_block(arrays)
    merged = HighLevelGraph.merge(*(array.dask for array in arrays))
    graph = dict(merged.cull(set(outputs)).to_dict())
    needs = {key: sorted(get_dependencies(graph, key), key=natural) for key in graph}
    ranks = rank_tasks(needs, outputs, _large_results(merged))
    if active_client() is None:
        return da.compute(*arrays, optimize_graph=False, callbacks=[*Callback.active, _InOrder(ranks)._callback])
    with dask.annotate(priority=_Priority(ranks)):
        return da.compute(*arrays, optimize_graph=False)


class _Priority:
    def __init__(self, ranks: dict[Any, int]) -> None:
        self.ranks = ranks

    def __call__(self, key: Any) -> int:
        return -self.ranks.get(key, 0)


def compute_together(*objects: Any) -> list[Any]:
    """Compute DataArrays, Datasets and dask arrays as one graph, so that shared blocks are read once."""
    results, variables = list(objects), list[xr.Variable]()
    for position, item in enumerate(objects):
        if isinstance(item, xr.DataArray | xr.Dataset):
            copy = results[position] = item.copy(deep=False)
            own = (
                copy.variables.values()
                if isinstance(copy, xr.Dataset)
                else (copy.variable, *copy.coords.variables.values())
            )
            variables += [variable for variable in own if variable.chunks is not None]
    plain = [position for position, item in enumerate(objects) if isinstance(item, da.Array)]
    values = iter(_compute([*(variable.data for variable in variables), *(objects[position] for position in plain)]))
    for variable in variables:
        variable.data = np.asarray(next(values))
    for position in plain:
        results[position] = next(values)
    return results
