"""Made-up grids north of 45N: noise on land, and missing values at sea."""

from __future__ import annotations

from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from rasterio import Affine, features

from gridrf.grid.polygons import countries

UNITS = {"stock": "kg C m-2", "ch4": "kg CH4 m-2 yr-1"}
LARGEST = {"stock": 60.0, "ch4": 0.005}
RADIUS = 6_371_000.0


def axes(per_degree: int) -> dict[str, tuple]:
    lat, lon = (start + (np.arange(span * per_degree) + 0.5) / per_degree for start, span in ((45, 45), (-180, 360)))
    return {"lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}


def labels(per_degree: int) -> np.ndarray:
    """The number of the country at each cell's centre, or -1."""
    shapes = zip(countries().polygons, countries().owners.tolist(), strict=True)
    transform = Affine(1 / per_degree, 0, -180, 0, 1 / per_degree, 45)
    return features.rasterize(shapes, (45 * per_degree, 360 * per_degree), -1, transform=transform, dtype="int16")


def row_areas(lat: xr.DataArray) -> xr.DataArray:
    step = np.radians(float(lat[1] - lat[0]))
    return RADIUS**2 * step * 2 * np.sin(step / 2) * np.cos(np.radians(lat))


def _noise(kind: str, per_degree: int, chunks: tuple[int, ...], years: int | None = None) -> xr.Dataset:
    land = da.from_array(labels(per_degree) >= 0, chunks[-2:])
    shape = land.shape if years is None else (years, *land.shape)
    values = da.where(
        land, da.random.default_rng(len(kind)).random(shape, np.float32, chunks=chunks) * LARGEST[kind], np.nan
    )
    coords = axes(per_degree) if years is None else {"year": np.arange(years), **axes(per_degree)}
    return xr.Dataset({kind: (tuple(coords), values.astype(np.float32), {"units": UNITS[kind]})}, coords)


def grid_file(folder: Path, kind: str, per_degree: int, suffix: str = "zarr") -> Path:
    path = folder / f"{kind}-{per_degree}.{suffix}"
    if not path.exists():
        chunks = (min(900, 45 * per_degree), min(3600, 360 * per_degree))
        dataset = _noise(kind, per_degree, chunks)
        if suffix == "zarr":
            dataset.to_zarr(path, consolidated=False)
        else:
            dataset.to_netcdf(
                path, encoding={kind: {"chunksizes": chunks, "zlib": True, "complevel": 1, "_FillValue": -9e33}}
            )
    return path


def cube_file(folder: Path, years: int) -> Path:
    """Yearly CH4 at 0.5 degrees, five steps to a chunk."""
    path = folder / f"cube-{years}.zarr"
    if not path.exists():
        _noise("ch4", 2, (50, 90, 720), years).to_zarr(
            path, consolidated=False, encoding={"ch4": {"chunks": (5, 90, 720)}}
        )
    return path
