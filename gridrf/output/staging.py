"""Write beside the target and rename when complete, so that earlier results survive any failure."""

from __future__ import annotations

import os
import re
import shutil
import signal
import socket
import threading
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from gridrf.credentials import is_address
from gridrf.errors import GridrfError
from gridrf.field.meaning import InputFile
from gridrf.read.formats.netcdf import NO_LOCKS, lacks_locks

_HOST = f"{zlib.crc32(socket.gethostname().encode()):08x}"
_ABANDONED = re.compile(rf"\.gridrf-{_HOST}-(\d+)-[0-9a-f]{{8}}\.partial")


def _sweep(folder: Path) -> None:
    """Remove what killed runs on this machine left half written."""
    for entry in folder.iterdir():
        match = _ABANDONED.fullmatch(entry.name)
        if match and not psutil.pid_exists(int(match[1])) and not any(entry.glob("*.earlier")):
            shutil.rmtree(entry, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM for a moment."""
    received: list[int] = []
    held = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is not None:  # a host program's own handler could not be put back
                held[number] = signal.signal(number, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for number, handler in held.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def _removed_if_empty(folders: Iterable[Path]) -> Iterator[None]:
    try:
        yield
    finally:
        for folder in folders:
            with suppress(OSError):
                folder.rmdir()


class Stage:
    """A hidden folder in which files bear names that no one takes for results."""

    def __init__(self, folder: Path, hidden: Path) -> None:
        self.folder, self.hidden, self.names = folder, hidden, list[str]()

    def path(self, name: str) -> Path:
        """Where to write the file that will be called ``name``."""
        self.names.append(name)
        return self.hidden / f"{len(self.names)}.partial"

    def commit(self, stale: Iterable[str] = ()) -> None:
        """Put everything in place and take the ``stale`` files away, or else change nothing."""
        old = [name for name in dict.fromkeys([*reversed(self.names), *stale]) if os.path.lexists(self.folder / name)]
        moves = [(self.folder / name, self.hidden / f"{name.replace('/', '-')}.earlier") for name in old]
        if len(self.names) == 1 and not (self.hidden / "1.partial").is_dir():
            moves = []  # one file replaces another in a single step
        moves += [(self.hidden / f"{number}.partial", self.folder / name) for number, name in enumerate(self.names, 1)]
        inner = {(self.folder / name).parent for name in (*self.names, *old) if "/" in name}
        with _uninterrupted(), _removed_if_empty(inner):
            for done, (source, target) in enumerate(moves):
                try:
                    target.parent.mkdir(exist_ok=True)
                    os.replace(source, target)
                except OSError:
                    for back, moved in reversed(moves[:done]):
                        os.replace(moved, back)
                    raise


@contextmanager
def staged(folder: Path) -> Iterator[Stage]:
    """A stage inside ``folder``. If nothing is committed, the folders made for it are removed again."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    hidden = folder / f".gridrf-{_HOST}-{os.getpid()}-{uuid.uuid4().hex[:8]}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        hidden.mkdir()
        yield Stage(folder, hidden)
    except (OSError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not re.search("NetCDF|errno|HDF", str(error)):
            raise
        cause = getattr(error, "strerror", None) or error
        if getattr(error, "winerror", None) in (5, 32):  # Windows does not rename a file that is open
            cause = f"{cause}. Close any program that has one of its files open, such as Excel or a GIS"
        with suppress(OSError):  # the NetCDF library calls both of these a lack of permission
            if shutil.disk_usage(folder).free < 1_000_000:
                cause = "the disk is full"
            elif lacks_locks(hidden):
                cause = NO_LOCKS.rstrip(".")
        raise GridrfError(
            f"Cannot write to {folder}: {cause}. Earlier results are unchanged. "
            "Check the free space and your rights there, and that any workers can reach it."
        ) from error
    finally:
        for _ in range(3):  # a task that was still running may have added a file
            shutil.rmtree(hidden, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()


def local_path(given: str | os.PathLike) -> Path:
    """Where to write, which must be on a file system."""
    if re.match(r"[A-Za-z][\w+.-]+://", os.fspath(given)):
        raise GridrfError("Results cannot be written to a URL. Write them to a folder, and upload that.")
    return Path(given).expanduser().absolute()


def protect_inputs(targets: Iterable[Path], files: Iterable[InputFile]) -> None:
    """Refuse a target that is an input, holds one, or lies inside one."""
    inputs = [Path(file.path).resolve() for file in files if not is_address(file.path)]
    for target in targets:
        for path in inputs:
            same = target.exists() and path.exists() and target.samefile(path)
            if same or path.is_relative_to(target.resolve()) or target.resolve().is_relative_to(path):
                raise GridrfError(f"{target} would overwrite the input {path}. Write somewhere else.")
