"""Regions whose totals mislead, because the inputs cover very different shares of them, or little of them.

A blank cell can mean "not known" or "no peat here", and a file does not say which. So a low coverage alone is no
reason to warn. The blanks must also look unknown: they are one expanse, and not the space between patches; and either
another input has much of its amount in them, or the map writes zero elsewhere for "none".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
import xarray as xr

from gridrf.errors import diverted_warnings, listing, warn
from gridrf.field.cells import grid_of, grids_of, on_grid
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import meaning_of
from gridrf.field.reduce import reduce_regions
from gridrf.field.regrid import common_grid, regrid
from gridrf.grid.box import enclosing
from gridrf.grid.mesh import Grid
from gridrf.grid.polygons import TOTAL, UNASSIGNED, Regions, countries
from gridrf.lazy.blocks import values_of
from gridrf.lazy.missing import ratio
from gridrf.numerals import percent
from gridrf.recipe.input_summaries import InputSummary

_UNEVEN = 0.5  # one input covers less than this share of what another does
_LITTLE = 0.25  # of a region
_MUCH = 0.5  # of an input's amount in a region
_MATTERS = 0.01  # of an input's amount in the whole domain
_PATCHES, _ON_EDGES = 3, 0.5  # a patchy map has as many at least, and this share of its cells beside a blank


def _is_patchy(known: np.ndarray) -> bool:
    from scipy import ndimage

    inner = ndimage.binary_erosion(known, border_value=1)
    return bool(ndimage.label(known)[1] >= _PATCHES and inner.sum() < (1 - _ON_EDGES) * known.sum())


def _added(layers: Sequence[xr.DataArray], grid: Grid) -> np.ndarray:
    """Thumbnails as one, which is blank where all are."""
    values = np.stack([values_of(regrid(layer, grid)) for layer in layers])
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def _by_region(values: np.ndarray, grid: Grid, regions: Regions) -> np.ndarray:
    field = on_grid(xr.DataArray(values.astype(np.float64), dims=grid.dims), grid)
    return values_of(reduce_regions(field, regions)["sum"])


@dataclass
class _Cover:
    """Where one input has values. Of several members it is the one that covers least."""

    summary: InputSummary
    total: xr.DataArray
    shares: np.ndarray  # of each region
    layers: Sequence[xr.DataArray]  # thumbnails

    @classmethod
    def of(cls, summary: InputSummary, thumbnails: Ensemble) -> _Cover | None:
        assert summary.total is not None
        names = [name for name in summary.total.coords if str(name).startswith("coverage_")]
        if not names:
            return None
        shares = xr.DataArray(summary.total[names[0]].variable).fillna(0)
        whole = shares.isel(region=0)
        least = dict(zip(whole.dims, np.unravel_index(whole.values.argmin(), whole.shape), strict=True))
        choice = {dim: labels[least.get(dim, 0)] for dim, labels in thumbnails.labels.items()}
        return cls(summary, summary.total, shares.isel(least).values, thumbnails.member(choice))

    @property
    def says_zero(self) -> bool:
        return all(meaning_of(layer).blank_is_zero for layer in self.layers)

    @cached_property
    def blanks_may_be_unknown(self) -> bool:
        return not all(_is_patchy(layer.notnull().values) for layer in self.layers)

    @property
    def sizes(self) -> np.ndarray:
        """Each region's amount, as a share of the largest."""
        amounts = np.nan_to_num(np.abs(self.total.transpose("region", ...).values))
        largest = amounts.reshape(self.shares.size, -1).max(axis=1)
        return np.nan_to_num(ratio(largest, largest.max()))

    @property
    def writes_zeros(self) -> bool:
        return any((layer.values == 0).sum() > 0.01 * layer.notnull().values.sum() for layer in self.layers)

    def reach(self, regions: Regions) -> np.ndarray:
        """The share of each region's part of the domain that lies on its grids at all."""
        grids = grids_of(self.layers)
        domain, extent = grids[0].domain, enclosing(grid.extent for grid in grids)
        if domain is None or extent.spans(domain):
            return np.ones(self.shares.size)
        frame = common_grid(self.layers)
        assert frame is not None
        on_grids = _by_region(np.isfinite(_added([layer.fillna(0) for layer in self.layers], frame)), frame, regions)
        return np.nan_to_num(ratio(on_grids / 1e6, self.total["area"].values), nan=1)


