"""Whole files from a server, checked and kept in the cache."""

from __future__ import annotations

import hashlib
import re
import shutil
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from gridrf.errors import GridrfError
from gridrf.read.fetch.cache import cached_folder, require_room, safe_path
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address, Stamp

Files = Mapping[str, tuple[Address, Stamp]]  # by the names of their copies: a file, and those that belong to it


class WrongChecksum(GridrfError):
    """A download is not the file that its record describes."""


def is_web_page(start: bytes) -> bool:
    return bool(re.match(rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)?<(!doctype html|html|head)", start))


def _checksum(path: Path, algorithm: str) -> str:
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, lambda: hashlib.new(algorithm, usedforsecurity=False))
    return f"{algorithm}:{digest.hexdigest()}"


def _download(files: Files, folder: Path) -> None:
    require_room(sum(stamp.size or 0 for _, stamp in files.values()), f"download {next(iter(files))}", folder)
    for name, (address, stamp) in files.items():
        copy = folder / safe_path(name)
        transfer.download(address, stamp, copy)
        with copy.open("rb") as stream:
            if is_web_page(stream.read(1024)):
                raise GridrfError(
                    f"{address} gives a web page, and no data. Use the address of the file itself, or doi:DOI/FILE. "
                    "If the page asks for a login, put that in ~/.netrc."
                )
        if stamp.checksum and (found := _checksum(copy, stamp.checksum.partition(":")[0])) != stamp.checksum:
            raise WrongChecksum(
                f"The download of {name} has the checksum {found}, but its record gives {stamp.checksum}. It was not "
                "kept. Run it again; if that fails too, tell the record's authors."
            )


def downloaded(files: Files) -> Path:
    """The copy of the first of the files. If the server cannot tell versions apart, they are fetched each time."""
    if all(stamp.version for _, stamp in files.values()):
        versions = [
            (name, stamp.checksum or address.url, stamp.size, stamp.version) for name, (address, stamp) in files.items()
        ]
        folder = cached_folder(versions, partial(_download, files))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            _download(files, Path(temporary))
            versions = [
                (name, address.url, None, _checksum(Path(temporary, safe_path(name)), "sha256"))
                for name, (address, _) in files.items()
            ]
            folder = cached_folder(versions, partial(shutil.copytree, temporary, dirs_exist_ok=True))
    return folder / safe_path(next(iter(files)))
