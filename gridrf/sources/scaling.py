"""Rescale an input to a stated total."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.ensemble import Choice, Ensemble, Layers
from gridrf.field.kinds import Kind
from gridrf.field.meaning import Meaning, attach, is_amount, label_of, meaning_of, merge
from gridrf.field.plausibility import flag_implausible
from gridrf.field.steps import time_mean
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply, is_lazy
from gridrf.lazy.effects import read_again_after
from gridrf.read.arguments import as_field
from gridrf.regions.totals import ensemble_totals

_HELD_BYTES = 300e6  # a larger field is read a second time, so that it need not wait in memory for its total


def _factor(total: np.ndarray, wanted: float, label: str) -> np.ndarray:
    if not (np.isfinite(total) & (total != 0) & (total * wanted >= 0)).all():
        raise GridrfError(
            f"{label} adds up to {np.ravel(total)[0]:.4g} in the domain, so it cannot be scaled to {wanted:g}. "
            "Check `domain`, `sign` and `scale_to`."
        )
    return wanted / total


def mean_total(values: Ensemble) -> xr.DataArray:
    """Each member's lazy total inside the domain, as a mean over its years."""
    total = ensemble_totals(values.map(time_mean), Regions(), check=False)  # the size before scaling may be any
    return total.reset_coords(drop=True).isel(region=0, drop=True, missing_dims="ignore")


def _rescaled(field: xr.DataArray, factor: xr.DataArray, kind: Kind, target: str) -> xr.DataArray:
    large = is_lazy(field) and field.nbytes > _HELD_BYTES
    values = apply(np.multiply, read_again_after(field, factor) if large else field, factor)
    if not is_amount(field):
        values = apply(flag_implausible, values, kind=kind, label=f"{label_of(field)}, once scaled,")
    return attach(values, merge(replace(meaning_of(field), scaled=True), Meaning(notes=(f"scaled to {target}",))))


def scaled_to(values: Ensemble, target: str, kind: Kind) -> Ensemble:
    """Each member times the factor that gives it this total inside the domain, as a mean over its years."""

    def layers_of(choice: Choice) -> Layers:
        layers = values.member(choice)
        wanted, total = as_field(target, kind.name), mean_total(Ensemble.of(*layers))
        if not is_amount(wanted) or not is_amount(total):
            raise GridrfError(
                f"it takes a total, such as '400 {kind.total_units}', and needs a map or a total to scale."
            )
        factor = apply(_factor, total, wanted=float(wanted), label=label_of(layers[0]))
        return [_rescaled(layer, factor, kind, target) for layer in layers]

    with about("`scale_to`"):
        return Ensemble.build(values.labels, layers_of)