def _uneven(narrow: _Cover, wide: _Cover, regions: Regions) -> np.ndarray:
    """The regions in which much of ``wide`` lies where ``narrow`` knows nothing; none if none of them matters."""
    suspect = narrow.shares < _UNEVEN * wide.shares
    if not suspect.any() or narrow.says_zero:
        return np.zeros_like(suspect)
    if not narrow.blanks_may_be_unknown:
        return suspect & (narrow.reach(regions) < _UNEVEN * wide.shares)
    grid = common_grid([*narrow.layers, *wide.layers])
    assert grid is not None
    amounts = _added(wide.layers, grid)
    whole = _by_region(amounts, grid, regions)
    unmatched = _by_region(np.where(np.isnan(_added(narrow.layers, grid)), amounts, 0), grid, regions)
    suspect &= unmatched > _MUCH * whole
    return suspect & bool((suspect & (unmatched > _MATTERS * whole[0]) & _is_row(regions)).any())


def _little(cover: _Cover, regions: Regions) -> np.ndarray:
    """The regions of which an input knows little. Only in a country can a blank not be sea."""
    suspect = (cover.shares > 0) & (cover.shares < _LITTLE)
    if not suspect.any() or cover.says_zero:
        return np.zeros_like(suspect)
    found = suspect & (cover.reach(regions) < _LITTLE)
    if cover.writes_zeros and cover.blanks_may_be_unknown:
        domain = grid_of(cover.layers[0]).domain
        names = [str(domain) if name == TOTAL else name for name in regions.labels]
        found |= suspect & np.isin(names, countries().names) & (cover.sizes > _MATTERS)
    return found


def _is_row(regions: Regions) -> np.ndarray:
    return np.array(regions.labels) != UNASSIGNED


def _statement(covers: Sequence[_Cover], row: int) -> str:
    first, *others = sorted(covers, key=lambda cover: cover.shares[row])
    share = percent(first.shares[row]) if first.shares[row] else "none"
    rest = [f"the {cover.summary.title} {percent(cover.shares[row])}" for cover in others[-1:]]
    return " and ".join([f"the {first.summary.title} covers {share} of it", *rest])


def flag_coverage(summaries: Sequence[InputSummary], regions: Regions) -> dict[str, str]:
    """Warn about such regions, and say for each how it is covered. The summaries must be computed."""
    covers = list(filter(None, (_Cover.of(each, each.thumbnails) for each in summaries if each.thumbnails)))
    flagged, narrow = np.zeros(len(regions.labels), bool), dict[str, None]()
    with diverted_warnings(lambda about_thumbnails: None):
        found = [(cover, _little(cover, regions)) for cover in covers]
        found += [(first, _uneven(first, second, regions)) for first, second in permutations(covers, 2)]
    for cover, rows in found:
        if (rows & _is_row(regions)).any():
            flagged |= rows & _is_row(regions)
            narrow[f"`{cover.summary.key}`"] = None
    if not narrow:
        return {}
    sizes = np.sum([cover.sizes for cover in covers], axis=0)
    order = [row for row in np.argsort(-sizes, kind="stable") if flagged[row]]
    gaps = {regions.labels[row]: _statement(covers, row) for row in order}
    named = [f"{'the whole domain' if name == TOTAL else name} ({text})" for name, text in gaps.items()]
    warn(
        f"Uneven or thin coverage can give a total the wrong size or sign: {listing(named, 4)}. Choose a `domain` "
        f"that the inputs cover. If a blank cell in {listing(narrow)} means that there is none, "
        "set `blank: zero` there."
    )
    return gaps
