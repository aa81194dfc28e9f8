"""Country totals and their weights, against reading alone, flox, xarray's `weighted` and exactextract."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import xarray as xr

import gridrf
from benchmarks import inputs
from benchmarks.measure import Row, Work, at_most, faster, in_turn, measure
from gridrf.grid import shares
from gridrf.grid.polygons import countries

CHECKED = ["Russia", "Canada", "Kazakhstan"]


def _opened(paths: dict[str, Path], **options: object) -> list[xr.DataArray]:
    return [xr.open_zarr(path, consolidated=False, **options)[kind] for kind, path in paths.items()]


def only_reading(paths: dict[str, Path], chunks: dict | None = None) -> Work:
    def corner(block: np.ndarray) -> np.ndarray:
        return block[(slice(1),) * block.ndim].copy()

    return lambda: dask.compute(
        *(a.data.map_blocks(corner, chunks=(1,) * a.ndim) for a in _opened(paths, chunks=chunks or {}))
    )


def by_gridrf(paths: dict[str, Path]) -> Work:
    def work() -> np.ndarray:
        tables = dask.compute(
            *(gridrf.totals(gridrf.open_field(path, kind=kind), "countries") for kind, path in paths.items())
        )
        return tables[0].sel(region=CHECKED).values

    return work


def _label_array(paths: dict[str, Path], per_degree: int) -> tuple[xr.DataArray, np.ndarray]:
    like, labels = _opened(paths)[0], inputs.labels(per_degree)
    return like.copy(data=da.from_array(labels, like.chunks)).rename("region"), np.unique(labels)[1:]


def _checked(table: xr.DataArray) -> np.ndarray:
    return table.sel(region=[countries().names.index(name) for name in CHECKED]).values / 1e12


def by_flox(paths: dict[str, Path], per_degree: int) -> Work:
    from flox.xarray import xarray_reduce

    labels, present = _label_array(paths, per_degree)

    def work() -> np.ndarray:
        sums = [
            xarray_reduce(a * inputs.row_areas(a.lat), labels, func="nansum", expected_groups=present)
            for a in _opened(paths)
        ]
        return _checked(dask.compute(*sums)[0])

    return work


def by_weighted(paths: dict[str, Path], per_degree: int) -> Work:
    labels, present = _label_array(paths, per_degree)

    def work() -> np.ndarray:
        weights = (labels == xr.DataArray(present, {"region": present}).chunk(region=8)) * inputs.row_areas(labels.lat)
        return _checked(dask.compute(*(a.weighted(weights).sum(["lat", "lon"]) for a in _opened(paths)))[0])

    return work


def weights_by_gridrf(path: Path) -> Work:
    def work() -> np.ndarray:
        shares.forget()
        countries.cache_clear()
        area = gridrf.totals(gridrf.open_field(path, kind="stock"), "countries")["area"]
        return xr.DataArray(area.variable, {"region": area["region"].values}).sel(region=CHECKED).values

    return work


def weights_by_exactextract(per_degree: int) -> Work:
    import geopandas
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    frame = geopandas.GeoDataFrame({"owner": countries().owners}, geometry=countries().polygons, crs=4326)
    frame = frame[frame.bounds.maxy > 45]
    raster = NumPyRasterSource(
        np.ones((45 * per_degree, 360 * per_degree), np.uint8), -180, 45, 180, 90, srs_wkt=frame.crs.to_wkt()
    )

    def work() -> np.ndarray:
        found = exact_extract(
            raster, frame, "a=count(coverage_weight=area_spherical_km2)", include_cols="owner", output="pandas"
        )
        areas = found.groupby("owner")["a"].sum() * (inputs.RADIUS / 6_378_137) ** 2
        return areas[[countries().names.index(name) for name in CHECKED]].to_numpy()

    return work


def totals(folder: Path, quick: bool) -> Iterator[Row]:
    per_degree = 10 if quick else 60
    paths = {kind: inputs.grid_file(folder, kind, per_degree) for kind in inputs.UNITS}
    ours, reading, flox = in_turn((by_gridrf, paths), (only_reading, paths), (by_flox, paths, per_degree), repeats=8)
    yield at_most("Country totals of two grids, against reading their chunks", ours, reading, 1.3)
    weighted = measure(by_weighted, paths, per_degree, repeats=1)
    for name, other, factor in (("xarray with flox", flox, 5), ("`weighted` with a 3-D mask", weighted, 10)):
        np.testing.assert_allclose(ours.answer, other.answer, rtol=0.3 / per_degree)  # labels count coastal cells whole
        yield faster(f"The same, against {name}", ours, other, factor)
    ours, other = measure(weights_by_gridrf, paths["stock"]), measure(weights_by_exactextract, per_degree, repeats=2)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-4)
    yield faster("Exact country weights from nothing, against exactextract", ours, other, 1)


def series_by_gridrf(path: Path) -> Work:
    return lambda: (
        gridrf.impulse_response(ch4=gridrf.totals(gridrf.open_field(path, kind="ch4"), "countries"))
        .compute()["ch4"]
        .values[0]
    )


def series(folder: Path, quick: bool) -> Iterator[Row]:
    path = inputs.cube_file(folder, 200 if quick else 10_000)
    ours, reading = in_turn((series_by_gridrf, path), (only_reading, {"ch4": path}, {"year": 60}))
    first = _opened({"ch4": path})[0][:5]
    np.testing.assert_allclose(
        ours.answer[:5], (first * inputs.row_areas(first.lat)).sum(["lat", "lon"]) / 1e9, rtol=1e-9
    )
    yield at_most("Forcing series by country from a cube, against reading it", ours, reading, 1.5)
