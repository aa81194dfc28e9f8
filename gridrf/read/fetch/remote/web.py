"""Single requests to a web server."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.message import Message
from email.utils import parsedate_to_datetime
from urllib.parse import unquote

import requests

from gridrf.errors import GridrfError
from gridrf.read.fetch.cache import safe_path
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import (
    CONNECT_SECONDS,
    SILENT_SECONDS,
    Interrupted,
    NoRanges,
    Refused,
    absent,
    changed,
)
from gridrf.version import __version__

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_own = threading.local()


def _require_success(address: Address, status: int) -> None:
    if status in _PASSING:
        raise Interrupted(f"the server answers with status {status}")
    if status in (404, 410):
        raise absent(address)
    if status not in (200, 206):
        raise Refused(
            f"The server refuses {address} (status {status}). Check the address. If it needs a login, put that in "
            "~/.netrc or in the address; a signed address may have expired."
        )


@contextmanager
def _answer(address: Address, method: str = "GET", byte_range: str = "") -> Iterator[requests.Response]:
    if not hasattr(_own, "session"):
        _own.session = requests.Session()
    headers = {"Accept-Encoding": "identity", "User-Agent": f"gridrf/{__version__}"}
    if byte_range:
        headers["Range"] = f"bytes={byte_range}"
    user, _, password = (unquote(part).encode() for part in address.user.partition(":"))
    options = {"headers": headers, "auth": (user, password) if user else None, "stream": True}
    try:
        with _own.session.request(method, address.url, timeout=(CONNECT_SECONDS, SILENT_SECONDS), **options) as answer:
            _require_success(address, answer.status_code)
            yield answer
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE" not in str(error):
            raise Interrupted("the secure connection fails") from None
        raise GridrfError(
            f"The certificate of {address} is not trusted. If you trust who signed it, set REQUESTS_CA_BUNDLE."
        ) from None
    except requests.Timeout:
        raise Interrupted("the server does not answer") from None
    except requests.TooManyRedirects:
        raise Refused(f"{address} redirects without end. If it needs a login, put that in ~/.netrc.") from None
    except ValueError:
        raise GridrfError(f"{address} is no valid address. Check `path`.") from None
    except requests.RequestException:
        raise Interrupted("the connection fails or is cut") from None


def _span(answer: requests.Response) -> tuple[int, int | None, int | None]:
    """Where the body starts and stops in the file, and the file's size, as far as the server says."""
    if answer.status_code == 206:
        found = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+|\*)", answer.headers.get("Content-Range", ""))
        if found is None:
            raise Interrupted("the server sends a part and does not say which")
        return int(found[1]), int(found[2]) + 1, None if found[3] == "*" else int(found[3])
    length = answer.headers.get("Content-Length", "")
    size = (
        int(length) if length.isdigit() and answer.headers.get("Content-Encoding", "identity") == "identity" else None
    )
    return 0, size, size


def _stamp(answer: requests.Response) -> Stamp:
    headers, disposition, modified = answer.headers, Message(), ""
    disposition["Content-Disposition"] = headers.get("Content-Disposition", "")
    with suppress(ValueError, TypeError):
        modified = parsedate_to_datetime(headers.get("Last-Modified", "")).isoformat(timespec="seconds")
    name = safe_path(disposition.get_filename("")).rpartition("/")[2]
    is_page = headers.get("Content-Type", "").startswith("text/html")
    return Stamp(_span(answer)[2], headers.get("ETag", ""), modified, name, is_page)


def _require_same(address: Address, answer: requests.Response, known: Stamp) -> None:
    now = _stamp(answer)
    pairs = (now.size, known.size), (now.etag.removeprefix("W/"), known.etag.removeprefix("W/"))
    if any(new and old and new != old for new, old in (*pairs, (now.modified, known.modified))):
        raise changed(address)


def stamp(address: Address) -> Stamp:
    # Signed addresses and some servers allow only GET, or say less in answer to HEAD.
    with suppress(Refused), _answer(address, "HEAD") as answer:
        if (found := _stamp(answer)).size:
            return found
    with _answer(address, byte_range="0-0") as answer:
        return _stamp(answer)


def read(address: Address, start: int = 0, stop: int | None = None, known: Stamp | None = None) -> bytes:
    """The bytes of a range, or with neither end the whole file."""
    byte_range = f"{start}-{'' if stop is None else stop - 1}" if start or stop else ""
    with _answer(address, byte_range=byte_range) as answer:
        if byte_range and answer.status_code != 206:
            raise NoRanges(f"The server of {address} cannot send a part of a file. Download it, and name the copy.")
        if known is not None:
            _require_same(address, answer, known)
        (first, last, size), content = _span(answer), answer.content
        end = min((each for each in (stop, size) if each is not None), default=last)
        if first != start or (end is not None and len(content) != end - start):
            raise Interrupted("the server sends other bytes than were asked for")
        return content


def pieces(address: Address, start: int, known: Stamp) -> Iterator[tuple[int, bytes]]:
    """The file in pieces with their positions: from ``start`` if the server can, and else from its beginning."""
    resume = start and known.tells_versions and known.size and start < known.size
    with _answer(address, byte_range=f"{start}-" if resume else "") as answer:
        _require_same(address, answer, known)
        position, _, size = _span(answer)
        if position > start:
            raise Interrupted("the server sends other bytes than were asked for")
        for piece in answer.iter_content(2**18):
            yield position, piece
            position += len(piece)
        size = size or known.size
        if size is not None and position != size:
            raise Interrupted("the download is cut short")
        if size is None and not {"content-length", "transfer-encoding"} & set(map(str.lower, answer.headers)):
            raise GridrfError(
                f"The server of {address} does not say how long the file is, so a download that is cut short would "
                "look whole. Download and check it yourself, and set `path` to the copy."
            )


def names_in(address: Address) -> list[str]:
    """The entries that a folder's index page links to."""
    folder = Address(address.scheme, f"{address.place}/", address.user, address.query)
    links = re.findall(r"""(?i)href=["']([^"'?#]+)["']""", read(folder).decode("utf-8", "replace"))
    own = "/" + folder.place.partition("/")[2]
    names = (unquote(link.removeprefix(own).removeprefix("./")).removesuffix("/") for link in links)
    return sorted({name for name in names if name.strip(".") and "/" not in name})
