"""What gridrf tells users when something is wrong or doubtful."""

from __future__ import annotations

import difflib
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


class GridrfError(Exception):
    """A problem that the user can mend. The message names the cause and the mend."""


class GridrfWarning(UserWarning):
    """A result was computed, but rests on something the user should check."""


def warn(message: str) -> None:
    """Issue a `GridrfWarning`. From a cluster's worker, it is raised on the client."""
    distributed = sys.modules.get("distributed")
    if distributed is not None:
        try:
            distributed.get_worker()
        except ValueError:
            pass
        else:
            distributed.warn(message, GridrfWarning)
            return
    warnings.warn(message, GridrfWarning, stacklevel=2)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say what an error from inside the block is about."""
    try:
        yield
    except GridrfError as error:
        if str(error).startswith(subject):
            raise
        raise GridrfError(f"{subject}: {error}") from error.__cause__


@contextmanager
def diverted_warnings(receive: Callable[[str], None]) -> Iterator[None]:
    """Hand each distinct `GridrfWarning`, from any thread, to ``receive``. Other warnings are shown as usual."""
    show, seen = warnings.showwarning, set()

    def divert(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, GridrfWarning):
            show(message, category, *rest, **named)
        elif str(message) not in seen:
            seen.add(str(message))
            receive(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", GridrfWarning)
        warnings.showwarning = divert
        yield


def printable(text: object) -> str:
    """A user's text without control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def listing(names: Iterable[object], most: int = 30) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def choices(given: object, valid: Iterable[object]) -> str:
    """Suggest the nearest valid name and list them all."""
    names = {str(name).lower(): str(name) for name in valid}
    near = difflib.get_close_matches(str(given).lower()[:100], names, n=1)
    guess = f"Did you mean '{names[near[0]]}'? " if near else ""
    return f"{guess}Choose from: {listing(names.values()) or '(none)'}."


def lookup(table: Mapping[str, T], name: object, what: str) -> T:
    """Return ``table[name]``, or say which names exist."""
    if not isinstance(name, str) or name not in table:
        raise GridrfError(f"Unknown {what} '{name}'. {choices(name, table)}")
    return table[name]


def check_keys(given: Iterable[object], valid: Iterable[str], where: str) -> None:
    """Refuse any key that is not among the valid ones."""
    known = list(valid)
    for key in given:
        if key not in known:
            raise GridrfError(f"Unknown key '{key}' in {where}. {choices(key, known)}")


def counted(count: int, noun: str) -> str:
    """As in "1 cell" and "2,000 cells"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
