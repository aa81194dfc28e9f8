"""Habits and hosts that a process must survive. Each runs in a process of its own."""

import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import CH4, box_area, grid, near, noise, saved, small_blocks, total
from gridrf.physics.compiled import compiled


def run_script(folder, code):
    (folder / "script.py").write_text(f"import gridrf, xarray as xr\n{textwrap.dedent(code)}", "utf-8")
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, timeout=200)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    return float(done.stdout)


@pytest.fixture
def folder(tmp_path):
    saved(grid(100.0, model=["one", "two"]), tmp_path / "stock.nc")
    return tmp_path


PG_C = 100 * box_area(50, 60, 10) / 1e12


def test_a_file_with_strings_may_be_open_in_xarray_too_and_parts_of_it_can_be_written(folder):
    code = """
        held = xr.open_dataset("stock.nc")
        for _ in range(3):
            gridrf.totals(gridrf.open_field("stock.nc", kind="stock", select={"model": "two"})).compute()
        maps = xr.open_dataset(gridrf.write(gridrf.acme(held.v.sel(model="one", drop=True)), "maps.nc"))
        part = gridrf.write(maps[["stock"]].isel(lat=slice(0, 10)), "part.nc")
        print(gridrf.totals(gridrf.open_field(part, kind="stock")).values.item())
    """
    assert run_script(folder, code) == near(PG_C)


def test_local_workers_need_no_main_guard(folder):
    code = """
        recipe = {"inputs": {"stock": {"path": "stock.nc", "select": {"model": "one"}}}}
        print(gridrf.run(recipe, scheduler="local", workers=1).totals.stock.item())
    """
    assert run_script(folder, code) == near(PG_C)


def test_kernels_run_where_numba_has_no_place_for_its_cache(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])

    @compiled()
    def doubled(value):
        return 2 * value

    assert doubled(2.0) == 4


def test_a_signal_handler_that_python_did_not_set_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("signal.getsignal", lambda number: None)
    monkeypatch.setattr("signal.signal", lambda *arguments: pytest.fail("the host's handler was replaced"))
    assert gridrf.write(gridrf.acme(grid(100.0)), tmp_path / "a.nc").exists()


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
def test_a_file_that_changes_after_it_was_opened_is_refused_and_read_anew_when_opened_again(tmp_path, name):
    def store(value):
        data = grid(value).to_dataset()
        data.to_zarr(tmp_path / name, mode="a") if name.endswith("zarr") else data.to_netcdf(tmp_path / name)

    store(50.0)
    stale = gridrf.open_field(tmp_path / name, kind="stock")
    time.sleep(0.02)  # file times have coarse ticks
    store(100.0)
    with pytest.raises(gridrf.GridrfError, match="has changed"):
        total(stale)
    assert total(gridrf.open_field(tmp_path / name, kind="stock")) == near(PG_C)


def test_a_reopened_run_with_years_and_horizons_can_be_totalled_in_its_own_chunks(tmp_path):
    recipe = {
        "method": "equivalents",
        "inputs": {"ch4": grid(0.01, CH4, year=[2000, 2001, 2002])},
        "horizons": [20, 100],
    }
    with small_blocks(40):
        result = gridrf.run(recipe, tmp_path)
    with xr.open_dataset(tmp_path / "forcing.nc", chunks={}) as maps:
        again = gridrf.totals(maps).co2eq_total.transpose(*result.totals.co2eq_total.dims)
        assert again.values == near(result.totals.co2eq_total.values)


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_booleans_dates_and_big_endian_values_are_written_as_they_are(tmp_path, name):
    maps = gridrf.acme(grid(noise(1, 99))).compute()
    maps = maps.assign(deep=maps.stock > 50, stock=maps.stock.astype(">f4")).assign_coords(
        day=np.datetime64("2020-02-03", "ns")
    )
    with xr.open_dataset(gridrf.write(maps, tmp_path / name)) as written:
        for variable in ("deep", "stock", "day"):
            np.testing.assert_array_equal(written[variable], maps[variable])
