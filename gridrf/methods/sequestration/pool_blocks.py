"""Run a compartment model over blocks of cells, at steady rates or step by step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.steps import STEP_COORDS, edges_of, steps_at
from gridrf.lazy.blocks import aligned_data, as_dask, joint_chunks, joint_layout, like_input
from gridrf.lazy.chunks import block_cells, block_shape
from gridrf.lazy.missing import ratio
from gridrf.lazy.scan import Segment, scan, segments
from gridrf.lazy.tasks import tokenize
from gridrf.physics import sequestration as physics
from gridrf.physics.compartments import CompartmentModel
from gridrf.physics.response import Response


@dataclass(frozen=True)
class Setup:
    """What is the same in every cell."""

    model: CompartmentModel
    air: Response
    continuous: bool
    steady: bool  # the pools start at the steady state of the first input and rates


def _cells(
    carbon: np.ndarray, modifier: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Blocks as (steps, cells) without NaN, and the cells that lack a rate modifier."""
    carbon, modifier = (
        np.broadcast_to(a, (len(a), *shape)).reshape(len(a), -1).astype(np.float64) for a in (carbon, modifier)
    )
    if (modifier < 0).any():
        raise GridrfError("`rate_modifier` has negative values, but rates cannot be negative. Check its fill value.")
    unrated = np.isnan(modifier.sum(axis=0))
    if (unrated & (np.nan_to_num(carbon) != 0).any(axis=0)).any():
        warn("Some cells have a carbon input but no `rate_modifier`. They are left out; fill the gaps to count them.")
    return carbon, np.nan_to_num(modifier, nan=1.0), unrated


def _legacy(
    setup: Setup, carbon: np.ndarray, modifier: np.ndarray, pools: Sequence[np.ndarray], shape: tuple
) -> np.ndarray | None:
    if setup.steady:
        if (modifier[carbon != 0] == 0).any():
            raise GridrfError("A `rate_modifier` of 0 has no steady state. Give `initial` pools, or leave it out.")
        return np.outer(np.nan_to_num(ratio(carbon, modifier)), setup.model.steady_state())
    return (
        np.nan_to_num(np.stack([np.broadcast_to(pool[0], shape).ravel() for pool in pools], axis=1)) if pools else None
    )


def _steady_block(
    carbon: np.ndarray, modifier: np.ndarray, *pools: np.ndarray, setup: Setup, horizons: np.ndarray
) -> np.ndarray:
    shape = np.broadcast_shapes(*(block.shape[1:] for block in (carbon, modifier, *pools)))
    carbon, modifier, unrated = _cells(carbon, modifier, shape)
    known = np.nan_to_num(carbon[0])
    legacy = _legacy(setup, known, modifier[0], pools, shape)
    values = physics.at_steady_rates(known, modifier[0], legacy, setup.model, setup.air, horizons, setup.continuous)
    values[unrated | np.isnan(carbon[0])] = np.nan
    return values.swapaxes(0, 1).reshape(horizons.size, *shape, 2)


def _stepped_block(
    *args: Any, setup: Setup, rows: tuple[np.ndarray, ...], years: np.ndarray, report: np.ndarray
) -> tuple:
    carbon, modifier, *pools, carried = args
    shape = np.broadcast_shapes(*(block.shape[1:] for block in args[:-1]))
    carbon, modifier, unrated = _cells(carbon, modifier, shape)
    seen, carbon = ~np.isnan(carbon).all(axis=0), np.nan_to_num(carbon)
    if carried is None:
        first = carbon[rows[0][0]]
        legacy = _legacy(setup, first, modifier[rows[1][0]], pools, shape)
        carried = (physics.start_state(first * (not setup.continuous), legacy, setup.model, setup.air), unrated, seen)
    state, unrated, seen = carried[0], carried[1] | unrated, carried[2] | seen
    inputs, rates = [carbon[row] * setup.continuous for row in rows[0]], [modifier[row] for row in rows[1]]
    values, state = physics.through_steps(inputs, rates, state, years, report, setup.model, setup.air)
    values[:, unrated | ~seen] = np.nan
    return values.reshape(len(values), *shape, 2), (state, unrated, seen)


def _blocks(fields: Sequence[xr.DataArray], width: int) -> tuple[list[da.Array], list, dict]:
    """Arrays with time first, in blocks small enough for ``width`` numbers per cell."""
    bare = [field.drop_vars(STEP_COORDS, errors="ignore") for field in fields]
    dims, coords = joint_layout([field.isel(year=0, missing_dims="ignore") for field in bare])
    data = [as_dask(aligned_data([field], ["year", *dims])[0]) for field in bare]
    shape = np.broadcast_shapes(*(item.shape[1:] for item in data))
    chunks = max((item.chunksize[1:] for item in data), key=prod)
    if prod(chunks) * width > 4 * block_cells() or any(item.shape[1:] != shape for item in data):
        chunks = block_shape((*shape, max(width // 4, 1)))[:-1]
    return [item.rechunk((item.chunks[0], *map(min, chunks, item.shape[1:]))) for item in data], dims, coords


def integrals(fields: Sequence[xr.DataArray], setup: Setup, horizons: np.ndarray, start: float) -> xr.DataArray:
    """CS and CBS along `result`, for an input, a rate modifier and any initial pools."""
    data, dims, coords = _blocks(fields, 2 * horizons.size + len(setup.model.matrix))
    own = [edges_of(field) for field in fields]
    name = f"sequestration-{tokenize(repr(setup), horizons, start, own, *data)}"
    if all(edges is None for edges in own):
        space = joint_chunks(data)[1:]
        kernel, meta = (
            partial(_steady_block, setup=setup, horizons=horizons.astype(float)),
            np.empty((0,) * (len(dims) + 2)),
        )
        values = da.map_blocks(
            kernel, *data, name=name, meta=meta, new_axis=len(dims) + 1, chunks=((horizons.size,), *space, (2,))
        )
    else:
        ends = start + horizons
        edges = np.unique(np.concatenate([[start], ends, *(e for e in own if e is not None)]).clip(start, ends[-1]))
        middles, report = (edges[:-1] + edges[1:]) / 2, np.isin(edges[1:], ends)
        rows = [steps_at(steps, middles) for steps in own]

        def run(part: Segment) -> Callable:
            return partial(
                _stepped_block, setup=setup, rows=part.rows, years=np.diff(edges)[part.steps], report=report[part.steps]
            )

        values = scan(name, data, segments(data, rows, report, horizons.size), run, np.float64, (2,))
    values = like_input(values, *fields)
    return xr.DataArray(values, dims=("horizon", *dims, "result"), coords={**coords, "horizon": horizons})
