"""Lists of land points, as land models write them, put back on the grid that they were taken from."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.lazy.blocks import as_dask
from gridrf.lazy.indexing import scatter
from gridrf.read.decode.decoder import decoded_values
from gridrf.read.place.cell_lists import in_degrees
from gridrf.read.place.coordinate_roles import find_roles


@dataclass(frozen=True)
class Points:
    """Each point's place among some latitudes and longitudes."""

    dims: tuple[Hashable, ...]  # along which the points are listed
    rows: np.ndarray
    columns: np.ndarray
    lat: np.ndarray
    lon: np.ndarray

    @property
    def frame(self) -> xr.DataArray:
        """An array with the grid's coordinates."""
        return xr.DataArray(np.broadcast_to(0, (self.lat.size, self.lon.size)), {"lat": self.lat, "lon": self.lon})

    def as_map(self, array: xr.DataArray) -> xr.DataArray:
        if not set(self.dims) <= set(array.dims):
            return array
        listed = array.variable.transpose(..., *self.dims)
        others = listed.dims[: -len(self.dims)]
        data = as_dask(listed.data).reshape(*listed.shape[: len(others)], -1)
        cells = scatter(data, self.rows, self.columns, (self.lat.size, self.lon.size))
        coords = {name: coord for name, coord in array.coords.variables.items() if set(coord.dims) <= set(others)}
        return xr.DataArray(cells, coords, (*others, "lat", "lon"), array.name, array.attrs)


def _beside_another(along: np.ndarray, across: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which points have a neighbour one step away, when they are numbered ``along`` an axis with these values."""
    gaps, cells = np.diff(values), across * (values.size + 1) + along
    one_step = np.append(gaps < 1.4 * gaps.min(), False)
    return (np.isin(cells + 1, cells) & one_step[along]) | (np.isin(cells - 1, cells) & one_step[along - 1])


def listed_points(lat: xr.DataArray, lon: xr.DataArray) -> Points:
    """The points' places on a grid, from each one's own latitude and longitude."""
    places = [np.round(in_degrees(each.transpose(*lat.dims)).ravel(), 5) for each in (lat, lon)]
    if not np.isfinite(places).all():
        raise GridrfError("some of its points have no latitude or longitude. Fill them in, or remove those points.")
    (lats, rows), (lons, columns) = (np.unique(values, return_inverse=True) for values in places)
    beside = np.zeros(1)
    if min(lats.size, lons.size) > 1:
        beside = _beside_another(rows, columns, lats) | _beside_another(columns, rows, lons)
    if beside.mean() < 0.4:
        raise GridrfError(
            "it is a list of points that do not lie in the rows and columns of a grid, so their areas are not known. "
            "A mesh needs its cells' corners: pass the path or the whole Dataset, or add them with `cdo setgrid`. "
            "For field sites use `gridrf sites`."
        )
    if np.unique(rows * lons.size + columns).size < rows.size:
        raise GridrfError("several of its points lie in the same cell, as tiles do. Average them to cells first.")
    limits.require_at_most(lats.size * lons.size, limits.LATTICE_CELLS, "cells around its points", "Save it as a grid.")
    return Points(lat.dims, rows, columns, lats, lons)


def gathered_points(array: xr.DataArray, dataset: xr.Dataset) -> Points | None:
    """The points' places, from an axis that CF's compression by gathering has made, if the array has one."""
    for dim in array.dims:
        names = str(array[dim].attrs.get("compress", "")).split() if dim in array.coords else []
        if len(names) != 2 or not all(name in dataset.coords for name in names):
            continue
        frame = dataset[names[0]] * dataset[names[1]]
        roles = find_roles(frame)
        if {roles.lat, roles.lon} != set(names):
            continue
        index = array[dim].values
        if index.dtype.kind not in "iu" or index.min() < 0 or index.max() >= frame.size:
            raise GridrfError(f"its gathered axis '{dim}' must count the cells from 0, as CF has it. Mend it.")
        places = dict(zip(names, np.unravel_index(index, frame.shape), strict=True))
        lat, lon = str(roles.lat), str(roles.lon)
        return Points((dim,), places[lat], places[lon], decoded_values(dataset[lat]), decoded_values(dataset[lon]))
    return None
