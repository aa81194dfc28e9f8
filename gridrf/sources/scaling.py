"""Rescale an input to a stated total."""

from __future__ import annotations

import numpy as np
import xarray as xr
from dask.graph_manipulation import bind

from gridrf.errors import GridrfError, about
from gridrf.field.ensemble import Blend
from gridrf.field.kinds import Kind
from gridrf.field.meaning import derived, is_amount, label_of
from gridrf.field.plausibility import flag_implausible
from gridrf.lazy.blocks import apply, is_lazy
from gridrf.read.arguments import as_field
from gridrf.regions.polygons import Regions

_HELD_BYTES = 300e6  # a larger field is read a second time, so that it need not wait in memory for its total


def _factor(total: np.ndarray, wanted: float, label: str) -> np.ndarray:
    if not (np.isfinite(total) & (total != 0) & (total * wanted >= 0)).all():
        raise GridrfError(
            f"{label} adds up to {np.ravel(total)[0]:.4g} in the domain, so it cannot be scaled to {wanted:g}. "
            "Check `domain`, `sign` and `scale_to`."
        )
    return wanted / total


def scaled_to(blend: Blend, target: str, kind: Kind) -> Blend:
    """The input times the factor that gives it this total inside the domain, as a mean over its years."""
    with about("`scale_to`"):
        wanted = as_field(target, kind.name)
        # With no kind there is no check of plausibility, which the size before scaling need not pass.
        unchecked = blend.averaged().map(lambda part: part.assign_attrs(kind=None))
        total = unchecked.totals(Regions()).reset_coords(drop=True).isel(region=0, drop=True, missing_dims="ignore")
        if not is_amount(wanted) or not is_amount(total):
            raise GridrfError(
                f"it takes a total, such as '400 {kind.total_units}', and needs a map or a total to scale."
            )
    factor = apply(_factor, total, wanted=float(wanted), label=label_of(blend.parts[0]))

    def rescaled(part: xr.DataArray) -> xr.DataArray:
        large = is_lazy(part) and part.nbytes > _HELD_BYTES
        values = apply(np.multiply, part.copy(data=bind(part.data, factor.data)) if large else part, factor)
        values = (
            values
            if is_amount(part)
            else apply(flag_implausible, values, kind=kind, label=f"{label_of(part)}, once scaled,")
        )
        return derived(values, part, notes=[f"scaled to {target}"])

    return blend.map(rescaled)
