"""Parcels that each change in their own year, against the same parcels with one year."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyogrio
import shapely

import gridrf
from benchmarks.measure import Row, Work, at_most, in_turn, within_memory

FIRST, LAST = 2025, 2124


def _parcels(folder: Path, count: int) -> tuple[Path, np.ndarray]:
    """Made-up squares of one size, scattered over 2 by 3 degrees, and their start years."""
    random, path = np.random.default_rng(0), folder / f"parcels-{count}.gpkg"
    row, column = np.divmod(random.choice(1000 * 1000, count, replace=False), 1000)
    south, west, starts = 52 + row / 500, 8 + column * 0.003, random.integers(FIRST, FIRST + 50, count)
    shapes = shapely.to_wkb(shapely.box(west, south, west + 0.0025, south + 0.0015))
    columns = [random.choice(np.array(["cropland", "grassland"], object), count), starts]
    path.unlink(missing_ok=True)
    pyogrio.raw.write(path, shapes, columns, ["use", "start"], geometry_type="Polygon", crs="EPSG:4326")
    return path, starts


def _run(path: Path, method: str, start: object, output: Path) -> Work:
    factors = {name: f"drained_temperate_{name}" for name in ("cropland", "grassland")}
    old, new = {"path": path, "variable": "use", "factors": factors}, {"factors": "rewetted_temperate_rich"}
    gases = ("co2", "ch4", "n2o")
    recipe = {
        "method": method,
        "inputs": dict.fromkeys(gases, old),
        "years": [FIRST, LAST],
        "scenarios": {"rewet": {"from": start, "inputs": dict.fromkeys(gases, new)}},
    }

    def work() -> np.ndarray:
        co2 = gridrf.run(recipe, output, overwrite=True).totals["co2"].sel(region="total")
        return (co2.sel(scenario="rewet") - co2.sel(scenario="baseline")).values

    return work


def start_years(folder: Path, quick: bool) -> Iterator[Row]:
    count = 2000 if quick else 50_000
    path, starts = _parcels(folder, count)
    for method in ("equivalents", "impulse"):
        own, one = in_turn(
            (_run, path, method, {"column": "start"}, folder / "own-years"),
            (_run, path, method, FIRST, folder / "one-year"),
            repeats=2,
        )
        changed = (starts <= np.arange(FIRST, LAST + 1)[:, None]).mean(axis=1)
        np.testing.assert_allclose(own.answer / one.answer, changed, atol=0.005)  # parcels differ in class and size
        np.testing.assert_allclose(own.answer[-1], one.answer[-1], rtol=1e-9)
        work = f"{count:,} parcels with their own start years, over 100 years, in `{method}`"
        yield at_most(f"{work}, against one start year", own, one, 3)
        yield within_memory(work, own)
