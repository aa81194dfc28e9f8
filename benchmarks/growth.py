"""Ten times the polygons, label cells, files and table rows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import gridrf
from benchmarks import everyday, small_inputs
from benchmarks.measure import Row, Work, detail, in_turn


def _months(folder: Path, count: int) -> Work:
    return everyday.months_by_gridrf(small_inputs.monthly_files(folder, count))


def _table(folder: Path, suffix: str, rows: int) -> Work:
    path = small_inputs.area_table(folder, rows, suffix)
    return lambda: float(gridrf.open_field(areas=path, kind="co2").sum())


def tenfold(folder: Path, quick: bool) -> Iterator[Row]:
    cases = {
        "polygons (50,000)": (everyday.polygons_by_gridrf, 5000, 50_000),
        "label cells (3.6 million)": (everyday.labels_by_gridrf, 600, 1897),
        "files (2,400)": (partial(_months, folder), 240, 2400),
        "rows of a CSV file (200,000)": (partial(_table, folder, "csv"), 20_000, 200_000),
        "rows of a workbook (50,000)": (partial(_table, folder, "xlsx"), 5000, 50_000),
    }
    for name, (prepare, *sizes) in cases.items():
        small, large = in_turn(*((prepare, size // 10 if quick else size) for size in sizes), repeats=3)
        ratio = large.seconds / small.seconds
        met = ratio <= 11 and large.megabytes < 1000
        yield Row(
            f"Ten times the {name}", f"{ratio:.1f}x the time", "at most 11x, under 1 GB", met, detail(large, small)
        )
