"""The range of a result in every cell, lazily.

The method is linear, so a cell's samples are a weighted sum of its values in each layer of the inputs: each member,
time step and error. The samples of one unit of each layer come from the same runs and draws as those of a region.
A few rows of draws span them all, and the maps are only weighed and added up.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import prod

import dask.array as da
import numpy as np
import scipy
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of, grids_of, is_map
from gridrf.field.meaning import member_dims
from gridrf.field.regrid import onto
from gridrf.grid.mesh import Grid
from gridrf.lazy.blocks import apply, as_dask
from gridrf.lazy.chunks import block_cells, split
from gridrf.lazy.gathering import gather_tiles
from gridrf.lazy.tasks import Chunks, tokenize
from gridrf.methods.job import Job
from gridrf.sampling.cell_quantiles import cell_ranges
from gridrf.sampling.correlated.length import cell_size, is_zero
from gridrf.sampling.draws import Term, in_few_rows
from gridrf.sampling.input_errors import InputError
from gridrf.sampling.result_names import CHANCES, sums_in
from gridrf.sampling.terms import TermMaker, frame_of

_MAPPED = ("rf_total", "rf_difference", "co2eq_total", "co2eq_difference", "co2eq_avoided", "co2eq_credited")
_CHANCES = {
    **CHANCES,
    "co2eq_total": ("probability_cooling", "a negative CO2-equivalent emission"),
    "co2eq_difference": ("probability_cooler", "less CO2-equivalent emission than in the baseline"),
}
_LAYER = "layer"
_UNIT_VALUES = 4_000_000  # of the unit inputs that the method gets at once
_MOST_LAYERS = 50_000  # the work of finding their samples grows with the square of their number
_TILE_CELLS = 40_000  # few enough to share the work among threads
_ROUNDING = 5e-7  # of the amounts that cancel in a cell: what float32 leaves of no difference at all


def _layer_dims(field: xr.DataArray) -> tuple:
    return field.dims[:-2] if is_map(field) else field.dims


def _layer_count(field: xr.DataArray) -> int:
    return prod(field.sizes[dim] for dim in _layer_dims(field))


def _unit_input(field: xr.DataArray, first: int, layers: np.ndarray) -> xr.DataArray:
    """A field like this one but with no cells, which along `layer` is 1 in each of its own layers in turn."""
    dims, own = _layer_dims(field), first + np.arange(_layer_count(field))
    values = (layers[:, None] == own).astype(float).reshape(-1, *(field.sizes[dim] for dim in dims))
    coords = {name: each for name, each in field.coords.variables.items() if each.dims and set(each.dims) <= set(dims)}
    return xr.DataArray(values, coords, (_LAYER, *dims), field.name, field.attrs)


def _with_units(job: Job, units: Mapping[int, xr.DataArray]) -> Job:
    return replace(job, checked=False).map_fields(lambda field: units.get(id(field), field))


def _unit_terms(
    maker: TermMaker, cells: Job, errors: Sequence[InputError], fields: Sequence[xr.DataArray], at: np.ndarray | None
) -> dict[str, tuple[xr.DataArray, list[Term]]]:
    """For each mapped result: its frame, and its terms with patterns of (layers, the frame's size, columns)."""
    counts = list(map(_layer_count, fields))
    mend = "Use longer time steps (`history.step`), or fewer members and errors, or ask for no ranges in the maps."
    limits.require_at_most(sum(counts), _MOST_LAYERS, "time steps times members and errors for ranges in cells", mend)
    firsts, pieces = np.cumsum([0, *counts]), []
    for layers in np.array_split(np.arange(firsts[-1]), min(firsts[-1] ** 2 // _UNIT_VALUES + 1, firsts[-1])):
        units = {id(field): _unit_input(field, first, layers) for field, first in zip(fields, firsts, strict=False)}
        central = _with_units(cells, units)
        results = central.sampled_results(at).transpose(_LAYER, ...)
        sums = {name: parts for name, parts in sums_in(results, cells.method).items() if name in _MAPPED}
        in_one_cell = [(replace(error, independent=False), _with_units(error.job, units)) for error in errors]
        pieces.append(maker.summed(sums, results, central, in_one_cell, at))
    found = {}
    for name in sums:
        frame, terms = frame_of(results, name).isel({_LAYER: 0}), []
        for parts in zip(*(piece[name] for piece in pieces), strict=True):
            patterns = np.concatenate([part.patterns for part in parts])
            terms.append(replace(parts[0], patterns=patterns.reshape(firsts[-1], frame.size, -1)))
        found[name] = frame, terms
    return found


def _weighed(place: Sequence[slice], block: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(outputs, y, x, rows + 1): what a block adds to the weight of each row of draws, and to their gross size."""
    own = weights[tuple(place[:-2])].reshape(-1, *weights.shape[-2:])
    values = np.where(np.isnan(block), np.float64(0), block).reshape(len(own), -1).T
    out = np.empty((own.shape[1], len(values), own.shape[2] + 1))
    for output in range(len(out)):
        out[output, :, :-1] = values @ own[:, output]
        out[output, :, -1] = np.abs(values) @ np.linalg.norm(own[:, output], axis=1)
    return out.reshape(len(out), *block.shape[-2:], -1)


def _ranges(sums: np.ndarray, draws: Sequence[np.ndarray], levels: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(3, *shape, y, x): the two quantiles, and the share below zero."""
    out = np.zeros((3, *sums.shape[:-1]), np.float32)
    for output, rows in enumerate(draws):
        weights, gross = sums[output, ..., : len(rows)], sums[output, ..., -1]
        real = np.einsum("...r,...r->...", weights, weights) > (_ROUNDING * gross) ** 2
        if real.any():
            out[:, output, real] = cell_ranges(weights[real], rows, levels, scipy.special.ndtri(levels))
    return out.reshape(3, *shape, *sums.shape[1:3])


def _tiles(arrays: Sequence[da.Array], values_per_cell: int) -> Chunks:
    """The tiles of the largest array, cut so that they are small."""
    rows, columns = max(arrays, key=lambda array: array.size).chunks[-2:]
    cells = max(min(block_cells() // values_per_cell, _TILE_CELLS), 1)
    columns = tuple(size for chunk in columns for size in split(chunk, cells))
    return tuple(size for chunk in rows for size in split(chunk, cells // max(columns))), columns


def _lazy_ranges(maps: Sequence[xr.DataArray], terms: Sequence[Term], maker: TermMaker, shape: tuple) -> da.Array:
    """What `_ranges` gives, for the ``maps`` whose layers the terms are of."""
    weights, draws = in_few_rows(terms, maker.sampling.samples)
    arrays, levels = [as_dask(each.data) for each in maps], np.array(maker.sampling.quantiles[::2])
    by_map = np.split(weights, np.cumsum([prod(array.shape[:-2]) for array in arrays])[:-1])
    used = [(array, own) for array, own in zip(arrays, by_map, strict=True) if own.any()] or [(arrays[0], by_map[0])]
    tiles = _tiles([array for array, _ in used], weights.shape[1] * (weights.shape[2] + 1))
    parts = [
        (
            partial(_weighed, weights=own.reshape(*array.shape[:-2], *own.shape[1:])),
            array.rechunk((*array.chunks[:-2], *tiles)),
        )
        for array, own in used
    ]
    name = f"ranges-{tokenize(weights, draws, levels, tiles, *arrays)}"
    return gather_tiles(name, parts, partial(_ranges, levels=levels, shape=shape), draws, (3, *shape))


def _flag_joined_cells(error: InputError, target: Grid) -> None:
    """Warn if a cell of the maps holds several of an error's, which do not err together as they then would."""
    size, own = cell_size(target), grids_of(error.cells_of.fields)
    if own and size > 1.2 * min(map(cell_size, own)) and (error.independent or size > (error.length or np.inf) / 5):
        warn(
            f"The maps have larger cells than `{error.name}`. Within each, its error is taken to be the same, so "
            f"their ranges are too wide. Set `grid: {error.name}`. The ranges of regions are right as they are."
        )


def _where_known(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    return np.where(is_known, values, np.nan)


def range_maps(maps: xr.Dataset, maker: TermMaker, cells: Job, errors: Sequence[InputError]) -> xr.Dataset:
    """The ``maps`` of a job, with ``<result>_low``, ``<result>_high`` and the chances of a negative result."""
    target, at = grid_of(maps), maps["year"].values if "year" in maps.dims else None
    every = {id(field): field for job in (cells, *(error.job for error in errors)) for field in job.fields}
    fields = {key: field for key, field in every.items() if not is_zero(field)}
    moved, found = list(onto(fields, target).values()), {}
    for error in errors:
        _flag_joined_cells(error, target)
    for name, (frame, terms) in _unit_terms(maker, cells, errors, list(fields.values()), at).items():
        if name.endswith("_total") and not any(term.factors for term in terms):
            raise GridrfError("Nothing in the maps is uncertain. State `errors`, such as `errors: {area: 0.1}`.")
        central, dims = maps[name], (*frame.dims, *target.dims)
        is_known = xr.DataArray(central.variable.notnull().any(member_dims(central)))
        low, high, chance = (
            apply(_where_known, xr.DataArray(each, dims=dims), is_known, dtype=np.float32).variable
            for each in _lazy_ranges(moved, terms, maker, frame.shape)
        )
        for suffix, values, level in zip(("low", "high"), (low, high), maker.sampling.quantiles[::2], strict=True):
            attrs = {key: value for key, value in central.attrs.items() if key != "comment"}
            attrs.update(long_name=f"{100 * level:g}% quantile of {attrs['long_name']}", quantile=level)
            found[f"{name}_{suffix}"] = values.dims, values.data, attrs
        if name in _CHANCES:
            title, event = _CHANCES[name]
            found[title] = chance.dims, chance.data, {"units": "1", "long_name": f"probability of {event}"}
    return maps.assign(found)
