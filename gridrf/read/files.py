"""From a `path` to the files that it names."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from gridrf.errors import GridrfError, choices
from gridrf.field.meaning import InputFile
from gridrf.read.cache import original_of
from gridrf.read.dating import in_order_of_names
from gridrf.read.formats.zarr_store import entries_below
from gridrf.read.zipped import split_archive, unpacked


def expand(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> list[Path]:
    """The files that a path, a glob or a list of them names."""
    if not isinstance(pattern, str | os.PathLike):
        if not pattern:
            raise GridrfError("`path` is an empty list. Name at least one file.")
        return [path for part in pattern for path in expand(part)]
    text = os.path.expanduser(pattern)
    if "://" in text:
        raise GridrfError(f"{text} is a URL. Download the file, and set `path` to the copy.")
    if not os.path.exists(text) and (inside := split_archive(text)):
        return in_order_of_names([copy for archive in expand(inside[0]) for copy in unpacked(archive, inside[1])])
    found = [text] if os.path.exists(text) else glob.glob(text, recursive=True)
    if not found and re.search(r"[\t\n\r\a\b\f\v]", text):
        raise GridrfError(f"No file matches {text!r}. Backslashes in double quotes are escapes: write the path with /.")
    if not found:
        folder = Path(text).parent
        near = f" {choices(Path(text).name, sorted(os.listdir(folder)))}" if os.path.isdir(folder) else ""
        raise GridrfError(f"No file matches {text}. Check `path`; in a recipe it is relative to the recipe.{near}")
    return in_order_of_names([Path(name).absolute() for name in found])


def describe_file(path: Path) -> InputFile:
    """A file's or a store's name, size and date, for provenance."""
    if original := original_of(path):
        return original
    inside = [entry.stat() for entry in entries_below(path) if not entry.is_dir()] if path.is_dir() else []
    stats = inside or [path.stat()]
    modified = datetime.fromtimestamp(max(stat.st_mtime for stat in stats), UTC).isoformat(timespec="seconds")
    return InputFile(str(path.absolute()), sum(stat.st_size for stat in stats), modified)


def one_file(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> Path:
    paths = expand(pattern)
    if len(paths) > 1:
        raise GridrfError(f"`path` must be one file, but {len(paths)} match {pattern}. To sum several, use `add`.")
    return paths[0]
