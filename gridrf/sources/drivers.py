"""A model's drivers, on one grid and on the same time steps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of, with_domain
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import ancestry, label_of, stamped
from gridrf.field.product import on_finest
from gridrf.field.regrid import regrid_mean, shared_domain
from gridrf.field.steps import on_common_steps


def together(drivers: Mapping[Any, xr.DataArray]) -> dict[Any, xr.DataArray]:
    """On the grid of the classes among them, which cannot be averaged, or else on the finest."""
    fields = on_common_steps(list(drivers.values()))
    classes = [field for field in fields if field.attrs.get("kind") == "class" and grid_of(field) is not None]
    if not classes:
        return dict(zip(drivers, on_finest([], fields), strict=True))
    target, domain = grid_of(classes[0]), shared_domain(fields)
    assert target is not None
    if not all(target.matches(grid_of(field)) for field in classes):
        raise GridrfError(
            f"{label_of(classes[0])} and {label_of(classes[-1])} hold classes, so they must be on one grid."
        )
    moved = [with_domain(regrid_mean(field, target), domain) if grid_of(field) else field for field in fields]
    return dict(zip(drivers, moved, strict=True))


def flag_gaps(flux: np.ndarray, present: np.ndarray, model: str) -> np.ndarray:
    """Warn if a flux is missing anywhere that ``present`` has a value."""
    if (np.isnan(flux) & ~np.isnan(present)).any():
        warn(
            f"In {model}, some cells or steps lack one of the drivers. They have no flux; fill the gaps to count them."
        )
    return flux


def as_flux(
    values: xr.DataArray, gas: str, model: str, drivers: Sequence[xr.DataArray], reference: str, **attrs: Any
) -> xr.DataArray:
    """A model's result, in kg of the gas m-2 yr-1, as a field."""
    return stamped(values, KINDS[gas], model, False, references=reference, **ancestry(drivers), **attrs)
