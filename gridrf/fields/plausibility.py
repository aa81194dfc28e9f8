"""Warnings about whole fields whose size suggests a slip of units."""

from __future__ import annotations

from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import warn
from gridrf.fields.lineage import is_amount, label_of
from gridrf.io.kinds import Kind
from gridrf.io.screen import extremes
from gridrf.lazy.blocks import watch


def flag_total(kind: Kind, label: str, total: np.ndarray, peaks: np.ndarray | float = 1.0) -> None:
    """Warn about a total that is too large, or about a field with no value of the usual size (no ``peaks``)."""
    size = np.abs(extremes(np.asarray(total))).max()
    if size > kind.largest_total:
        warn(f"{label} adds up to an implausible {size:.3g} {kind.total_units}. Check `units` and `fraction`.")
    if size > 0 and not peaks:
        warn(f"{label} is implausibly small: no value reaches {kind.least_peak:g} {kind.units}. Check `units`.")


def _flag_values(kind: Kind, label: str, amount: bool, timed: bool, values: np.ndarray) -> None:
    size = np.abs(extremes(values)).max()
    flag_total(kind, label, size if amount else np.minimum(size, kind.largest_total), amount or size >= kind.least_peak)
    if timed and (missing := int(np.isnan(values).sum())):
        warn(f"{label} has no value for {missing} of its time steps, which count as zero. Fill them in.")


def flag_small_input(field: xr.DataArray, kind: Kind) -> xr.DataArray:
    """Check a field that is no map, such as a scalar or a series."""
    check = partial(_flag_values, kind, label_of(field), is_amount(field), "year" in field.dims)
    return watch(field, check, field) if kind.species else field
