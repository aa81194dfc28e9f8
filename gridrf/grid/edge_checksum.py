"""Tell whether the edges that an array carries still belong to its cells.

xarray treats edges like any coordinate. Selecting and sorting keep them true; `coarsen` averages them, `interp`
interpolates them, and `assign_coords` leaves them behind. So each cell also carries a checksum: the square of its
centre, as a whole number. A mean of squares exceeds the square of the mean by the variance of the centres, which
shows that cells were averaged, and how many.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gridrf.errors import GridrfError
from gridrf.grid.axes import rounding_noise

_RESOLUTION = 4096  # counts of the checksum in the square of a cell's width
_LARGEST = 2.0**62
_ROUNDED = 0.1  # of a cell: how far rounding the labels may move a centre


class Change(Enum):
    """What has happened to an axis since its cells were made."""

    NONE = auto()  # at most selected or reordered
    RELABELLED = auto()
    RESAMPLED = auto()  # averaged or interpolated


class AxisCells(NamedTuple):
    """The cells of an axis as they are now, and what has happened to them."""

    bounds: np.ndarray | None  # (cells, 2), or None where only the centres are known
    change: Change


def _counts(width: np.ndarray) -> np.ndarray:
    """The checksum's counts in one square unit. They depend on the cell alone, so that two fields agree."""
    return _RESOLUTION / 4.0 ** np.round(np.log2(width))


def checksum_of(centres: np.ndarray, width: np.ndarray) -> np.ndarray:
    """The checksum of cells with these centres and widths: the square of each centre, as a whole number."""
    return np.minimum(_counts(width) * centres**2, _LARGEST).round().astype(np.int64)


@dataclass(frozen=True)
class CarriedAxis:
    """An axis as it came back from the user's hands."""

    centres: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    checksum: np.ndarray
    interpolated: bool  # whether a checksum that is no whole number may come from `interp`
    wraps: bool  # longitudes, which a whole turn does not move

    @property
    def _middles(self) -> np.ndarray:
        return (self.lower + self.upper) / 2

    @property
    def _widths(self) -> np.ndarray:
        return self.upper - self.lower

    @property
    def _turns(self) -> np.ndarray:
        if not self.wraps:
            return np.zeros_like(self.centres)
        return 360 * np.round((self.centres - self._middles) / 360)

    def _is_as_made(self) -> bool:
        centres = self.centres - self._turns
        inside = np.abs(centres - self._middles) <= 0.501 * self._widths
        agrees = np.isclose(self.checksum, checksum_of(centres, self._widths), rtol=1e-14, atol=1)
        return bool((inside & agrees).all())

    def _cells_in_each(self) -> np.ndarray:
        """How many even cells side by side would give each checksum as their mean."""
        variance = self.checksum / _counts(self._widths) - self._middles**2
        return np.sqrt(np.maximum(1 + 12 * variance / self._widths**2, 0))

    def _shift(self) -> float | None:
        """How far all centres have been moved, or None if they have not moved together."""
        offsets = self.centres - self._turns - self._middles
        noise = min(rounding_noise(self.centres), _ROUNDED * self._widths.min())
        if np.abs(offsets).max() <= noise:
            return 0.0
        if np.ptp(offsets) <= 2 * noise:
            return float(offsets.mean())
        return 0.0 if (np.abs(offsets) <= _ROUNDED * self._widths).all() else None

    def _bounds(self, widths: np.ndarray, shift: float) -> np.ndarray:
        middles = self._middles + self._turns + shift
        return np.round(np.column_stack([middles - widths / 2, middles + widths / 2]), 12)

    def _averaged(self, counts: np.ndarray, shift: float) -> np.ndarray | None:
        whole = np.maximum(np.round(counts), 1)
        widths = whole * self._widths
        if counts.size == 1 and whole[0] > 1:
            return None  # one mean cannot tell neighbours from two cells far apart
        starts = self._middles - widths / 2
        lattice = (starts - starts[widths.argmax()]) / widths.max()
        full = widths > 0.999 * widths.max()  # `boundary="pad"` leaves a narrow cell at one end
        if np.abs(counts - whole).max() > 0.02 or np.abs(lattice - lattice.round())[full].max() > 0.01:
            raise GridrfError(
                "its cells were averaged with others that are not their neighbours, so they have no known size. "
                "Sort it and `coarsen` it before you select from it, or give the method a `grid`."
            )
        return self._bounds(widths, shift)

    def cells(self) -> AxisCells:
        """Where the cells lie now."""
        selected = self.checksum.dtype.kind == "i"
        if not np.isfinite(self.lower + self.upper + self.checksum + self.centres).all():
            return AxisCells(None, Change.RESAMPLED)
        if (selected or not self.interpolated) and self._is_as_made():
            return AxisCells(np.column_stack([self.lower, self.upper]) + self._turns[:, None], Change.NONE)
        shift, counts = self._shift(), self._cells_in_each()
        even = np.ptp(self._widths) <= 1e-6 * self._widths.max()
        if selected:
            bounds = None if shift is None else self._bounds(self._widths, shift)
            return AxisCells(bounds, Change.NONE if shift == 0 else Change.RELABELLED)
        if self.interpolated and counts.max() < 2.02:  # a value between two cells looks like at most two
            return AxisCells(None, Change.RESAMPLED)
        change = Change.RELABELLED if even and shift != 0 else Change.RESAMPLED
        return AxisCells(self._averaged(counts, shift) if even and shift is not None else None, change)
