"""A raster's attribute table, whose rows say what its pixels' numbers stand for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote.ranged import ranged_store
from gridrf.read.formats.tiff_tags import GDAL_METADATA, directories

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

#: GDAL's numbers for what a column is used for (GDALRATFieldUsage), and for columns of text.
_GENERIC, _NAME, _LOWEST, _HIGHEST, _VALUE, _RED = "0", "2", "3", "4", "5", "6"
_TEXT = "2"
_COUNTS = re.compile(r"(?i)count|histogram|o(bject)?id_?|rowid_?")
_COLOURS = re.compile(r"(?i)red|green|blue|alpha|opacity")
_PIXEL_VALUES = ("value", "pixel_value", "gridcode", "code", "id")  # the likeliest first


@dataclass(frozen=True)
class AttributeTable:
    """A row holds for the pixels from its ``lowest`` to its ``highest`` number. Both are empty if that is not known."""

    lowest: tuple[float, ...]
    highest: tuple[float, ...]
    columns: Mapping[str, tuple[float, ...] | tuple[str, ...]]  # without counts, colours and the pixels' numbers

    def column_named(self, name: str) -> str | None:
        """The table's own spelling of a column's name, if it has that column in any letter case."""
        return (
            name if name in self.columns else next((own for own in self.columns if own.lower() == name.lower()), None)
        )


def _could_be_codes(cells: tuple) -> bool:
    return len(set(cells)) == len(cells) and all(isinstance(cell, float) and cell.is_integer() for cell in cells)


def _table(
    columns: Mapping[str, np.ndarray], usages: Mapping[str, str], bins: tuple[float, float] | None, by_row: bool
) -> AttributeTable | None:
    """The table of these columns. None if it only counts pixels, as a GIS does for any raster of whole numbers.

    ``bins`` are the start and the size of even ranges, one for each row. ``by_row`` says that in this format a pixel
    holds its row's number, unless the table says otherwise.
    """
    numbers = {name: values for name, values in columns.items() if values.dtype.kind == "f"}
    by_usage = {usages.get(name): name for name in numbers}
    by_name = {name.lower(): name for name in numbers}
    key = by_usage.get(_VALUE)
    if key is None and bins is None and _LOWEST not in by_usage:
        key = next((by_name[name] for name in _PIXEL_VALUES if name in by_name), None)
    kept = {
        name: tuple(values.tolist())
        for name, values in columns.items()
        if name != key and usages.get(name, _GENERIC) in (_GENERIC, _NAME)
        if not _COUNTS.fullmatch(name) and not _COLOURS.fullmatch(name)
    }
    if not any(kept.values()):
        has_colours = any(_COLOURS.fullmatch(name) or usages.get(name) == _RED for name in columns)
        return AttributeTable((), (), {}) if has_colours else None
    first_column = next(iter(kept.values()))
    if key is not None:
        lowest = highest = numbers[key]
    elif _LOWEST in by_usage and _HIGHEST in by_usage:
        lowest, highest = numbers[by_usage[_LOWEST]], numbers[by_usage[_HIGHEST]]
    elif bins is not None or by_row or not _could_be_codes(first_column):
        start, size = bins or (0, 1)
        lowest = start + size * np.arange(len(first_column))
        highest = np.nextafter(lowest + size, -np.inf)
    else:
        lowest = highest = np.empty(0)
    return AttributeTable(tuple(lowest.tolist()), tuple(highest.tolist()), kept)


def _from_xml(band: ElementTree.Element, by_row: bool) -> AttributeTable | None:
    """The table or else the list of category names that GDAL's description of a band holds."""
    element, table = band.find("GDALRasterAttributeTable"), None
    if element is not None:
        rows = [[cell.text or "" for cell in row] for row in element.iterfind("Row")]
        columns, usages = {}, {}
        for place, definition in enumerate(element.iterfind("FieldDefn")):
            name, cells = definition.findtext("Name", ""), [row[place].strip() for row in rows]
            try:
                is_text = definition.findtext("Type") == _TEXT
                columns[name] = np.array(cells, object) if is_text else np.array([c or "nan" for c in cells], float)
            except ValueError:  # dates, or true and false
                columns[name] = np.array(cells, object)
            usages[name] = definition.findtext("Usage", _GENERIC)
        start, size = element.get("Row0Min"), element.get("BinSize")
        table = _table(columns, usages, (float(start), float(size)) if start and size else None, by_row)
    names = [(category.text or "").strip() for category in band.iterfind("CategoryNames/Category")]
    return table or (_table({"category": np.array(names, object)}, {}, None, True) if any(names) else None)


