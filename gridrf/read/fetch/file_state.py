"""What shows that a file or a store has changed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import original_of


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


def describe_file(path: Path) -> InputFile:
    """A file's or a store's name, size and date, for provenance."""
    if original := original_of(path):
        return original
    inside = [entry.stat() for entry in entries_below(path) if not entry.is_dir()] if path.is_dir() else []
    stats = inside or [path.stat()]
    modified = datetime.fromtimestamp(max(stat.st_mtime for stat in stats), UTC).isoformat(timespec="seconds")
    return InputFile(str(path.absolute()), sum(stat.st_size for stat in stats), modified)
