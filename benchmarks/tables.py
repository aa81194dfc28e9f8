"""Large tables, and how often the check for sums errs on made-up ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import gridrf
from benchmarks.measure import Row, Work, at_most, detail, in_turn
from gridrf.errors import diverted_warnings
from gridrf.read.options import ReadOptions
from gridrf.read.tables.land_areas import flag_years, read_areas
from gridrf.read.tables.opening import read_table

CLASSES = ["cropland", "grassland", "forest", "extraction"]
NUMBERS: dict[str, Callable[[np.random.Generator, tuple[int, ...]], np.ndarray]] = {
    "round numbers": lambda random, shape: random.integers(1, 11, shape) * random.choice([10.0, 50.0, 100.0]),
    "whole numbers up to 100": lambda random, shape: random.integers(1, 101, shape) * 1.0,
    "whole numbers up to 1,000": lambda random, shape: random.uniform(1, 1000, shape),
    "skewed numbers": lambda random, shape: random.lognormal(8, 1.5, (shape[0], 1)) * random.lognormal(0, 0.7, shape),
}


def made_up_areas(random: np.random.Generator, numbers: str, with_sum: bool) -> pd.DataFrame:
    """3 to 30 regions, 1 to 4 classes and 1 to 3 years. A sum has a plain name, and is rounded apart from its parts."""
    regions, classes, years = random.choice([3, 3, 4, 5, 6, 8, 12, 30]), random.integers(1, 5), random.integers(1, 4)
    areas = NUMBERS[numbers](random, (regions, classes))[..., None].repeat(years, axis=2)
    if "round" not in numbers and "100" not in numbers.split():
        areas *= random.normal(1, 0.02, areas.shape)
    if with_sum:
        count = regions if random.random() < 0.5 else random.integers(2, regions)
        start = random.integers(0, regions - count + 1)
        areas = np.insert(
            areas, random.choice([start, start + count]), areas[start : start + count].sum(axis=0), axis=0
        )
    labels = product((f"district {k}" for k in range(len(areas))), CLASSES[:classes], range(2020, 2020 + years))
    return pd.DataFrame(labels, columns=["region", "class", "year"]).assign(**{"area (ha)": areas.round().ravel()})


def _is_flagged(frame: pd.DataFrame) -> bool:
    said: list[str] = []
    with diverted_warnings(said.append):
        found = read_areas(read_table(frame), None, {}, CLASSES, ReadOptions())
        flag_years(found, None)
    return bool(said) or len(found.table.lines) < len(frame)


def sums(folder: Path, quick: bool) -> Iterator[Row]:
    count = 20 if quick else 1000
    for numbers in NUMBERS:
        random = np.random.default_rng(0)
        false, found = (
            sum(_is_flagged(made_up_areas(random, numbers, with_sum)) for _ in range(count))
            for with_sum in (False, True)
        )
        result = (
            f"{false / count:.1%} of clean ones get a warning, and {found / count:.1%} of those with an unnamed sum"
        )
        yield Row(f"{count:,} small tables of {numbers}", result)


def _areas(path: Path, checked: bool) -> Work:
    keys = {"factors": dict.fromkeys(CLASSES, "fen"), **({} if checked else {"leave_out": {}})}
    return lambda: float(gridrf.open_field(areas=path, kind="co2", **keys).sum())


def _map_by_gridrf(path: Path) -> Work:
    return lambda: float(gridrf.open_field(path, kind="stock").sum())


def _map_by_pandas(path: Path) -> Work:
    return lambda: float(pd.read_csv(path, index_col=["lat", "lon"]).iloc[:, 0].to_xarray().sum())


def large_tables(folder: Path, quick: bool) -> Iterator[Row]:
    random, shrink = np.random.default_rng(0), 20 if quick else 1
    for regions, classes, years in ((100_000, 1, 1), (25_000, 4, 1), (500, 4, 50)):
        labels = product(
            (f"parcel {k}" for k in range(regions // shrink)), CLASSES[:classes], range(1975, 1975 + years)
        )
        frame, path = pd.DataFrame(labels, columns=["region", "class", "year"]), folder / f"areas_{regions}.csv"
        frame.assign(**{"area (ha)": random.lognormal(3, 1, len(frame)).round(2)}).to_csv(path, index=False)
        checked, plain = in_turn((_areas, path, True), (_areas, path, False), repeats=2)
        work = f"The check for sums in 100,000 rows of {regions:,} regions"
        yield Row(work, f"adds {checked.seconds - plain.seconds:.2f} s", detail=detail(checked, plain))

    cells = product(np.arange(400 // shrink) / 10 + 30.05, np.arange(500) / 10 + 0.05)
    frame, path = pd.DataFrame(cells, columns=["lat", "lon"]).round(2), folder / "map.csv"
    frame.assign(**{"stock (kg C m-2)": random.uniform(10, 200, len(frame)).round(3)}).to_csv(path, index=False)
    ours, theirs = in_turn((_map_by_gridrf, path), (_map_by_pandas, path), repeats=3)
    assert np.isclose(ours.answer, theirs.answer)
    yield at_most("A map in 200,000 rows of CSV, against pandas", ours, theirs, 10)
