"""An address, and what its server says about the file there."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from urllib.parse import quote, unquote

from gridrf.credentials import DOI_SCHEME, HIDDEN_QUERY, shown_address, split_address
from gridrf.errors import GridrfError
from gridrf.read.fetch.cache import safe_path

_SCHEMES = ("https", "http", "s3")


@dataclass(frozen=True)
class Address:
    """The parts of an address. As text, it never shows its credentials."""

    scheme: str
    place: str  # the host or bucket, and the path
    user: str = field(default="", repr=False)  # with the password
    query: str = field(default="", repr=False)

    @classmethod
    def parse(cls, text: str) -> Address:
        if doi := re.match(DOI_SCHEME, text):
            return cls("doi", text[doi.end() :].strip().rstrip("/"))
        scheme, user, place, query = split_address(text.strip())
        if scheme.lower() != "s3":
            place, query = place.partition("#")[0], query.partition("#")[0]
        address = cls(scheme.lower(), place.rstrip("/"), user, query)
        if address.scheme not in _SCHEMES:
            raise GridrfError(
                f"{address}: gridrf reads addresses that begin with https://, http://, s3:// or doi:. Use one of "
                "those, or download the file and set `path` to the copy."
            )
        if f"?{query}" == HIDDEN_QUERY:
            raise GridrfError(
                f"{address} had a query, which gridrf does not store since it may hold a token. Put it back after the ?"
            )
        if address.is_bucket and (user or query):
            raise GridrfError(
                f"{address}: an s3:// address takes no keys or query. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
                "or AWS_PROFILE, in the environment."
            )
        return address

    @property
    def is_bucket(self) -> bool:
        return self.scheme == "s3"

    @property
    def url(self) -> str:
        """The address to request: with the query, and without the user."""
        return f"{self.scheme}://{self.place}" + (f"?{self.query}" if self.query else "")

    @property
    def host(self) -> str:
        return self.place.partition("/")[0]

    @property
    def _api_ending(self) -> str:
        """The ``/content`` that follows a file's name in the API of Zenodo and its kin."""
        return "/content" if not self.is_bucket and re.search(r"/[^/]+\.[A-Za-z]\w*/content$", self.place) else ""

    @property
    def path(self) -> str:
        """The file's path on its host, as plain text."""
        path = self.place.removeprefix(self.host).removesuffix(self._api_ending)
        return path if self.is_bucket else unquote(path)

    @property
    def name(self) -> str:
        return safe_path(self.path or self.host).rpartition("/")[2]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix if self.path else ""

    @property
    def names_its_format(self) -> bool:
        """False for an address such as ``.../files/123`` or ``get.php?id=4``, whose server names the file."""
        return not re.fullmatch(r"(?i)|\.(php|aspx|cgi|v?\d+)", self.suffix)

    def with_path(self, path: str) -> Address:
        """Another file on the same host, with the same login."""
        folder = self.place.removesuffix(self._api_ending).rpartition("/")[0]
        if path.rpartition("/")[0] == self.path.rpartition("/")[0]:  # the folder keeps its own spelling, such as %2F
            return replace(self, place=folder).child(path.rpartition("/")[2] + self._api_ending)
        return replace(self, place=self.host).child(path.lstrip("/") + self._api_ending)

    def child(self, key: str) -> Address:
        return replace(self, place=f"{self.place}/{key if self.is_bucket else quote(key)}".rstrip("/"))

    def __str__(self) -> str:
        return f"doi:{self.place}" if self.scheme == "doi" else shown_address(self.url)


@dataclass(frozen=True)
class Stamp:
    """What tells one version of a remote file from the next."""

    size: int | None = None
    etag: str = ""
    modified: str = ""  # in ISO form
    name: str = ""  # that the server gives it
    is_page: bool = False  # it is HTML
    checksum: str = ""  # from a repository's record, as in md5:0cc175...

    @property
    def version(self) -> str:
        """The best mark of its version. Empty if there is none."""
        return self.checksum or self.etag.removeprefix("W/") or self.modified

    def differs_from(self, known: Stamp) -> bool:
        """Whether the file has changed, as far as both stamps tell. A checksum is left to settle that itself."""
        marks = (self.version, known.version) if self.etag and known.etag else (self.modified, known.modified)
        return not known.checksum and any(new and old and new != old for new, old in (marks, (self.size, known.size)))
