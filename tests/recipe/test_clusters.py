import os

import dask
import distributed
import numpy as np
import psutil
import pytest
import xarray as xr

import gridrf
from builders import CH4, cli, grid, noise, recipe_file, saved, small_blocks, warned
from gridrf.lazy.schedulers import scheduled
from gridrf.read.formats import netcdf


@pytest.fixture(scope="module")
def address():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def recipe(tmp_path):
    ch4 = saved(grid(noise(0, 0.02), CH4, step=0.5, year=np.arange(2000, 2006)), tmp_path / "ch4.nc")
    return {"method": "impulse", "inputs": {"ch4": ch4}, "regions": "countries", "map_years": [2002, 2005], "grid": 1}


def assert_same_outputs(a, b, name="forcing.nc"):
    assert (a / "totals.csv").read_bytes() == (b / "totals.csv").read_bytes()
    with xr.open_dataset(a / name) as one, xr.open_dataset(b / name) as other:
        xr.testing.assert_equal(one, other)


@pytest.mark.parametrize(("form", "name"), [("netcdf", "forcing.nc"), ("zarr", "forcing.zarr")])
def test_a_cluster_by_its_address_gives_the_files_that_threads_give(tmp_path, address, recipe, form, name):
    path = recipe_file(tmp_path, **recipe, format=form)
    with small_blocks(200):
        runs = [
            cli("run", path, "-o", tmp_path / out, "--scheduler", where)
            for out, where in (("a", "threads"), ("b", address))
        ]
    assert all("100%" in run.stderr for run in runs)
    assert_same_outputs(tmp_path / "a", tmp_path / "b", name)


def test_an_active_client_is_used_and_survives_a_killed_worker(tmp_path, address, recipe):
    marker = str(tmp_path / "killed")

    class DieOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **kwargs):
            if "write-" in str(key) and finish == "memory":
                try:
                    os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
                except FileExistsError:
                    return
                os._exit(1)

    with small_blocks(200):
        gridrf.run(recipe, tmp_path / "a", scheduler="threads")
        with distributed.Client(address) as client:
            client.register_plugin(DieOnce(), name="die")
            gridrf.run(recipe, tmp_path / "b")
    assert os.path.exists(marker)
    assert_same_outputs(tmp_path / "a", tmp_path / "b")


def test_warnings_and_errors_come_back_from_workers(tmp_path, address):
    with warned("-9999"):
        result = gridrf.run(
            {
                "inputs": {
                    "stock": saved(
                        grid(-9999.0).where(grid().lon < 1, 5).assign_attrs(units="kg C m-2"), tmp_path / "a.nc"
                    )
                }
            },
            scheduler=address,
        )
    assert any("-9999" in note for note in result.notes)
    with pytest.raises(gridrf.GridrfError, match="infinite"):
        gridrf.run({"inputs": {"stock": saved(grid(np.inf), tmp_path / "b.nc")}}, scheduler=address)


def test_the_local_scheduler_has_its_workers_and_limit_and_listens_on_loopback_only():
    with scheduled("local", 2, "600MB"):
        workers = distributed.default_client().scheduler_info()["workers"].values()
        assert [worker["memory_limit"] for worker in workers] == [600e6] * 2
        assert dask.config.get("array.chunk-size") == 100e6
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        listening = {
            link.laddr.ip for process in processes for link in process.net_connections() if link.status == "LISTEN"
        }
    assert listening == {"127.0.0.1"}


@pytest.mark.parametrize("method", ["acme", "impulse"])
def test_each_block_of_an_input_is_read_once_for_all_outputs(tmp_path, monkeypatch, recipe, method):
    cells, read = [], netcdf._NetCDF.read
    monkeypatch.setattr(
        netcdf._NetCDF, "read", lambda self, index: cells.append((values := read(self, index)).size) or values
    )
    recipe = {key: value for key, value in recipe.items() if method == "impulse" or key != "map_years"}
    with small_blocks(200):
        gridrf.run(
            {**recipe, "method": method, "uncertainty": {"samples": 100, "errors": {"ch4": 0.1}}}, tmp_path / "out"
        )
    assert (len(cells), sum(cells)) == (12, 6 * 20 * 20)


@pytest.mark.parametrize("options", [["--scheduler", "thread"], ["--workers", "0"], ["--memory-limit", "lots"]])
def test_wrong_options_are_refused(options):
    assert cli("run", "northern-mires", *options).exit_code == 2
