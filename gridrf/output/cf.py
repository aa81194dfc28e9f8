"""A Dataset as CF-1.11 wants it stored.

Whatever describes the cells is stored as a coordinate. Arithmetic, masks and selections in xarray then treat a
reopened file as they treat gridrf's own results.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from datetime import UTC, datetime

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.cells import cell_area, domain_of, earth_of, grid_of, is_map, is_on_cell_list
from gridrf.field.datasets import gathered
from gridrf.field.kinds import without_species
from gridrf.field.meaning import Labelled, attach, meaning_of, provenance
from gridrf.field.regrid import common_grid, onto
from gridrf.grid.coordinates import DOMAIN_ATTR, carried_names
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.output.storable import storable_attrs, storable_variable
from gridrf.read.arguments import with_true_cells
from gridrf.version import FORMAT_VERSION, __version__

_DEGREES = "EPSG:4326"


def _axis_attrs(grid: Grid, dim: str) -> dict[str, str]:
    if isinstance(grid, LatLonGrid):
        return {}
    return next((axis for axis in pyproj.CRS(grid.wkt).cs_to_cf() if axis["axis"] == dim.upper()), {"long_name": dim})


def _with_cells(dataset: xr.Dataset, maps: Sequence[Hashable]) -> xr.Dataset:
    """With the bounds, areas and coordinate system of its grid."""
    grid = grid_of(dataset)
    if isinstance(grid, Mesh) and grid.wkt is None:
        raise GridrfError(
            "A field on a curvilinear grid cannot be written as it is. Write a method's maps, which are regridded."
        )
    crs = pyproj.CRS(grid.wkt if isinstance(grid, Mesh) else _DEGREES)
    coords = {"cell_area": cell_area(dataset[maps[0]]).variable, "crs": xr.Variable((), np.int32(0), crs.to_cf())}
    for dim in grid.dims:
        lower, upper, checksum = carried_names(dim)
        attrs = {**dataset[dim].attrs, **_axis_attrs(grid, dim), "bounds": f"{dim}_bnds"}
        coords[dim] = xr.Variable(dim, dataset[dim].values, attrs)
        coords[f"{dim}_bnds"] = xr.Variable((dim, "bnds"), np.column_stack([dataset[lower], dataset[upper]]))
        coords[checksum] = xr.Variable(dim, dataset[checksum].values.astype(float), dataset[checksum].attrs)
    links = {"cell_measures": "area: cell_area", "grid_mapping": "crs"}
    linked = {name: dataset[name].assign_attrs(links).variable for name in maps}
    return dataset.assign(linked).assign_coords(coords)


def _described(name: Hashable, variable: xr.Variable) -> xr.Variable:
    variable = storable_variable(name, variable)
    attrs = {key: value for key, value in variable.attrs.items() if key != "units_with_species"}
    units = meaning_of(xr.DataArray(attrs=variable.attrs)).units
    if without_species(units) != units:
        attrs.update(units_with_species=units, units=without_species(units))
    if not str(name).endswith("_bnds"):
        attrs.setdefault("long_name", str(name).replace("_", " "))
    return xr.Variable(variable.dims, variable.data, storable_attrs(attrs))


def _global_attrs(dataset: xr.Dataset) -> dict[Hashable, object]:
    attrs = {key: value for key, value in dataset.attrs.items() if key not in ("gridrf_earth", DOMAIN_ATTR)}
    if "earth" in dataset.coords:
        attrs["gridrf_earth"] = earth_of(dataset).name
    if (domain := domain_of(dataset)) is not None:
        attrs[DOMAIN_ATTR] = domain.as_mark()
    title = f"Radiative forcing by the method '{attrs['method']}'" if "method" in attrs else "Fields prepared by gridrf"
    made = f"{datetime.now(UTC).isoformat(timespec='seconds')}: written by gridrf {__version__}"
    attrs = {"title": title, **attrs, "history": "\n".join(filter(None, [attrs.get("history"), made]))}
    attrs.update(
        Conventions="CF-1.11",
        source=f"gridrf {__version__}",
        gridrf_version=__version__,
        gridrf_format_version=np.int32(FORMAT_VERSION),
    )
    caveat, comment = meaning_of(dataset).illustrative, str(attrs.get("comment", ""))
    if caveat not in comment:
        attrs["comment"] = f"{comment} {caveat}".strip()
    return storable_attrs(attrs)


def as_cf(data: Labelled) -> xr.Dataset:
    """With bounds, cell areas, plain units and provenance, and nothing left of any input's encoding."""
    if isinstance(data, xr.DataArray):
        data = attach(data.to_dataset(name=data.name or "values"), provenance([data]))
    if listed := {str(name): array for name, array in data.items() if is_on_cell_list(array)}:
        target = common_grid(list(listed.values()))
        assert target is not None
        data = gathered(onto(listed, target)).assign_attrs(data.attrs)
    dataset = with_true_cells(data)
    if maps := [name for name in dataset.data_vars if is_map(dataset[name])]:
        dataset = _with_cells(dataset, maps)
    variables = {name: _described(name, variable) for name, variable in dataset.variables.items()}
    return xr.Dataset(variables, attrs=_global_attrs(dataset)).set_coords(list(dataset.coords))


def as_cdo_reads(dataset: xr.Dataset) -> xr.Dataset:
    """With time first in its maps. Beside scenarios a single horizon is no dimension, since CDO reads only one more."""
    if "scenario" in dataset.dims and dataset.sizes.get("horizon") == 1:
        dataset = dataset.isel(horizon=0)
    maps = [name for name, array in dataset.items() if "year" in array.dims and is_map(array)]
    if maps:
        dataset = dataset.assign_coords(year=dataset.variables["year"].copy())
        dataset["year"].attrs["units"] = "year"
    return dataset.assign({name: dataset.variables[name].transpose("year", ...) for name in maps})
