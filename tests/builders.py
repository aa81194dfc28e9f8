"""Small made-up inputs, and ways to watch what gridrf does with them."""

import html
import json
import re
import warnings
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from click.testing import CliRunner

import gridrf
from gridrf.cli import commands

ROOT = Path(__file__).parent.parent
R = 6_371_000.0
GLOBE = 4 * np.pi * R**2
STOCK, CH4, CO2 = "kg C m-2", "kg CH4 m-2 yr-1", "kg CO2 m-2 yr-1"


def near(expected, rel=1e-9):
    """`pytest.approx` without its absolute tolerance, which would accept any forcing per m2."""
    return pytest.approx(expected, rel=rel, abs=0, nan_ok=True)


def box_area(south, north, width=360):
    return R**2 * np.radians(width) * (np.sin(np.radians(north)) - np.sin(np.radians(south)))


def centres(start, stop, step):
    return start + step * (np.arange(round((stop - start) / step)) + 0.5)


def grid(values=1.0, units=STOCK, lat=(50, 60), lon=(0, 10), step=1.0, name="v", **leading):
    """A map on an even grid. Further keywords are leading dimensions with their labels."""
    coords = {**leading, "lat": centres(*lat, step), "lon": centres(*lon, step)}
    shape = [len(labels) for labels in coords.values()]
    values = values(shape) if callable(values) else np.asarray(values)
    if values.ndim == 1 and leading:
        values = values.reshape(-1, *[1] * (len(shape) - 1))
    attrs = {} if units is None else {"units": units}
    return xr.DataArray(np.broadcast_to(values, shape).copy(), dims=list(coords), coords=coords, name=name, attrs=attrs)


def noise(low, high, seed=0):
    return lambda shape: np.random.default_rng(seed).uniform(low, high, shape)


def series(values, first=1, units=CH4):
    return xr.DataArray(
        np.asarray(values, float), coords={"year": first + np.arange(len(values))}, attrs={"units": units}
    )


def months(first="2001-01", count=12):
    return pd.date_range(first, periods=count, freq="MS")


def by_hand(array):
    """The sum of a map on an even grid times its cell areas, in base units."""
    step = abs(float(array.lat[1] - array.lat[0]))
    area = box_area(array.lat - step / 2, array.lat + step / 2, abs(float(array.lon[1] - array.lon[0])))
    return (array * area).sum(["lat", "lon"]).values


def total(field, regions=None, region="total"):
    values = gridrf.totals(field, regions).sel(region=region).values
    return values.item() if values.size == 1 else values


def saved(data, path, **options):
    data.to_netcdf(path, **options)
    return path


def recipe_file(folder, **keys):
    path = folder / "my recipe.yaml"
    path.write_text(json.dumps(keys, default=str), "utf-8")
    return path


def cli(*arguments):
    return CliRunner().invoke(commands, [str(argument) for argument in arguments], catch_exceptions=False)


def table_of(folder, name="totals.csv"):
    return pd.read_csv(folder / name, keep_default_na=False, converters={"value": float})


@contextmanager
def warned(*phrases):
    """Expect a warning with each phrase, and let any others pass."""
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always", gridrf.GridrfWarning)
        yield
    said = "\n".join(str(warning.message) for warning in found)
    for phrase in phrases:
        assert phrase in said


def no_compute():
    def refuse(*args, **kwargs):
        raise AssertionError("something was computed")

    return dask.config.set(scheduler=refuse)


def small_blocks(cells=40):
    return dask.config.set({"array.chunk-size": 32 * cells})


def raster(
    path,
    values,
    crs="EPSG:4326",
    transform=(1, 0, 0, 0, -1, 60),
    tags=None,
    descriptions=None,
    driver="GTiff",
    **options,
):
    """Bands from north to south; by default on the cells of `grid`."""
    values = np.reshape(values, (-1, *np.shape(values)[-2:]))
    count, height, width = values.shape
    with rasterio.open(
        path, "w", driver, width, height, count, crs, rasterio.Affine(*transform), values.dtype, **options
    ) as file:
        file.write(values)
        for band in range(count):
            file.update_tags(band + 1, **(tags or {}))
        if descriptions:
            file.descriptions = descriptions
    return path


def page_text(folder):
    """What a reader sees of a report, without its code and the recipe."""
    page = (folder / "report.html").read_text("utf-8")
    page = re.sub(r"(?s)<(head|code|pre)\b.*?</\1>", "", page)
    return html.unescape(re.sub(r"<[^>]*>", " ", page))
