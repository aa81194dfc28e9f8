"""How much a run holds at once, counted in the scheduler's own store and so free of timing."""

import numpy as np
import pytest
from dask.callbacks import Callback

import gridrf
from builders import CH4, CO2, box_area, grid, near, noise, saved, small_blocks


def most_held(recipe, folder):
    """The most values in blocks of the grid that were in memory together."""
    held = [0]

    def measure(key, result, graph, state, worker):
        blocks = [
            value
            for name, value in state["cache"].items()
            if isinstance(value, np.ndarray) and value.size >= 400 and value.shape[-1] == 20
        ]
        held.append(sum(block.size for block in blocks))

    with small_blocks(800), Callback(posttask=measure):
        gridrf.run(recipe, folder / "out", workers=1, overwrite=True)
    return max(held)


def acme(folder, size):
    shape = {"lat": (50, 50 + size / 10), "lon": (0, 1), "step": 0.05}
    stock, ch4 = grid(noise(1, 99), **shape), grid(noise(0, 0.02), CH4, **shape)
    return {"inputs": {"stock": saved(stock, folder / "a.nc"), "ch4": saved(ch4[::-1], folder / "b.nc")}, "grid": 0.05}


def impulse(folder, size):
    shape = {"step": 0.5, "year": np.arange(size // 2)}
    co2 = saved(grid(-0.1, CO2, **shape), folder / "a.nc", encoding={"v": {"chunksizes": (3, 20, 20)}})
    inputs = {"co2": co2, "ch4": saved(grid(0.003, CH4, **shape), folder / "b.nc")}
    scenarios = {"a": {"from": 3, "inputs": {"ch4": {"scale": 0.5}}}}
    return {"method": "impulse", "inputs": inputs, "switchover": True, "scenarios": scenarios}


def members(folder, size):
    recipe = acme(folder, size)
    stock = recipe["inputs"]["stock"]
    return {**recipe, "inputs": {"stock": {"members": {"a": stock, "b": {"path": stock, "units": "t C ha-1"}}}}}


@pytest.mark.parametrize("recipe", [acme, members, impulse])
def test_four_times_the_input_needs_hardly_more_memory(tmp_path, monkeypatch, recipe):
    monkeypatch.setattr("gridrf.report.explorer.cells._MOST_CELLS", 800)  # the report's maps shrink with the blocks
    small, large = (most_held(recipe(tmp_path, size), tmp_path) for size in (80, 320))
    assert 0 < large < 1.6 * small


def test_without_dasks_private_parts_the_numbers_are_the_same(monkeypatch):
    def gone(*arguments):
        raise AttributeError("a later dask has no such name")

    monkeypatch.setattr("gridrf.lazy.streaming._large_results", gone)
    result = gridrf.run({"inputs": {"stock": grid(100.0)}})
    assert result.totals.rf_total.item() == near(-1.39e-13 * box_area(50, 60, 10))
