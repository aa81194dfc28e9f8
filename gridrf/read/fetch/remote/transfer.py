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
from typing import Any

from gridrf.errors import printable
from gridrf.read.fetch.cache import create
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import Offline, offline, retried


@dataclass
class RemoteSession:
    """What one run has fetched, and how it fetches."""

    progress: bool = False
    whole_files: bool = False  # nothing is to be left on its server for later
    copies: dict[Address, Path] = field(default_factory=dict)
    records: dict[str, Any] = field(default_factory=dict)  # by DOI
    silent_hosts: set[str] = field(default_factory=set)


_session: ContextVar[RemoteSession | None] = ContextVar("session", default=None)


@contextmanager
def remote_session(progress: bool = False, whole_files: bool = False) -> Iterator[RemoteSession]:
    """A block in which each address is looked up once, however often it is named."""
    session = _session.get() or RemoteSession(progress, whole_files)
    token = _session.set(session)
    try:
        yield session
    finally:
        _session.reset(token)


def shows_progress() -> bool:
    """Whether a long task is to show its progress."""
    session = _session.get()
    return bool(session and session.progress) or "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _tell(text: str) -> None:
    if shows_progress():
        print(printable(text), file=sys.stderr)


def _protocol(address: Address) -> ModuleType:
    return import_module(f"gridrf.read.fetch.remote.{'bucket' if address.is_bucket else 'web'}")


def _request(name: str, address: Address, *arguments: object, is_first: bool = False) -> Any:
    """The answer of the protocol's function of this name. A run tries a host that it cannot reach only once."""
    with remote_session() as session:
        if address.host in session.silent_hosts:
            raise offline(address)
        try:
            return retried(address, partial(getattr(_protocol(address), name), address, *arguments), _tell, is_first)
        except Offline:
            session.silent_hosts.add(address.host)
            raise


def stamp(address: Address, is_first: bool = False) -> Stamp:
    return _request("stamp", address, is_first=is_first)


def redirect_of(address: Address) -> str | None:
    """Where a web address sends its visitors next, if anywhere."""
    return _request("redirect_of", address, is_first=True)


def read(address: Address, start: int = 0, stop: int | None = None, known: Stamp | None = None) -> bytes:
    """A range of bytes, or the whole file. It must still be the version that is ``known``."""
    return _request("read", address, start, stop, known)


def names_in(address: Address) -> list[str]:
    return _request("names_in", address)


def matching(address: Address) -> list[Address]:
    return _request("matching", address, is_first=True)


def download(address: Address, known: Stamp, target: Path) -> None:
    """Write the whole file. A transfer that is cut goes on where it stopped, if the server can."""
    from rich.console import Console
    from rich.filesize import decimal
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn, TransferSpeedColumn

    _tell(f"Downloading {target.name}" + (f" ({decimal(known.size)})" if known.size else ""))
    console = Console(file=sys.stderr)
    shown = console.is_terminal or console.is_jupyter
    columns = BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, disable=not shown, redirect_stdout=False)
    task = bar.add_task("", total=known.size)

    def rest() -> None:
        for position, piece in _protocol(address).pieces(address, file.tell(), known):
            file.seek(position)
            file.write(piece)
            bar.update(task, completed=file.tell())
        file.truncate()

    with create(target) as file:
        bar.start()
        try:
            retried(address, rest, _tell, is_first=bool(known.checksum))  # a record's file gets no request before
        finally:
            if shown:  # a bar that is not shown would still print an empty line
                bar.stop()
