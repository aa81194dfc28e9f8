"""Text files in the encodings and line ends that people's programs write."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from gridrf.errors import GridrfError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    """A file's text, with every line ending in a newline character alone."""
    try:
        raw = path.read_bytes()
        encoding = _encoding(raw)
        text = raw.decode(encoding).rstrip("\x00\x1a").replace("\ufeff", "")
    except OSError as error:
        raise GridrfError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise GridrfError(
            f"{path} is cut short, or in an encoding that gridrf cannot tell. Save it as UTF-8."
        ) from None
    if "\x00" in text:
        raise GridrfError(f"{path} is not a text file. Save it as text in UTF-8.")
    if encoding == "cp1252":
        warn(f"{path.name} is not UTF-8, so it is read as Windows-1252. If names look wrong, save it as UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text)
