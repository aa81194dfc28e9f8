"""The origin `depth`: a stock of peat carbon from what surveys measure."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, warn
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import Meaning, attach, label_of, meaning_of, merge
from gridrf.field.product import exact_product
from gridrf.field.reduce import reduce_regions
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply
from gridrf.lazy.effects import watch
from gridrf.lazy.missing import extremes, one_where_known, ratio
from gridrf.numerals import decimal
from gridrf.sources.nested import for_each_member, open_driver
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting, Source
from gridrf.sources.stored import Constant, has_units

_EXAMPLES = {"depth": "1.5 m", "bulk_density": "0.1 g cm-3", "carbon_content": "50 %"}
_LEFT_OUT = 0.02  # of the peat's volume: more than this without a density or a carbon content gets a warning
_DENSEST = 200.0  # kg C m-3. Peat holds about 50, and compacted peat up to about 150


def _warn_if_small(kind: Kind, label: str, largest: np.ndarray) -> None:
    if 0 < largest < kind.least_peak:
        warn(
            f"{label} is implausibly small for a {kind.long_name}: no value reaches {decimal(kind.least_peak)} "
            f"{kind.units}. Check `units`."
        )


def _warn_if_dense(labels: str, carbon_densities: np.ndarray) -> None:
    if (densest := extremes(carbon_densities)[1]) > _DENSEST:
        warn(
            f"{labels} give {decimal(densest, 3)} kg C m-3, where peat holds 20 to 150. Check that `bulk_density` is "
            "that of dry peat, and the `units` of both."
        )


def _warn_if_left_out(labels: str, counted_shares: np.ndarray) -> None:
    if (share := 1 - extremes(counted_shares)[0]) > _LEFT_OUT:
        warn(
            f"{share:.0%} of the peat that `depth` gives lies where {labels} has no value, and counts as no carbon. "
            "Fill the gaps, or give that source `blank: zero` if there is no peat in them."
        )


def _summed(field: xr.DataArray) -> xr.DataArray:
    """A map's sum over its area, or a value that is no map as it is."""
    return reduce_regions(field, Regions())["sum"] if is_map(field) else field


def _checked(stock: xr.DataArray, factors: Sequence[xr.DataArray]) -> xr.DataArray:
    """The stock, which warns when it is computed if its factors are implausible or leave some peat out."""
    depth, *properties = factors
    for factor in factors:
        check = partial(_warn_if_small, KINDS[str(meaning_of(factor).kind)], label_of(factor))
        stock = watch(stock, check, factor.fillna(0).max())
    maps = list(filter(is_map, properties))
    volume = _summed(exact_product([depth, *(apply(one_where_known, each) for each in maps)]))
    check = partial(_warn_if_dense, " and ".join(map(label_of, properties)))
    stock = watch(stock, check, apply(ratio, _summed(stock), volume))
    if is_map(depth) and maps and not any(meaning_of(each).blank_is_zero for each in maps):
        check = partial(_warn_if_left_out, " or ".join(map(label_of, maps)))
        stock = watch(stock, check, apply(ratio, volume.fillna(0), _summed(depth)))
    return stock


def _stock(kind: Kind, **given: xr.DataArray) -> xr.DataArray:
    """depth (m) x dry bulk density (kg m-3) x carbon content (kg kg-1), in kg C m-2."""
    factors = list(given.values())
    meanings = [meaning_of(factor) for factor in factors]
    label = f"the peat carbon of {label_of(factors[0])}"
    own = Meaning(kind.units, kind.name, label, blank_is_zero=meanings[0].blank_is_zero)
    note = Meaning(notes=("carbon is depth times bulk density times carbon content",))
    return attach(_checked(exact_product(factors), factors), merge(own, *meanings, note))


class PeatCarbon(Origin):
    key = "depth"

    depth: Source
    bulk_density: Source | None = None
    carbon_content: Source | None = None

    def _opened(self, name: str, setting: Setting) -> object:
        source, example = getattr(self, name), f"`{name}: {_EXAMPLES[name]}`"
        if source is None:
            raise GridrfError(f"`depth` needs `{name}` beside it: a source, or a constant such as {example}.")
        is_bare = isinstance(source, Constant) and not (source.units or has_units(source.value))
        if is_bare and not (name == "carbon_content" and float(source.value) <= 1):
            raise GridrfError(f"`{name}` needs its units, as in {example}.")
        if name != "depth" and getattr(source, "sum_over", None):
            raise GridrfError(
                f"`{name}` cannot be added up over layers. List each layer under `add`, with its `depth`."
            )
        with about(f"`{name}`"):
            return open_driver(source, name, setting)

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        if kind.units != KINDS["stock"].units:
            raise GridrfError(f"`depth` gives a stock of carbon, and cannot serve as {kind.long_name}.")
        return for_each_member(partial(_stock, kind), {name: self._opened(name, setting) for name in _EXAMPLES})
