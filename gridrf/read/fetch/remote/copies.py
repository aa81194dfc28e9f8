"""From an address to a local path: a downloaded copy, or a stand-in for a store that is read by range."""

from __future__ import annotations

import posixpath
import re
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

from gridrf.errors import GridrfError
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import cache_root, read_note, stand_in, write_note
from gridrf.read.fetch.companions import with_companions
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.download import Files, downloaded, is_web_page
from gridrf.read.fetch.remote.failures import Absent, NoRanges, Refused, Unreachable, warn_of_earlier_copy
from gridrf.read.fetch.remote.ranged import Ranged, read_by_range

_ZARR_KEYS = ("zarr.json", ".zgroup", ".zmetadata")


def _stamp_if_present(address: Address) -> Stamp | None:
    with suppress(Absent, Refused):
        found = transfer.stamp(address, is_first=True)
        if not found.is_page or not is_web_page(_start_of(address)):  # some servers answer any address with a page
            return found
    return None


def _start_of(address: Address) -> bytes:
    try:
        return transfer.read(address, 0, 1024)
    except NoRanges:
        return transfer.read(address)[:1024]


def _with_companions(address: Address, stamp: Stamp) -> Files:
    if not address.names_its_format:
        return {stamp.name or address.name: (address, stamp)}

    def locate(path: str) -> Address:
        return address if path == address.path else address.with_path(path)

    stamp_of = cache(lambda path: stamp if path == address.path else _stamp_if_present(locate(path)))
    paths = with_companions(address.path, lambda path: bool(stamp_of(path)), lambda path: transfer.read(locate(path)))
    shared = posixpath.commonpath([posixpath.dirname(path) for path in paths])
    return {posixpath.relpath(path, shared): (locate(path), stamp_of(path) or stamp) for path in paths}


def _downloaded(address: Address, files: Files) -> Path:
    copy, (_, stamp) = downloaded(files), next(iter(files.values()))
    original = InputFile(str(address), copy.stat().st_size, stamp.modified)
    write_note(address.url, [*copy.relative_to(cache_root()).parts, asdict(original)])
    return stand_in(copy, original)


def _last_copy(address: Address) -> Path | None:
    with suppress(ValueError, TypeError):
        *steps, original = read_note(address.url)
        if (copy := cache_root().joinpath(*steps)).is_file():
            return stand_in(copy, InputFile(**original))
    return None


def _zarr_store(address: Address) -> Path | None:
    for key in _ZARR_KEYS:
        if stamp := _stamp_if_present(address.child(key)):
            return read_by_range(Ranged("zarr", address, replace(stamp, size=0)))
    return None


def _tiled_tiff(address: Address, files: Files) -> Path | None:
    (name, (_, stamp)), *companions = files.items()
    if companions or not stamp.size or not name.lower().endswith((".tif", ".tiff")):
        return None
    from gridrf.read.fetch.remote.tiff import is_tiled

    return read_by_range(Ranged("raster", address, stamp)) if is_tiled(address, stamp) else None


def _open_or_download(address: Address, whole_files: bool) -> Path:
    if address.suffix.lower() == ".zarr" and (store := _zarr_store(address)):
        return store
    try:
        stamp = transfer.stamp(address, is_first=True)
    except (Absent, Refused):
        if address.suffix.lower() != ".zarr" and (store := _zarr_store(address)):
            return store
        raise
    if stamp.is_page and (store := _zarr_store(address)):
        return store
    files = _with_companions(address, stamp)
    return (None if whole_files else _tiled_tiff(address, files)) or _downloaded(address, files)


def _local_path(address: Address) -> Path:
    with transfer.remote_session() as session:
        if address not in session.copies:
            try:
                session.copies[address] = _open_or_download(address, session.whole_files)
            except Unreachable:
                if (copy := _last_copy(address)) is None:
                    raise
                warn_of_earlier_copy(address)
                session.copies[address] = copy
        return session.copies[address]


def served_name(address: Address) -> str:
    """The name that a server gives the file at an address, or gave it last. Empty if there is no such file."""
    try:
        found = _stamp_if_present(address)
    except Unreachable:
        copy = _last_copy(address)
        return copy.name if copy else ""
    return found.name if found else ""


def _matching(address: Address) -> list[Address]:
    """The objects that a glob names in a bucket, or named last."""
    try:
        places = [each.place for each in transfer.matching(address)]
    except Unreachable:
        if not (places := read_note(address.url)):
            raise
    write_note(address.url, places)
    return [replace(address, place=place) for place in places]


def local_paths(address: Address) -> list[Path]:
    """The local path of the file at an address, or in a bucket of each that a glob matches."""
    if address.is_bucket and re.search(r"[*?\[]", address.place):
        if not (found := _matching(address)):
            raise GridrfError(f"No file matches {address}. Check `path`.")
        return list(map(_local_path, found))
    if "*" in address.place:
        raise GridrfError(f"{address} is a glob, and a web server cannot be searched. List the addresses in `path`.")
    return [_local_path(address)]
