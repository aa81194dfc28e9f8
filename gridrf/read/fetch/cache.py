"""Local copies of inputs that cannot be read where they are. Each is made once, and is whole or absent."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from platformdirs import user_cache_dir

from gridrf.errors import GridrfError
from gridrf.field.meaning import InputFile

_ORIGINALS: dict[Path, InputFile] = {}


def cache_root() -> Path:
    return Path(os.environ.get("GRIDRF_CACHE") or user_cache_dir("gridrf")).expanduser().absolute()


def cache_entry(identity: object) -> Path:
    """The path in the cache for ``identity``, under a name that gives no credentials away."""
    return cache_root() / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def cache_entries() -> list[Path]:
    """All that gridrf has put in the cache. The folder may hold other things too."""
    found = cache_root().iterdir() if cache_root().is_dir() else []
    return sorted(path for path in found if re.fullmatch(r"[0-9a-f]{24}(\.json)?|tmp\w{8}\.partial", path.name))


def write_note(identity: object, content: object) -> None:
    """Keep plain data for later runs, if the cache can be written to."""
    with suppress(OSError):
        if read_note(identity) != content:
            with create(cache_entry(identity).with_suffix(".json")) as file:
                file.write(json.dumps(content).encode())


def read_note(identity: object) -> Any:
    """What `write_note` has kept, or None."""
    with suppress(OSError, ValueError):
        return json.loads(cache_entry(identity).with_suffix(".json").read_bytes())
    return None


def safe_path(name: str) -> str:
    """A name from a server or an archive as a relative path that every system accepts, and that leads nowhere else."""
    steps = (re.sub(r'[\x00-\x1f<>:"|?*]|[. ]$', "_", step)[-120:] for step in re.split(r"[/\\]", name) if step)
    return "/".join(re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))", "_", step) for step in steps)


def create(path: Path) -> BinaryIO:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("wb")


def require_room(size: int, task: str, folder: Path) -> None:
    if size > shutil.disk_usage(folder).free:
        raise GridrfError(f"There is no room to {task}. Set GRIDRF_CACHE to a folder with room.")


def _move(draft: Path, folder: Path) -> None:
    try:
        draft.rename(folder)
    except OSError:
        if not folder.is_dir():  # else another run has finished first
            raise


def cached_folder(identity: object, fill: Callable[[Path], object]) -> Path:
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
            _move(draft, folder)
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
