"""From the codes of a raster's pixels to their values in a table."""

from __future__ import annotations

from dataclasses import dataclass

import dask.array as da
import numpy as np

from gridrf.errors import warn

#: Attributes of a variable whose numbers are codes: a phrase that says how that is known, and for the codes 0, 1, ...
#: the names of their classes.
CODES, CLASS_NAMES = "gridrf_codes", "gridrf_class_names"


@dataclass(frozen=True, eq=False)
class _Lookup:
    label: str
    lowest: np.ndarray
    highest: np.ndarray  # rising
    values: np.ndarray
    no_data: tuple[float, ...]  # codes

    def _warn_of_unlisted(self, codes: np.ndarray) -> None:
        code = codes.min()
        mend = f"say so with `missing: [{code:.10g}]`"
        if code in self.values:  # which `missing` would remove too
            mend = f"declare that with `gdal_edit -a_nodata {code:.10g}`"
        warn(
            f"{self.label} has pixels with the code {code:.10g}, which its attribute table lacks. They count as no "
            f"data. If that is right, {mend}; if not, mend the table."
        )

    def _values_of(self, codes: np.ndarray) -> np.ndarray:
        rows = np.searchsorted(self.highest, codes).clip(None, self.highest.size - 1)
        is_data = ~np.isnan(codes) & ~np.isin(codes, self.no_data)
        is_listed = (self.lowest[rows] <= codes) & (codes <= self.highest[rows])
        if (is_data & ~is_listed).any():
            self._warn_of_unlisted(codes[is_data & ~is_listed])
        return np.where(is_data & is_listed, self.values[rows], np.nan)

    def __call__(self, block: np.ndarray) -> np.ndarray:
        if block.dtype not in (np.uint8, np.uint16):
            return self._values_of(block)
        is_present = np.zeros(256**block.itemsize, bool)  # so that each code is looked up once
        is_present[block] = True
        values = np.full(is_present.size, np.nan)
        values[is_present] = self._values_of(np.flatnonzero(is_present))
        return values[block]


def looked_up(
    codes: da.Array, lowest: np.ndarray, highest: np.ndarray, values: np.ndarray, no_data: tuple[float, ...], label: str
) -> da.Array:
    """Each code's value in the row whose ``lowest`` and ``highest`` enclose it; NaN for those in ``no_data``."""
    order = np.argsort(highest, kind="stable")
    if codes.dtype.kind == "f":
        no_data = tuple(np.array(no_data).astype(codes.dtype).tolist())
    lookup = _Lookup(label, lowest[order], highest[order], values[order], no_data)
    return codes.map_blocks(lookup, meta=np.empty((0,) * codes.ndim))
