"""A Dataset as CF-1.11 wants it stored."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.cells import Grid, cell_area, grid_of
from gridrf.field.kinds import without_species
from gridrf.grid.latlon import LatLonGrid
from gridrf.version import FORMAT_VERSION, __version__

_AREA_ATTRS = {"standard_name": "cell_area", "long_name": "area of the cell", "units": "m2"}


def _storable(attrs: dict[Any, Any]) -> dict[str, Any]:
    plain = (str, int, float, np.number, np.ndarray, list, tuple)
    return {
        str(key): value if isinstance(value, plain) and not isinstance(value, bool) else str(value)
        for key, value in attrs.items()
    }


def _with_bounds(dataset: xr.Dataset, grid: Grid) -> xr.Dataset:
    extra: dict[str, Any] = {}
    for dim in grid.dims:
        extra[f"{dim}_bnds"] = ((dim, "bnds"), np.column_stack([dataset[f"{dim}_lower"], dataset[f"{dim}_upper"]]))
        attrs = {**dataset[dim].attrs, "bounds": f"{dim}_bnds"}
        if not isinstance(grid, LatLonGrid):
            described = pyproj.CRS(grid.wkt).cs_to_cf() if grid.wkt else []
            attrs.update(next((axis for axis in described if axis["axis"] == dim.upper()), {"long_name": dim}))
        dataset = dataset.assign_coords({dim: (dim, dataset[dim].values, attrs)}).drop_vars(
            [f"{dim}_lower", f"{dim}_upper"]
        )
    if not isinstance(grid, LatLonGrid):
        if grid.wkt is None:
            raise GridrfError(
                "A field on a curvilinear grid cannot be written as it is. Write a method's maps, which are regridded."
            )
        extra["crs"] = (), np.int32(0), pyproj.CRS(grid.wkt).to_cf()
    return dataset.drop_vars("crs", errors="ignore").assign(extra)


def as_cf(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """With bounds, cell areas, plain units and provenance, and nothing left of any input's encoding."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "values").assign_attrs(
            {k: data.attrs[k] for k in ("illustrative", "input_files") if k in data.attrs}
        )
    dataset, grid = data.drop_encoding().copy(deep=False), grid_of(data)
    maps = [
        name
        for name, variable in dataset.data_vars.items()
        if grid is not None and set(grid.dims) <= set(variable.dims)
    ]
    attrs = dict(dataset.attrs)
    attrs.update({f"gridrf_{key}": str(dataset[key].item()) for key in ("earth", "domain") if key in dataset.coords})
    if grid is not None and maps:
        area = xr.Variable(grid.dims, cell_area(dataset[maps[0]], grid).data, _AREA_ATTRS)
        dataset = _with_bounds(dataset.drop_vars(["cell_area", "area_factor"], errors="ignore"), grid).assign(
            cell_area=area
        )
    dataset = dataset.drop_vars(["earth", "domain"], errors="ignore")
    for name, variable in dataset.variables.items():
        own = _storable(variable.attrs)
        if name in maps:
            own.update({"cell_measures": "area: cell_area"} | ({"grid_mapping": "crs"} if "crs" in dataset else {}))
        if (plain := without_species(str(own.get("units", "")))) != own.get("units", ""):
            own.update(units_with_species=own["units"], units=plain)
        if not str(name).endswith("_bnds"):
            own.setdefault("long_name", str(name).replace("_", " "))
        variable.attrs = own
    made = f"{datetime.now(UTC).isoformat(timespec='seconds')}: written by gridrf {__version__}"
    title = (
        "Radiative forcing" + f" by the method '{attrs['method']}'"
        if "method" in attrs
        else "Fields prepared by gridrf"
    )
    attrs = {"title": title, **attrs, "history": "\n".join(filter(None, [attrs.get("history"), made]))}
    attrs.update(
        Conventions="CF-1.11",
        source=f"gridrf {__version__}",
        gridrf_version=__version__,
        gridrf_format_version=np.int32(FORMAT_VERSION),
    )
    if "illustrative" in attrs:
        attrs["comment"] = " ".join(filter(None, [attrs.get("comment"), attrs["illustrative"]]))
    dataset.attrs = _storable(attrs)
    return dataset
