"""The second step of reading: one decoder masks and unpacks data, coordinates, bounds and areas alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.lazy.missing import extremes
from gridrf.read.decode.classes import Classes
from gridrf.read.decode.packing import HUGE, SENTINELS, SUSPECTS, Packing, are_codes, detect_packing, stands_apart
from gridrf.read.options import ReadOptions

_UNWRITTEN = 9.969209968386869e36  # NetCDF's default fill
_MANY = 0.01  # of a block's values


@dataclass(frozen=True)
class Decoder:
    """CF masking and unpacking, followed by a change of units or a table of classes."""

    label: str
    stored: np.dtype
    packing: Packing
    factor: float = 1.0
    shift: float = 0.0
    classes: Classes | None = None
    check: Callable[[np.ndarray], object] | None = None  # is given each block's extremes, once decoded
    sentinels: bool = True  # treat the usual fill values as missing, also where none is declared
    flag_piles: bool = False  # warn about a pile of values that may be an undeclared fill
    real_looking: tuple[float, float] | None = None  # warn if the valid range removes many decoded values in here

    @classmethod
    def of(cls, label: str, variable: xr.DataArray | xr.Variable) -> Decoder:
        """The decoder that a variable's attributes alone call for."""
        return cls(label, variable.dtype, detect_packing(variable, ReadOptions()).value)

    @property
    def dtype(self) -> np.dtype:
        """The type of the decoded values. float32 stays so only where no arithmetic would round it."""
        untouched = (self.packing.scale, self.packing.offset, self.factor, self.shift) == (1, 0, 1, 0)
        return np.result_type(self.stored, np.float32) if untouched and self.classes is None else np.dtype(np.float64)

    def _as_stored(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.stored.type(value)) if self.stored.kind == "f" else value

    def _without_fills(self, block: np.ndarray) -> tuple[np.ndarray, float, float]:
        values, (low, high) = block.astype(self.dtype, copy=False), extremes(block)
        fills = list(map(self._as_stored, (*self.packing.fills, _UNWRITTEN)))
        if self.packing.unsigned:  # a fill value may be stated either way
            codes = 256.0**self.stored.itemsize
            values, fills = values % codes, [fill % codes if -codes < fill < 0 else fill for fill in fills]
            low, high = extremes(values)
        for fill in fills:
            if low <= fill <= high:
                values = np.where(values == fill, np.nan, values)
                low, high = extremes(values)
            if HUGE <= abs(fill) < np.inf and low <= 0.99 * fill <= high:  # as a tag's few digits give it
                values = np.where(np.isclose(values, fill, rtol=0.01), np.nan, values)
                low, high = extremes(values)
        return values, low, high

    def _in_range(self, values: np.ndarray, least: float, most: float) -> np.ndarray:
        outside = (values < least) | (values > most)
        if self.real_looking is not None and self.classes is None:
            removed = values[outside]
            real = self._converted(removed[~are_codes(removed, self.packing)])
            count = np.count_nonzero((real >= self.real_looking[0]) & (real <= self.real_looking[1]))
            if count > _MANY * np.count_nonzero(np.nan_to_num(values)):
                low, high = (f"{end:.6g}".replace("inf", ".inf") for end in self.packing.stated)
                warn(
                    f"{self.label}: its valid range, {low} to {high}, removes many values that look real, as one that "
                    f"was meant for other units does. Set `valid_range: none` to keep them, or `valid_range: [{low}, "
                    f"{high}]` if that is right."
                )
        return np.where(outside, np.nan, values)

    def _without_sentinels(self, values: np.ndarray) -> np.ndarray:
        suspect = np.isin(values, [self._as_stored(value) for value in SENTINELS]) | (abs(values) >= HUGE)
        found = [code for code in np.unique(values[suspect]) if abs(code) < HUGE and stands_apart(values, code)]
        for code in (*found, *np.unique(values[abs(values) >= HUGE])[:2]):
            warn(
                f"{self.label} holds {code:g}, which no attribute declares as missing. It is treated as missing; "
                f"say so with `missing: [{code:.9g}]`."
            )
        return np.where(np.isin(values, found) | (abs(values) >= HUGE), np.nan, values)

    def _suspects(self, low: float, high: float) -> list[float]:
        return [code for code in SUSPECTS if self._as_stored(code) in (low, high)] if self.flag_piles else []

    def _masked(self, block: np.ndarray) -> tuple[np.ndarray, float, float]:
        values, low, high = self._without_fills(block)
        least, most = map(self._as_stored, self.packing.valid)
        if low < least or high > most:
            values = self._in_range(values, least, most)
            low, high = extremes(values)
        if np.isinf([low, high]).any():
            raise GridrfError(
                f"{self.label} holds infinite values. If they mean no data, set `missing: [.inf, -.inf]`."
            )
        if self.sentinels and (low <= SENTINELS[0] or high >= HUGE) and self.packing.offset == 0:
            values = self._without_sentinels(values)
            low, high = extremes(values)
        for code in self._suspects(low, high):
            stored = self._as_stored(code)
            if np.count_nonzero(values == stored) > 1 and stands_apart(values, stored):
                warn(
                    f"{self.label} holds a pile of the value {code:.10g}, which is used as data. If it means no "
                    f"data, set "
                    f"`missing: [{code:.10g}]`; if it is real, set `missing: []`."
                )
        return values, low, high

    def _by_lookup(self, block: np.ndarray) -> np.ndarray | None:
        """The values of bytes, with each code that occurs decoded only once. None if how often they occur matters."""
        present = np.zeros(256, dtype=bool)
        present[block] = True
        codes, (least, most) = np.flatnonzero(present).astype(np.uint8), self.packing.valid
        _, low, high = self._without_fills(codes)
        if self._suspects(low, high) or (self.real_looking is not None and (low < least or high > most)):
            return None
        table = np.full(256, np.nan, self.dtype)
        table[present] = self.decode(codes)
        return table[block]

    def decode(self, block: np.ndarray) -> np.ndarray:
        if block.dtype == np.uint8 and block.size > 256 and (decoded := self._by_lookup(block)) is not None:
            return decoded
        values, *ends = self._masked(block)
        decoded = self._converted(values)
        if self.check is not None:
            self.check(decoded if self.classes else self._converted(np.array(ends)))
        return decoded

    def _converted(self, values: np.ndarray) -> np.ndarray:
        scale, offset = self.packing.scale, self.packing.offset
        if self.classes is not None:
            return self.classes.values_of(values * scale + offset, self.label) * self.factor
        if scale * self.factor != 1:
            values = values * (scale * self.factor)
        if offset or self.shift:
            values = values + (offset * self.factor + self.shift)
        return values


def decoded_values(variable: xr.DataArray | xr.Variable) -> np.ndarray:
    """The numbers of a coordinate or its bounds. Any number can be a position, so none is taken for a sentinel."""
    keys = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
    if variable.dtype.kind not in "iuf":
        raise GridrfError(f"its coordinate along {listing(variable.dims)} holds text, where numbers are due. Mend it.")
    bare = xr.Variable(
        variable.dims, variable.values, {key: variable.attrs[key] for key in keys if key in variable.attrs}
    )
    values = replace(Decoder.of("a coordinate", bare), sentinels=False).decode(bare.values)
    return np.asarray(values, dtype=float)
