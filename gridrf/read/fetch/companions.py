"""The files that belong to a file: its header, its projection, its attribute table, or the tiles of a VRT."""

from __future__ import annotations

import html
import posixpath
import re
from collections.abc import Callable, Collection, Iterable

_OF_RASTERS = ("{}.aux.xml", "{}.vat.dbf", "{}.vat.cpg", ".vat.dbf", ".clr", ".aux")  # {} is the raster's own ending
_WITH_HEADER = (".hdr", "{}.hdr", ".prj", *_OF_RASTERS)
_ENDINGS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".rst": (".rdc", ".ref", *_OF_RASTERS),
    ".grd": (".gri", *_WITH_HEADER),
    ".sdat": (".sgrd", ".prj", *_OF_RASTERS),
    ".vrt": _OF_RASTERS,
    **dict.fromkeys([".tif", ".tiff"], (".tfw", "{}.msk", *_OF_RASTERS)),
    **dict.fromkeys([".jp2", ".png", ".gif", ".bmp"], (".wld", ".j2w", ".pgw", ".gfw", ".bpw", *_OF_RASTERS)),
    **dict.fromkeys([".asc", ".bil", ".bip", ".bsq", ".flt", ".img", ".dat", ".bin", ".raw", ".envi"], _WITH_HEADER),
}


def usual_companions(name: str) -> list[str]:
    """The names that a file's companions would have. Those of a compressed file may be compressed or not."""
    stem, suffix = posixpath.splitext(name)
    if suffix.lower() == ".gz":
        return [plain + ending for plain in usual_companions(stem) for ending in ("", suffix)]
    endings = _ENDINGS.get(suffix.lower(), ())
    return [stem + (each.upper() if suffix.isupper() and "{" not in each else each.format(suffix)) for each in endings]


def listed_companions(name: str, names: Iterable[str]) -> list[str]:
    """Those among ``names`` that are a file's companions, in any letter case."""
    usual = {other.lower() for other in usual_companions(name)}
    return [other for other in names if other.lower() in usual]


def without_companions(names: Collection[str]) -> list[str]:
    """The names, but for those of files that only belong to another among them, such as its overviews."""
    belonging = {other for name in names for other in (*usual_companions(name), f"{name}.ovr", f"{name}.xml")}
    return [name for name in names if name not in belonging]


def _vrt_sources(name: str, content: bytes) -> list[str]:
    found = re.findall(r"<Source(?:Filename|Dataset)[^>]*>([^<]*)", content.decode("utf-8", "replace"))
    sources = [html.unescape(source).replace("\\", "/") for source in found]
    relative = [source for source in sources if ":" not in source and not source.startswith("/")]
    return [posixpath.normpath(posixpath.join(posixpath.dirname(name), source)) for source in relative]


def with_companions(
    name: str,
    exists: Callable[[str], bool],
    read: Callable[[str], bytes],
    companions: Callable[[str], Iterable[str]] = usual_companions,
) -> list[str]:
    """A file's name, followed by those of all the files that it needs and that exist."""
    main, group = [name], {name: None}
    for each in main:  # which grows by the sources of a VRT
        group.update(dict.fromkeys(filter(exists, companions(each))))
        for source in _vrt_sources(each, read(each)) if each.lower().endswith(".vrt") else ():
            if source not in group and exists(source):
                group[source] = None
                main.append(source)
    return list(group)
