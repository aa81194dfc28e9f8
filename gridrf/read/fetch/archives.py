"""Files inside a zip archive, named as in ``grids.zip/stock.tif``."""

from __future__ import annotations

import fnmatch
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path, PurePosixPath

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import cached_folder, original_of, shown_path, stand_in
from gridrf.read.fetch.file_state import state_of
from gridrf.read.fetch.remote.address import file_name

_DATA = (".tif", ".tiff", ".nc", ".nc4", ".asc", ".img", ".bil", ".csv", ".tsv", ".xlsx", ".gpkg", ".shp", ".geojson")


def split_archive(text: str) -> tuple[str, str] | None:
    """The archive and the name inside it, if the text names both."""
    found = re.fullmatch(r"(?is)(.*?\.zip)(?:!/?|[/\\])(.+)", text)
    return (found[1], found[2].replace("\\", "/")) if found and not os.path.isdir(found[1]) else None


def _chosen(names: Sequence[str], stores: Collection[str], pattern: str | None, archive: Path) -> list[str]:
    data = [name for name in names if name.lower().endswith(_DATA) or name in stores]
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


def _require_room(members: Sequence[zipfile.ZipInfo], name: str, folder: Path) -> None:
    if sum(info.file_size for info in members) > shutil.disk_usage(folder).free:
        raise GridrfError(
            f"There is no room in {folder.parent.parent} to unpack {name}. Set GRIDRF_CACHE to a folder with room."
        )


def _unpack(file: zipfile.ZipFile, name: str, folder: Path) -> None:
    """A member, with those that belong to it, such as its .prj."""
    stem = str(PurePosixPath(name).with_suffix("")) + "."
    members = [
        info
        for info in file.infolist()
        if info.filename == name or (info.filename.startswith(stem) and not info.filename.lower().endswith(_DATA))
    ]
    _require_room(members, name, folder)
    for info in members:
        with file.open(info) as source, (folder / _plain_name(info.filename)).open("wb") as target:
            shutil.copyfileobj(source, target)


def _unpack_store(file: zipfile.ZipFile, prefix: str, name: str, folder: Path) -> None:
    members = [info for info in file.infolist() if info.filename.startswith(prefix) and not info.is_dir()]
    _require_room(members, name, folder)
    for info in members:
        steps = info.filename.removeprefix(prefix).split("/")
        target = folder.joinpath(name, *map(file_name, steps))
        target.parent.mkdir(parents=True, exist_ok=True)
        with file.open(info) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy)


def _stores(names: Sequence[str], archive: Path) -> dict[str, str]:
    """The name of each Zarr store, and what the names of its members begin with."""
    marked = (name.rpartition("/") for name in names)
    groups = {folder + slash for folder, slash, last in marked if last in ("zarr.json", ".zgroup")}
    found: list[str] = []
    for group in sorted(groups):
        if not found or not group.startswith(found[-1]):
            found.append(group)
    return {group.rstrip("/") or archive.stem: group for group in found}


def _plain_name(name: str) -> str:
    return re.split(r"[/\\:]", name)[-1]


def unpacked(archive: Path, pattern: str | None = None) -> list[Path]:
    """Copies of the members that a name or a glob matches; with none, of the only grid or table."""
    state, original = state_of(archive), original_of(archive)
    modified = datetime.fromtimestamp(state[0] / 1e9, UTC).isoformat(timespec="seconds")
    if original is not None:
        modified = original.modified
    copies = []
    try:
        with zipfile.ZipFile(archive) as file:
            names = [
                info.filename for info in file.infolist() if not info.is_dir() and "__MACOSX/" not in info.filename
            ]
            stores = _stores(names, archive)
            outside = [name for name in names if not name.startswith(tuple(stores.values()))]
            for name in _chosen(sorted([*outside, *stores]), stores, pattern and pattern.rstrip("/"), archive):
                if name in stores:
                    copy, size = file_name(name), state[1]
                    fill = partial(_unpack_store, file, stores[name], copy)
                else:
                    copy, size = _plain_name(name), file.getinfo(name).file_size
                    fill = partial(_unpack, file, name)
                place, mark, query = shown_path(archive).partition("?") if original else (str(archive), "", "")
                described = InputFile(f"{place}/{name}{mark}{query}", size, modified)
                copies.append(stand_in(cached_folder((str(archive), state, name), fill) / copy, described))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise GridrfError(
            f"Cannot unpack {shown_path(archive)} ({error}). Download it again, or unpack it yourself."
        ) from None
    return copies
