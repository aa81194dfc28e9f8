"""An address, and what its server says about the file there."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from urllib.parse import quote, unquote

from gridrf.credentials import HIDDEN_QUERY, shown_address, split_address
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
        scheme, user, place, query = split_address(text.strip())
        if scheme.lower() != "s3":
            place, query = place.partition("#")[0], query.partition("#")[0]
        address = cls(scheme.lower(), place.rstrip("/"), user, query)
        if address.scheme not in _SCHEMES:
            raise GridrfError(
                f"{address}: gridrf reads addresses that begin with https://, http:// or s3://. Use one of those, or "
                "download the file and set `path` to the copy."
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
    def name(self) -> str:
        return safe_path(self.place if self.is_bucket else unquote(self.place)).rpartition("/")[2]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix if "/" in self.place else ""

    def child(self, key: str) -> Address:
        return replace(self, place=f"{self.place}/{key if self.is_bucket else quote(key)}".rstrip("/"))

    def with_suffix(self, suffix: str) -> Address:
        return replace(self, place=self.place.removesuffix(self.suffix) + suffix)

    def __str__(self) -> str:
        return shown_address(self.url)


@dataclass(frozen=True)
class Stamp:
    """What tells one version of a remote file from the next."""

    size: int | None = None
    etag: str = ""
    modified: str = ""  # in ISO form
    name: str = ""  # that the server gives it
    is_page: bool = False  # it is HTML

    @property
    def tells_versions(self) -> bool:
        return bool(self.etag or self.modified)
