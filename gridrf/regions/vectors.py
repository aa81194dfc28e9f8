"""Shapes and their columns, from a vector file or a GeoDataFrame."""

from __future__ import annotations

import codecs
import os
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from gridrf.errors import GridrfError, choices, listing, warn
from gridrf.read.fetch.paths import path_with_format
from gridrf.read.formats.stored import naming_failures

VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".kml", ".kmz", ".gml", ".gdb")
_ZIPPED = re.compile(r"(?i)(.*?\.gdb)/.*|(.*\.(?:shp|gpkg|geojson|fgb|kml))")
_YES_OR_NO = {"True": "1", "False": "0", "1": "True", "0": "False"}  # shapefiles store the one as the other


def shape_name(name: object) -> str:
    """A value of an attribute table as a name."""
    if isinstance(name, np.ndarray):  # a list in one cell
        return str(name.tolist())
    if name is None or name is pd.NA or name != name or not str(name).strip():
        return "(no name)"
    return str(int(name)) if isinstance(name, float | np.floating) and name.is_integer() else str(name)


def name_among(wanted: object, held: Collection[str]) -> str:
    """A user's value as a column has it, in which true and false may be 1 and 0."""
    name = shape_name(wanted)
    return _YES_OR_NO[name] if name not in held and _YES_OR_NO.get(name) in held else name


def holds_text(column: np.ndarray) -> bool:
    return column.dtype == object and pd.api.types.infer_dtype(column) != "boolean"


@dataclass(frozen=True)
class Features:
    """Shapes as they are stored, with their attribute table."""

    label: str
    shapes: np.ndarray
    crs: str | pyproj.CRS | None
    columns: Mapping[str, np.ndarray]  # an empty cell is NaN among numbers, and else None
    primary_key: Mapping[str, np.ndarray] = field(default_factory=dict)  # a column that counts only if it is named

    def column(self, name: str) -> np.ndarray:
        columns = {**self.primary_key, **self.columns}
        found = name if name in columns else {key.casefold(): key for key in columns}.get(name.casefold())
        if found is None:
            raise GridrfError(f"{self.label} has no column '{name}'. {choices(name, self.columns)}")
        return columns[found]

    def selected(self, select: Mapping[str, object]) -> Features:
        """Those whose columns hold these values, or one of a list of them."""
        kept = np.ones(len(self.shapes), bool)
        for name, wanted in select.items():
            held = [shape_name(value) for value in self.column(str(name))]
            labels = [name_among(each, held) for each in (wanted if isinstance(wanted, list | tuple) else [wanted])]
            for label in labels:
                if label not in held:
                    raise GridrfError(
                        f"{self.label} has no '{label}' in its column '{name}'. Mend `select`. {choices(label, held)}"
                    )
            kept &= np.isin(held, labels)
        if not kept.any():
            raise GridrfError(f"`select` leaves no shape of {self.label}. Ask for less.")
        columns, key = (
            {name: values[kept] for name, values in each.items()} for each in (self.columns, self.primary_key)
        )
        return replace(self, shapes=self.shapes[kept], columns=columns, primary_key=key)


def _plain_column(column: pd.Series) -> np.ndarray:
    """A column of any of pandas' types as a file would give it."""
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return column.to_numpy()
    values = column.astype(object).to_numpy(na_value=None)
    if pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float", "decimal"):
        return values.astype(float)
    return values


def features_of_frame(frame: Any) -> Features:
    """From a GeoDataFrame or a GeoSeries."""
    names = [name for name in getattr(frame, "columns", []) if name != frame.geometry.name]
    return Features(
        "the GeoDataFrame",
        np.asarray(frame.geometry.values),
        frame.crs,
        {str(name): _plain_column(frame[name]) for name in names},
    )


def _zipped_layers(path: Path) -> list[str]:
    """The vector files and geodatabases in a zip or KMZ file."""
    if path.suffix.lower() not in (".zip", ".kmz") or not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        found = [_ZIPPED.fullmatch(name) for name in archive.namelist() if "__MACOSX/" not in name]
    return list(dict.fromkeys(match[1] or match[2] for match in found if match))


def is_vector_file(path: Path) -> bool:
    return path.suffix.lower() in VECTOR_SUFFIXES or bool(_zipped_layers(path))


def _require_companions(path: Path) -> None:
    if path.suffix.lower() == ".shp" and not any(path.with_suffix(end).exists() for end in (".shx", ".SHX")):
        raise GridrfError(
            f"{path.name} lacks its .shx file. Copy all of the shapefile's files: .shx, .dbf and .prj too."
        )


