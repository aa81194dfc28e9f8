"""The edges of an axis's cells: those that gridrf carried along, or else those that the file states."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.grid.coordinates import carried_names
from gridrf.grid.edge_checksum import AxisCells, CarriedAxis, Change
from gridrf.read.decode.decoder import decoded_values


def linked(array: xr.DataArray, key: str) -> str:
    """An attribute that names other variables, which xarray may have moved to the encoding."""
    return str(array.attrs.get(key) or array.encoding.get(key) or "")


def stored_bounds(axis: xr.DataArray, dataset: xr.Dataset) -> np.ndarray | None:
    """The CF bounds of an axis, or the corners of a two-dimensional coordinate."""
    for name in (linked(axis, "bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds"):
        if name not in dataset.variables or not set(axis.dims) < set(dataset[name].dims):
            continue
        bounds = dataset.variables[name]
        spare = [dim for dim in bounds.dims if dim not in axis.dims]
        fitting = [dim for dim in spare if bounds.sizes[dim] == 2**axis.ndim]
        if fitting:
            sides = min(reversed(fitting), key=lambda dim: dim in dataset.coords)
            values = decoded_values(bounds.transpose(..., *axis.dims, sides))
            # Joining files or `where` spreads bounds over further dimensions, along which they are the same or NaN.
            return np.fmax.reduce(values.reshape(-1, *axis.shape, 2**axis.ndim))
    return None


def _carried(axis: xr.DataArray, wraps: bool) -> CarriedAxis | None:
    names = carried_names(axis.name)
    if not all(name in axis.coords for name in names):
        return None
    lower, upper, checksum = (axis.coords.variables[name] for name in names)
    interpolated = checksum.chunks is None and "dtype" not in checksum.encoding
    return CarriedAxis(axis.values.astype(float), lower.values, upper.values, checksum.values, interpolated, wraps)


def _has_neighbours(bounds: np.ndarray) -> bool:
    lower, upper = np.sort(bounds.min(axis=1)), np.sort(bounds.max(axis=1))
    return len(bounds) == 1 or bool((lower[1:] - upper[:-1] < 0.25 * (upper - lower)[1:]).any())


def _holds_centres(bounds: np.ndarray, centres: np.ndarray, wraps: bool, margin: float) -> bool:
    """Whether each centre lies more than ``margin`` of its cell inside its bounds, or on a pole."""
    offsets, widths = centres - bounds.mean(axis=1), np.ptp(bounds, axis=1)
    if wraps:  # bounds of 359 and 1 lie around 0
        offsets = np.where(widths > 180, 0, (offsets + 180) % 360 - 180)
    return bool(((np.abs(offsets) < (0.5 - margin) * widths) | ((np.abs(centres) == 90) & (not wraps))).all())


def _edges_without_checksum(axis: xr.DataArray, wraps: bool) -> np.ndarray | None:
    """The edges as the first release carried them, while they hold their centres and some cells touch."""
    names = carried_names(axis.name)[:2]
    if not all(name in axis.coords for name in names):
        return None
    bounds = np.column_stack([axis[name].values for name in names])
    return bounds if _holds_centres(bounds, axis.values, wraps, 0.01) and _has_neighbours(bounds) else None


def _check_stored(bounds: np.ndarray, axis: xr.DataArray, dataset: xr.Dataset, wraps: bool) -> None:
    """Refuse or warn of bounds that xarray took for data, and that have been through whatever the data have."""
    if "gridrf_format_version" in dataset.attrs and not _holds_centres(bounds, axis.values, wraps, 0.01):
        raise GridrfError(
            f"the bounds of '{axis.name}' no longer fit its cells: arithmetic, masking or shifting has changed one of "
            "them. First bring the file to today's format with `gridrf.write(xr.open_dataset(old), new)`."
        )
    if not _has_neighbours(bounds):
        warn(
            f"The bounds of '{axis.name}' leave a gap beside every cell, and the gaps count as no data. If the grid "
            "was coarsened, drop its old bounds and cell areas."
        )


def _beside_their_centres(bounds: np.ndarray, axis: xr.DataArray, wraps: bool) -> np.ndarray | None:
    """The bounds, unless they belong to other cells than these centres."""
    centres = decoded_values(axis)
    if not np.isfinite(bounds).all() or _holds_centres(bounds, centres, wraps, -0.05):
        return bounds
    reversed_only = _holds_centres(bounds[::-1], centres, wraps, -0.05)
    cause = "run the other way than its centres, as when only one was flipped" if reversed_only else "miss its centres"
    warn(f"The bounds of '{axis.name}' {cause}. The centres are followed. Check the map, and mend or drop the bounds.")
    return bounds[::-1] if reversed_only else None


def _flag_lost_bounds(axis: xr.DataArray) -> None:
    if axis.size < 3 or np.ptp(np.diff(axis.values)) > 1e-6:
        warn(
            f"The bounds of '{axis.name}' were left behind in their file, so cells at the border of the domain have a "
            "guessed size. Pass the whole Dataset."
        )


def axis_cells(array: xr.DataArray, name: Hashable, dataset: xr.Dataset, wraps: bool = False) -> AxisCells:
    """The bounds along one of an array's axes, if any can be trusted."""
    axis = array[name]
    carried = _carried(axis, wraps)
    if carried is not None:
        return carried.cells()
    bounds = _edges_without_checksum(axis, wraps)
    if bounds is None:
        bounds = stored_bounds(axis, dataset)
        if bounds is not None:
            _check_stored(bounds, axis, dataset, wraps)
            bounds = _beside_their_centres(bounds, axis, wraps)
        elif linked(axis, "bounds") and array.attrs.get("gridrf_version") == "0.1.0":
            _flag_lost_bounds(axis)
    return AxisCells(bounds, Change.NONE)
