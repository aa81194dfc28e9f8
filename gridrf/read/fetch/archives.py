"""Files inside a zip archive, named as in ``grids.zip/stock.tif``."""

from __future__ import annotations

import fnmatch
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path, PurePosixPath

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import cached_folder, create, original_of, require_room, safe_path, shown_path, stand_in
from gridrf.read.fetch.file_state import describe_file, state_of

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


def _with_companions(name: str, names: Sequence[str]) -> list[str]:
    """A member, and those that belong to it, such as its .prj."""
    stem = str(PurePosixPath(name).with_suffix("")) + "."
    return [name, *(other for other in names if other.startswith(stem) and not other.lower().endswith(_DATA))]


def _unpack(file: zipfile.ZipFile, members: Sequence[str], folder: Path) -> None:
    require_room(sum(file.getinfo(name).file_size for name in members), f"unpack {members[0]}", folder)
    for name in members:
        with file.open(name) as source, create(folder / safe_path(name)) as target:
            shutil.copyfileobj(source, target)


def _stores(names: Sequence[str], archive: Path) -> dict[str, str]:
    """The name of each Zarr store, and what the names of its members begin with."""
    marked = (name.rpartition("/") for name in names)
    groups = {folder + slash for folder, slash, last in marked if last in ("zarr.json", ".zgroup")}
    found: list[str] = []
    for group in sorted(groups):
        if not found or not group.startswith(found[-1]):
            found.append(group)
    return {group.rstrip("/") or archive.stem: group for group in found}


def unpacked(archive: Path, pattern: str | None = None) -> list[Path]:
    """Copies of the members that a name or a glob matches; with none, of the only grid or table."""
    state, original = state_of(archive), describe_file(archive)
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
                    members, copy = [each for each in names if each.startswith(stores[name])], stores[name]
                else:
                    members, copy = _with_companions(name, outside), name
                folder = cached_folder((str(archive), state, members), partial(_unpack, file, members))
                place, mark, query = original.path.partition("?") if original_of(archive) else (str(archive), "", "")
                size = sum(file.getinfo(each).file_size for each in (members if name in stores else [name]))
                described = InputFile(f"{place}/{name}{mark}{query}", size, original.modified)
                copies.append(stand_in(folder / safe_path(copy), described))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise GridrfError(
            f"Cannot unpack {shown_path(archive)} ({error}). Download it again, or unpack it yourself."
        ) from None
    return copies
