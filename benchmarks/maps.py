"""Maps that come as tiles or as a mesh, or leave with many bands. All are made up."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr

import gridrf
from benchmarks.measure import Row, Work, at_most, in_turn, measure, within_memory

_TILES = 20  # along each side
_GLOBE = 4 * np.pi * 6_371_000.0**2


def _write_raster(path: Path, values: np.ndarray, west: float, north: float, step: float) -> None:
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "nodata": -9999}
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, "EPSG:4326", transform, "float32", **layout) as file:
        file.write(values, 1)


def _make_tiles(folder: Path, side: int) -> None:
    """One map from 40N to 80N and from 0E to 40E, in one file and as tiles of ``side`` cells square."""
    folder.mkdir()
    values = np.random.default_rng(0).integers(0, 200, (_TILES * side,) * 2, np.uint8).astype(np.float32)
    for i, j in np.ndindex(_TILES, _TILES):
        part = values[i * side : (i + 1) * side, j * side : (j + 1) * side]
        _write_raster(folder / f"tile-{i:02d}-{j:02d}.tif", part, 2 * j, 80 - 2 * i, 2 / side)
    _write_raster(folder / "whole.tif", values, 0, 80, 2 / side)


def country_totals(path: Path) -> Work:
    """A recipe's totals by country. The regions' weights are made anew each time, as in a first run."""
    from gridrf.grid import shares

    def work() -> np.ndarray:
        shares.forget()
        recipe = {"inputs": {"stock": {"path": str(path), "units": "kg C m-2"}}, "regions": "countries", "maps": False}
        return gridrf.run(recipe).totals["stock"].values

    return work


def tiles(folder: Path, quick: bool) -> Iterator[Row]:
    for side in (32,) if quick else (256, 512, 1024):
        own = folder / f"tiles-{side}"
        if not (own / "whole.tif").exists():
            _make_tiles(own, side)
        several, one = in_turn((country_totals, own / "tile-*.tif"), (country_totals, own / "whole.tif"), repeats=3)
        np.testing.assert_allclose(several.answer, one.answer, rtol=1e-9)
        yield at_most(f"400 GeoTIFF tiles of {side} x {side} cells, against one file", several, one, 1.5)


def _icosahedral_triangles(level: int) -> np.ndarray:
    """The corners of 20 x 4^level triangles as unit vectors, with each one's four parts listed together as in ICON."""
    from scipy.spatial import ConvexHull

    lon, z = np.radians(36) * np.arange(10), (-1) ** np.arange(10) / np.sqrt(5)
    ring = np.column_stack([np.cos(lon) * np.sqrt(0.8), np.sin(lon) * np.sqrt(0.8), z])
    nodes = np.vstack([ring, [0, 0, 1], [0, 0, -1]])
    triangles = nodes[ConvexHull(nodes).simplices]
    for _ in range(level):
        middles = triangles + np.roll(triangles, -1, axis=1)
        six = np.concatenate([triangles, middles / np.linalg.norm(middles, axis=2, keepdims=True)], axis=1)
        triangles = six[:, [[0, 3, 5], [3, 4, 5], [1, 4, 3], [2, 5, 4]]].reshape(-1, 3, 3)
    return triangles


def _make_mesh(path: Path, level: int) -> None:
    corners = _icosahedral_triangles(level)
    mesh = xr.Dataset({"stock": ("ncells", np.full(len(corners), 5, np.float32), {"coordinates": "clat clon"})})
    for ending, (x, y, z) in (("", corners.mean(axis=1).T), ("_bnds", np.moveaxis(corners, 2, 0))):
        for name, angles in (("clon", np.arctan2(y, x)), ("clat", np.arctan2(z, np.hypot(x, y)))):
            mesh[name + ending] = ("ncells", "vertices")[: angles.ndim], angles, {"units": "radian"}
    mesh.to_netcdf(path)


def mesh(folder: Path, quick: bool) -> Iterator[Row]:
    level = 4 if quick else 8
    path = folder / f"mesh-{level}.nc"
    if not path.exists():
        _make_mesh(path, level)
    run = measure(country_totals, path, repeats=2)
    np.testing.assert_allclose(run.answer.ravel()[0], 5 * _GLOBE / 1e12, rtol=1e-9)
    yield within_memory(f"a mesh of {20 * 4**level:,} triangles, totalled by country", run)


def _written_as(form: str, source: Path, years: int) -> Work:
    output = source.with_name(f"bands-{form}")
    recipe = {"method": "impulse", "inputs": {"ch4": source}, "map_years": list(range(1001, 1001 + years))}

    def work() -> Path:
        gridrf.run({**recipe, "format": form}, output, overwrite=True)
        return output

    return work


def many_bands(folder: Path, quick: bool) -> Iterator[Row]:
    """Each year gives a band of `rf_total` and one of `rf_ch4`."""
    years, source = 50 if quick else 500, folder / "small-cube.nc"
    coords = {"year": 1001 + np.arange(years), "lat": 50.25 + np.arange(15) / 2, "lon": 0.25 + np.arange(88) / 2}
    values = np.random.default_rng(0).random((years, 15, 88), np.float32) / 100
    xr.DataArray(values, coords, name="ch4", attrs={"units": "kg CH4 m-2 yr-1"}).to_netcdf(source)
    tiff, netcdf = in_turn(*((_written_as, form, source, years) for form in ("geotiff", "netcdf")))
    with rasterio.open(tiff.answer / "forcing.tif") as file, xr.open_dataset(netcdf.answer / "forcing.nc") as maps:
        np.testing.assert_array_equal(file.read(range(1, years + 1))[:, ::-1], maps["rf_total"].astype(np.float32))
        work = f"`format: geotiff` with {file.count:,} bands of 15 x 88 cells"
    yield at_most(f"{work}, against NetCDF", tiff, netcdf, 1.3)
    yield within_memory(work, tiff)
