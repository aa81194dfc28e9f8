"""Regions with their totals as columns, for a GIS."""

from __future__ import annotations

import re
from itertools import product
from pathlib import Path

import numpy as np
import shapely
import xarray as xr

from gridrf.grid.polygons import Regions
from gridrf.version import FORMAT_VERSION

_MOST_COLUMNS = 1900  # a GeoPackage holds 2000


def _columns(table: xr.Dataset) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for name, array in table.items():
        dims = [dim for dim in array.dims if dim != "region"]
        values = array.variable.set_dims(
            {**{dim: table.sizes[dim] for dim in dims}, "region": table.sizes["region"]}
        ).values
        for labels, row in zip(
            product(*(table[dim].values for dim in dims)), values.reshape(-1, values.shape[-1]), strict=True
        ):
            # Only the labels that tell columns apart go into a name.
            words = [
                str(name),
                *(str(label) for dim, label in zip(dims, labels, strict=True) if table.sizes[dim] > 1 or dim == "year"),
            ]
            plain = column = re.sub(r"\W+", "_", "_".join(re.sub("^-", "minus", word) for word in words).lower())
            while column in columns:
                column = f"{plain}_{len(columns)}"
            columns[column] = row.astype(float)
    return columns


def _in_tonnes(table: xr.Dataset, hectares: xr.DataArray) -> dict[str, np.ndarray]:
    """The land in hectares, and each column of CO2 equivalents again in tonnes and in tonnes per hectare of it."""
    tonnes = 1e6 * table[[name for name in table if str(name).startswith("co2eq")]]
    land = hectares.sel({dim: table[dim] for dim in hectares.dims})
    by_suffix = {"ha": land.to_dataset(name="land"), "t": tonnes, "t_per_ha": tonnes / land.where(land > 0)}
    return {f"{name}_{suffix}": values for suffix, each in by_suffix.items() for name, values in _columns(each).items()}


def write_regions(
    table: xr.Dataset, regions: Regions, years: np.ndarray | None, hectares: xr.DataArray | None, path: Path
) -> None:
    """A feature for each region. Of a run through time it has the ``years`` of the maps."""
    import pyogrio

    table = table.sel(region=regions.names)
    if "year" in table.dims:
        table = table.sel(year=table["year"].values[-1:] if years is None else years)
    columns = _columns(table) | ({} if hectares is None else _in_tonnes(table, hectares))
    columns = dict(list(columns.items())[:_MOST_COLUMNS])
    regions = regions.as_polygons()
    order, shapes = np.argsort(regions.owners, kind="stable"), np.full(len(regions.names), shapely.MultiPolygon())
    shapely.multipolygons(regions.polygons[order], indices=regions.owners[order], out=shapes)
    units = {f"units of {name}": str(array.attrs.get("units", "1")) for name, array in table.items()}
    said = {
        key: str(table.attrs[key])
        for key in ("title", "illustrative", "caveats", "gridrf_version")
        if key in table.attrs
    }
    named = path.with_name(f"{path.name}.gpkg")
    pyogrio.raw.write(
        str(named),
        shapely.to_wkb(shapes),
        [np.array(regions.names, dtype=object), *columns.values()],
        ["region", *columns],
        layer="regions",
        driver="GPKG",
        geometry_type="MultiPolygon",
        crs="EPSG:4326",
        layer_metadata={**said, **units, "gridrf_format_version": str(FORMAT_VERSION)},
        dataset_options={"VERSION": "1.2"},
    )
    named.replace(path)
