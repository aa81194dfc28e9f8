"""Requests to any kind of server, each tried a few times."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import retried


@dataclass
class RemoteSession:
    """What one run has fetched, and whether it shows progress."""

    progress: bool = False
    copies: dict[Address, Path] = field(default_factory=dict)


_session: ContextVar[RemoteSession | None] = ContextVar("session", default=None)


@contextmanager
def remote_session(progress: bool = False) -> Iterator[RemoteSession]:
    """A block in which each address is looked up once, however often it is named."""
    session = _session.get() or RemoteSession(progress)
    token = _session.set(session)
    try:
        yield session
    finally:
        _session.reset(token)


def _protocol(address: Address) -> ModuleType:
    return import_module(f"gridrf.read.fetch.remote.{'bucket' if address.is_bucket else 'web'}")


def stamp(address: Address) -> Stamp:
    return retried(address, partial(_protocol(address).stamp, address))


def read(address: Address, start: int = 0, stop: int | None = None, known: Stamp | None = None) -> bytes:
    """A range of bytes, or the whole file. It must still be the version that is ``known``."""
    return retried(address, partial(_protocol(address).read, address, start, stop, known))


def names_in(address: Address) -> list[str]:
    return retried(address, partial(_protocol(address).names_in, address))


def matching(address: Address) -> list[Address]:
    return retried(address, partial(_protocol(address).matching, address))


def download(address: Address, known: Stamp, target: Path) -> None:
    """Write the whole file. A transfer that is cut goes on where it stopped, if the server can."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

    console = Console(file=sys.stderr)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with remote_session() as session:
        shown = session.progress or console.is_terminal or console.is_jupyter
    bar = Progress(*columns, console=console, disable=not shown, redirect_stdout=False)
    task = bar.add_task(f"Downloading {target.name}", total=known.size)

    def rest() -> None:
        for position, piece in _protocol(address).pieces(address, file.tell(), known):
            file.seek(position)
            file.write(piece)
            bar.update(task, completed=file.tell())
        file.truncate()

    with target.open("wb") as file:
        bar.start()
        try:
            retried(address, rest)
        finally:
            if shown:  # a bar that is not shown would still print an empty line
                bar.stop()
