"""Single requests to an S3 bucket, through fsspec."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import (
    CONNECT_SECONDS,
    SILENT_SECONDS,
    Interrupted,
    NoConnection,
    Refused,
    absent,
    changed,
)

if TYPE_CHECKING:
    from botocore.credentials import Credentials
    from s3fs import S3FileSystem

_PIECE = 16 * 2**20
_METADATA_SERVICES = ("iam-role", "container-role")


@lru_cache(maxsize=4)
def _credentials(environment: tuple[tuple[str, str], ...]) -> Credentials | None:
    """The credentials that the user has set, in the environment or in AWS's own files."""
    from botocore.session import Session

    session = Session()
    session.set_config_variable("defaults_mode", "legacy")  # "auto" would ask a metadata service for the region
    resolver = session.get_component("credential_provider")
    for name in _METADATA_SERVICES:
        resolver.remove(name)
    return resolver.load_credentials()


def _file_system(address: Address) -> S3FileSystem:
    try:
        from s3fs import S3FileSystem
    except ImportError:
        raise GridrfError(f"{address} needs the package s3fs. Install it: pip install 'gridrf[s3]'") from None
    environment = tuple(sorted(item for item in os.environ.items() if item[0].startswith("AWS_")))
    try:
        found = _credentials(environment)
        keys = found and found.get_frozen_credentials()
    except Exception as error:
        raise GridrfError(
            f"{address}: your AWS credentials cannot be loaded ({type(error).__name__}). Mend them, or unset "
            "AWS_PROFILE and AWS_ACCESS_KEY_ID to read anonymously."
        ) from None
    login = {"key": keys.access_key, "secret": keys.secret_key, "token": keys.token} if keys else {"anon": True}
    config = {"connect_timeout": CONNECT_SECONDS, "read_timeout": SILENT_SECONDS, "defaults_mode": "legacy"}
    system = S3FileSystem(
        **login,
        endpoint_url=os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL"),
        config_kwargs={**config, "retries": {"total_max_attempts": 1}},
        use_listings_cache=False,
    )
    system.retries = 1
    return system


def _is_refusal(error: Exception) -> bool:
    """Whether access is denied. The answer to a HEAD has no body, so an expired token can show as a bare 400."""
    answer = getattr(error.__cause__, "response", None)
    code = answer.get("Error", {}).get("Code") if isinstance(answer, dict) else None
    return isinstance(error, PermissionError) or code in ("400", "401")


@contextmanager
def _connected(address: Address) -> Iterator[S3FileSystem]:
    system = _file_system(address)
    try:
        yield system
    except FileNotFoundError:
        raise absent(address) from None
    except (GridrfError, Interrupted, MemoryError):
        raise
    except Exception as error:
        if type(error).__name__ in ("EndpointConnectionError", "ConnectTimeoutError"):
            raise NoConnection("there is no connection to the server") from None
        if not _is_refusal(error):
            raise Interrupted(f"the request fails ({type(error).__name__})") from None
        mend = "Set AWS_PROFILE, or AWS_ACCESS_KEY_ID and its secret" if system.anon else "Check your AWS credentials"
        raise Refused(f"The bucket refuses {address}. {mend}, and check the address.") from None


def stamp(address: Address) -> Stamp:
    bucket, _, key = address.place.partition("/")
    if not key:
        raise absent(address)
    with _connected(address) as system:
        head = system.call_s3("head_object", Bucket=bucket, Key=key)
    modified = head["LastModified"].isoformat(timespec="seconds") if "LastModified" in head else ""
    return Stamp(head["ContentLength"], head.get("ETag", ""), modified)


def read(address: Address, start: int = 0, stop: int | None = None, known: Stamp | None = None) -> bytes:
    """The bytes of a range, or with neither end the whole object."""
    with _connected(address) as system:
        content = system.cat_file(address.place, start=start if start or stop else None, end=stop)
    if known is not None and stamp(address).differs_from(known):
        raise changed(address)
    if known is not None and known.size is not None and len(content) != min(stop or known.size, known.size) - start:
        raise Interrupted("the download is cut short")
    return content


def pieces(address: Address, start: int, known: Stamp) -> Iterator[tuple[int, bytes]]:
    """The object from ``start``, in pieces with their positions."""
    for position in range(start, known.size or 0, _PIECE):
        yield position, read(address, position, position + _PIECE, known)


def names_in(address: Address) -> list[str]:
    with _connected(address) as system:
        return sorted(key.rstrip("/").rpartition("/")[2] for key in system.ls(address.place))


def matching(address: Address) -> list[Address]:
    """The objects that a glob names."""
    with _connected(address) as system:
        return [replace(address, place=key) for key in system.glob(address.place)]
