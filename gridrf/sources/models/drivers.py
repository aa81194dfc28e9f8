"""A model's drivers, on one grid and on the same time steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.cells import grid_of, grids_of, is_map, shared_domain
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, label_of, meaning_of, merge, provenance
from gridrf.field.product import finest_grid
from gridrf.field.regrid import Name, regrid_mean
from gridrf.field.steps import on_common_steps


def together(drivers: Mapping[Name, xr.DataArray]) -> dict[Name, xr.DataArray]:
    """On the grid of the classes among them, which cannot be averaged, or else on the finest."""
    fields = on_common_steps(list(drivers.values()))
    classes = [field for field in fields if meaning_of(field).kind == "class" and is_map(field)]
    target = replace(grid_of(classes[0]), domain=shared_domain(fields)) if classes else finest_grid(fields)
    if target is not None:
        if not all(map(target.matches, grids_of(classes))):
            raise GridrfError(
                f"{label_of(classes[0])} and {label_of(classes[-1])} hold classes, so they must be on one grid."
            )
        fields = [regrid_mean(field, target) if is_map(field) else field for field in fields]
    return dict(zip(drivers, fields, strict=True))


def flag_gaps(flux: np.ndarray, present: np.ndarray, model: str) -> np.ndarray:
    """Warn if a flux is missing anywhere that ``present`` has a value."""
    if (np.isnan(flux) & ~np.isnan(present)).any():
        warn(
            f"In {model}, some cells or steps lack one of the drivers. They have no flux; fill the gaps to count them."
        )
    return flux


def as_flux(values: xr.DataArray, gas: str, model: Meaning, drivers: Iterable[xr.DataArray]) -> xr.DataArray:
    """A model's result, in kg of the gas m-2 yr-1, as a field. ``model`` gives its name, references and basis."""
    own = replace(model, units=KINDS[gas].units, kind=gas, basis=model.basis if gas == "co2" else None)
    return attach(values.drop_attrs(deep=False), merge(own, provenance(drivers)))
