"""Datasets that differ in nothing but their place and values, joined so that they are interpreted once for all.

This is only a short cut. `read/assemble/mosaic.py` joins any other tiles, after each has been interpreted.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.field.meaning import meaning_of
from gridrf.grid.tiling import joint_axis
from gridrf.lazy.blocks import is_lazy
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.mosaic import Joining, Tile, mosaic
from gridrf.lazy.tasks import tokenize
from gridrf.read.decode.decoder import Decoder
from gridrf.read.decode.packing import detect_packing
from gridrf.read.formats.raster_tiles import disagreement_warning, tiles_label
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dates_from_names import calendar_dates_in
from gridrf.read.time.file_series import same_attrs
from gridrf.read.units.description import Description

_NAMES = (("lat", "lon"), ("latitude", "longitude"))  # of the last two dimensions


def _rounding(axis: xr.Variable) -> float:
    """How far, in degrees, the storing of an axis may have moved a value."""
    return 360 * 2.0**-23 if axis.dtype == np.float32 else 1e-9


def _is_like(dataset: xr.Dataset, first: xr.Dataset, dims: Sequence[Hashable]) -> bool:
    ours, theirs = dataset.variables, first.variables
    if ours.keys() != theirs.keys() or meaning_of(dataset).illustrative != meaning_of(first).illustrative:
        return False
    for name, variable in ours.items():
        other = theirs[name]
        if (variable.dims, variable.dtype) != (other.dims, other.dtype) or not same_attrs(variable.attrs, other.attrs):
            return False
        if any(size != other.sizes[dim] for dim, size in variable.sizes.items() if dim not in dims):
            return False
        if not set(dims) & set(variable.dims) and (is_lazy(variable) or not variable.equals(other)):
            return False
    return True


def _edges(dataset: xr.Dataset, dim: Hashable) -> np.ndarray | None:
    """The edges of evenly spaced cells, in the file's order. None if they are uneven, or the bounds say otherwise."""
    axis = dataset.variables[dim]
    centres = axis.values.astype(float)
    if centres.size < 2 or not (step := (centres[-1] - centres[0]) / (centres.size - 1)):
        return None
    edges = centres[0] + step * (np.arange(centres.size + 1) - 0.5)
    errors = [centres - edges[:-1] - step / 2]
    if (name := axis.attrs.get("bounds")) in dataset.variables:
        errors.append(np.sort(dataset.variables[name].values) - np.sort(np.column_stack([edges[:-1], edges[1:]])))
    return edges if all(np.abs(error).max() <= _rounding(axis) for error in errors) else None


def _joint_axis(datasets: Sequence[xr.Dataset], dim: Hashable, wraps: bool) -> tuple[dict, list[np.ndarray]] | None:
    """The coordinate and bounds that hold the cells of all, and the position of each one's cells."""
    axes = [edges for dataset in datasets if (edges := _edges(dataset, dim)) is not None]
    if len(axes) < len(datasets):
        return None
    sign = np.sign(axes[0][1] - axes[0][0])
    if any(sign * (edges[1] - edges[0]) < 0 for edges in axes):
        return None
    if (found := joint_axis([sign * edges for edges in axes], wraps)) is None:
        return None
    edges, own = sign * found[0], datasets[0].variables
    if np.ptp(np.diff(edges)) > 1e-9:
        return None
    dtype = np.float32 if own[dim].dtype == np.float32 else float  # which says how exact the values are
    variables = {dim: xr.Variable(dim, ((edges[:-1] + edges[1:]) / 2).astype(dtype), own[dim].attrs)}
    if (name := own[dim].attrs.get("bounds")) in own:
        variables[name] = xr.Variable(
            own[name].dims, np.column_stack([edges[:-1], edges[1:]]).astype(dtype), own[name].attrs
        )
    return variables, found[1]


def _maps_of(dataset: xr.Dataset, dims: tuple[Hashable, ...]) -> list[Hashable] | None:
    """The variables that are maps. None if any other but the axes and their bounds lies along ``dims``."""
    variables = dataset.variables
    if not all(dim in variables and variables[dim].dtype.kind in "if" for dim in dims):
        return None
    bounds = {name for dim in dims if (name := variables[dim].attrs.get("bounds")) in variables}
    maps = [name for name, each in variables.items() if set(dims) & set(each.dims) and name not in (*dims, *bounds)]
    are_plain = all(
        is_lazy(each) and each.dims[-2:] == dims and "_FillValue" in each.attrs and "cell_measures" not in each.attrs
        for each in map(variables.__getitem__, maps)
    )
    are_pairs = all(variables[name].shape[1:] == (2,) and not is_lazy(variables[name]) for name in bounds)
    return maps if are_plain and are_pairs and not set(maps) & set(dataset.coords) else None


def _joined(datasets: Sequence[xr.Dataset], paths: Sequence[Path], options: ReadOptions) -> xr.Dataset | None:
    """The dataset that these are tiles of, on even latitudes and longitudes. None if they are anything else."""
    first = datasets[0]
    dims = next((pair for pair in _NAMES if set(pair) <= set(first.dims)), _NAMES[0])
    maps = _maps_of(first, dims)
    if not maps or calendar_dates_in([path.stem for path in paths]):
        return None
    if any("gridrf_format_version" in each.attrs or not _is_like(each, first, dims) for each in datasets):
        return None
    rows, columns = _joint_axis(datasets, dims[0], False), _joint_axis(datasets, dims[1], True)
    if rows is None or columns is None:
        return None
    if len({(down[0], across[0]) for down, across in zip(rows[1], columns[1], strict=True)}) < len(datasets):
        return None  # they may be steps in time
    variables = {**first.variables, **rows[0], **columns[0]}
    label, shape = tiles_label(paths[0].name, len(paths)), [variables[dim].size for dim in dims]
    for name in maps:
        own, data = first.variables[name], [dataset.variables[name].data for dataset in datasets]
        decoder = Decoder(label, own.dtype, detect_packing(own, options).value, sentinels=False)
        blank = np.nan if own.dtype.kind == "f" else own.attrs["_FillValue"]
        joining = Joining(own.dtype, blank, disagreement_warning(label, options), decoder.decode)
        tiles = list(map(Tile, data, rows[1], columns[1]))[:: -1 if options.overlap == "last" else 1]
        key = f"read-{tokenize([each.name for each in data], str((decoder.packing, options.overlap)), block_cells())}"
        values = mosaic(key, tiles, shape, data[0].chunks[:-2], data[0].chunksize[-2:], joining)
        variables[name] = xr.Variable(own.dims, values, own.attrs)
    return xr.Dataset(variables, attrs=first.attrs).set_coords(list(first.coords))


def joined_variables(raws: list[RawVariable], options: ReadOptions) -> list[RawVariable]:
    """The one variable that these are plain tiles of, or else they themselves."""
    first, paths = raws[0], tuple(raw.path for raw in raws if raw.path)
    dataset = _joined([raw.dataset for raw in raws], paths, options)
    if dataset is None or len({(raw.array.name, raw.one_season) for raw in raws}) > 1:
        return raws
    described = Description.of(first)
    if any(Description.of(raw) != described for raw in raws):
        return raws
    return [replace(first, array=dataset[first.array.name], dataset=dataset, tiles=paths)]
