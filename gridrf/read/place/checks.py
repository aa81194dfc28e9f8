"""Where are the cells, when a file says so in more than one way?"""

from __future__ import annotations

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import warn
from gridrf.grid.corners import unit_vectors
from gridrf.grid.datum import is_in_degrees, to_wgs84
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.finding import Finding
from gridrf.read.units.parsing import length_in_metres


def check_positions(
    crs: pyproj.CRS, x: np.ndarray, y: np.ndarray, lon: xr.DataArray, lat: xr.DataArray
) -> Finding[bool]:
    """Whether axes in a coordinate system agree with the latitude and longitude stored for each cell, as (y, x)."""
    rows, columns = (np.unique(np.linspace(0, axis.size - 1, 5).astype(int)) for axis in (y, x))
    stored = unit_vectors(*(decoded_values(each.variable[rows, columns]) for each in (lon, lat)))
    with np.errstate(invalid="ignore"):
        mapped = unit_vectors(*to_wgs84(crs.to_wkt()).forward(*np.meshgrid(x[columns], y[rows])))
    apart = np.degrees(np.nan_to_num(np.linalg.norm(stored - mapped, axis=0), nan=2))[np.isfinite(stored[0])]
    cell = np.degrees(np.linalg.norm(stored[:, 0, 0] - stored[:, -1, -1])) / np.hypot(x.size, y.size)
    if not apart.size or np.median(apart) < max(2 * np.nan_to_num(cell), 0.3):  # datums differ by up to 0.2 degrees
        return Finding(True)
    if is_in_degrees(crs):  # which then only states the datum
        return Finding.because(False, f"placed by '{lat.name}' and '{lon.name}'")
    return Finding.in_doubt(
        False,
        f"its grid mapping puts the cells about {np.median(apart):.2g} degrees from its own '{lat.name}' and "
        f"'{lon.name}', which are followed. Check the map, and mend or drop the `grid_mapping`.",
    )


def detect_axis_units(axis: xr.DataArray, values: np.ndarray, crs: pyproj.CRS) -> Finding[float]:
    """The factor from a projected axis to the units of its coordinate system."""
    if not crs.is_projected:
        return Finding(1.0)
    units = str(axis.attrs.get("units", ""))
    if metres := length_in_metres(units):
        factor = metres / crs.axis_info[0].unit_conversion_factor
        return Finding(1.0 if abs(factor - 1) < 1e-5 else factor)  # the survey foot is often called a foot
    if units or np.abs(values).max() < 20_000:
        said = f"the units '{units}'" if units else "no units, and values small enough to be km"
        taken = crs.axis_info[0].unit_name
        return Finding.in_doubt(
            1.0, f"its projected axes have {said}. They are taken as {taken}. Give them the units m or km."
        )
    return Finding(1.0)


def flag_areas(ratios: np.ndarray, name: str) -> None:
    """Warn if a file's own areas, as shares of the true ones, are neither those nor the land in each cell."""
    ratios = ratios[ratios > 0][:: ratios.size // 10_000 + 1]
    if not ratios.size:
        return
    low, usual, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    if usual > 1.05 or (usual < 0.6 and high < 1.05 * low):
        warn(
            f"The cell areas '{name}' are {'larger' if usual > 1 else 'much smaller'} than its cells, as after a "
            f"slip of "
            "units or after coarsening, but are used. Set `cell_areas: exact` for the true areas, or "
            "`cell_areas: file`."
        )
