"""Geometry that a process keeps, since several tasks and calls need the same."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T", bound=tuple)


class GeometryCache:
    """The tuples of arrays that were used last, up to a size. Threads that want the same one build it once."""

    def __init__(self, megabytes: int) -> None:
        self._room = megabytes * 2**20
        self._held: OrderedDict[str, tuple[tuple, int]] = OrderedDict()
        self._building: dict[str, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: str, build: Callable[[], T]) -> T:
        with self._lock:
            turn = self._building.setdefault(key, threading.Lock())
        with turn:
            with self._lock:
                entry = self._held.get(key)
            value = build() if entry is None else entry[0]
            with self._lock:
                self._building.pop(key, None)
                self._held[key] = value, sum(getattr(array, "nbytes", 0) for array in value)
                self._held.move_to_end(key)
                while entry is None and sum(size for _, size in self._held.values()) > self._room:
                    self._held.popitem(last=False)
        return value  # type: ignore[return-value]

    def clear(self) -> None:
        with self._lock:
            self._held.clear()


WEIGHTS = GeometryCache(256)
OUTLINES = GeometryCache(64)  # of the cells of meshes