def _for_gdal(path: Path) -> str:
    """GDAL looks only at the top of a zip file, so it is pointed at the folder or file inside."""
    names = _zipped_layers(path)
    names = [name for name in names if not name.lower().endswith(".kml")] or names  # beside others it is a preview
    if path.suffix.lower() == ".kmz" and len(names) > 1:
        raise GridrfError(
            f"{path.name} holds several KML files ({listing(names, 5)}). Save its places as one KML file."
        )
    folders = {name.rpartition("/")[0] for name in names}
    inside = names[0] if len(names) == 1 else folders.pop() if len(folders) == 1 else ""
    return f"/vsizip/{{{path.absolute().as_posix()}}}/{inside}" if inside else str(path)


def layers_in(path: Path) -> list[str]:
    import pyogrio

    _require_companions(path)
    with naming_failures(path):
        return [str(row[0]) for row in pyogrio.list_layers(_for_gdal(path)) if row[1] is not None]


def _as_written(text: object) -> object:
    """A shapefile without a .cpg is read as Latin-1, though most are UTF-8. Its width may cut a last letter in two."""
    with suppress(UnicodeError):
        if isinstance(text, str):
            stored = text.encode("latin-1")
            whole = codecs.getincrementaldecoder("utf-8")().decode(stored)
            return text if whole.isascii() else whole
    return text


def _read_layer(path: Path, layer: str) -> Features:
    import pyogrio

    source = _for_gdal(path)
    with naming_failures(path):
        try:
            meta, ids, shapes, values = pyogrio.raw.read(source, layer=layer, return_fids=True)
        except UnicodeDecodeError:
            warn(
                f"The names in {path.name} are not in the encoding that its .cpg file states. They are read as Latin-1."
            )
            meta, ids, shapes, values = pyogrio.raw.read(source, layer=layer, return_fids=True, encoding="ISO-8859-1")
        shapes = shapely.from_wkb(shapes)
        has_own_key = source.lower().endswith((".gpkg", ".gdb", ".zip"))
        key = (has_own_key and pyogrio.read_info(source, layer=layer)["fid_column"]) or "fid"
    names = list(map(str, meta["fields"]))
    if meta["encoding"] != "UTF-8" or (source.lower().endswith(".shp") and not path.with_suffix(".cpg").exists()):
        names = [str(_as_written(name)) for name in names]
        values = [np.array(list(map(_as_written, each)), object) if each.dtype == object else each for each in values]
    columns = dict(zip(names, values, strict=True))
    for name, stated in zip(names, meta["dtypes"], strict=True):
        if stated == "bool" and columns[name].dtype.kind == "f":  # as it comes where a cell is empty
            columns[name] = np.where(np.isnan(columns[name]), np.array(None), (columns[name] == 1).astype(object))
    return Features(path.name, shapes, meta["crs"], columns, {key: ids})


def _read_folders(path: Path, layers: Sequence[str]) -> Features:
    """All folders of a KML file as one layer, with a column `folder`."""
    folders = [_read_layer(path, layer) for layer in layers]
    table = pd.concat(
        pd.DataFrame({"folder": [name] * len(each.shapes), **each.columns})
        for name, each in zip(layers, folders, strict=True)
    )
    columns = {str(name): _plain_column(column) for name, column in table.items()}
    return Features(path.name, np.concatenate([each.shapes for each in folders]), folders[0].crs, columns)


def read_features(path: Path, layer: str | None = None) -> Features:
    layers = layers_in(path)
    if layer is None and len(layers) > 1 and _for_gdal(path).lower().endswith(".kml"):
        return _read_folders(path, layers)
    if layer not in layers and (layer is not None or len(layers) != 1):
        raise GridrfError(f"{path.name} needs `layer` to name one of its layers: {listing(layers)}.")
    return _read_layer(path, layer or layers[0])


def open_features(given: Any, layer: str | None = None) -> Features:
    """From a local file or a GeoDataFrame."""
    return features_of_frame(given) if hasattr(given, "geometry") else read_features(given, layer)


def holds_polygons(path: object) -> bool:
    """Whether a source's `path` is a vector file or a GeoDataFrame."""
    if isinstance(path, str | os.PathLike):
        return is_vector_file(path_with_format(path))
    return hasattr(path, "crs") and hasattr(path, "geometry") and not hasattr(path, "dims")
