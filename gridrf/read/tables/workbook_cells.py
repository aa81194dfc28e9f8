"""The cells of a workbook that calamine misreads, as text.

It takes errors and formulas without a value for empty cells, and a cell that shows 35% for 0.35.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

from gridrf import limits
from gridrf.read.tables.cells import UNCALCULATED

_CELL = rb"<(?:\w+:)?c(?P<attrs> [^>]*[^/])>"
_FORMULA = rb"<(?:\w+:)?f\b[^>]*(?:/>|(?<!/)>(?P<formula>[^<]*)</[\w:]+>)"
_BARE_FORMULA = re.compile(_CELL + _FORMULA + rb"(?:<[\w:]*v ?/>|<[\w:]*v></[\w:]*v>)?</(?:\w+:)?c>")
_NUMBER = re.compile(_CELL + rb"(?:" + _FORMULA + rb")?<[\w:]*v>(?P<value>[-+\d.eE]+)</[\w:]*v></(?:\w+:)?c>")
_FAR_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^>]*(?:/>|(?<!/)>.*?</c>)', re.DOTALL)
_ODS_CELL = re.compile(rb"<table:table-cell (?P<attrs>[^>]*(?:\"percentage\"|table:formula=)[^>]*?)(?P<end>/?>)")
_BUILT_IN_PERCENT = ("9", "10")


def _as_percent(value: bytes) -> bytes:
    """A share as a percentage without a decimal mark, such as "35%" or "3525e-2%"."""
    percent = (Decimal(value.decode()) * 100).normalize()
    places = max(-int(percent.as_tuple().exponent), 0)
    return f"{percent.scaleb(places):f}{f'e-{places}' if places else ''}%".encode()


def _shows_percent(number_format: str) -> bool:
    """Whether a format multiplies by 100. One with its percent sign in quotes does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _percent_styles(xml: bytes) -> set[bytes]:
    """The numbers of an xlsx file's styles that show a number as a percentage."""
    root = ElementTree.fromstring(xml)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    own = [number for number, code in codes.items() if _shows_percent(code)]
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % place for place, style in styles if style.get("numFmtId") in (*_BUILT_IN_PERCENT, *own)}


def _xlsx_sheet(xml: bytes, percent_styles: set[bytes]) -> bytes:
    def as_text(cell: re.Match[bytes], text: bytes) -> bytes:
        return b'<c%b t="str"><v>%b</v></c>' % (re.sub(rb' t="\w+"', b"", cell["attrs"]), text)

    def formula(cell: re.Match[bytes]) -> bytes:
        gives_empty_text = b't="str"' in cell["attrs"] or re.search(rb'""|&quot;&quot;', cell["formula"] or b"")
        return cell[0] if gives_empty_text else as_text(cell, UNCALCULATED.encode())

    def number(cell: re.Match[bytes]) -> bytes:
        style = re.search(rb' s="(\d+)"', cell["attrs"])
        is_percent = style and style[1] in percent_styles and not re.search(rb' t="[^n]', cell["attrs"])
        return as_text(cell, _as_percent(cell["value"])) if is_percent else cell[0]

    if b' r="ZZ' not in xml:  # calamine would fill in all the way to a stray cell on the far right
        xml = _FAR_CELL.sub(b"", xml)
    xml = xml.replace(b' t="e"', b' t="str"')
    xml = _BARE_FORMULA.sub(formula, xml) if re.search(rb"</(\w+:)?f>", xml) else xml
    return _NUMBER.sub(number, xml) if percent_styles else xml


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    attrs, value = cell["attrs"], re.search(rb'office:value="([-+\d.eE]+)"', cell["attrs"])
    if b'office:value-type="percentage"' in attrs and value:
        text = _as_percent(value[1])
    elif b'value-type="error"' in attrs:
        text = b"#ERROR!"
    elif b"value-type" not in attrs and cell["end"] == b"/>":
        text = UNCALCULATED.encode()
    else:
        return cell[0]
    kept = re.sub(rb'\w+:[\w-]*value[\w-]*="[^"]*"', b"", attrs)
    return b'<table:table-cell office:value-type="string" office:string-value="%b" %b%b' % (text, kept, cell["end"])


def with_cells_as_shown(path: Path) -> io.BytesIO:
    """The bytes of an xlsx or ods file with these cells turned into text. Other formats stay as they are."""
    if not zipfile.is_zipfile(path) or path.read_bytes()[:2] != b"PK":
        return io.BytesIO(path.read_bytes())
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(copy, "w") as changed:
        size = sum(info.file_size for info in book.infolist())
        limits.require_at_most(size, limits.TABLE_BYTES, f"bytes in {path.name} once unpacked", "Save it as CSV.")
        styles = _percent_styles(book.read("xl/styles.xml")) if "xl/styles.xml" in book.namelist() else set()
        for name in book.namelist():
            content = book.read(name)
            if "worksheets/" in name and name.endswith(".xml"):
                content = _xlsx_sheet(content, styles)
            changed.writestr(name, _ODS_CELL.sub(_ods_cell, content) if name == "content.xml" else content)
    return io.BytesIO(copy.getvalue())


def xls_cells_as_shown(path: Path, title: str) -> Iterator[tuple[int, int, str]]:
    """The row, the column and the text of each such cell on a sheet of an xls file."""
    import xlrd

    with xlrd.open_workbook(path, formatting_info=True, on_demand=True, logfile=io.StringIO()) as book:
        is_percent = [_shows_percent(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
        for row, cells in enumerate(book.sheet_by_name(title).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield row, column, xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_NUMBER and is_percent[cell.xf_index]:
                    yield row, column, _as_percent(repr(cell.value).encode()).decode()
