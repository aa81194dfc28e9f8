"""Files inside an archive, named as in ``grids.zip/stock.tif``."""

from __future__ import annotations

import fnmatch
import os
import posixpath
import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.archive_formats import (
    ARCHIVE_ENDING,
    Member,
    decompressed,
    has_archive_name,
    is_tar,
    members_of,
    plain_name,
    without_compression,
    write_members,
)
from gridrf.read.fetch.cache import cached_folder, original_of, safe_path, stand_in
from gridrf.read.fetch.companions import with_companions
from gridrf.read.fetch.file_state import describe_file, state_of

_DATA = (".tif", ".tiff", ".nc", ".nc4", ".asc", ".img", ".bil", ".csv", ".tsv", ".xlsx", ".gpkg", ".shp", ".geojson")
_RARER_DATA = (".vrt", ".rst", ".grd", ".sdat", ".dat", ".flt", ".bip", ".bsq", ".xls", ".ods", ".zip", ".tar")


def split_archive(text: str, is_local: bool = False) -> tuple[str, str] | None:
    """The archive and the name inside it, if the text names both. A local folder may be named like an archive."""
    for ending in re.finditer(rf"(?is){ARCHIVE_ENDING}(?=(?:!/?|[/\\])(.+))", text):
        if not (is_local and os.path.isdir(text[: ending.end()])):
            return text[: ending.end()], ending[1].replace("\\", "/")
    return None


def data_among(names: Collection[str]) -> list[str]:
    """The names of grids, tables and polygons, and after them those of rarer formats and of archives."""
    usual = [name for name in names if name.lower().endswith(_DATA)]
    rarer = [name for name in names if without_compression(name).lower().endswith((*_DATA, *_RARER_DATA))]
    return list(dict.fromkeys(usual + rarer))


def matching_names(names: Collection[str], pattern: str) -> list[str]:
    """The names that a name or a glob matches: with their folders, or else without."""
    found = [pattern] if pattern in names else [name for name in names if fnmatch.fnmatchcase(name, pattern)]
    return found or [name for name in names if fnmatch.fnmatch(posixpath.basename(name), pattern)]


def _path_inside(archive: Path, name: str) -> str:
    """How a user would name a member."""
    original = original_of(archive)
    place, mark, query = original.path.partition("?") if original else (str(archive), "", "")
    return f"{place}/{name}{mark}{query}"


def _only_data(names: Sequence[str], stores: Collection[str], archive: Path) -> list[str]:
    data = [*stores, *data_among(names)]
    usual = [name for name in data if name in stores or name.lower().endswith(_DATA)] or data
    if len(usual) != 1:
        raise GridrfError(
            f"{archive.name} holds {listing(data) or 'no grid or table'}. Name one in `path`, as in "
            f"{_path_inside(archive, data[0] if data else 'NAME')}, or give a glob for tiles or a series."
        )
    return usual


def _zarr_groups(names: Collection[str], archive: Path) -> dict[str, str]:
    """The name of each Zarr group, and what the names of its members begin with."""
    marked = (name.rpartition("/") for name in sorted(names))
    return {
        folder or archive.stem: folder + slash for folder, slash, last in marked if last in ("zarr.json", ".zgroup")
    }


def _same_stem(names: Sequence[str], name: str) -> list[str]:
    """The members that may belong to one, such as its .prj."""
    stem = posixpath.splitext(without_compression(name))[0].lower() + "."
    alike = [other for other in names if other.lower().startswith(stem) and "/" not in other[len(stem) :]]
    return [each for each in alike if not (without_compression(each).lower().endswith(_DATA) or has_archive_name(each))]


def _copy(archive: Path, name: str, members: Mapping[str, Member]) -> Path:
    """The copy of a member or a store, among those of the ``members`` that it needs."""
    folder = cached_folder((str(archive), state_of(archive), list(members)), partial(write_members, members, archive))
    size = members[name].size if name in members else sum(member.size for member in members.values())
    return stand_in(
        folder / safe_path(name), InputFile(_path_inside(archive, name), size, describe_file(archive).modified)
    )


def _extracted(archive: Path, pattern: str | None) -> list[Path]:
    archive, copies = decompressed(archive), []
    with members_of(archive) as members:
        groups = _zarr_groups(members, archive)
        files = sorted(name for name in members if not name.startswith(tuple(groups.values())))
        stores = [name for name, own in groups.items() if sum(map(own.startswith, groups.values())) == 1]
        if pattern is None:
            chosen = _only_data(files, stores, archive)
        else:
            chosen = [pattern] if pattern in groups else matching_names([*files, *stores], pattern)
        if not chosen and pattern and (inner := split_archive(pattern)):
            return [copy for each in _extracted(archive, inner[0]) for copy in _extracted(each, inner[1])]
        if not chosen:
            raise GridrfError(
                f"{archive.name} holds no '{pattern}'. {choices(pattern, stores + data_among(files) or files)}"
            )
        for name in chosen:
            if name in groups:
                own = {key: member for key, member in members.items() if key.startswith(groups[name])}
                needed = {f"{name}/{key.removeprefix(groups[name])}": member for key, member in own.items()}
            else:
                keys = with_companions(
                    name, members.__contains__, lambda key: members[key].read(), partial(_same_stem, files)
                )
                needed = {key: members[key] for key in keys}
            copies.append(_copy(archive, name, needed))
    return copies


def readable(path: Path) -> Path:
    """A file as the readers need it: decompressed, and in place of a tar file the only grid or table in it."""
    path = decompressed(path)
    return unpacked(path)[0] if is_tar(path) and path.is_file() else path


def unpacked(archive: Path, pattern: str | None = None) -> list[Path]:
    """Copies of the members that a name or a glob matches; with none, of the only grid or table."""
    return [readable(copy) for copy in _extracted(archive, pattern and plain_name(pattern))]
