"""The comparison of a whole map with the total that its authors publish."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator

from gridrf.errors import GridrfError, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.field.meaning import is_amount
from gridrf.lazy.effects import watch
from gridrf.numerals import decimal
from gridrf.read.arguments import as_field
from gridrf.sources.scaling import mean_total
from gridrf.sources.stored import has_units

TOLERANCE = 0.1  # of the published total, or of the nearer end of its range


def _one_or_two_totals(given: object) -> object:
    if given == "none":
        return ()
    span = re.fullmatch(r"(\S+) to (\S+) (.+)", given) if isinstance(given, str) else None
    ends = [f"{span[1]} {span[3]}", f"{span[2]} {span[3]}"] if span else given
    ends = ends if isinstance(ends, list | tuple) else [ends]
    if len(ends) > 2 or not all(map(has_units, ends)):
        raise ValueError("it must be a total with its units, such as 415 Pg C, a list of two for a range, or none.")
    return ends


Expected = Annotated[tuple[str, ...], BeforeValidator(_one_or_two_totals)]


@dataclass(frozen=True)
class PublishedTotal:
    low: float  # in the units of the kind's totals
    high: float
    units: str
    text: str

    @classmethod
    def of(cls, expect: Expected, kind: Kind) -> PublishedTotal:
        text = " to ".join(expect)
        try:
            ends = [as_field(end, kind.name) for end in expect]
        except GridrfError:
            ends = []
        if not ends or not all(map(is_amount, ends)):
            example = f", such as '400 {kind.total_units}'" if kind.adds_up else ""
            raise GridrfError(f"`expect` is {text}, which is no total of {kind.long_name}{example}. Check the input.")
        return cls(min(map(float, ends)), max(map(float, ends)), kind.total_units, text)

    def fits(self, totals: np.ndarray) -> bool:
        """Whether every member's total is near enough."""
        low, high = self.low - TOLERANCE * abs(self.low), self.high + TOLERANCE * abs(self.high)
        return bool(((totals >= low) & (totals <= high)).all())


def in_words(totals: np.ndarray, units: str) -> str:
    """A total, or the span of several members' totals."""
    return " to ".join(dict.fromkeys(decimal(float(end)) for end in (np.min(totals), np.max(totals)))) + f" {units}"


def whole_total(values: Ensemble) -> xr.DataArray:
    """Each member's lazy total, as a mean over its years."""
    total = mean_total(values)
    if not is_amount(total):
        raise GridrfError("`expect` needs a map or a total to compare with. Leave it out.")
    return total


def _flag_mismatch(label: str, published: PublishedTotal, totals: np.ndarray) -> None:
    if not published.fits(totals):
        warn(
            f"{label} adds up to {in_words(totals, published.units)} as a whole, but its published total is "
            f"{published.text}. Check `units` and `variable` with `gridrf inspect`. If it is meant to differ, set "
            "`expect: none`."
        )


def watching_total(values: Ensemble, whole: Ensemble, published: PublishedTotal, label: str) -> Ensemble:
    """The values, which warn when they are computed if the ``whole`` map misses its published total."""
    check, total = partial(_flag_mismatch, label, published), whole_total(whole)
    return values.map(lambda field: watch(field, check, total))
