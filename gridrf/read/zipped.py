"""Files inside a zip archive, named as in ``grids.zip/stock.tif``."""

from __future__ import annotations

import fnmatch
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path, PurePosixPath

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read.cache import cached_folder, original_of, stand_in
from gridrf.read.formats.stored import state_of

_DATA = (".tif", ".tiff", ".nc", ".nc4", ".asc", ".img", ".bil", ".csv", ".tsv", ".xlsx", ".gpkg", ".shp", ".geojson")


def split_archive(text: str) -> tuple[str, str] | None:
    """The archive and the name inside it, if the text names both."""
    found = re.fullmatch(r"(?is)(?:zip://)?(.*?\.zip)(?:!/?|[/\\])(.+)", text)
    return (found[1], found[2].replace("\\", "/")) if found and not os.path.isdir(found[1]) else None


def _chosen(names: Sequence[str], pattern: str | None, archive: Path) -> list[str]:
    data = [name for name in names if name.lower().endswith(_DATA)]
    if pattern is None:
        if len(data) != 1:
            example = f"{archive.name}/{data[0] if data else 'NAME'}"
            raise GridrfError(
                f"{archive.name} holds {listing(data) or 'no grid or table'}. Name one in `path`, as in {example}."
            )
        return data
    found = [name for name in names if name == pattern] or fnmatch.filter(names, pattern)
    found = found or [name for name in names if fnmatch.fnmatch(PurePosixPath(name).name, pattern)]
    if not found:
        raise GridrfError(f"{archive.name} holds no '{pattern}'. {choices(pattern, data or names)}")
    return found


def _unpack(file: zipfile.ZipFile, name: str, folder: Path) -> None:
    """A member, with those that belong to it, such as its .prj."""
    stem = str(PurePosixPath(name).with_suffix("")) + "."
    members = [
        info
        for info in file.infolist()
        if info.filename == name or (info.filename.startswith(stem) and not info.filename.lower().endswith(_DATA))
    ]
    if sum(info.file_size for info in members) > shutil.disk_usage(folder).free:
        raise GridrfError(
            f"There is no room in {folder.parent.parent} to unpack {name}. Set GRIDRF_CACHE to a folder with room."
        )
    for info in members:
        with file.open(info) as source, (folder / _plain_name(info.filename)).open("wb") as target:
            shutil.copyfileobj(source, target)


def _plain_name(name: str) -> str:
    return re.split(r"[/\\:]", name)[-1]


def unpacked(archive: Path, pattern: str | None = None) -> list[Path]:
    """Copies of the members that a name or a glob matches; with none, of the only grid or table."""
    state, original = state_of(archive), original_of(archive)
    modified = datetime.fromtimestamp(state[0] / 1e9, UTC).isoformat(timespec="seconds")
    copies = []
    try:
        with zipfile.ZipFile(archive) as file:
            names = [
                info.filename for info in file.infolist() if not info.is_dir() and "__MACOSX/" not in info.filename
            ]
            for name in _chosen(sorted(names), pattern, archive):
                folder = cached_folder((str(archive), state, name), partial(_unpack, file, name))
                described = InputFile(
                    f"{original.path if original else archive}/{name}", file.getinfo(name).file_size, modified
                )
                copies.append(stand_in(folder / _plain_name(name), described))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise GridrfError(f"Cannot unpack {archive} ({error}). Download it again, or unpack it yourself.") from None
    return copies
