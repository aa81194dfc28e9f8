import json
import os

import numpy as np
import pytest
import xarray as xr
from compliance_checker.runner import CheckSuite, ComplianceChecker

import gridrf
from builders import CH4, CO2, grid, near, noise, saved, small_blocks, total
from gridrf import GridrfError, open_field
from gridrf.version import FORMAT_VERSION

RECIPES = {
    "acme": {"inputs": {"stock": {"members": {"low": grid(50.0), "hög": grid(90.0)}}, "ch4": grid(0.01, CH4)}},
    "impulse": {
        "method": "impulse",
        "inputs": {"ch4": grid(0.004, CH4), "co2": grid(-0.1, CO2)},
        "years": [2000, 2200],
        "scenarios": {"a": {"from": 2010, "inputs": {"ch4": {"scale": 0.5}}}},
        **dict.fromkeys(["switchover", "temperature", "cumulative", "acme_error"], True),
    },
    "equivalents": {
        "method": "equivalents",
        "inputs": {"ch4": grid(0.01, CH4, year=[2000, 2001])},
        "horizons": [20, 100],
    },
    "sequestration": {
        "method": "sequestration",
        "model": "teco",
        "inputs": {"carbon_input": grid(1.0, "kg C m-2 yr-1")},
    },
}


@pytest.mark.parametrize("method", RECIPES)
def test_forcing_nc_passes_the_cf_checker_and_holds_the_maps(tmp_path, method):
    result = gridrf.run(RECIPES[method], tmp_path)
    CheckSuite.load_all_available_checkers()
    passed, failed_to_run = ComplianceChecker.run_checker(
        str(tmp_path / "forcing.nc"), ["cf:1.11"], 0, "normal", output_filename=str(tmp_path / "cf.txt")
    )
    assert passed, (tmp_path / "cf.txt").read_text()
    assert not failed_to_run
    with xr.open_dataset(tmp_path / "forcing.nc") as written:
        for name, variable in result.maps.items():
            np.testing.assert_array_equal(written[name].transpose(*variable.dims), variable)
        assert all(written[dim].values.tolist() == result.maps[dim].values.tolist() for dim in result.maps.dims)
        assert written.gridrf_format_version == FORMAT_VERSION
        assert f"method: {method}" in written.recipe


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_uneven_blocks_are_written_whole_and_reopen_as_fields(tmp_path, name):
    source = saved(
        grid(noise(0, 0.002), CH4, lat=(-60, 90), lon=(0, 360), step=7.5, year=[2000, 2001, 2002]),
        tmp_path / "in.nc",
    )
    with small_blocks(130):
        field = open_field(source, kind="ch4", domain={"lat": [-41, 77]})
        again = open_field(gridrf.write(field, tmp_path / name), kind="ch4")
        np.testing.assert_array_equal(again, field)
    assert total(again) == near(total(field))
    with xr.open_dataset(tmp_path / name) as written:
        assert (written.ch4.units, written.ch4.cell_measures) == ("kg m-2 yr-1", "area: cell_area")
        assert json.loads(written.input_files)[0]["bytes"] == source.stat().st_size


def test_a_large_block_is_stored_as_several_chunks(tmp_path):
    field = open_field(grid(noise(1, 9), lat=(50, 57.01), lon=(0, 21.01), step=0.01), kind="stock")
    with xr.open_dataset(gridrf.write(field, tmp_path / "a.nc")) as written:
        np.testing.assert_array_equal(written.stock, field)
        assert max(written.stock.encoding["chunksizes"]) <= 1024


def test_totals_and_scalars_can_be_written_too(tmp_path):
    table = gridrf.totals(gridrf.acme(grid(50.0)), "countries")
    for name, data in {
        "a.nc": table,
        "b.zarr": table,
        "c.nc": table.sel(region="Germany"),
        "d.nc": gridrf.acme("400 Pg C"),
    }.items():
        with xr.open_dataset(gridrf.write(data, tmp_path / name)) as written:
            np.testing.assert_array_equal(written.rf_total, data.rf_total)


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_only_gridrfs_own_files_are_replaced_and_only_when_asked(tmp_path, name):
    path = gridrf.write(gridrf.acme(grid(50.0)), tmp_path / name)
    with pytest.raises(GridrfError, match="overwrite=True"):
        gridrf.write(gridrf.acme(grid(60.0)), path)
    with pytest.raises(GridrfError, match="would overwrite the input"):
        gridrf.write(gridrf.acme(open_field(path, "stock", kind="stock")), path, overwrite=True)
    with pytest.raises(GridrfError, match="infinite"):
        gridrf.write(gridrf.acme(grid(np.inf)), path, overwrite=True)
    assert open_field(path, "stock", kind="stock").values == near(50)
    gridrf.write(gridrf.acme(grid(60.0)), path, overwrite=True)
    assert open_field(path, "stock", kind="stock").values == near(60)
    assert os.listdir(tmp_path) == [name]


def test_other_peoples_files_are_never_replaced(tmp_path):
    store = gridrf.write(gridrf.acme(grid()), tmp_path / "a.zarr")
    (store / "notes.txt").write_text("mine")
    for path, phrase in ((saved(grid(), tmp_path / "a.nc"), "not written by gridrf"), (store, r"notes\.txt")):
        with pytest.raises(GridrfError, match=phrase):
            gridrf.write(gridrf.acme(grid()), path, overwrite=True)
