"""What shows that a file or a store has changed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path


def state_of(path: Path) -> tuple[int, int]:
    """What changes when a file does: its time and its size."""
    stat = path.stat()
    return stat.st_mtime_ns, stat.st_size


def entries_below(folder: str | Path) -> Iterator[os.DirEntry]:
    """Every file and folder in a store."""
    with os.scandir(folder) as entries:
        for entry in entries:
            yield entry
            if entry.is_dir():
                yield from entries_below(entry.path)
