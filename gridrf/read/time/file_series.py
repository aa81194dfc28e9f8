"""Files that differ in nothing but their dates and values, which are then interpreted once for all."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import prod

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import about
from gridrf.lazy.blocks import is_lazy
from gridrf.lazy.chunks import block_cells, merged_chunks
from gridrf.read.place.coordinate_roles import is_position
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.decode_dates import TimeAxis, find_time, is_time, read_time_axis
from gridrf.read.time.steps import join
from gridrf.read.units.description import Description

_MOST_STEPS = 12  # of several files in one block, so that a `period` still spares most others
_OF_ONE_FILE = ("actual_range", "_ChunkSizes")  # attributes that say nothing about how values are read


def same_attrs(first: Mapping, second: Mapping) -> bool:
    """Whether two variables' attributes agree in all that bears on how their values are read."""
    keys = first.keys() - _OF_ONE_FILE
    if keys != second.keys() - _OF_ONE_FILE:
        return False
    return all(
        type(first[key]) is type(second[key]) and np.asarray(first[key]).tobytes() == np.asarray(second[key]).tobytes()
        for key in keys
    )


def _time_of(raw: RawVariable) -> Hashable | None:
    """The name of its time dimension, if it has one and is a plain file that further files may repeat."""
    if raw.form != "file" or not is_lazy(raw.array) or "gridrf_format_version" in raw.dataset.attrs:
        return None
    name, variables = find_time(raw.array), raw.dataset.variables
    if name not in raw.array.dims or sum(is_time(raw.array[dim]) for dim in raw.array.dims) > 1:
        return None
    bounds = {str(each.attrs.get("bounds")) for key, each in variables.items() if key != name}
    of_place = [
        each for key, each in variables.items() if key in raw.dataset.coords or is_position(key) or key in bounds
    ]
    return None if any(is_lazy(each) or (name in each.dims and each.ndim > 1) for each in of_place) else name


def _repeats(raw: RawVariable, first: RawVariable, described: Description, time: Hashable) -> bool:
    ours, theirs = raw.dataset.variables, first.dataset.variables
    if ours.keys() != theirs.keys() or raw.array.name != first.array.name or raw.form != first.form:
        return False
    for name, variable in ours.items():
        other = theirs[name]
        if variable.dims != other.dims or {**variable.sizes, time: 0} != {**other.sizes, time: 0}:
            return False
        in_memory = not is_lazy(variable)
        if time in variable.dims and in_memory:
            continue  # the dates and their bounds, which are read from each file
        if variable.dtype != other.dtype or not same_attrs(variable.attrs, other.attrs):
            return False
        if in_memory and (is_lazy(other) or not variable.equals(other)):
            return False
    return Description.of(raw) == described and is_time(raw.array[time])


def runs_of_alike_files(raws: Sequence[RawVariable]) -> Iterator[Sequence[RawVariable]]:
    """The files in runs, of which each repeats its first."""
    start = 0
    while start < len(raws):
        stop = start + 1
        if stop < len(raws) and (time := _time_of(raws[start])) is not None:
            described = Description.of(raws[start])
            while stop < len(raws) and _repeats(raws[stop], raws[start], described, time):
                stop += 1
        yield raws[start:stop]
        start = stop


def continued(array: xr.DataArray, time: TimeAxis, run: Sequence[RawVariable]) -> tuple[xr.DataArray, TimeAxis]:
    """The first file's array, whose steps are along `year`, with those of the run's further files."""
    name, times = find_time(run[0].array), [time]
    for raw in run[1:]:
        with about(f"{raw.path.name if raw.path else ''} '{raw.array.name}'"):
            times.append(read_time_axis(raw.array[name], raw.dataset))
    axis = array.dims.index("year")
    values = da.concatenate([raw.array.data for raw in run], axis)
    room = block_cells() * values.chunksize[axis] // prod(values.chunksize)
    values = values.rechunk({axis: merged_chunks(values.chunks[axis], min(room, _MOST_STEPS))})
    return xr.DataArray(values, array.coords, array.dims, array.name, array.attrs), join(times)
