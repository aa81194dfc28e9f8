"""Fields on one grid, or their totals, added up or set side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import OWN_FACTOR, Meaning, attach, derived, label_of, meaning_of, merge
from gridrf.field.steps import is_timed, on_common_steps
from gridrf.lazy.blocks import apply, stack, sum_known


def _coverages(fields: Sequence[xr.DataArray]) -> dict[str, list[xr.DataArray]]:
    names = [str(name) for name in fields[0].coords if str(name).startswith("coverage_")]
    shared = [name for name in names if all(name in field.coords for field in fields)]
    return {name: [xr.DataArray(field[name].variable) for field in fields] for name in shared}


def _joint_meaning(fields: Sequence[xr.DataArray]) -> Meaning:
    meanings, labels = [meaning_of(field) for field in fields], list(dict.fromkeys(map(label_of, fields)))
    if len({meaning.is_amount for meaning in meanings}) > 1:
        raise GridrfError(f"{listing(labels)} mix totals and values per m2. Give all of them one way.")
    if len({meaning.basis or "balance" for meaning in meanings}) > 1:
        raise GridrfError(f"{listing(labels)} differ in `basis`. Layers and members must share one.")
    spreads = {meaning.relative_spread for meaning in meanings}
    if any(meaning.factors for meaning in meanings):
        meanings = [replace(meaning, factors=meaning.factors or (OWN_FACTOR,)) for meaning in meanings]
    return replace(
        merge(*meanings),
        source=listing(labels, 3),
        confined=all(meaning.confined for meaning in meanings),
        blank_is_zero=all(meaning.blank_is_zero for meaning in meanings),
        scaled=any(meaning.scaled for meaning in meanings),
        relative_spread=spreads.pop() if len(spreads) == 1 else None,
    )


def _joined(
    fields: Sequence[xr.DataArray],
    join: Callable[[Sequence[xr.DataArray]], xr.DataArray],
    join_coverages: Callable[[Sequence[xr.DataArray]], xr.DataArray],
) -> xr.DataArray:
    meaning, steps = _joint_meaning(fields), on_common_steps(fields)
    repeats = all(meaning_of(field).climatology for field in steps if "year" in field.dims)
    result = attach(
        derived(join(steps), fields[0]), replace(meaning, climatology=repeats and any(map(is_timed, steps)))
    )
    coverages = {
        name: join_coverages(parts).assign_attrs(parts[0].attrs).variable for name, parts in _coverages(fields).items()
    }
    return result.assign_coords(coverages)


def _widest(coverages: Sequence[xr.DataArray]) -> xr.DataArray:
    return reduce(partial(apply, np.fmax), coverages)


def added(layers: Sequence[xr.DataArray]) -> xr.DataArray:
    """The sum of layers. Its coverage is that of the widest."""
    return layers[0] if len(layers) == 1 else _joined(layers, sum_known, _widest)


def side_by_side(members: Mapping[str, xr.DataArray], dim: str) -> xr.DataArray:
    """Members along a new dimension."""
    if any(dim in field.dims for field in members.values()):
        raise GridrfError("`members` cannot hold further `members` or a `member_dim`. List all of them side by side.")
    join = partial(stack, dim=dim, labels=list(members))
    return _joined(list(members.values()), join, join)