def _from_dbase(path: Path) -> AttributeTable | None:
    """The table that ArcGIS keeps beside a raster."""
    import pyogrio

    try:
        meta, _, _, values = pyogrio.raw.read(path, read_geometry=False)
    except UnicodeDecodeError:
        meta, _, _, values = pyogrio.raw.read(path, read_geometry=False, encoding="ISO-8859-1")
    columns = [
        column.astype(float)
        if column.dtype.kind in "iufb"
        else np.array(["" if cell is None else str(cell).strip() for cell in column], object)
        for column in values
    ]
    return _table(dict(zip(map(str, meta["fields"]), columns, strict=True)), {}, None, False)


def _has_beside(path: Path, ending: str) -> bool:
    """Whether there is a file with this ending after the raster's own, or in its place."""
    return Path(f"{path}{ending}").is_file() or path.with_suffix(ending).is_file()


def _gdal_tag(path: Path) -> bytes:
    """The XML that GDAL keeps in a TIFF's first directory, on disk or on a server. Empty if there is none."""
    if remote := ranged_store(path):
        from gridrf.read.fetch.remote.tiff import without_pixels
    with without_pixels(remote.address, remote.stamp) if remote else path.open("rb") as stream:
        tag = next(directories(stream)).get(GDAL_METADATA)
    return tag.content.rstrip(b"\0") if tag else b""


def _bands_by_gdal(file: DatasetReader) -> dict[int, ElementTree.Element]:
    """GDAL's description of each band. rasterio gives no tables, but GDAL writes them into a VRT."""
    from rasterio.io import MemoryFile
    from rasterio.shutil import copy

    with MemoryFile(ext=".vrt") as vrt:
        copy(file, vrt.name, driver="VRT")
        return dict(enumerate(_parsed(vrt.read()).iterfind("VRTRasterBand")))


def _bands_in_file(path: Path, file: DatasetReader) -> dict[int, ElementTree.Element]:
    """The description of each band, by its position, as far as the raster's own file or its ``.aux`` has a table."""
    if file.driver != "GTiff":
        return _bands_by_gdal(file)
    xml = _gdal_tag(path)  # GDAL 3.12 and later write the table there, and earlier ones pass over it
    if b'role="rat"' in xml:
        return {int(item.get("sample", 0)): item for item in _parsed(xml).iterfind("Item[@role='rat']")}
    return _bands_by_gdal(file) if _has_beside(path, ".aux") else {}


def _parsed(xml: bytes) -> ElementTree.Element:
    """The elements of XML that GDAL wrote, in which names keep whatever encoding they came in."""
    try:
        return ElementTree.fromstring(xml.decode("utf-8-sig"))
    except UnicodeDecodeError:
        return ElementTree.fromstring(xml.decode("latin-1"))


def attribute_tables(path: Path, file: DatasetReader) -> list[AttributeTable | None]:
    """Each band's table: from the files beside the raster or beside what it links to, or from its own file.

    The colours of a ``.clr`` file count as a table without columns.
    """
    tables = _tables_at(path, file)
    if not any(tables) and path.is_symlink():
        tables = _tables_at(path.resolve(), file)
    has_colours = _has_beside(path, ".clr")
    are_whole = np.dtype(file.dtypes[0]).kind in "iu"
    return [table or AttributeTable((), (), {}) for table in tables] if has_colours and are_whole else tables


def _tables_at(path: Path, file: DatasetReader) -> list[AttributeTable | None]:
    bands, by_row = _bands_in_file(path, file), file.driver == "HFA"
    tables = [_from_xml(bands[band], by_row) if band in bands else None for band in range(file.count)]
    try:
        for beside in (Path(f"{path}.vat.dbf"), Path(f"{path}.VAT.DBF"), path.with_suffix(".vat.dbf")):
            if beside.is_file():
                shared = _from_dbase(beside)
                tables = [shared or table for table in tables]
                break
        beside = Path(f"{path}.aux.xml")
        xml = beside.read_bytes() if beside.is_file() else b""
        if b"<GDALRasterAttributeTable" in xml or b"<CategoryNames" in xml:
            for element in _parsed(xml).iterfind("PAMRasterBand"):
                band = int(element.get("band", 1)) - 1
                tables[band] = _from_xml(element, by_row) or tables[band]
    except (ElementTree.ParseError, IndexError, ValueError, RuntimeError) as error:
        raise GridrfError(
            f"Cannot read {beside.name}, the attribute table of {path.name} ({error}). Copy or download it again."
        ) from None
    return tables
