"""From an address to a local path: a downloaded copy, or a stand-in for a store that is read by range."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from gridrf.errors import GridrfError, warn
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import cache_entry, cached_folder, require_room, stand_in
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import Absent, NoRanges, Refused, Unreachable
from gridrf.read.fetch.remote.ranged import Ranged, read_by_range

Files = dict[Address, Stamp]  # a file, and after it those that belong to it

_WITH_HEADER = (".hdr", ".prj", "{}.aux.xml")
_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    **dict.fromkeys([".tif", ".tiff"], (".tfw", "{}.aux.xml", "{}.msk")),
    **dict.fromkeys([".asc", ".bil", ".bip", ".bsq", ".flt", ".img", ".dat"], _WITH_HEADER),
}
_ZARR_KEYS = ("zarr.json", ".zgroup", ".zmetadata")


def _stamp_if_present(address: Address) -> Stamp | None:
    with suppress(Absent, Refused):
        found = transfer.stamp(address)
        if not found.is_page or not _is_page(_start_of(address)):  # some servers answer any address with a page
            return found
    return None


def _start_of(address: Address) -> bytes:
    try:
        return transfer.read(address, 0, 1024)
    except NoRanges:
        return transfer.read(address)[:1024]


def _is_page(start: bytes) -> bool:
    return bool(re.match(rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head)", start))


def _with_companions(address: Address, stamp: Stamp) -> Files:
    suffix, usual = address.suffix, _COMPANIONS.get(address.suffix.lower(), ())
    endings = [each.upper() if suffix.isupper() and "{" not in each else each for each in usual]
    others = [address.with_suffix(ending.format(suffix)) for ending in endings]
    return {address: stamp, **{other: found for other in others if (found := _stamp_if_present(other))}}


def _name(address: Address, stamp: Stamp) -> str:
    """The file's name, which is the server's for an address such as ``.../content`` or ``get.php?id=4``."""
    return stamp.name if stamp.name and address.suffix.lower() in ("", ".php", ".aspx", ".cgi") else address.name


def _download(files: Files, folder: Path) -> None:
    require_room(sum(stamp.size or 0 for stamp in files.values()), f"download {next(iter(files))}", folder)
    for address, stamp in files.items():
        copy = folder / _name(address, stamp)
        transfer.download(address, stamp, copy)
        with copy.open("rb") as stream:
            if _is_page(stream.read(1024)):
                raise GridrfError(
                    f"{address} gives a web page, and no data. Use the address of the file itself. If the page asks "
                    "for a login, put that in ~/.netrc."
                )


def _cached_by_content(files: Files) -> Path:
    """The folder for files whose server cannot tell versions apart. They are fetched each time, and kept once."""
    with tempfile.TemporaryDirectory() as temporary:
        _download(files, Path(temporary))
        digests = []
        for path in sorted(Path(temporary).iterdir()):
            with path.open("rb") as stream:
                digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
        keep = partial(shutil.copytree, temporary, dirs_exist_ok=True)
        return cached_folder(([address.url for address in files], digests), keep)


def _last_copy_note(address: Address) -> Path:
    return cache_entry(address.url).with_suffix(".json")


def _downloaded(address: Address, files: Files) -> Path:
    if all(stamp.tells_versions for stamp in files.values()):
        versions = [(each.url, stamp.size, stamp.etag, stamp.modified) for each, stamp in files.items()]
        folder = cached_folder(versions, partial(_download, files))
    else:
        folder = _cached_by_content(files)
    copy = folder / _name(address, files[address])
    original = InputFile(str(address), copy.stat().st_size, files[address].modified)
    with suppress(OSError):
        _last_copy_note(address).write_text(json.dumps([folder.name, copy.name, asdict(original)]), "utf-8")
    return stand_in(copy, original)


def _last_copy(address: Address) -> Path | None:
    note = _last_copy_note(address)
    with suppress(OSError, ValueError, TypeError):
        folder, name, original = json.loads(note.read_text("utf-8"))
        if (copy := note.parent / folder / name).is_file():
            return stand_in(copy, InputFile(**original))
    return None


def _zarr_store(address: Address) -> Path | None:
    for key in _ZARR_KEYS:
        if stamp := _stamp_if_present(address.child(key)):
            return read_by_range(Ranged("zarr", address, replace(stamp, size=0)))
    return None


def _tiled_tiff(address: Address, files: Files) -> Path | None:
    stamp = files[address]
    if len(files) > 1 or not stamp.size or not _name(address, stamp).lower().endswith((".tif", ".tiff")):
        return None
    from gridrf.read.fetch.remote.tiff import is_tiled

    return read_by_range(Ranged("raster", address, stamp)) if is_tiled(address, stamp) else None


def _open_or_download(address: Address) -> Path:
    if address.suffix.lower() == ".zarr" and (store := _zarr_store(address)):
        return store
    try:
        stamp = transfer.stamp(address)
    except (Absent, Refused):
        if address.suffix.lower() != ".zarr" and (store := _zarr_store(address)):
            return store
        raise
    if stamp.is_page and (store := _zarr_store(address)):
        return store
    files = _with_companions(address, stamp)
    return _tiled_tiff(address, files) or _downloaded(address, files)


def _local_path(address: Address) -> Path:
    with transfer.remote_session() as session:
        if address not in session.copies:
            try:
                session.copies[address] = _open_or_download(address)
            except Unreachable:
                if (copy := _last_copy(address)) is None:
                    raise
                warn(f"{address} cannot be read now, so the copy from an earlier download is used. It may be outdated.")
                session.copies[address] = copy
        return session.copies[address]


def local_paths(address: Address) -> list[Path]:
    """The local path of the file at an address, or in a bucket of each that a glob matches."""
    if address.is_bucket and re.search(r"[*?\[]", address.place):
        if not (found := transfer.matching(address)):
            raise GridrfError(f"No file matches {address}. Check `path`.")
        return list(map(_local_path, found))
    if "*" in address.place:
        raise GridrfError(f"{address} is a glob, and a web server cannot be searched. List the addresses in `path`.")
    return [_local_path(address)]
