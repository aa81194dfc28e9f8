"""Which stored values are data, and what numbers do they stand for?"""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.read.decode.lookup import CLASS_NAMES
from gridrf.read.finding import Finding
from gridrf.read.options import ReadOptions

#: So seldom data that they are masked unless values near them show otherwise.
SENTINELS = (-999.0, -999.9, -999.99, -8888.0, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0)
HUGE = 9.9e19  # 1e20 and beyond are the usual fill values of floats
#: Often fill values and sometimes data, so that a pile of them is only warned about.
SUSPECTS = (
    *(-99.0, -99.9, -99.99, -128.0, -(2.0**31)),
    *(255.0, 999.0, 999.9, 9999.0, 9999.9, 99999.0, 999999.0),
    *(32767.0, 65535.0, 2.0**31 - 1, 2.0**32 - 1),
)
_TYPE_ENDS = np.array([-(2**31), -32768, -128, 127, 255, 32767, 65535, 2**31 - 1])
_MARGIN = 1e-3  # around a range of whole numbers, for the rounding in unpacking
_FILL_NAMES = ("fillvalue", "missingvalue", "missingvalues", "missing", "nodata", "nodatavalue", "nodatavals")


@dataclass(frozen=True)
class Packing:
    """What is declared. A stored value outside ``valid`` or among ``fills`` is no data."""

    fills: tuple[float, ...] = ()
    valid: tuple[float, float] = (-np.inf, np.inf)
    scale: float = 1.0
    offset: float = 0.0
    unsigned: bool = False
    undone: tuple[float, float] = (1.0, 0.0)  # the scale and offset that xarray has applied already

    @property
    def stated(self) -> list[float]:
        """The valid range once unpacked, without the margin that whole numbers are given."""
        packed = (np.array(self.valid) - self.undone[1]) / self.undone[0]
        with np.errstate(invalid="ignore"):
            packed = np.where(np.isclose(np.abs(packed - packed.round()), _MARGIN), packed.round(), packed)
        return sorted((packed * self.undone[0] + self.undone[1]) * self.scale + self.offset + 0.0)


def _numbers(value: object) -> list[float]:
    """The numbers in a number, a list, or a tag's text such as "{0, 200}"."""
    parts = re.split(r"[\s,;]+", value.strip("{}[]() ")) if isinstance(value, str) else np.atleast_1d(cast(Any, value))
    return [float(part) for part in parts if part is not None and part != ""]


class _Attributes:
    """Numbers by name, whatever its case and underscores."""

    def __init__(self, attrs: Mapping[Hashable, object]) -> None:
        self.attrs = attrs

    def _named(self, names: Sequence[str]) -> list[Hashable]:
        return [key for key in self.attrs if re.sub(r"[\W_]", "", str(key)).lower() in names]

    def numbers(self, *names: str) -> list[float]:
        found = []
        for key in self._named(names):
            try:
                found += _numbers(self.attrs[key])
            except (TypeError, ValueError):
                if key in ("_FillValue", "missing_value", "scale_factor", "add_offset") or str(key).startswith(
                    "valid_"
                ):
                    raise GridrfError(
                        f"its attribute {key} is {self.attrs[key]!r}, which is no number. Mend it."
                    ) from None
        return found

    def are_whole(self, *names: str) -> bool:
        values = [self.attrs[key] for key in self._named(names)]
        return all(
            not re.search("[.eE]", v) if isinstance(v, str) else np.asarray(v).dtype.kind in "iu" for v in values
        )


def _scaling(attrs: _Attributes, stored: np.dtype, units_given: bool) -> Finding[tuple[float, float]]:
    """The scale and offset. CF's own attributes hold as they stand; other spellings may have outlived unpacking."""
    own = _Attributes({key: value for key, value in attrs.attrs.items() if key in ("scale_factor", "add_offset")})
    declared = (own.numbers("scalefactor") or [1.0])[0], (own.numbers("addoffset") or [0.0])[0]
    others = _Attributes({key: value for key, value in attrs.attrs.items() if key not in own.attrs})
    # A bare "scale" may be that of a printed map or of a pixel, unless it is small or comes with an offset.
    bare = [value for value in others.numbers("scale") if abs(value) < 1 or others.numbers("offset")]
    scale = (others.numbers("scalefactor", "scalefactortag", "scales") or bare or [1.0])[0]
    offset = (others.numbers("addoffset", "addoffsettag", "offsets", *(["offset"] if bare else [])) or [0.0])[0]
    if not np.isfinite(declared).all() or declared[0] == 0:
        raise GridrfError(f"its scale_factor is {declared[0]:g} and its add_offset {declared[1]:g}. Mend them.")
    if declared != (1, 0) or (scale, offset) == (1, 0) or not scale or not np.isfinite([scale, offset]).all():
        return Finding(declared)
    said = f"the scale {scale:g} and offset {offset:g} among its attributes"
    if stored.kind in "iu":
        return Finding.because((scale, offset), f"unpacked by {said}")
    if units_given:
        return Finding(declared)
    mend = "Give `units` that hold for the values as they are stored, with a factor in front if need be."
    return Finding.in_doubt(declared, f"{said} are not applied, since it holds no whole numbers. {mend}")


