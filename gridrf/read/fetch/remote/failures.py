"""The ways in which a request fails, and the few further tries that some of them earn."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import TypeVar

from gridrf.errors import GridrfError, warn
from gridrf.read.fetch.remote.address import Address

T = TypeVar("T")

PAUSES = (0.2, 0.5, 1.0, 3.0)  # s before each further try
CONNECT_SECONDS, SILENT_SECONDS = 4, 30
LONGEST_WAIT = 120  # s in all, for a server that asks for a pause with Retry-After
_SECONDS_TO_CONNECT = 1.0  # after which a server that has never answered is not tried again


class Interrupted(Exception):
    """A failure that may pass. Its text is gridrf's own, since a library's may quote credentials."""


class NoConnection(Interrupted):
    """The server's name is not found, or nothing listens there."""


class Busy(Interrupted):
    """The server asks for a pause."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"the server is busy, and asks to wait {seconds:.0f} s")
        self.seconds = seconds


class Unreachable(GridrfError):
    """Every try was interrupted."""


class Offline(Unreachable):
    """No connection could be made at all."""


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


def is_told_to_stay_offline() -> bool:
    """Whether GRIDRF_OFFLINE says to use the cache as it is, and to ask no server."""
    return os.environ.get("GRIDRF_OFFLINE", "").strip().lower() not in ("", "0", "false", "no", "off")


def warn_of_earlier_copy(shown: object) -> None:
    """Warn that the copy of this address may be outdated, unless the user has asked for it."""
    if not is_told_to_stay_offline():
        warn(
            f"{shown} cannot be read now, so the copy from an earlier download is used. It may be outdated. If that "
            "copy is what you want, as after `gridrf fetch`, set GRIDRF_OFFLINE=1 in the environment."
        )


def offline(address: Address) -> Offline:
    if is_told_to_stay_offline():
        return Offline(
            f"Cannot read {address}: it is not in the cache, and GRIDRF_OFFLINE says to ask no server. Unset that, or "
            "run `gridrf fetch RECIPE` on a machine that has a network and shares this one's GRIDRF_CACHE."
        )
    return Offline(
        f"Cannot read {address}: there is no connection to its server. Check your network and the address. For a "
        "machine with no network, run `gridrf fetch RECIPE` on one that shares its GRIDRF_CACHE."
    )


def retried(address: Address, request: Callable[[], T], tell: Callable[[str], None], is_first: bool = False) -> T:
    """The answer to a request. The first one for an address gives up early if there seems to be no network."""
    if is_told_to_stay_offline():
        raise offline(address)
    start, waited = time.monotonic(), 0.0
    for pause in (*PAUSES, None):
        try:
            return request()
        except Interrupted as failure:
            cause = failure
        is_first = is_first and isinstance(cause, NoConnection)
        if is_first:
            if pause is None or time.monotonic() + pause > start + _SECONDS_TO_CONNECT:
                raise offline(address)
        elif isinstance(cause, Busy) and pause is not None:
            pause, waited = max(pause, cause.seconds), waited + cause.seconds
            if waited > LONGEST_WAIT:
                raise Unreachable(
                    f"Cannot read {address}: {cause}. gridrf waits at most {LONGEST_WAIT} s in all. Run it again later."
                )
            tell(f"Waiting for {address}: {cause}.")
        if pause is not None:
            time.sleep(pause)
    raise Unreachable(
        f"Cannot read {address} after {len(PAUSES) + 1} tries: {cause}. Check the address and your network, and run "
        "it again."
    )
