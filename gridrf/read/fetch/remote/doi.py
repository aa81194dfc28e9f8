"""Files named as in ``doi:10.5281/zenodo.7352284/FILE``."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read.fetch.archive_formats import has_archive_name
from gridrf.read.fetch.archives import data_among, matching_names, split_archive, unpacked
from gridrf.read.fetch.cache import read_note, stand_in, write_note
from gridrf.read.fetch.companions import listed_companions, with_companions
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.download import WrongChecksum, downloaded
from gridrf.read.fetch.remote.failures import Offline, Unreachable, offline, warn_of_earlier_copy
from gridrf.read.fetch.remote.repositories import Record, RecordFile, look_up

_MOST_STEPS = 5  # between the slashes of a DOI


def _remembered(doi: str) -> Record | None:
    with suppress(TypeError, LookupError):
        note = read_note(f"doi:{doi.lower()}")
        return Record(doi, {name: RecordFile(**file) for name, file in note["files"].items()}, note["is_fixed"])
    return None


def _current(possible: list[str]) -> Record:
    """The record of the first of these DOIs that exists. One that cannot change is asked for only once."""
    known = next(filter(None, map(_remembered, possible)), None)
    if known and known.is_fixed:
        return known
    try:
        record = next(filter(None, map(look_up, [known.doi] if known else possible)), None)
    except Unreachable:
        if known is None:
            raise
        warn_of_earlier_copy(f"doi:{known.doi}")
        return known
    if record is None:
        raise GridrfError(f"There is no DOI at the start of doi:{possible[-1]}. Check `path`.")
    if record.files:
        write_note(f"doi:{record.doi.lower()}", asdict(record))
    return record


def find_record(address: Address) -> tuple[Record, str]:
    """The record, and the name that follows its DOI. A DOI may hold slashes too, so the shortest that exists counts."""
    steps = address.place.split("/")
    possible = ["/".join(steps[:count]) for count in range(2, min(len(steps), _MOST_STEPS) + 1)]
    if not possible or not re.fullmatch(r"10\.[\d.]+", steps[0]):
        raise GridrfError(f"{address} is no DOI. Write it as in doi:10.5281/zenodo.7352284/FILE.")
    with transfer.remote_session() as session:
        try:
            record = next(filter(None, map(session.records.get, possible)), None) or _current(possible)
        except Offline:
            raise offline(address) from None
        session.records[record.doi] = record
    if not record.files:
        raise GridrfError(
            f"doi:{record.doi} has no open files. Ask for them at https://doi.org/{record.doi}, and set `path` to your "
            "download."
        )
    return record, address.place[len(record.doi) + 1 :]


def _copy(record: Record, name: str) -> Path:
    def remote(key: str) -> tuple[Address, Stamp]:
        file = record.files[key]
        address = Address.parse(file.url)
        return address, Stamp(file.size, checksum=file.checksum) if file.checksum else transfer.stamp(address)

    def content(key: str) -> bytes:
        return downloaded({key: remote(key)}).read_bytes()

    address = Address("doi", f"{record.doi}/{name}")
    with transfer.remote_session() as session:
        if address not in session.copies:
            names = with_companions(
                name, record.files.__contains__, content, partial(listed_companions, names=record.files)
            )
            try:
                copy = downloaded({key: remote(key) for key in names})
            except WrongChecksum:
                write_note(f"doi:{record.doi.lower()}", None)  # its authors may have mended the file since
                raise
            except Offline:
                raise offline(address) from None
            session.copies[address] = stand_in(copy, InputFile(str(address), copy.stat().st_size, ""))
        return session.copies[address]


def record_files(address: Address) -> list[Path]:
    """Copies of the files that a name or a glob after a DOI matches, also inside the record's archives."""
    record, pattern = find_record(address)
    data = data_among(record.files)
    if not pattern and len(data) != 1:
        names = data or list(record.files)
        raise GridrfError(
            f"{address} holds {listing(names)}. Name one in `path`, as in {address}/{names[0]}, or give a glob for "
            "tiles or a series."
        )
    if names := matching_names(record.files, pattern) if pattern else data:
        return [_copy(record, name) for name in names]
    inside = split_archive(pattern)
    if inside is None and len(data) == 1 and has_archive_name(data[0]):
        inside = data[0], pattern
    if inside is None or not (names := matching_names(record.files, inside[0])):
        missing = inside[0] if inside else pattern
        raise GridrfError(f"doi:{record.doi} holds no '{missing}'. Mend `path`. {choices(missing, record.files)}")
    return [copy for name in names for copy in unpacked(_copy(record, name), inside[1])]
