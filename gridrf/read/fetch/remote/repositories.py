"""The list of files behind a DOI, from the APIs of Zenodo, figshare and Dataverse."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, urlsplit

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address
from gridrf.read.fetch.remote.failures import Absent, Refused

_ZENODO_PATH = re.compile(r"/records?/(\d+)/?$")
_FIGSHARE_PATH = re.compile(r"/articles/(?:[a-z_]+/)?(?!\d+/)[^/]+/(\d+)(?:/\d+)?/?$")
_FIGSHARE_PAGE_SIZE = 1000  # files, the most that its API gives at once
_MOST_REDIRECTS = 8


@dataclass(frozen=True)
class RecordFile:
    url: str
    size: int | None
    checksum: str  # as in md5:0cc175..., or empty


@dataclass(frozen=True)
class Record:
    doi: str
    files: dict[str, RecordFile]  # by name
    is_fixed: bool  # the DOI names one version, and not whichever is the latest


def _json(url: str) -> Any:
    return json.loads(transfer.read(Address.parse(url)))


def _checksum(algorithm: str, value: str | None) -> str:
    algorithm = algorithm.lower().replace("-", "")
    return f"{algorithm}:{value.lower()}" if value and algorithm in hashlib.algorithms_guaranteed else ""


def _zenodo(doi: str, site: str, number: str) -> Record:
    """Its API has given a file as `key` and `size`, and for a while as `filename` and `filesize`."""
    record, files = _json(f"{site}/api/records/{number}"), {}
    for file in record["files"]:
        name = file.get("key") or file["filename"]
        url = (
            file["links"]["self"] if "key" in file else f"{site}/records/{record['id']}/files/{quote(name)}?download=1"
        )
        algorithm, _, value = file.get("checksum", "").rpartition(":")
        files[name] = RecordFile(url, file.get("size", file.get("filesize")), _checksum(algorithm or "md5", value))
    return Record(doi, files, doi.lower() == str(record.get("doi")).lower() or doi.endswith(f".{record.get('id')}"))


def _figshare_files(article: str) -> list[dict[str, Any]]:
    """All files of an article. Its own description may stop at ten, and the full list comes in pages."""
    listed = _json(article)["files"]
    if len(listed) != 10:
        return listed
    listed, page = [], 1
    while len(listed) == (page - 1) * _FIGSHARE_PAGE_SIZE:
        listed += _json(f"{article}/files?page={page}&page_size={_FIGSHARE_PAGE_SIZE}")
        page += 1
    return listed


def _figshare(doi: str, number: str) -> Record:
    api = os.environ.get("GRIDRF_FIGSHARE_API", "https://api.figshare.com/v2")
    version = re.search(r"(?i)\.v(\d+)$", doi)
    listed = _figshare_files(f"{api}/articles/{number}" + (f"/versions/{version[1]}" if version else ""))
    files, counts = {}, Counter(file["name"] for file in listed)
    for file in listed:
        name = file["name"] if counts[file["name"]] == 1 else f"{file['id']}/{file['name']}"
        checksum = _checksum("md5", file.get("computed_md5") or file.get("supplied_md5"))
        files[name] = RecordFile(file["download_url"], file.get("size") or None, checksum)
    return Record(doi, files, bool(version))


def _dataverse(doi: str, site: str) -> Record:
    """It serves an uploaded table as a .tab file of its own making, but the checksum is that of the upload."""
    dataset, files = _json(f"{site}/api/datasets/:persistentId?persistentId=doi:{quote(doi)}"), {}
    for entry in dataset["data"]["latestVersion"]["files"]:
        file = entry["dataFile"]
        url, name, size = f"{site}/api/access/datafile/{file['id']}", file["filename"], file.get("filesize")
        if "originalFileFormat" in file:
            url, name, size = f"{url}?format=original", file.get("originalFileName", name), file.get("originalFileSize")
        checksum = file.get("checksum") or {"type": "md5", "value": file.get("md5")}
        path = f"{entry.get('directoryLabel', '')}/{name}".lstrip("/")
        files[path] = RecordFile(url, size, _checksum(checksum["type"], checksum["value"]))
    return Record(doi, files, False)


def _record_behind(doi: str, page: str) -> Record | None:
    """The record, if the address of its page shows which kind of repository holds it."""
    parts = urlsplit(page)
    site = f"{parts.scheme}://{parts.netloc}"
    if found := _ZENODO_PATH.match(parts.path):
        return _zenodo(doi, site, found[1])
    if found := _FIGSHARE_PATH.match(parts.path):
        return _figshare(doi, found[1])
    return _dataverse(doi, site) if "persistentId=" in parts.query else None


def look_up(doi: str) -> Record | None:
    """The record of a DOI, or None if there is no such DOI. Its page is not loaded: some are closed to programs."""
    resolver = os.environ.get("GRIDRF_DOI_RESOLVER", "https://doi.org").rstrip("/")
    try:
        page = transfer.redirect_of(Address.parse(f"{resolver}/{quote(doi)}"))
    except Absent:
        return None
    for _ in range(_MOST_REDIRECTS):
        if page is None or not page.startswith(("https://", "http://")):
            break
        try:
            if record := _record_behind(doi, page):
                return record
            page = transfer.redirect_of(Address.parse(page))
        except (Absent, Refused, ValueError, LookupError, TypeError, AttributeError):  # not the answer of such an API
            break
    raise GridrfError(
        f"doi:{doi} leads to no open record of Zenodo, figshare or Dataverse. Open https://doi.org/{doi} in a browser, "
        "and set `path` to the file's own address, or to your download of it."
    )
