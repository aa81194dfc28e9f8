"""Text files in the encodings and line ends that people's programs write."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from gridrf.errors import GridrfError, warn
from gridrf.read.tables.code_pages import likely_code_pages

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _unicode_encoding(raw: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(raw: bytes, name: str, takes_encoding: bool) -> str:
    likely, looks_right = likely_code_pages(raw)
    others = [page for page in likely[1:] if page.startswith("cp125")]  # the older ones are rare beside these
    if (others or not looks_right) and b"\0" not in raw:
        mend = (
            f"Set `encoding: {likely[0]}` or the right one, such as {(others or ['cp1250'])[0]}, or save"
            if takes_encoding
            else "Save"
        )
        warn(f"{name} is not UTF-8, and is read as {likely[0]}, in which names may look wrong. {mend} it as UTF-8.")
    return likely[0]


def read_text(path: Path, encoding: str | None = None, takes_encoding: bool = False) -> str:
    """A file's text, with plain newlines. ``takes_encoding`` if users can give the key `encoding`."""
    try:
        raw = path.read_bytes()
        found = encoding or _unicode_encoding(raw) or _code_page(raw, path.name, takes_encoding)
        text = raw.decode(found).rstrip("\x00\x1a").replace("\ufeff", "")
    except OSError as error:
        raise GridrfError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (LookupError, ValueError):
        if encoding:
            raise GridrfError(
                f"{path.name} cannot be read as '{encoding}'. Mend `encoding`, or leave it out."
            ) from None
        raise GridrfError(
            f"{path} is cut short, or in an encoding that gridrf cannot tell. Save it as UTF-8."
        ) from None
    if "\x00" in text:
        raise GridrfError(f"{path} is not a text file. Save it as text in UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
