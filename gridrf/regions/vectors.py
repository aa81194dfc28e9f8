"""Polygons from a vector file or a GeoDataFrame, in longitude and latitude."""

from __future__ import annotations

import glob
import os
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, about, choices, listing, warn
from gridrf.grid.datum import is_in_degrees, to_wgs84
from gridrf.grid.earth import SPHERE
from gridrf.grid.rings import crosses_dateline, on_the_map
from gridrf.read.fetch.paths import expand, path_or_address
from gridrf.read.fetch.remote.address import Address
from gridrf.read.formats.stored import naming_failures
from gridrf.read.place.crs import require_on_earth

VECTOR_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".kml", ".gml", ".gdb")
_ZIPPED = (".shp", ".gpkg", ".geojson")
_NAMED_BY_CONTENT = ("", ".zip", ".php", ".aspx", ".cgi")  # endings of addresses that may lead to anything
_STRAIGHT = 5000.0  # m; a longer side is followed in parts, since it bends on the way to degrees


def shape_name(name: object) -> str:
    """A value of an attribute table as a name."""
    if isinstance(name, np.ndarray):  # a list in one cell
        return str(name.tolist())
    if name is None or name != name or not str(name).strip():
        return "(no name)"
    return str(int(name)) if isinstance(name, float | np.floating) and name.is_integer() else str(name)


@dataclass(frozen=True)
class Features:
    """Shapes as they are stored, with their attribute table."""

    label: str
    shapes: np.ndarray
    crs: str | pyproj.CRS | None
    columns: Mapping[str, np.ndarray]

    def column(self, name: str) -> np.ndarray:
        found = name if name in self.columns else {key.casefold(): key for key in self.columns}.get(name.casefold())
        if found is None:
            raise GridrfError(f"{self.label} has no column '{name}'. {choices(name, self.columns)}")
        return self.columns[found]

    def selected(self, select: Mapping[str, object]) -> Features:
        """Those whose columns hold these values, or one of a list of them."""
        kept = np.ones(len(self.shapes), bool)
        for name, wanted in select.items():
            held = [shape_name(value) for value in self.column(str(name))]
            labels = [shape_name(each) for each in (wanted if isinstance(wanted, list | tuple) else [wanted])]
            for label in labels:
                if label not in held:
                    raise GridrfError(
                        f"{self.label} has no '{label}' in its column '{name}'. Mend `select`. {choices(label, held)}"
                    )
            kept &= np.isin(held, labels)
        if not kept.any():
            raise GridrfError(f"`select` leaves no shape of {self.label}. Ask for less.")
        return replace(
            self, shapes=self.shapes[kept], columns={name: values[kept] for name, values in self.columns.items()}
        )


def features_of_frame(frame: Any) -> Features:
    """From a GeoDataFrame or a GeoSeries."""
    names = [name for name in getattr(frame, "columns", []) if name != frame.geometry.name]
    return Features(
        "the GeoDataFrame",
        np.asarray(frame.geometry.values),
        frame.crs,
        {str(name): frame[name].to_numpy() for name in names},
    )


def is_vector_file(path: Path) -> bool:
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(_ZIPPED) for name in archive.namelist())
    return path.suffix.lower() in VECTOR_SUFFIXES


def _require_companions(path: Path) -> None:
    if path.suffix.lower() == ".shp" and not any(path.with_suffix(end).exists() for end in (".shx", ".SHX")):
        raise GridrfError(
            f"{path.name} lacks its .shx file. Copy all of the shapefile's files: .shx, .dbf and .prj too."
        )


