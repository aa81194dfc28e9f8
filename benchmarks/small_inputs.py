"""Made-up inputs of an everyday size."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import rasterio
import shapely
import xarray as xr
from rasterio import Affine, features

from benchmarks.inputs import LARGEST, UNITS
from gridrf.grid.polygons import countries

if TYPE_CHECKING:
    import geopandas

SQUARE = (10, 50, 22, 62)  # west, south, east, north


def _axes(west: float, south: float, east: float, north: float, step: float) -> dict[str, tuple]:
    lat, lon = (
        start + (np.arange(round(span / step)) + 0.5) * step
        for start, span in ((south, north - south), (west, east - west))
    )
    return {"lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}


def world_file(folder: Path, kind: str) -> Path:
    """Noise on land at 0.5 degrees."""
    land = features.rasterize(countries().polygons, (360, 720), transform=Affine(0.5, 0, -180, 0, 0.5, -90))
    values = np.where(land, np.random.default_rng(len(kind)).random(land.shape) * LARGEST[kind] / 2, np.nan)
    path, coords = folder / f"land-{kind}.nc", _axes(-180, -90, 180, 90, 0.5)
    xr.DataArray(values.astype(np.float32), coords, name=kind, attrs={"units": UNITS[kind]}).to_netcdf(path)
    return path


def countries_file(folder: Path) -> Path:
    import geopandas

    known, path = countries(), folder / "countries.gpkg"
    shapes = shapely.multipolygons(known.polygons, indices=known.owners)
    geopandas.GeoDataFrame({"name": known.names}, geometry=shapes, crs=4326).to_file(path)
    return path


def square(side: int) -> xr.DataArray:
    values = np.random.default_rng(0).random((side, side)) * LARGEST["stock"]
    return xr.DataArray(values, _axes(*SQUARE, 12 / side), name="stock", attrs={"units": UNITS["stock"]})


def speckled(side: int) -> xr.DataArray:
    return xr.DataArray(np.random.default_rng(1).integers(0, 10, (side, side)), _axes(*SQUARE, 12 / side), name="label")


def small_polygons(count: int) -> geopandas.GeoDataFrame:
    """Polygons of 16 sides at random places. Some overlap, and together they cover a tenth of the square."""
    import geopandas

    random, radius = np.random.default_rng(2), 12 * np.sqrt(0.1 / np.pi / count)
    centres = shapely.points(random.uniform(np.add(SQUARE[:2], 0.2), np.subtract(SQUARE[2:], 0.2), (count, 2)))
    shapes = shapely.buffer(centres, radius * random.uniform(0.5, 1.4, count), quad_segs=4)
    return geopandas.GeoDataFrame({"name": [f"p{number}" for number in range(count)]}, geometry=shapes, crs=4326)


def geotiff(folder: Path, side: int, is_polar: bool) -> Path:
    """Around the North Pole, to about 45N."""
    path, size = folder / f"{'polar' if is_polar else 'latlon'}-{side}.tif", 9.6e6 / side
    polar = "EPSG:3413", Affine(size, 0, -4.8e6, 0, -size, 4.8e6)
    crs, transform = polar if is_polar else ("EPSG:4326", Affine(360 / side, 0, -180, 0, -60 / side, 90))
    with rasterio.open(path, "w", "GTiff", side, side, 1, crs, transform, "float32") as file:
        file.write(np.random.default_rng(0).random((side, side), np.float32) * 20, 1)
    return path


def monthly_files(folder: Path, count: int) -> str:
    """The glob of global CH4 at 1 degree, a file for each month."""
    folder, coords = folder / f"months-{count}", _axes(-180, -90, 180, 90, 1)
    if not folder.exists():
        folder.mkdir()
        random = np.random.default_rng(0)
        for month in pd.date_range("1801-01", periods=count, freq="MS"):
            values, attrs = random.random((1, 180, 360), np.float32), {"units": "mg CH4 m-2 d-1"}
            flux = xr.DataArray(values, {"time": [month], **coords}, name="ch4", attrs=attrs)
            flux.to_netcdf(folder / f"ch4_{month:%Y-%m}.nc", encoding={"time": {"units": "days since 1800-01-01"}})
    return str(folder / "*.nc")


def area_table(folder: Path, rows: int, suffix: str) -> Path:
    """Hectares of two classes, by region and over 25 years."""
    number, path = np.arange(rows), folder / f"areas-{rows}.{suffix}"
    classes = np.array(["drained_boreal_cropland", "drained_boreal_grassland"])[number % 2]
    columns = {"region": [f"r{k}" for k in number // 50], "year": 2000 + number // 2 % 25, "class": classes}
    table = pd.DataFrame({**columns, "area (ha)": np.random.default_rng(0).uniform(1, 99, rows).round(2)})
    if not path.exists():
        (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    return path
