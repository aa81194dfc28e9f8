"""Regions from a raster of labels, or from a mask for each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.errors import GridrfError
from gridrf.field.cells import grid_of, is_map
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import label_of
from gridrf.field.window import near_domain
from gridrf.grid.box import Box
from gridrf.grid.labels import LabelRegions
from gridrf.grid.polygons import region_names
from gridrf.lazy.blocks import as_dask, is_lazy, values_of
from gridrf.lazy.tiles import of_each_tile
from gridrf.physics.compiled import compiled
from gridrf.read.decode.lookup import CLASS_NAMES
from gridrf.read.dimensions import labels_along
from gridrf.read.field import read_field
from gridrf.read.raw_variable import RawVariable
from gridrf.regions.vectors import shape_name

_TABLE = 2**20  # the widest range of labels that is looked up in a table


@compiled()
def _offsets(values: np.ndarray, low: float, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each value less the lowest, or ``width`` for NaN, and which of those occur. A fraction is ``width + 1``."""
    offsets, seen = np.empty(values.size, np.int32), np.zeros(width + 2, np.bool_)
    for k in range(values.size):
        value = values[k]
        offsets[k] = width if value != value else np.int32(value - low) if value == np.floor(value) else width + 1
        seen[offsets[k]] = True
    return offsets, seen


def _numbered(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A block's distinct values, and each cell's position among them. A cell with none gets the next position."""
    values = np.ascontiguousarray(block, np.float64).ravel()
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if high - low < _TABLE:
        offsets, seen = _offsets(values, low, int(high - low) + 1)
        if not seen[-1]:
            if not seen[:-2].all():
                offsets = (np.cumsum(seen) - seen).astype(np.int32).take(offsets)
            return low + np.flatnonzero(seen[:-2]), offsets.reshape(block.shape)
    distinct = np.unique(values[~np.isnan(values)])
    return distinct, np.searchsorted(distinct, block).astype(np.int32)


def _distinct(block: np.ndarray) -> np.ndarray:
    return _numbered(block)[0]


def _groups(block: np.ndarray, codes: np.ndarray) -> np.ndarray:
    distinct, positions = _numbered(block)
    return np.append(np.searchsorted(codes, distinct), codes.size).astype(np.int32).take(positions)


def _as_map(raw: RawVariable) -> xr.DataArray:
    field = read_field([raw], KINDS["class"])
    if not is_map(field) or field.ndim != 2:
        raise GridrfError(f"{label_of(field)} must be one map of labels to serve as `regions`.")
    return field


def _regions(field: xr.DataArray, groups: da.Array, names: Sequence[str], members: sparse.csr_array) -> LabelRegions:
    """The regions that groups of cells form. ``members`` has a column for each name, and equal names are merged."""
    unique, positions = region_names(names)
    merging = sparse.csr_array((np.ones(len(names)), (np.arange(len(names)), positions)), (len(names), len(unique)))
    grid = replace(grid_of(field), domain=None)
    return LabelRegions(unique, grid=grid, groups=groups, members=(members @ merging).sign())


def _names_of_codes(raw: RawVariable, codes: np.ndarray, given: Mapping[object, object]) -> list[str]:
    """Each code's name: as ``given``, or by the raster's attribute table or CF flags, or else its number."""
    if CLASS_NAMES in raw.array.attrs:
        names = [raw.array.attrs[CLASS_NAMES][int(code)] for code in codes]
        return [str(given.get(name, name)) for name in names]
    flags = np.atleast_1d(raw.array.attrs.get("flag_values", [])).tolist()
    meanings = str(raw.array.attrs.get("flag_meanings", "")).split()
    table = {**(dict(zip(flags, meanings, strict=True)) if len(flags) == len(meanings) else {}), **given}
    return [str(table.get(code, table.get(str(code), code))) for code in map(int, codes)]


def from_labels(raw: RawVariable, names: Mapping[object, object], reach: Box | None) -> LabelRegions:
    """The regions of a raster of labels.

    One of several blocks is read only near ``reach``: now for the labels that occur, and later for totals.
    """
    whole = field = _as_map(raw)
    if is_lazy(raw.array) and whole.data.npartitions > 1:
        field = near_domain(whole, reach)
    if field.data.npartitions == 1:
        codes, groups = _numbered(values_of(field))
        groups = as_dask(groups)
    else:
        codes = np.unique(np.concatenate(of_each_tile([_distinct] * field.data.npartitions, field.data)))
        groups = field.data.map_blocks(partial(_groups, codes=codes), meta=np.empty((0, 0), np.int32))
    if (codes != np.floor(codes)).any() or not codes.size:
        where = "" if codes.size or field.size == whole.size else " near the domain"
        raise GridrfError(
            f"{label_of(field)} must hold whole numbers{where} to serve as `regions`. Choose another `variable`."
        )
    labels = _names_of_codes(raw, codes, names)
    regions = _regions(field, groups, labels, sparse.eye_array(codes.size + 1, codes.size, format="csr"))
    regions.is_whole = field.size == whole.size
    return regions


def from_masks(masks: xr.DataArray) -> LabelRegions:
    """Regions from a mask for each, as regionmask's ``mask_3D`` gives. They may overlap."""
    names = masks["names"].values.tolist() if "names" in masks.coords else labels_along(masks, "region")
    bare = masks.drop_vars([name for name, coord in masks.coords.items() if "region" in coord.dims])
    bare = bare.transpose("region", ...)
    groups, members = np.zeros(bare.shape[1:], np.int32), np.zeros((1, 0), bool)
    for mask in bare:
        values = mask.values
        if not ((values == 0) | (values == 1)).all():
            raise GridrfError(
                "A mask for each region must hold only true and false. For exact shares give the polygons."
            )
        split, groups = _numbered(2 * groups + values)  # each group parts into what is outside and inside this mask
        before, inside = np.divmod(split.astype(int), 2)
        members = np.column_stack([members[before], inside > 0])
    if not members.any():
        raise GridrfError("The masks of `regions` are false everywhere. Check that they are on the data's grid.")
    field = _as_map(RawVariable(xr.DataArray(groups, bare.isel(region=0).coords, bare.dims[1:])))
    groups = np.nan_to_num(field.values, nan=len(members)).astype(np.int32)
    rows = sparse.csr_array(np.pad(members, ((0, 1), (0, 0))).astype(float))
    return _regions(field, as_dask(groups), list(map(shape_name, names)), rows)
