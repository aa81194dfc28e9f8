"""The members of zip and tar archives, and the content of compressed files."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import posixpath
import re
import shutil
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from gridrf.errors import GridrfError
from gridrf.read.fetch.cache import cached_folder, create, require_room, safe_path, shown_path, stand_in
from gridrf.read.fetch.companions import listed_companions
from gridrf.read.fetch.file_state import describe_file, state_of

ARCHIVE_ENDING = r"\.(?:zip|tgz|tar(?:\.(?:gz|bz2|xz))?)"
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {  # by their first bytes
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


@dataclass(frozen=True)
class Member:
    size: int
    open: Callable[[], IO[bytes]]

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()


def has_archive_name(name: str) -> bool:
    return bool(re.search(f"(?i){ARCHIVE_ENDING}$", name))


def without_compression(name: str) -> str:
    """The name that a compressed file has once it is decompressed."""
    return re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", re.sub(r"(?i)\.tgz$", ".tar", name))


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError):  # whoever opens the file says what is wrong with it
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(tarfile.BLOCKSIZE)
    return b""


def is_tar(path: Path) -> bool:
    return path.suffix.lower() == ".tar" or _first_bytes(path)[257:263] in (b"ustar\0", b"ustar ")


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if getattr(error, "errno", None) and getattr(error, "filename", None) != str(path):
            raise  # the fault is the cache's
        raise GridrfError(
            f"Cannot unpack {shown_path(path)} ({error}). Download it again, or unpack it yourself."
        ) from None


def write_members(members: Mapping[str, Member], origin: Path, folder: Path) -> None:
    require_room(sum(member.size for member in members.values()), f"unpack {shown_path(origin)}", folder)
    with _naming_damage(origin):
        for name, member in members.items():
            with member.open() as source, create(folder / safe_path(name)) as target:
                shutil.copyfileobj(source, target)


def _decompressor(path: Path) -> Callable[..., Any] | None:
    start = _first_bytes(path)
    return next((opener for mark, opener in _COMPRESSIONS.items() if re.match(mark, start)), None)


def _open_plain(path: Path) -> IO[bytes]:
    opener = _decompressor(path)
    return opener(path) if opener else path.open("rb")


def decompressed(path: Path) -> Path:
    """A plain copy of a compressed file, with its companions beside it. Any other path is returned as it is."""
    name = without_compression(path.name)
    if not _decompressor(path) and (name == path.name or not path.is_file()):  # a browser may leave only the ending
        return path
    beside = listed_companions(f"{name}.gz", sorted(os.listdir(path.parent)))
    files = [*(path.with_name(other) for other in beside), path]
    members = {
        without_compression(file.name): Member(file.stat().st_size, partial(_open_plain, file)) for file in files
    }
    folder = cached_folder([(str(file), state_of(file)) for file in files], partial(write_members, members, path))
    return stand_in(folder / safe_path(name), describe_file(path))


def _name_in_zip(info: zipfile.ZipInfo) -> str:
    """A member's name, also where it is UTF-8 without the flag that says so."""
    with suppress(UnicodeError):
        return info.filename if info.flag_bits & 0x800 else info.filename.encode("cp437").decode("utf-8")
    return info.filename


def _open_in_tar(file: tarfile.TarFile, info: tarfile.TarInfo) -> IO[bytes]:
    with suppress(KeyError):
        if stream := file.extractfile(info):
            return stream
    raise tarfile.ReadError(f"{info.name} is a link to no file in it")


def _tar_members(file: tarfile.TarFile) -> dict[str, Member]:
    infos = [info for info in file if info.isfile() or info.islnk() or info.issym()]
    file.fileobj.seek(file.offset)
    if file.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):  # tarfile would list the members so far
        raise tarfile.ReadError("it is cut short")
    return {info.name: Member(info.size, partial(_open_in_tar, file, info)) for info in infos}


def plain_name(name: str) -> str:
    """A member's name with forward slashes, and with accents composed, which macOS stores apart."""
    return unicodedata.normalize("NFC", posixpath.normpath(name.replace("\\", "/"))).lstrip("/")


@contextmanager
def members_of(archive: Path) -> Iterator[dict[str, Member]]:
    """The files in a zip file or an uncompressed tar file, by name."""
    with _naming_damage(archive), tarfile.open(archive, "r:") if is_tar(archive) else zipfile.ZipFile(archive) as file:
        if isinstance(file, tarfile.TarFile):
            found = _tar_members(file)
        else:
            found = {_name_in_zip(info): Member(info.file_size, partial(file.open, info)) for info in file.infolist()}
        folders_and_macos_notes = re.compile(r"[/\\]$|__MACOSX/|(^|/)\._")
        yield {plain_name(name): each for name, each in found.items() if not folders_and_macos_notes.search(name)}
