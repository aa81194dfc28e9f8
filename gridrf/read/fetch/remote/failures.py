"""The ways in which a request fails, and the few further tries that some of them earn."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote.address import Address

T = TypeVar("T")

PAUSES = (0.2, 0.5, 1.0, 3.0)  # s before each further try
CONNECT_SECONDS, SILENT_SECONDS = 10, 30


class Interrupted(Exception):
    """A failure that may pass. Its text is gridrf's own, since a library's may quote credentials."""


class Unreachable(GridrfError):
    """Every try was interrupted."""


class Absent(GridrfError):
    """The server has nothing at the address."""


class Refused(GridrfError):
    """The server does not allow it. Some say so of what they do not have, too."""


class NoRanges(GridrfError):
    """The server sends only whole files."""


def absent(address: Address) -> Absent:
    return Absent(f"There is no file at {address}. Check `path`.")


def changed(address: Address) -> GridrfError:
    return GridrfError(f"{address} has changed on its server since it was opened. Open it again.")


def retried(address: Address, request: Callable[[], T]) -> T:
    for pause in (*PAUSES, None):
        try:
            return request()
        except Interrupted as failure:
            cause = str(failure)
        if pause is not None:
            time.sleep(pause)
    raise Unreachable(
        f"Cannot read {address} after {len(PAUSES) + 1} tries: {cause}. Check the address and your network, and run "
        "it again."
    )
