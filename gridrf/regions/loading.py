"""Every way of naming regions."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, about, check_keys, choices, listing
from gridrf.grid.box import Box
from gridrf.grid.polygons import Regions, countries
from gridrf.grid.rings import polygons_of
from gridrf.read.fetch.paths import describe_file, expand
from gridrf.read.formats.choose_variable import open_raw
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.regions.rasters import from_labels, from_masks
from gridrf.regions.shapes import polygons_on_map
from gridrf.regions.vectors import Features, features_of_frame, open_features, shape_name

_RASTERS = (".nc", ".nc4", ".zarr", ".tif", ".tiff", ".vrt", ".asc", ".img")
_REGIONMASK = {"srex": "srex", "ar6": "ar6.all", "giorgi": "giorgi", "prudence": "prudence"}


#: A name, a path, a mapping, a GeoDataFrame, a `regionmask.Regions` or a DataArray of labels.
RegionsLike = Any


def _from_features(features: Features, names: Iterable[object]) -> Regions:
    texts = list(map(shape_name, names))
    return Regions.of(texts, *polygons_on_map(features, texts))


def _name_column(columns: list[str], label: str) -> str:
    found = columns if len(columns) == 1 else [column for column in columns if column.lower() == "name"]
    if not found:
        raise GridrfError(f"{label} needs `name`, the column that names its regions. Choose from: {listing(columns)}.")
    return found[0]


def _from_vectors(source: Any, spec: Mapping[str, Any]) -> Regions:
    check_keys(spec, ("path", "name", "layer", "variable", "select"), "`regions` from a vector file")
    features = open_features(source, spec.get("layer")).selected(spec.get("select") or {})
    column = spec.get("name") or _name_column(list(features.columns or features.primary_key), features.label)
    with about("`name`"):
        names = features.column(str(column))
    return _from_features(features, names)


def _from_file(spec: Mapping[str, Any], reach: Box | None) -> Regions:
    if hasattr(spec["path"], "geometry"):
        return _from_vectors(spec["path"], spec)
    paths = expand(spec["path"])
    if len(paths) > 1:
        raise GridrfError(f"`regions` must be one file, but {len(paths)} match {spec['path']}.")
    if "variable" in spec or paths[0].suffix.lower() in _RASTERS:
        check_keys(spec, ("path", "variable", "select", "names"), "`regions` from a label raster")
        raw = open_raw(paths[0], spec.get("variable"), spec.get("select") or {}, ReadOptions(domain=reach))
        regions: Regions = from_labels(raw, spec.get("names") or {}, reach)
    else:
        regions = _from_vectors(paths[0], spec)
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


def load_regions(spec: RegionsLike, reach: Box | None = None) -> Regions:
    """Regions from a name, a file, boxes, a GeoDataFrame, a `regionmask.Regions` or a DataArray of labels.

    Of a large raster only the part near ``reach`` is used.
    """
    if spec is None or isinstance(spec, Regions):
        return spec or Regions()
    is_file = isinstance(spec, str) and spec != "countries" and os.path.isfile(spec)
    if is_file or is_address(spec) or isinstance(spec, os.PathLike):
        return _from_file({"path": spec}, reach)
    if isinstance(spec, str):
        return countries() if spec == "countries" else _from_regionmask_set(spec)
    if isinstance(spec, Mapping):
        if "path" in spec:
            return _from_file(spec, reach)
        check_keys(spec, ("boxes", "path"), "`regions`")
        with about("`regions`"):
            return _from_boxes(spec.get("boxes"))
    if hasattr(spec, "dims"):
        return from_masks(spec) if "region" in spec.dims else from_labels(RawVariable(spec), {}, reach)
    if "regionmask" in sys.modules and isinstance(spec, sys.modules["regionmask"].Regions):
        return _from_features(Features(spec.name, np.array(spec.polygons, dtype=object), None, {}), spec.names)
    if hasattr(spec, "geometry") and hasattr(spec, "index"):
        columns = [column for column in getattr(spec, "columns", []) if column != spec.geometry.name]
        by_index = spec.index.name or spec.index.dtype.kind not in "iu" or not columns
        names = spec.index if by_index else spec[_name_column(columns, "The GeoDataFrame (or set its index)")]
        return _from_features(features_of_frame(spec), names)
    raise GridrfError(
        f"`regions` cannot be a {type(spec).__name__}. Use `countries`, {{path: ..., name: ...}} or {{boxes: ...}}."
    )
