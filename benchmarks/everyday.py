"""Work of an ordinary size, against what a user would do without gridrf."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import gridrf
from benchmarks import inputs, small_inputs
from benchmarks.measure import Row, Work, at_most, in_turn
from benchmarks.whole_runs import command_line
from gridrf.grid import shares


def first_call(work: Work) -> Work:
    """Without the weights that an earlier call has left."""

    def anew() -> object:
        shares.forget()
        return work()

    return anew


def by_script(folder: Path, paths: dict[str, Path]) -> Work:
    script = Path(__file__).with_name("own_script.py")
    (folder / "script").mkdir(exist_ok=True)
    command = [sys.executable, script, *paths.values(), small_inputs.countries_file(folder), folder / "script"]
    return lambda: float(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def half_degree(folder: Path, quick: bool) -> Iterator[Row]:
    paths, repeats = {kind: small_inputs.world_file(folder, kind) for kind in inputs.UNITS}, 1 if quick else 6
    recipe = {"inputs": paths, "regions": "countries"}
    ours, other = in_turn((command_line, folder, recipe), (by_script, folder, paths), repeats=repeats)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-5)
    yield at_most("`gridrf run` on two 0.5 degree grids by country, against a script", ours, other, 0.9)


def labels_by_gridrf(side: int) -> Work:
    stock, labels = small_inputs.square(side), small_inputs.speckled(side)
    return first_call(lambda: gridrf.totals(stock, labels, kind="stock").compute().values[1:-1])


def labels_by_flox(side: int) -> Work:
    from flox.xarray import xarray_reduce

    stock, labels = small_inputs.square(side).chunk(), small_inputs.speckled(side)

    def work() -> np.ndarray:
        amounts = stock * inputs.row_areas(stock.lat)
        return xarray_reduce(amounts, labels, func="nansum", expected_groups=np.arange(10)).compute().values / 1e12

    return work


def labels(folder: Path, quick: bool) -> Iterator[Row]:
    ours, other = in_turn((labels_by_gridrf, 600), (labels_by_flox, 600), repeats=2 if quick else 20)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-9)
    yield at_most("Totals by a 600 x 600 raster of ten labels at random, against flox", ours, other, 1)


def polygons_by_gridrf(count: int) -> Work:
    stock, frame = small_inputs.square(600), small_inputs.small_polygons(count)
    return first_call(lambda: gridrf.totals(stock, frame, kind="stock").compute().values[1:-1])


def polygons_by_exactextract(count: int) -> Work:
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    stock, frame = small_inputs.square(600), small_inputs.small_polygons(count)

    def work() -> np.ndarray:
        amounts = (stock * inputs.row_areas(stock.lat)).values[::-1]
        raster = NumPyRasterSource(amounts, *small_inputs.SQUARE, srs_wkt=frame.crs.to_wkt())
        return exact_extract(raster, frame, "sum", output="pandas")["sum"].to_numpy() / 1e12

    return work


def polygons(folder: Path, quick: bool) -> Iterator[Row]:
    count = 500 if quick else 5000
    ours, other = in_turn((polygons_by_gridrf, count), (polygons_by_exactextract, count), repeats=6)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-3)  # its shares are of square degrees
    yield at_most(f"Totals over {count} small polygons on that grid, against exactextract", ours, other, 0.5)


def projected(folder: Path, quick: bool) -> Iterator[Row]:
    side, runs = 300 if quick else 1200, []
    for is_polar in (True, False):
        stock = {"path": small_inputs.geotiff(folder, side, is_polar), "units": inputs.UNITS["stock"]}
        recipe = {"inputs": {"stock": stock}, "regions": "countries", "grid": 0.5}
        runs.append((command_line, folder, recipe))
    work = f"`gridrf run` on a polar stereographic GeoTIFF of {side} x {side}, against as many lat-lon cells"
    yield at_most(work, *in_turn(*runs, repeats=1 if quick else 4), 1.5)


def months_by_gridrf(pattern: str) -> Work:
    return first_call(lambda: float(gridrf.totals(gridrf.open_field(pattern, kind="ch4")).compute().sum()))


def months_by_xarray(pattern: str) -> Work:
    def work() -> float:
        with xr.open_mfdataset(pattern) as files:
            days = files.time.dt.days_in_month
            return float((files.ch4 * inputs.row_areas(files.lat) * days).sum()) / 1e15

    return work


def months(folder: Path, quick: bool) -> Iterator[Row]:
    count = 24 if quick else 240
    pattern = small_inputs.monthly_files(folder, count)
    ours, other = in_turn((months_by_gridrf, pattern), (months_by_xarray, pattern), repeats=6)
    np.testing.assert_allclose(ours.answer, other.answer, rtol=1e-6)
    yield at_most(f"A total over {count} monthly files, against `open_mfdataset` and a sum", ours, other, 0.7)
