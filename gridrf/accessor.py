"""The accessor ``.gridrf`` on DataArray and Dataset. Each of its methods only calls the public function."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray as xr

import gridrf


class Plots:
    """``data.gridrf.plot()`` draws the plot that suits the data, and ``data.gridrf.plot.map()`` a named one."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Draw a map of maps. Of totals, draw a series if they have years or horizons, and else the regions."""
        sizes = self._data.sizes
        if sizes.keys() & {"lat", "y"}:
            return self.map(*arguments, **options)
        if any(sizes.get(dim, 1) > 1 and dim not in options for dim in ("year", "horizon")):
            return self.series(*arguments, **options)
        return self.regions(*arguments, **options)

    def map(self, *arguments: Any, **options: Any) -> Any:
        """Draw one map, by `gridrf.plot.map`."""
        return gridrf.plot.map(self._data, *arguments, **options)

    def series(self, *arguments: Any, **options: Any) -> Any:
        """Draw totals against the year or the horizon, by `gridrf.plot.series`."""
        return gridrf.plot.series(self._data, *arguments, **options)

    def regions(self, *arguments: Any, **options: Any) -> Any:
        """Draw the largest regions as bars, by `gridrf.plot.regions`."""
        data = self._data
        return gridrf.plot.regions(
            data.to_dataset().assign_attrs(data.attrs) if isinstance(data, xr.DataArray) else data,
            *arguments,
            **options,
        )

    def sequestration(self, **options: Any) -> Any:
        """Draw CS and CBS against the horizon, by `gridrf.plot.sequestration`."""
        return gridrf.plot.sequestration(self._data, **options)


@xr.register_dataset_accessor("gridrf")
class DatasetAccessor:
    """gridrf's functions as methods of a result, as in ``maps.gridrf.totals("countries")``."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def totals(self, regions: Any = None, **options: Any) -> Any:
        """The lazy totals over regions, by `gridrf.totals`: W m-2, Pg C, or Tg of a gas a year."""
        return gridrf.totals(self._data, regions, **options)

    def write(self, path: str | os.PathLike, *, overwrite: bool = False) -> Path:
        """Write it as NetCDF, Zarr or GeoTIFF, by `gridrf.write`."""
        return gridrf.write(self._data, path, overwrite=overwrite)

    @property
    def plot(self) -> Plots:
        """The plots of `gridrf.plot`: call it, or one of its `map`, `series`, `regions` and `sequestration`."""
        return Plots(self._data)


@xr.register_dataarray_accessor("gridrf")
class DataArrayAccessor(DatasetAccessor):
    """gridrf's functions as methods of an array, as in ``array.gridrf.field(kind="stock")``."""

    def field(self, *, kind: str, **keys: Any) -> xr.DataArray:
        """The array as a field in gridrf's units (kg m-2, or kg m-2 yr-1), by `gridrf.open_field`."""
        return gridrf.open_field(self._data, kind=kind, **keys)
