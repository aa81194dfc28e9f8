"""The second step of reading: one decoder masks and unpacks data, coordinates, bounds and areas alike."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.lazy.missing import extremes

_SENTINELS = (-999.0, -999.9, -999.99, -8888.0, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0)
_HUGE = 9.9e19  # 1e20 and beyond are the usual fill values of floats
_UNWRITTEN = 9.969209968386869e36  # NetCDF's default fill


def _numbers(attrs: Mapping[Hashable, Any], key: str) -> list[float]:
    try:
        return [float(value) for value in np.atleast_1d(attrs.get(key, []))]
    except (TypeError, ValueError):
        raise GridrfError(f"its attribute {key} is {attrs[key]!r}, which is no number. Mend the file.") from None


@dataclass(frozen=True)
class Decoder:
    """CF masking and unpacking, followed by a change of units or a table of classes."""

    label: str
    stored: np.dtype
    fills: tuple[float, ...]
    valid: tuple[float, float]
    scale: float
    offset: float
    unsigned: bool
    factor: float = 1.0
    shift: float = 0.0
    classes: tuple[tuple[float, float], ...] | None = None
    check: Callable[[np.ndarray], object] | None = None  # is given each block's extremes, once decoded
    sentinels: bool = True  # treat the usual fill values as missing, also where none is declared

    @classmethod
    def of(cls, label: str, variable: xr.DataArray | xr.Variable) -> Decoder:
        """From a variable's attributes. Its ``encoding`` holds the packing that xarray has already undone."""
        attrs, encoding = variable.attrs, variable.encoding
        dtype = np.dtype(np.uint8) if variable.dtype.kind == "b" else variable.dtype
        scale, offset = ((_numbers(attrs, "scale_factor") or [1.0])[0], (_numbers(attrs, "add_offset") or [0.0])[0])
        valid = _numbers(attrs, "valid_range")[:2] or [
            *(_numbers(attrs, "valid_min") or [-np.inf]),
            *(_numbers(attrs, "valid_max") or [np.inf]),
        ]
        keys = [key for key in ("valid_range", "valid_min", "valid_max") if key in attrs]
        if keys and np.asarray(attrs[keys[0]]).dtype.kind in "iu":  # whole limits are those of packed values
            step, start = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
            valid = [(valid[0] - 1e-3) * step + start, (valid[-1] + 1e-3) * step + start]
        elif dtype.kind in "iu":
            valid = [(limit - offset) / scale for limit in valid]
        fills = _numbers(attrs, "_FillValue") + _numbers(attrs, "missing_value")
        unsigned = str(attrs.get("_Unsigned")).lower() == "true" and dtype.kind == "i"
        if unsigned:
            valid = [limit % 256**dtype.itemsize if -np.inf < limit < -0.5 else limit for limit in valid]
        return cls(label, dtype, tuple(fills), (min(valid), max(valid)), scale, offset, unsigned)

    @property
    def dtype(self) -> np.dtype:
        """float32 stays so only where no arithmetic would round it."""
        untouched = (self.scale, self.offset, self.factor, self.shift, self.classes) == (1, 0, 1, 0, None)
        return np.result_type(self.stored, np.float32) if untouched else np.dtype(np.float64)

    def _as_stored(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(self.stored.type(value)) if self.stored.kind == "f" else value

    def _masked(self, block: np.ndarray) -> tuple[np.ndarray, float, float]:
        values, (low, high) = block.astype(self.dtype, copy=False), extremes(block)
        for fill in map(self._as_stored, (*self.fills, _UNWRITTEN)):
            if low <= fill <= high:
                values = np.where(values == fill, np.nan, values)
                low, high = extremes(values)
        if self.unsigned:
            values = values % 256.0**self.stored.itemsize
            low, high = extremes(values)
        least, most = map(self._as_stored, self.valid)
        if low < least or high > most:
            values = np.where((values < least) | (values > most), np.nan, values)
            low, high = extremes(values)
        if np.isinf([low, high]).any():
            raise GridrfError(f"{self.label} holds infinite values. Replace them with numbers or mark them as missing.")
        if self.sentinels and (low <= _SENTINELS[0] or high >= _HUGE) and self.offset == 0:
            suspect = np.isin(values, [self._as_stored(value) for value in _SENTINELS]) | (abs(values) >= _HUGE)
            for value in np.unique(values[suspect])[:3]:
                warn(f"{self.label} holds {value:g}, which no attribute declares as missing. It is treated as missing.")
            values = np.where(suspect, np.nan, values)
            low, high = extremes(values)
        return values, low, high

    def _classified(self, values: np.ndarray) -> np.ndarray:
        assert self.classes is not None
        out, unknown = np.full(values.shape, np.nan), ~np.isnan(values)
        for code, value in self.classes:
            chosen = values == code if code == code else unknown  # NaN stands for `other`, and comes last
            out[chosen] = value
            unknown = unknown & ~chosen
        if unknown.any():
            found = listing(f"{code:g}" for code in np.unique(values[unknown])[:10])
            raise GridrfError(
                f"{self.label} holds the class {found}, but `classes` lists only "
                f"{listing(f'{code:g}' for code, _ in self.classes)}. Add it, or add `other: 0` for all the rest."
            )
        return out

    def decode(self, block: np.ndarray) -> np.ndarray:
        if block.dtype == np.uint8 and block.size > 256:  # decode each code that occurs only once
            present = np.zeros(256, dtype=bool)
            present[block] = True
            table = np.full(256, np.nan, self.dtype)
            table[present] = self.decode(np.flatnonzero(present).astype(np.uint8))
            return table[block]
        values, *ends = self._masked(block)
        decoded = self._converted(values)
        if self.check is not None:
            self.check(decoded if self.classes else self._converted(np.array(ends)))
        return decoded

    def _converted(self, values: np.ndarray) -> np.ndarray:
        if self.classes is not None:
            return self._classified(values * self.scale + self.offset) * self.factor
        if self.scale * self.factor != 1:
            values = values * (self.scale * self.factor)
        if self.offset or self.shift:
            values = values + (self.offset * self.factor + self.shift)
        return values


def decoded_values(variable: xr.DataArray | xr.Variable) -> np.ndarray:
    """The numbers of a coordinate or its bounds. Any number can be a position, so none is taken for a sentinel."""
    packing = {key: value for key, value in variable.attrs.items() if not str(key).startswith("valid_")}
    decoder = Decoder.of("a coordinate", xr.Variable(variable.dims, variable.values, packing))
    values = replace(decoder, sentinels=False).decode(variable.values)
    return np.asarray(values, dtype=float)
