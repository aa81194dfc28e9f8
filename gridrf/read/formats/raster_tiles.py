"""Rasters that differ in nothing but their place and pixels, joined so that they are interpreted once for all.

This is only a short cut. `read/assemble/mosaic.py` joins any other tiles, after each has been interpreted.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import counted
from gridrf.grid.tiling import joint_axis
from gridrf.lazy.chunks import block_cells, split
from gridrf.lazy.mosaic import Joining, Tile, mosaic
from gridrf.lazy.tasks import tokenize
from gridrf.read.decode.decoder import Decoder
from gridrf.read.decode.packing import detect_packing
from gridrf.read.formats.raster import Raster
from gridrf.read.options import ReadOptions
from gridrf.read.time.dates_from_names import calendar_dates_in


def tiles_label(first: str, count: int) -> str:
    """What messages call a mosaic of so many files."""
    return f"{first} and {counted(count - 1, 'more tile')}"


def disagreement_warning(label: str, options: ReadOptions) -> str | None:
    """What is said if tiles differ where they overlap; None if `overlap` has settled it."""
    text = (
        f"{label}: some overlap and hold different values there. The first in the order of `path` is used. Check that "
        "they are tiles of one map, and not years or alternatives. Then set `overlap: first` or `overlap: last`."
    )
    return None if options.overlap else text


def _is_like(raster: Raster, first: Raster) -> bool:
    def description(each: Raster) -> tuple:
        directions = each.y[1] > each.y[0], each.x[1] > each.x[0]
        return each.stored.dtype, each.names, str(each.attrs), each.tables, each.tags, directions

    if raster.attrs is first.attrs:  # its header is the same
        return True
    same_dates = raster.dates.keys() == first.dates.keys()
    same_dates = same_dates and all(dates.identical(first.dates[name]) for name, dates in raster.dates.items())
    return same_dates and description(raster) == description(first) and raster.crs == first.crs


def _dates(rasters: Sequence[Raster]) -> list[float] | None:
    return calendar_dates_in([raster.stored.path.stem for raster in rasters])


def _maps_among(rasters: Sequence[Raster]) -> list[Sequence[Raster]]:
    """The tiles of each map: of one, or of one for each date if every tile is named for the same dates."""
    by_place = defaultdict(list)
    for raster in rasters:
        by_place[raster.y[0], raster.y[-1], raster.x[0], raster.x[-1]].append(raster)
    if len(by_place) == len(rasters):
        return [] if _dates(rasters) else [rasters]
    first, *others = map(_dates, by_place.values())
    is_series = bool(first and others) and all(dates == first for dates in others)
    return list(zip(*by_place.values(), strict=True)) if is_series else []


def _with_blank(raster: Raster) -> tuple[Raster, np.dtype, float]:
    """The raster with a value that stands for no data, the type that holds it, and that value."""
    dtype, declared = raster.stored.dtype, raster.attrs[0].get("_FillValue")
    if dtype.kind == "f":
        return raster, dtype, np.nan
    if isinstance(declared, float) and declared.is_integer() and np.iinfo(dtype).min <= declared <= np.iinfo(dtype).max:
        return raster, dtype, int(declared)
    wider = np.dtype(f"i{min(2 * dtype.itemsize, 8)}")
    blank = np.iinfo(wider).min
    return replace(raster, attrs=[{**attrs, "_FillValue": blank} for attrs in raster.attrs]), wider, blank


def _joined(rasters: Sequence[Raster], options: ReadOptions) -> tuple[Raster, da.Array] | None:
    first = rasters[0]
    down, across = np.sign(first.y[1] - first.y[0]), np.sign(first.x[1] - first.x[0])
    in_degrees = first.crs.is_geographic and np.isclose(first.crs.units_factor[1], np.pi / 180)
    rows = joint_axis([down * raster.y for raster in rasters])
    columns = joint_axis([across * raster.x for raster in rasters], wraps=in_degrees)
    if rows is None or columns is None:
        return None
    first, dtype, blank = _with_blank(replace(first, y=down * rows[0], x=across * columns[0]))
    label = tiles_label(first.stored.path.name, len(rasters))
    packing = detect_packing(xr.Variable((), dtype.type(0), first.attrs[0]), options).value
    decoder = Decoder(label, dtype, packing, sentinels=False)
    joining = Joining(dtype, blank, disagreement_warning(label, options), decoder.decode)
    tiles = list(map(Tile, (raster.stored for raster in rasters), rows[1], columns[1]))
    files = [(str(raster.stored.path), raster.stored.state) for raster in rasters]
    name = f"read-{tokenize(str((files, packing, options.overlap)), block_cells())}"
    shape, bands = (rows[0].size - 1, columns[0].size - 1), split(len(first.names), first.block[0])
    order = -1 if options.overlap == "last" else 1
    return first, mosaic(name, tiles[::order], shape, (bands,), first.block[1:], joining)


def joined_tiles(rasters: Sequence[Raster], options: ReadOptions) -> list[tuple[Raster, da.Array, tuple[Path, ...]]]:
    """The maps that the rasters are tiles of, each as description, bands and files. Empty if there are none."""
    first, *others = rasters
    one_fill = len({str(attrs.get("_FillValue")) for attrs in first.attrs}) == 1
    if not others or not one_fill or first.tags or not all(_is_like(raster, first) for raster in others):
        return []
    maps = []
    for tiles in _maps_among(rasters):
        if (joined := _joined(tiles, options)) is None:
            return []
        maps.append((*joined, tuple(tile.stored.path for tile in tiles)))
    return maps