def _valid_range(
    attrs: _Attributes, stored: np.dtype, packing: Packing, unsigned_as: np.dtype | None
) -> tuple[float, float]:
    """The valid range in stored values. CF wants it stated so, but many files state it unpacked."""
    valid = attrs.numbers("validrange")[:2]
    valid = valid or [(attrs.numbers("validmin") or [-np.inf])[0], (attrs.numbers("validmax") or [np.inf])[0]]
    if unsigned_as is not None:
        valid = [limit % 256**unsigned_as.itemsize if -np.inf < limit < -0.5 else limit for limit in valid]
    if attrs.are_whole("validrange", "validmin", "validmax"):
        valid = [limit * packing.undone[0] + packing.undone[1] for limit in (valid[0] - _MARGIN, valid[-1] + _MARGIN)]
    elif stored.kind in "iu":
        packed = [(limit - packing.offset) / packing.scale for limit in valid]
        reach = 256.0**stored.itemsize
        as_they_stand = all(abs(limit) < reach and limit % 1 == 0 for limit in valid if np.isfinite(limit))
        if not (as_they_stand and any(reach <= abs(limit) < np.inf for limit in packed)):
            valid = packed
    return min(valid), max(valid)


def detect_packing(variable: xr.DataArray | xr.Variable, options: ReadOptions) -> Finding[Packing]:
    """Every declared fill value, range and scale, with the user's `missing` and `valid_range`."""
    attrs, stored = _Attributes(variable.attrs), variable.dtype
    scaling = _scaling(attrs, stored, options.units is not None)
    undone = float(variable.encoding.get("scale_factor", 1)), float(variable.encoding.get("add_offset", 0))
    unsigned = str(variable.attrs.get("_Unsigned")).lower() == "true" and stored.kind == "i"
    missing = () if CLASS_NAMES in variable.attrs else options.missing or ()  # which named the codes behind the names
    named = [value for code in missing for value in (code, code * undone[0] + undone[1])]
    fills = [*attrs.numbers(*_FILL_NAMES), *named]
    packing = Packing(tuple(dict.fromkeys(fills)), (-np.inf, np.inf), *scaling.value, unsigned, undone)
    if options.valid_range is None:
        was_unsigned = unsigned or str(variable.encoding.get("_Unsigned")).lower() == "true"
        on_disk = np.dtype(variable.encoding.get("dtype", stored))
        valid = _valid_range(attrs, stored, packing, on_disk if was_unsigned else None)
    else:
        low, high = sorted((limit - packing.offset) / packing.scale for limit in options.valid_range)
        valid = (low - 1e-6, high + 1e-6) if stored.kind in "iu" else (low, high)
    return Finding(replace(packing, valid=valid), scaling.reasons, scaling.doubts)


def stands_apart(values: np.ndarray, code: float) -> bool:
    """Whether ``code`` is far more common than any value near it, as a fill value is."""
    near = values[(np.abs(values - code) <= 0.1 * abs(code)) & (values != code)]
    return not near.size or np.count_nonzero(values == code) > 20 * near.size / np.unique(near).size


def are_codes(values: np.ndarray, packing: Packing) -> np.ndarray:
    """Which stored values are usual fill values, or lie at a type's ends, where products keep their flags."""
    packed = (values.astype(float) - packing.undone[1]) / packing.undone[0]
    whole = np.abs(packed - packed.round()) < 0.01
    at_an_end = np.any([np.abs(packed - end) < 10 for end in _TYPE_ENDS], axis=0)
    return (whole & at_an_end) | np.isin(packed.round(2), SENTINELS + SUSPECTS) | (np.abs(packed) >= HUGE)
