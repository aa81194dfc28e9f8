"""What gridrf tells users when something is wrong or doubtful."""

from __future__ import annotations

import difflib
import json
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from gridrf.advice import as_python
from gridrf.credentials import without_credentials

T = TypeVar("T")


class _Message(Exception):
    in_recipe = False  # whether its advice goes to someone who wrote a recipe, and not a call

    def __init__(self, text: object = "", *more: object) -> None:
        super().__init__(without_credentials(text) if isinstance(text, str) else text, *more)

    @property
    def text(self) -> str:
        """With advice for a recipe."""
        return super().__str__()

    def __str__(self) -> str:
        return self.text if self.in_recipe else as_python(self.text)


class GridrfError(_Message):
    """A problem that the user can mend. The message names the cause and the mend."""


class GridrfWarning(_Message, UserWarning):
    """A result was computed, but rests on something the user should check."""


def warn(text: str, in_recipe: bool = False) -> None:
    """Issue a `GridrfWarning`. From a cluster's worker, it is raised on the client."""
    message, distributed = GridrfWarning(text), sys.modules.get("distributed")
    message.in_recipe = in_recipe
    if distributed is not None:
        try:
            distributed.get_worker()
        except ValueError:
            pass
        else:
            distributed.warn(message, GridrfWarning)
            return
    warnings.warn(message, stacklevel=2)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Say what an error from inside the block is about."""
    try:
        yield
    except GridrfError as error:
        if error.text.startswith(subject):
            raise
        raise GridrfError(f"{subject}: {error.text}") from error.__cause__


@contextmanager
def advising_a_recipe() -> Iterator[None]:
    """Have errors from inside the block give their advice as a recipe's keys."""
    try:
        yield
    except GridrfError as error:
        error.in_recipe = True
        raise


@contextmanager
def diverted_warnings(receive: Callable[[str], None]) -> Iterator[None]:
    """Hand each distinct `GridrfWarning`, from any thread, to ``receive``. Other warnings are shown as usual."""
    show, seen = warnings.showwarning, set()

    def divert(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not isinstance(message, GridrfWarning):
            show(message, category, *rest, **named)
        elif message.text not in seen:
            seen.add(message.text)
            receive(message.text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", GridrfWarning)
        warnings.showwarning = divert
        yield


def printable(text: object) -> str:
    """A user's text without control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def excerpt(given: object) -> str:
    """The start of what a user gave, in quotes."""
    return repr(without_credentials(str(given))[:60])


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


def quoted(text: str) -> str:
    """A user's label as a recipe must have it."""
    plain = re.fullmatch(r"[^\W\d]\w*( \w+)*|-?(0|[1-9]\d*)(\.\d+)?", text) and text.lower() not in (
        "null",
        "true",
        "false",
    )
    return text if plain else json.dumps(text, ensure_ascii=False)


def refuse_warnings(said: list[str]) -> None:
    """For a strict run, in which any warning is an error. The error takes their place."""
    if said:
        message = " ".join(["A strict run allows no warning.", *said[:5]])
        said.clear()
        raise GridrfError(message)
