"""From a `path` to the files that it names."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

from gridrf.credentials import DOI_SCHEME, is_address
from gridrf.errors import GridrfError, choices
from gridrf.field.month_names import MONTH_NAME, month_named, with_month_number
from gridrf.read.fetch.archive_formats import has_archive_name, without_compression
from gridrf.read.fetch.archives import readable, split_archive, unpacked
from gridrf.read.fetch.cache import original_of
from gridrf.read.fetch.companions import without_companions
from gridrf.read.fetch.file_state import describe_file as describe_file
from gridrf.read.fetch.remote.address import Address
from gridrf.read.fetch.remote.copies import local_paths, served_name
from gridrf.read.fetch.remote.doi import record_files
from gridrf.read.fetch.remote.failures import Absent, Offline, Refused
from gridrf.read.fetch.remote.transfer import remote_session

_DEEPEST_MEMBER = 4  # steps of an address that may lie inside an archive whose address does not show it


def path_or_address(given: str | os.PathLike) -> str:
    """A path or address as plain text: with ``~`` expanded, and without ``file://`` or ``zip://``."""
    text = os.path.expanduser(given)
    if text.lower().startswith("file://"):
        from urllib.request import url2pathname

        return url2pathname(text[len("file://") :].removeprefix("localhost"))
    text = re.sub(r"(?i)^zip(://|\+(?=https?:|s3:))", "", text)
    # An address that went through `pathlib` has lost a slash, and on Windows has backslashes.
    damaged = re.fullmatch(r"(?i)(https?|s3):[/\\](?!/)(.*)", text)
    text = f"{damaged[1]}://{damaged[2]}" if damaged else text
    return text.replace("\\", "/") if damaged or re.match(DOI_SCHEME, text) else text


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


def _from_archive(archive: Address, name: str) -> list[Path]:
    name = name if archive.is_bucket else unquote(name)
    return [copy for path in local_paths(archive) for copy in (unpacked(path, name) if name else [path])]


def _from_named_archive(address: Address, place: str, name: str) -> list[Path]:
    """The files for ``grids.zip/stock.tif``, or for ``grids.zip/content/stock.tif`` in the API of Zenodo."""
    first, _, rest = name.partition("/")
    if first.rstrip("!") == "content" and not address.is_bucket:
        with suppress(Absent, Refused, Offline):  # or else it is a folder in the archive
            return _from_archive(replace(address, place=f"{place}/content"), rest)
    return _from_archive(replace(address, place=place), name)


def _from_unnamed_archive(address: Address) -> list[Path] | None:
    """The files for ``files/123/stock.tif``, if the server says that ``files/123`` is an archive."""
    steps = address.place.split("/")
    for count in range(len(steps) - 1, max(len(steps) - _DEEPEST_MEMBER, 2) - 1, -1):
        archive = replace(address, place="/".join(steps[:count]).rstrip("!"))
        if not archive.names_its_format and "*" not in archive.place and has_archive_name(served_name(archive)):
            return _from_archive(archive, "/".join(steps[count:]))
    return None


def _at_address(address: Address) -> list[Path]:
    if address.scheme == "doi":
        return record_files(address)
    if inside := split_archive(address.place):
        return _from_named_archive(address, *inside)
    try:
        return local_paths(address)
    except GridrfError as error:
        may_be_member = not address.is_bucket and (
            isinstance(error, Absent | Refused | Offline) or "*" in address.place
        )
        if may_be_member and (found := _from_unnamed_archive(address)):
            return found
        raise


def _on_disk(text: str) -> list[Path]:
    if os.path.exists(text) or original_of(Path(text)):
        return [Path(text).absolute()]
    if inside := split_archive(text, is_local=True):
        return [copy for archive in _on_disk(inside[0]) for copy in unpacked(archive, inside[1])]
    found = glob.glob(text, recursive=True)
    if not found and re.search(r"[\t\n\r\a\b\f\v]", text):
        raise GridrfError(f"No file matches {text!r}. Backslashes in double quotes are escapes: write the path with /.")
    if not found:
        folder = Path(text).parent
        near = f" {choices(Path(text).name, sorted(os.listdir(folder)))}" if os.path.isdir(folder) else ""
        raise GridrfError(f"No file matches {text}. Check `path`; in a recipe it is relative to the recipe.{near}")
    return [Path(name).absolute() for name in without_companions(found)]


def expand(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> list[Path]:
    """The local, uncompressed files that a path, an address, a glob or a list of them names."""
    if not isinstance(pattern, str | os.PathLike):
        if not pattern:
            raise GridrfError("`path` is an empty list. Name at least one file.")
        return [path for part in pattern for path in expand(part)]
    text = path_or_address(pattern)
    with remote_session():
        found = _at_address(Address.parse(text)) if is_address(text) else _on_disk(text)
    return in_order_of_names(list(dict.fromkeys(map(readable, found))))


def path_with_format(given: str | os.PathLike) -> Path:
    """A path whose ending tells a file's format. The file is fetched or unpacked only if its name does not tell."""
    text = path_or_address(given)
    address = Address.parse(text) if is_address(text) else None
    name = without_compression(address.name if address else Path(text).name)
    if address is None and not has_archive_name(name):
        return Path(text).with_name(name) if name else Path(text)
    if address is None or has_archive_name(name) or not (address.names_its_format or glob.has_magic(address.place)):
        is_missing = address is None and not (os.path.exists(text) or split_archive(text))
        return Path(text) if is_missing else expand(text)[0]
    return Path(name)


def one_file(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> Path:
    paths = expand(pattern)
    if len(paths) > 1:
        raise GridrfError(f"`path` must be one file, but {len(paths)} match {pattern}. To sum several, use `add`.")
    return paths[0]
