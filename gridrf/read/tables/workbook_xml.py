"""A copy of a workbook in which calamine finds what it would otherwise read as empty: errors and bare formulas."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path

from gridrf import limits

_CELL = rb"<(?P<ns>(?:\w+:)?)c(?P<attrs> [^>]*[^/])>"
_BARE_FORMULA = re.compile(
    _CELL + rb"<(?P=ns)f\b[^>]*(?:/>|>(?P<formula>[^<]*)</\w*:?f>)(?:<\w*:?v ?/>|<v></v>)?</\w*:?c>"
)
_FAR_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^>]*(?:/>|(?<!/)>.*?</c>)', re.DOTALL)


def _as_uncalculated(cell: re.Match[bytes]) -> bytes:
    if b't="str"' in cell["attrs"] or re.search(
        rb'""|&quot;&quot;', cell["formula"] or b""
    ):  # its result is empty text
        return cell[0]
    return b'<c%b t="str"><v>=formula</v></c>' % re.sub(rb' t="\w+"', b"", cell["attrs"])


def _xlsx_sheet(xml: bytes) -> bytes:
    if b' r="ZZ' not in xml:  # calamine would fill in all the way to a stray cell on the far right
        xml = _FAR_CELL.sub(b"", xml)
    xml = xml.replace(b' t="e"', b' t="str"')
    return _BARE_FORMULA.sub(_as_uncalculated, xml) if b"f>" in xml else xml


def with_cells_as_shown(path: Path) -> io.BytesIO:
    """The workbook's bytes, with these cells turned into text."""
    if not zipfile.is_zipfile(path):
        return io.BytesIO(path.read_bytes())
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(copy, "w") as changed:
        size = sum(info.file_size for info in book.infolist())
        limits.require_at_most(size, limits.TABLE_BYTES, f"bytes in {path.name} once unpacked", "Save it as CSV.")
        for name in book.namelist():
            changed.writestr(name, _xlsx_sheet(book.read(name)) if "worksheets/" in name else book.read(name))
    return io.BytesIO(copy.getvalue())
