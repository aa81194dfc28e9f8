"""The dimensions that a tidy table's rows spread over, and its values as an array along them."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import prod

import numpy as np
import pandas as pd
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_of_rows
from gridrf.read.tables.towers import has_stamps_at_ends
from gridrf.read.tables.years import spread_over_years


@dataclass
class Axes:
    """Where each row of a table goes in an array."""

    table: Table
    places: dict[str, np.ndarray] = field(default_factory=dict)  # each row's position along each dimension
    coords: dict[str, xr.Variable] = field(default_factory=dict)
    _spread: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None  # rows, their positions in time, and weights

    def add(self, dim: str, values: np.ndarray) -> np.ndarray:
        """Add a dimension with a place for each distinct value, in rising order. Gives the first row that has each."""
        _, first, self.places[dim] = np.unique(values, return_index=True, return_inverse=True)
        return first

    def add_labels(self, dim: str, codes: np.ndarray, labels: list[str]) -> None:
        self.places[dim], self.coords[dim] = codes, xr.Variable(dim, np.array(labels, str))

    def add_time(self) -> None:
        """Add the dimension of time, if some columns say when."""
        if time := time_of_rows(self.table, has_stamps_at_ends(self.table)):
            stamps, bounds = time
            dim = str(stamps.dims[0])
            first = self.add(dim, stamps.values)
            self.coords[dim] = stamps[first]
            if bounds is not None:
                self.coords[f"{dim}_bnds"] = xr.Variable((dim, "bnds"), bounds[first])

    def add_points(self, lon: np.ndarray, lat: np.ndarray) -> None:
        (lons, _), (lats, distinct) = pd.factorize(lon, sort=True), pd.factorize(lat, sort=True)
        first = self.add("point", lons * distinct.size + lats)
        self.coords.update(lon=xr.Variable("point", lon[first]), lat=xr.Variable("point", lat[first]))

    def groups(self, *further: np.ndarray, without: str = "") -> np.ndarray:
        """A number for each row, which rows share if they have the same place."""
        groups = np.zeros(len(self.table.lines), np.int64)
        for places in (*(places for dim, places in self.places.items() if dim != without), *further):
            groups = pd.factorize(groups * (places.max() + 1) + places)[0]
        return groups

    @property
    def years(self) -> np.ndarray | None:
        """Each row's year, if time is in whole calendar years without bounds."""
        if "year" not in self.coords or "year_bnds" in self.coords or (self.coords["year"].values % 1).any():
            return None
        counts_back = self.coords["year"].attrs.get("units", "").lower().endswith(("bp", "ka"))
        return None if counts_back else self.coords["year"].values[self.places["year"]]

    def fill_years(self, how: str, series: np.ndarray, known: np.ndarray) -> None:
        """Give every year a place, and fill it from the ``known`` rows of the same ``series``."""
        if (years := self.years) is None:
            raise GridrfError(
                f"`between_years` needs a column of whole years, and {self.table.label} has none. Leave it out."
            )
        if known.any():
            rows, each, weights = spread_over_years(years[known], series[known], how)
            first, last = min(each.min(), years.min()), max(each.max(), years.max())
            self.coords["year"] = xr.Variable("year", np.arange(first, last + 1))
            self._spread = np.flatnonzero(known)[rows], (each - first).astype(int), weights

    def dataset(self, values: np.ndarray, name: str, attrs: dict[str, str], absent: float = np.nan) -> xr.Dataset:
        """The values as a variable. Rows that share a place are added up, and a place without any is ``absent``."""
        shape = [
            self.coords[dim].size if dim in self.coords else places.max() + 1 for dim, places in self.places.items()
        ]
        what = f"combinations of rows in {self.table.label}"
        limits.require_at_most(size := prod(map(int, shape)), limits.TABLE_CELLS, what, "`select` some.")
        places = self.places
        if self._spread is not None:
            rows, years, weights = self._spread
            places, values = (
                {dim: years if dim == "year" else own[rows] for dim, own in places.items()},
                values[rows] * weights,
            )
        cells = np.ravel_multi_index(tuple(places.values()), shape) if shape else np.zeros(values.size, int)
        sums = np.where(np.bincount(cells, minlength=size) > 0, np.bincount(cells, values, size), absent)
        return xr.Dataset({name: (list(places), sums.reshape(shape), attrs)}, self.coords)