def _for_gdal(path: Path) -> str:
    """GDAL looks only at the top of a zip file, so it is pointed at the folder or file inside."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return str(path)
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(_ZIPPED) and "__MACOSX/" not in name]
    folders = {name.rpartition("/")[0] for name in names}
    inside = names[0] if len(names) == 1 else folders.pop() if len(folders) == 1 else ""
    return f"/vsizip/{path.absolute().as_posix()}/{inside}" if inside else str(path)


def layers_in(path: Path) -> list[str]:
    import pyogrio

    _require_companions(path)
    with naming_failures(path):
        return [str(row[0]) for row in pyogrio.list_layers(_for_gdal(path)) if row[1] is not None]


def _as_written(text: object) -> object:
    """A shapefile without a .cpg is read as Latin-1, though most are UTF-8."""
    with suppress(UnicodeError):
        return text.encode("latin-1").decode("utf-8") if isinstance(text, str) else text
    return text


def read_features(path: Path, layer: str | None = None) -> Features:
    import pyogrio

    layers = layers_in(path)
    if layer not in layers and (layer is not None or len(layers) != 1):
        raise GridrfError(f"{path.name} needs `layer` to name one of its layers: {listing(layers)}.")
    with naming_failures(path):
        try:
            meta, _, shapes, values = pyogrio.raw.read(_for_gdal(path), layer=layer or layers[0])
        except UnicodeDecodeError:
            warn(
                f"The names in {path.name} are not in the encoding that its .cpg file states. They are read as Latin-1."
            )
            meta, _, shapes, values = pyogrio.raw.read(_for_gdal(path), layer=layer or layers[0], encoding="ISO-8859-1")
        shapes = shapely.from_wkb(shapes)
    if meta["encoding"] != "UTF-8" or (path.suffix.lower() == ".shp" and not path.with_suffix(".cpg").exists()):
        values = [np.array(list(map(_as_written, each)), object) if each.dtype == object else each for each in values]
    return Features(path.name, shapes, meta["crs"], dict(zip(map(str, meta["fields"]), values, strict=True)))


def _in_wgs84(polygons: np.ndarray, crs: pyproj.CRS, label: str) -> np.ndarray:
    transformation = to_wgs84(crs.to_wkt())

    def moved(shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, lambda xy: np.column_stack(transformation.forward(*xy.T)))

    if is_in_degrees(crs):
        if transformation.datum is None:
            return polygons
        west, _, east, _ = shapely.bounds(polygons).T
        spans_the_map = east - west > 359.999  # its sides must stay on the dateline
        return np.where(spans_the_map, polygons, moved(polygons))
    unit = crs.axis_info[0].unit_conversion_factor * (SPHERE.semi_major_axis if crs.is_geographic else 1)
    if doubt := transformation.doubt(unit * np.sqrt(np.median(shapely.area(polygons)))):
        warn(f"{label}: {doubt}")
    # Ring by ring: given a whole polygon that crosses itself, `segmentize` drops a part of it.
    rings, owners = shapely.get_rings(polygons, return_index=True)
    return moved(shapely.polygons(shapely.segmentize(rings, _STRAIGHT / unit), indices=owners))


def polygons_on_map(features: Features, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Valid polygons within longitudes -180 to 180, and the feature that each belongs to."""
    label = features.label
    parts, owners = shapely.get_parts(features.shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)
    areas = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
    polygons, owners = shapely.force_2d(parts[areas]), owners[within][areas]
    if not polygons.size:
        raise GridrfError(f"{label} holds no polygons. Give it areas, not points or lines.")
    if lacking := [names[number] for number in np.setdiff1d(np.arange(len(names)), owners)]:
        warn(f"In {label}, {listing(lacking, 5)} is a line, a point or empty, and so has no area. Make it a polygon.")
    crs = None if features.crs is None else pyproj.CRS(features.crs)
    if crs is not None:
        with about(label):
            require_on_earth(crs)
        polygons = _in_wgs84(polygons, crs, label)
    drawn = crs is None or is_in_degrees(crs)
    if not (np.abs(shapely.get_coordinates(polygons)) <= [540, 90.001]).all():
        raise GridrfError(
            f"{label} has points that are not longitudes and latitudes. Give it its coordinate system: a shapefile "
            "needs its .prj file, or `ogr2ogr -a_srs`."
        )
    wide = np.flatnonzero(drawn & (np.ptp(shapely.bounds(polygons)[:, ::2], axis=1) > 180))
    if crossing := [names[owners[k]] for k in wide if crosses_dateline(polygons[k])]:
        warn(
            f"In {label}, {listing(crossing, 5)} is taken to cross the dateline. "
            "If it goes the long way around, add points to its sides."
        )
    polygons, origins = on_the_map(polygons, drawn)
    return polygons, owners[origins]


def holds_polygons(path: object) -> bool:
    """Whether a source's `path` is a vector file or a GeoDataFrame."""
    if isinstance(path, str | os.PathLike) and is_address(text := path_or_address(path)):
        address = Address.parse(text)
        if address.suffix.lower() in _NAMED_BY_CONTENT and not glob.has_magic(address.place):
            return is_vector_file(expand(text)[0])
        return address.suffix.lower() in VECTOR_SUFFIXES
    if isinstance(path, str | os.PathLike):
        return is_vector_file(Path(path_or_address(path)))
    return hasattr(path, "crs") and hasattr(path, "geometry") and not hasattr(path, "dims")
