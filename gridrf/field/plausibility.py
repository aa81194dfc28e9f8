"""Warnings about whole fields whose size suggests a slip of units."""

from __future__ import annotations

from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import warn
from gridrf.field.kinds import Kind
from gridrf.field.meaning import is_amount, label_of
from gridrf.lazy.effects import watch
from gridrf.lazy.missing import extremes
from gridrf.numerals import decimal


def flag_total(kind: Kind, label: str, total: np.ndarray, peaks: np.ndarray | float = 1.0) -> None:
    """Warn about a total that is too large, or about a field with no value of the usual size (no ``peaks``)."""
    size = np.abs(extremes(np.asarray(total))).max()
    if size > kind.largest_total:
        warn(f"{label} adds up to an implausible {decimal(size, 3)} {kind.total_units}. Check `units` and `fraction`.")
    if size > 0 and not peaks:
        warn(f"{label} is implausibly small: no value reaches {decimal(kind.least_peak)} {kind.units}. Check `units`.")


def _flag_values(kind: Kind, label: str, amount: bool, timed: bool, values: np.ndarray) -> None:
    size = np.abs(extremes(values)).max()
    flag_total(kind, label, size if amount else np.minimum(size, kind.largest_total), amount or size >= kind.least_peak)
    if timed and (missing := int(np.isnan(values).sum())):
        warn(f"{label} has no value for {missing} of its time steps, which count as zero. Fill them in.")


def flag_small_input(field: xr.DataArray, kind: Kind) -> xr.DataArray:
    """The field, which is no map, set to warn of an implausible size or of missing steps."""
    check = partial(_flag_values, kind, label_of(field), is_amount(field), "year" in field.dims)
    return watch(field, check, field) if kind.species else field


def flag_implausible(block: np.ndarray, kind: Kind, label: str, slack: float = 1.0) -> np.ndarray:
    """Warn if a block, in the kind's units, leaves its plausible range widened by ``slack``."""
    (low, high), (least, most) = extremes(block), (slack * limit for limit in kind.plausible)
    units = "" if kind.units in ("1", "m2 m-2") else f" {kind.units}"
    if high > most * (1 + 1e-4):
        hint = (
            "Is it in percent? Check `units` and `missing`."
            if kind.name == "fraction"
            else "Check `units`, and name any fill value in `missing`."
        )
        warn(f"{label} has implausible values above {most:g}{units}. {hint}")
    if low < least - 1e-9:
        what = "negative values" if least == 0 else f"implausible values below {least:g}{units}"
        warn(f"{label} has {what}, which are used as they are. Check `units`, `sign` and `missing`.")
    return block
