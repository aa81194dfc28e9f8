"""Every way of naming regions, as polygons."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from gridrf.errors import GridrfError, about, check_keys, choices, listing, warn
from gridrf.field.cells import grid_of, is_map
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import label_of
from gridrf.grid.box import Box
from gridrf.grid.latlon import LatLonGrid
from gridrf.read.crs import require_on_earth
from gridrf.read.fields import read_field
from gridrf.read.files import Raw, describe_file, expand, open_raw
from gridrf.read.formats.stored import reading
from gridrf.regions.polygons import Regions, countries
from gridrf.regions.rings import crosses_dateline, on_the_map, polygons_of

_RASTERS = (".nc", ".nc4", ".zarr", ".tif", ".tiff")
_REGIONMASK = {"srex": "srex", "ar6": "ar6.all", "giorgi": "giorgi", "prudence": "prudence"}


#: A name, a path, a mapping, a GeoDataFrame, a `regionmask.Regions` or a DataArray of labels.
RegionsLike = Any


def _text(name: object) -> str:
    if name is None or name != name or not str(name).strip():
        return "(no name)"
    return str(int(name)) if isinstance(name, float | np.floating) and name.is_integer() else str(name)


def _from_shapes(names: Sequence[object], shapes: np.ndarray, crs: str | pyproj.CRS | None, label: str) -> Regions:
    parts, owners = shapely.get_parts(shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)
    areas = (shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)
    polygons, owners = shapely.force_2d(parts[areas]), owners[within][areas]
    if not polygons.size:
        raise GridrfError(f"{label} holds no polygons. `regions` needs areas, not points or lines.")
    if crs is not None:
        with about(label):
            require_on_earth(pyproj.CRS(crs))
    projected = crs is not None and not pyproj.CRS(crs).is_geographic
    if projected:
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        polygons = shapely.segmentize(polygons, 5000 / pyproj.CRS(crs).axis_info[0].unit_conversion_factor)
        polygons = shapely.transform(polygons, lambda xy: np.column_stack(to_degrees.transform(*xy.T)))
    if not (np.abs(shapely.get_coordinates(polygons)) <= [540, 90.001]).all():
        raise GridrfError(f"{label} has points that are not longitudes and latitudes. Give it its coordinate system.")
    if not projected:
        wide = np.flatnonzero(np.ptp(shapely.bounds(polygons)[:, ::2], axis=1) > 180)
        if crossing := [_text(names[owners[k]]) for k in wide if crosses_dateline(polygons[k])]:
            warn(
                f"In {label}, {listing(crossing, 5)} is taken to cross the dateline. "
                "If it goes the long way around, add points to its sides."
            )
    polygons, origins = on_the_map(polygons, drawn=not projected)
    return Regions.of([_text(name) for name in names], polygons, owners[origins])


def _name_column(columns: list[str], name: str | None, label: str) -> str:
    if name is None:
        found = columns if len(columns) == 1 else [column for column in columns if column.lower() == "name"]
        if not found:
            raise GridrfError(
                f"{label} needs `name`, the column that names its regions. Choose from: {listing(columns)}."
            )
        return found[0]
    if name not in columns:
        raise GridrfError(f"{label} has no column '{name}'. Mend `name`. {choices(name, columns)}")
    return name


def _from_vector_file(path: Path, name: str | None, layer: str | None) -> Regions:
    import pyogrio

    with reading(path):
        layers = [str(row[0]) for row in pyogrio.list_layers(path) if row[1] is not None]
        if layer not in layers and (layer is not None or len(layers) != 1):
            raise GridrfError(f"{path.name} needs `layer` to name one of its layers: {listing(layers)}.")
        layer = layer or layers[0]
        column = _name_column(list(pyogrio.read_info(path, layer=layer)["fields"]), name, path.name)
        meta, _, shapes, values = pyogrio.raw.read(path, layer=layer, columns=[column])
        shapes = shapely.from_wkb(shapes)
    return _from_shapes(values[0], shapes, meta["crs"], path.name)


def _from_labels(raw: Raw, names: Mapping[object, object]) -> Regions:
    from rasterio.features import shapes

    field = read_field([raw], KINDS["class"])
    label = label_of(field)
    if not is_map(field) or field.ndim != 2:
        raise GridrfError(f"{label} must be one map of labels to serve as `regions`.")
    grid, values = grid_of(field), field.values
    known = ~np.isnan(values)
    codes = np.where(known, values, 0).astype(np.int32)
    if not ((codes == values) | ~known).all() or not known.any():
        raise GridrfError(f"{label} must hold whole numbers to serve as `regions`. Choose another `variable`.")
    found = [(shapely.geometry.shape(outline), int(code)) for outline, code in shapes(codes, known)]
    polygons, (present, owners) = (
        np.array([shape for shape, _ in found]),
        np.unique([c for _, c in found], return_inverse=True),
    )

    def to_degrees(cells: np.ndarray) -> np.ndarray:
        rows, columns = (grid.lat, grid.lon) if isinstance(grid, LatLonGrid) else (grid.y, grid.x)
        x, y = (np.interp(cells[:, k], np.arange(edges.size), edges) for k, edges in enumerate((columns, rows)))
        return np.column_stack((x, y) if isinstance(grid, LatLonGrid) else grid.degrees(x, y))

    longest = 45 / np.diff(grid.lon).max() if isinstance(grid, LatLonGrid) else 1.0
    polygons, origins = on_the_map(
        shapely.transform(shapely.segmentize(polygons, longest), to_degrees), isinstance(grid, LatLonGrid)
    )
    flags = np.atleast_1d(raw.array.attrs.get("flag_values", [])).tolist()
    meanings = str(raw.array.attrs.get("flag_meanings", "")).split()
    table = {**(dict(zip(flags, meanings, strict=True)) if len(flags) == len(meanings) else {}), **names}
    labels = [str(table.get(code, table.get(str(code), code))) for code in present.tolist()]
    return Regions.of(labels, polygons, owners[origins], disjoint=True)


def _from_file(spec: Mapping[str, Any]) -> Regions:
    paths = expand(spec["path"])
    if len(paths) > 1:
        raise GridrfError(f"`regions` must be one file, but {len(paths)} match {spec['path']}.")
    if "variable" in spec or paths[0].suffix.lower() in _RASTERS:
        check_keys(spec, ("path", "variable", "select", "names"), "`regions` from a label raster")
        regions = _from_labels(
            open_raw(paths[0], spec.get("variable"), spec.get("select") or {}), spec.get("names") or {}
        )
    else:
        check_keys(spec, ("path", "name", "layer", "variable"), "`regions` from a vector file")
        regions = _from_vector_file(paths[0], spec.get("name"), spec.get("layer"))
    regions.files.append(describe_file(paths[0]))
    return regions


def _from_boxes(boxes: object) -> Regions:
    if not isinstance(boxes, Mapping) or not boxes:
        raise GridrfError("`regions.boxes` must look like {north: {lat: [45, 90], lon: [-180, 180]}}.")
    parts = [polygons_of(Box.parse(box, f"the box '{name}'").geometry()) for name, box in boxes.items()]
    owners = np.repeat(np.arange(len(parts)), [len(pieces) for pieces in parts])
    return Regions.of([str(name) for name in boxes], np.concatenate(parts), owners)


def _from_regionmask_set(name: str) -> Regions:
    if name.partition(".")[0] not in (*_REGIONMASK, "natural_earth_v5_0_0", "natural_earth_v5_1_2"):
        raise GridrfError(
            f"Unknown `regions` '{name}'. {choices(name, ['countries', *_REGIONMASK])} For a file write "
            f"{{path: ..., name: COLUMN}}."
        )
    try:
        import regionmask
    except ImportError:
        raise GridrfError(
            f"`regions: {name}` needs the package regionmask. Install it: pip install regionmask"
        ) from None
    found: Any = regionmask.defined_regions
    try:
        for step in _REGIONMASK.get(name, name).split("."):
            found = getattr(found, step.lstrip("_"))
    except AttributeError:
        found = None
    except Exception as error:
        raise GridrfError(
            f"`regions: {name}` needs a download by regionmask, which failed ({type(error).__name__}). "
            "Run it once with a network, or give the file itself: {path: ..., name: COLUMN}."
        ) from error
    if not isinstance(found, regionmask.Regions):
        raise GridrfError(f"regionmask defines no set of regions '{name}'. Try `srex`, `ar6` or `ar6.land`.")
    return load_regions(found)


def load_regions(spec: RegionsLike) -> Regions:
    """Regions from a name, a file, boxes, a GeoDataFrame, a `regionmask.Regions` or a DataArray of labels."""
    if spec is None or isinstance(spec, Regions):
        return spec or Regions()
    if isinstance(spec, os.PathLike) or (isinstance(spec, str) and spec != "countries" and os.path.isfile(spec)):
        return _from_file({"path": spec})
    if isinstance(spec, str):
        return countries() if spec == "countries" else _from_regionmask_set(spec)
    if isinstance(spec, Mapping):
        if "path" in spec:
            return _from_file(spec)
        check_keys(spec, ("boxes", "path"), "`regions`")
        with about("`regions`"):
            return _from_boxes(spec.get("boxes"))
    if hasattr(spec, "dims"):
        return _from_labels(Raw(spec), {})
    if "regionmask" in sys.modules and isinstance(spec, sys.modules["regionmask"].Regions):
        return _from_shapes(spec.names, np.array(spec.polygons, dtype=object), None, spec.name)
    if hasattr(spec, "geometry") and hasattr(spec, "index"):
        columns = [column for column in getattr(spec, "columns", []) if column != spec.geometry.name]
        by_index = spec.index.name or spec.index.dtype.kind not in "iu" or not columns
        names = spec.index if by_index else spec[_name_column(columns, None, "The GeoDataFrame (or set its index)")]
        return _from_shapes(list(names), np.asarray(spec.geometry.values), spec.crs, "the GeoDataFrame")
    raise GridrfError(
        f"`regions` cannot be a {type(spec).__name__}. Use `countries`, {{path: ..., name: ...}} or {{boxes: ...}}."
    )
