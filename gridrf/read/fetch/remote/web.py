"""Single requests to a web server."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from urllib.parse import unquote, urljoin

import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from gridrf.errors import GridrfError
from gridrf.read.fetch.cache import safe_path
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import (
    CONNECT_SECONDS,
    SILENT_SECONDS,
    Absent,
    Busy,
    Interrupted,
    NoConnection,
    NoRanges,
    Refused,
    absent,
    changed,
)
from gridrf.version import __version__

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_FRESH_SECONDS = 2
_own = threading.local()


def _require_success(address: Address, answer: requests.Response) -> None:
    status = answer.status_code
    if status in _PASSING:
        with suppress(InvalidHeader):
            raise Busy(Retry().parse_retry_after(answer.headers.get("Retry-After", "")))
        raise Interrupted(f"the server answers with status {status}")
    if status in (404, 410):
        raise absent(address)
    if status not in (200, 206) and not answer.is_redirect:
        raise Refused(
            f"The server refuses {address} (status {status}). Check the address. If it needs a login, put that in "
            "~/.netrc or in the address; a signed address may have expired."
        )


@contextmanager
def _answer(
    address: Address, method: str = "GET", byte_range: str = "", follow: bool = True
) -> Iterator[requests.Response]:
    if not hasattr(_own, "session"):
        _own.session = requests.Session()
    headers = {"Accept-Encoding": "identity", "User-Agent": f"gridrf/{__version__}"}
    if byte_range:
        headers["Range"] = f"bytes={byte_range}"
    user, _, password = (unquote(part).encode() for part in address.user.partition(":"))
    options = {
        "headers": headers,
        "auth": (user, password) if user else None,
        "stream": True,
        "allow_redirects": follow,
    }
    try:
        with _own.session.request(method, address.url, timeout=(CONNECT_SECONDS, SILENT_SECONDS), **options) as answer:
            _require_success(address, answer)
            yield answer
    except requests.exceptions.SSLError as error:
        if "CERTIFICATE" not in str(error):
            raise Interrupted("the secure connection fails") from None
        raise GridrfError(
            f"The certificate of {address} is not trusted. If you trust who signed it, set REQUESTS_CA_BUNDLE."
        ) from None
    except requests.ReadTimeout:
        raise Interrupted("the server does not answer") from None
    except requests.TooManyRedirects:
        raise Refused(f"{address} redirects without end. If it needs a login, put that in ~/.netrc.") from None
    except ValueError:
        raise GridrfError(f"{address} is no valid address. Check `path`.") from None
    except requests.RequestException as error:
        if error.args and isinstance(error.args[0], MaxRetryError):  # which is raised only before a request is sent
            raise NoConnection("there is no connection to the server") from None
        raise Interrupted("the connection fails or is cut") from None


def _is_encoded(answer: requests.Response) -> bool:
    """Whether the body comes compressed, so that its lengths and ranges are not those of the file."""
    return answer.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip", "deflate", "br", "zstd")


def _span(answer: requests.Response) -> tuple[int, int | None, int | None]:
    """Where the body starts and stops in the file, and the file's size, as far as the server says."""
    if _is_encoded(answer):
        return 0, None, None
    if answer.status_code == 206:
        found = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+|\*)", answer.headers.get("Content-Range", ""))
        if found is None:
            raise Interrupted("the server sends a part and does not say which")
        return int(found[1]), int(found[2]) + 1, None if found[3] == "*" else int(found[3])
    length = answer.headers.get("Content-Length", "")
    size = int(length) if length.isdigit() else None
    return 0, size, size


def _last_modified(answer: requests.Response) -> str:
    """The file's date in ISO form. Empty if it is the time of the request, which says nothing of the file."""
    with suppress(ValueError, TypeError):
        modified = parsedate_to_datetime(answer.headers.get("Last-Modified", ""))
        now = parsedate_to_datetime(answer.headers["Date"]) if "Date" in answer.headers else datetime.now(UTC)
        if now.timestamp() - modified.timestamp() > _FRESH_SECONDS:
            return modified.isoformat(timespec="seconds")
    return ""


def _stamp(answer: requests.Response) -> Stamp:
    headers, disposition = answer.headers, Message()
    disposition["Content-Disposition"] = headers.get("Content-Disposition", "")
    name = safe_path(disposition.get_filename("")).rpartition("/")[2]
    if not name and answer.history and (target := Address.parse(answer.url)).names_its_format:
        name = target.name
    is_page = headers.get("Content-Type", "").startswith("text/html")
    return Stamp(_span(answer)[2], headers.get("ETag", ""), _last_modified(answer), name, is_page)


def _require_same(address: Address, answer: requests.Response, known: Stamp) -> None:
    if _stamp(answer).differs_from(known):
        raise changed(address)


def stamp(address: Address) -> Stamp:
    try:
        with _answer(address, "HEAD") as answer:
            if (found := _stamp(answer)).size:
                return found
    except (Busy, NoConnection):
        raise
    except (Absent, Refused, Interrupted):
        pass  # signed addresses and some servers answer only GET
    with _answer(address, byte_range="0-0") as answer:
        return _stamp(answer)


def redirect_of(address: Address) -> str | None:
    with _answer(address, follow=False) as answer:
        return urljoin(address.url, answer.headers["Location"]) if answer.is_redirect else None


def read(address: Address, start: int = 0, stop: int | None = None, known: Stamp | None = None) -> bytes:
    """The bytes of a range, or with neither end the whole file."""
    byte_range = f"{start}-{'' if stop is None else stop - 1}" if start or stop else ""
    with _answer(address, byte_range=byte_range) as answer:
        if byte_range and (answer.status_code != 206 or _is_encoded(answer)):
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
    resume = start and known.version and known.size and start < known.size
    with _answer(address, byte_range=f"{start}-" if resume else "") as answer:
        if resume and _is_encoded(answer):  # a part of that cannot be decoded
            yield from pieces(address, 0, known)
            return
        _require_same(address, answer, known)
        position, _, size = _span(answer)
        if position > start:
            raise Interrupted("the server sends other bytes than were asked for")
        for piece in answer.iter_content(2**18):
            yield position, piece
            position += len(piece)
        size = size or (None if _is_encoded(answer) else known.size)
        if size is not None and (position < size if known.checksum else position != size):
            raise Interrupted("the download is cut short")
        has_end = {"content-length", "transfer-encoding"} & set(map(str.lower, answer.headers))
        if size is None and not has_end and not known.checksum:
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
