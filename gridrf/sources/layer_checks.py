"""Signs that the layers of an `add` count something twice."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import listing, warn
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.field.meaning import label_of, meaning_of
from gridrf.field.steps import is_timed
from gridrf.lazy.effects import watch
from gridrf.read.time.dates_from_names import calendar_dates_in


def flag_steps_as_layers(fields: Sequence[xr.DataArray], kind: Kind) -> None:
    """Warn if the layers are files whose names differ in nothing but a date."""
    files = [meaning_of(field).files for field in fields]
    if not kind.is_flux or len(fields) < 2 or not all(files) or any(map(is_timed, fields)):
        return
    names = [Path(own[0].path).stem for own in files]
    if len({re.sub(r"\d+", "", name) for name in names}) == 1 and calendar_dates_in(names):
        warn(
            f"The layers {listing(names, 3)} look like months or years, and `add` sums their rates. "
            "Give them as one `path`, with a glob or a list, to make them steps in time."
        )


def _shared_cells(first: xr.DataArray, second: xr.DataArray) -> list[xr.DataArray] | None:
    """The cells that two tiles of one lattice both have, if each also has cells of its own."""
    dims, picks = first.dims[-2:], []
    if first.dims != second.dims or first.shape[:-2] != second.shape[:-2]:
        return None
    for dim in dims:
        centres = [np.round(field[dim].values, 6) for field in (first, second)]
        _, ours, theirs = np.intersect1d(centres[0], centres[1], return_indices=True)
        if not ours.size or np.ptp(ours) >= ours.size or np.ptp(theirs) >= theirs.size:
            return None
        picks.append([slice(places.min(), places.max() + 1) for places in (ours, theirs)])
    parts = [xr.DataArray(field.variable[..., picks[0][k], picks[1][k]]) for k, field in enumerate((first, second))]
    return parts if parts[0].size < min(first.size, second.size) else None


def _flag_repeats(labels: str, same: np.ndarray, both: np.ndarray) -> None:
    if same > both / 2:
        warn(
            f"{labels} overlap and hold the same values there, which count twice. Give tiles as one `path`, with a "
            "glob or a list, so that an overlap counts once."
        )


def watching_overlaps(terms: Sequence[Ensemble]) -> list[Ensemble]:
    """The terms, which warn when they are computed if two are tiles that repeat each other's cells."""
    tiles = {
        place: term.fields[0]
        for place, term in enumerate(terms)
        if not term.labels and len(term.fields) == 1 and is_map(term.fields[0])
    }
    for first, second in combinations(list(tiles), 2):
        if parts := _shared_cells(tiles[first], tiles[second]):
            both = abs(parts[0] * parts[1]) > 0
            check = partial(_flag_repeats, f"{label_of(tiles[first])} and {label_of(tiles[second])}")
            tiles[first] = watch(tiles[first], check, (both & (parts[0] == parts[1])).sum(), both.sum())
    return [Ensemble.of(tiles[place]) if place in tiles else term for place, term in enumerate(terms)]
