"""What several inputs of one run take from the same file, such as parcels for each gas, is read and held once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from gridrf.errors import diverted_warnings, warn

T = TypeVar("T")

_READ: ContextVar[dict[Hashable, tuple[Any, list[str]]] | None] = ContextVar("read", default=None)


@contextmanager
def sharing_reads() -> Iterator[None]:
    """The block in which one run opens its inputs. Nothing outlasts it, so a later run sees a changed file."""
    token = _READ.set({})
    try:
        yield
    finally:
        _READ.reset(token)


def read_once(key: Hashable, read: Callable[[], T]) -> T:
    """What ``read`` gives, or gave for this key earlier in the block. Its warnings are issued every time."""
    known = _READ.get()
    if known is None:
        return read()
    said: list[str] = []
    try:
        if key not in known:
            with diverted_warnings(said.append):
                known[key] = read(), said
        value, said = known[key]
        return value
    finally:
        for message in said:
            warn(message)
