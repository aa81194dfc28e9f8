"""Local copies of inputs that cannot be read where they are. Each is made once, and is whole or absent."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_dir

from gridrf.errors import GridrfError
from gridrf.field.meaning import InputFile

_ORIGINALS: dict[Path, InputFile] = {}


def cache_entry(identity: object) -> Path:
    """Its place in the cache, under a name that gives nothing of it away."""
    root = Path(os.environ.get("GRIDRF_CACHE") or user_cache_dir("gridrf")).expanduser().absolute()
    return root / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def cached_folder(identity: object, fill: Callable[[Path], None]) -> Path:
    """The folder for ``identity``, which ``fill`` writes into unless an earlier run has."""
    folder = cache_entry(identity)
    root = folder.parent
    if folder.is_dir():
        return folder
    try:
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root, suffix=".partial") as unfinished:
            (draft := Path(unfinished) / "files").mkdir()
            fill(draft)
            with suppress(OSError):  # another run may have finished first
                draft.rename(folder)
    except OSError as error:
        raise GridrfError(
            f"Cannot write to the cache {root}: {error.strerror}. Set GRIDRF_CACHE to a folder with room."
        ) from error
    return folder


def stand_in(copy: Path, original: InputFile) -> Path:
    """Have provenance name the original in place of the copy."""
    _ORIGINALS[copy] = original
    return copy


def original_of(path: Path) -> InputFile | None:
    return _ORIGINALS.get(path)


def shown_path(path: Path) -> str:
    """What a message calls a file: by where the user has it, and not by its copy."""
    return _ORIGINALS[path].path if path in _ORIGINALS else str(path)
