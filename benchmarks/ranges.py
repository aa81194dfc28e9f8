"""What a correlation length and a range in every cell add to a run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import gridrf
from benchmarks import inputs, small_inputs
from benchmarks.measure import Row, Work, at_most, in_turn, within_memory


def with_correlation(paths: dict[str, Path], correlation: str) -> Work:
    errors = {"stock": {"relative": 0.3, "correlation": correlation}}
    recipe = {"method": "acme", "inputs": paths, "regions": "countries", "uncertainty": {"errors": errors}}
    return lambda: gridrf.run(recipe).uncertainty["variance_share"].sel(region="total", source="stock_error").item()


def correlation_length(folder: Path, quick: bool) -> Iterator[Row]:
    paths = {kind: inputs.grid_file(folder, kind, 10 if quick else 60) for kind in inputs.UNITS}
    ours, full = in_turn((with_correlation, paths, "300 km"), (with_correlation, paths, "full"))
    assert 0 < ours.answer < full.answer
    yield at_most("A correlation length on 58 million cells, by country, against full correlation", ours, full, 3)
    yield within_memory("The same", ours)


def with_maps(folder: Path, paths: dict[str, Path], ranges: bool) -> Work:
    sampled = {"errors": dict.fromkeys(paths, 0.3), "maps": ranges}
    recipe = {"method": "acme", "inputs": paths, "regions": "countries", "uncertainty": sampled}
    output = folder / f"ranges-{ranges}"

    def work() -> np.ndarray:
        gridrf.run(recipe, output, overwrite=True)
        with xr.open_dataset(output / "forcing.nc") as maps:
            assert not ranges or not (maps["rf_total_low"] > maps["rf_total"]).any()
            return maps["rf_total"].values

    return work


def cell_ranges(folder: Path, quick: bool) -> Iterator[Row]:
    paths = {kind: small_inputs.world_file(folder, kind) for kind in inputs.UNITS}
    ours, plain = in_turn(
        (with_maps, folder, paths, True), (with_maps, folder, paths, False), repeats=1 if quick else 4
    )
    np.testing.assert_equal(ours.answer, plain.answer)
    yield at_most("Ranges in every cell of a 0.5 degree map, against the run without", ours, plain, 2)
    yield within_memory("The same", ours)
