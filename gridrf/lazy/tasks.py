"""Dask arrays from explicit tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import Alias, Task, TaskRef
from numpy.typing import DTypeLike

__all__ = ["Block", "Call", "Chunks", "Key", "Tasks", "block_key", "tokenize"]

Key = tuple[str | int, ...]
Chunks = tuple[tuple[int, ...], ...]
Block = np.ndarray | da.Array  # values at hand, or lazy ones

#: A function, and the keys of the results that are its arguments.
Call = tuple[Callable[..., object], Sequence[Key]]

_FAN_IN = 4


def block_key(array: da.Array, index: Sequence[int]) -> Key:
    """The key of the block at ``index``. Along an axis with one block, that block serves every index."""
    return (array.name, *(min(at, count - 1) for at, count in zip(index, array.numblocks, strict=True)))


class _Layer(Mapping[Key, Task | Alias]):
    """Calls that become dask's task objects when first asked for. Many graphs are built twice, or never computed."""

    def __init__(self, calls: dict[Key, tuple | Task | Alias]) -> None:
        self._calls = calls

    def __getitem__(self, key: Key) -> Task | Alias:
        task = self._calls[key]
        if isinstance(task, tuple):
            function, *needs = task
            task = self._calls[key] = Task(key, function, *(None if need is None else TaskRef(need) for need in needs))
        return task

    def __iter__(self) -> Iterator[Key]:
        return iter(self._calls)

    def __len__(self) -> int:
        return len(self._calls)


class Tasks:
    """The tasks that make the array ``name``, whose blocks have the keys ``(name, *index)``."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._tasks: dict[Key, tuple | Task | Alias] = {}

    def add(self, key: Key, function: Callable[..., object], *needs: Key | None) -> None:
        """Call ``function`` with the results of other tasks, and with None where a key is None."""
        self._tasks[key] = (function, *needs)

    def alias(self, key: Key, other: Key) -> None:
        self._tasks[key] = Alias(key, other)

    def add_sum(self, key: Key, calls: Sequence[Call], add: Callable[..., object]) -> None:
        """Add up the results of ``calls``, a few at a time, so that they need not all be held at once."""
        level = 0
        while len(calls) > 1:
            keys = [(f"part-{key[0]}", *key[1:], level, number) for number in range(len(calls))]
            for part, (function, needs) in zip(keys, calls, strict=True):
                self.add(part, function, *needs)
            calls = [(add, keys[start : start + _FAN_IN]) for start in range(0, len(keys), _FAN_IN)]
            level += 1
        function, needs = calls[0]
        self.add(key, function, *needs)

    def array(self, chunks: Sequence[Sequence[int]], dtype: DTypeLike, *inputs: da.Array) -> da.Array:
        graph = HighLevelGraph.from_collections(self.name, _Layer(self._tasks), dependencies=inputs)
        return da.Array(graph, self.name, tuple(map(tuple, chunks)), meta=np.empty((0,) * len(chunks), dtype))
