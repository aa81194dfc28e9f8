"""Keep glibc from holding on to freed blocks. On other systems these functions do nothing."""

from __future__ import annotations

import ctypes
import os
import sys

_M_ARENA_MAX = -8  # from malloc.h
_CORES_FOR_A_HEAP = 4


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def release_freed_memory() -> None:
    """Give back to the system what has been freed, so that the next step of a run does not add to it."""
    _call_glibc("malloc_trim", 0)


def share_heaps_between_threads() -> None:
    """Let a thread use what another has freed. This holds for the whole process, so only the command line asks it."""
    if "MALLOC_ARENA_MAX" not in os.environ:
        _call_glibc("mallopt", _M_ARENA_MAX, max((os.cpu_count() or 1) // _CORES_FOR_A_HEAP, 1))
