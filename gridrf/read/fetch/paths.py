"""From a `path` to the files that it names."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, choices
from gridrf.field.month_names import MONTH_NAME, month_named, with_month_number
from gridrf.read.fetch.archives import split_archive, unpacked
from gridrf.read.fetch.cache import original_of
from gridrf.read.fetch.file_state import describe_file as describe_file
from gridrf.read.fetch.remote.address import Address
from gridrf.read.fetch.remote.copies import local_paths


def path_or_address(given: str | os.PathLike) -> str:
    """A path or address as plain text: with ``~`` expanded, and without ``file://`` or ``zip://``."""
    text = os.path.expanduser(given)
    if text.lower().startswith("file://"):
        from urllib.request import url2pathname

        return url2pathname(text[len("file://") :].removeprefix("localhost"))
    text = re.sub(r"(?i)^zip(://|\+(?=https?:|s3:))", "", text)
    # An address that went through `pathlib` has lost a slash, and on Windows has backslashes.
    damaged = re.fullmatch(r"(?i)(https?|s3):[/\\](?!/)(.*)", text)
    return f"{damaged[1]}://" + damaged[2].replace("\\", "/") if damaged else text


def in_order_of_names(paths: Sequence[Path]) -> list[Path]:
    """The paths, sorted by their months where all name one, and with numbers taken as numbers."""

    def place(path: Path) -> list[str | int]:
        text = (
            MONTH_NAME.sub(lambda found: str(month_named(found[0])), with_month_number(path.stem))
            if named
            else path.stem
        )
        folder = Path(original.path).parent if (original := original_of(path)) else path.parent
        parts = re.split(r"(\d{1,18})", f"{folder}/{text}")
        return [int(part) if number % 2 else part for number, part in enumerate(parts)]

    named = all(month_named(path.stem) for path in paths)
    return sorted(paths, key=place)


def _at_address(address: Address) -> list[Path]:
    inside = split_archive(address.place)
    if inside is None:
        return local_paths(address)
    archives = local_paths(replace(address, place=inside[0]))
    name = inside[1] if address.is_bucket else unquote(inside[1])
    return [copy for archive in archives for copy in unpacked(archive, name)]


def expand(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> list[Path]:
    """The files that a path, an address, a glob or a list of them names."""
    if not isinstance(pattern, str | os.PathLike):
        if not pattern:
            raise GridrfError("`path` is an empty list. Name at least one file.")
        return [path for part in pattern for path in expand(part)]
    text = path_or_address(pattern)
    if is_address(text):
        return in_order_of_names(_at_address(Address.parse(text)))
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


def one_file(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> Path:
    paths = expand(pattern)
    if len(paths) > 1:
        raise GridrfError(f"`path` must be one file, but {len(paths)} match {pattern}. To sum several, use `add`.")
    return paths[0]
