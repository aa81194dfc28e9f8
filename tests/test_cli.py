import io
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gridrf
from builders import box_area, cli, grid, months, near, recipe_file, saved


@pytest.fixture
def files(tmp_path):
    ch4 = grid(10.0, "mg m-2 d-1", name="ch4_flux", time=months())
    return saved(grid(50.0, name="soilc"), tmp_path / "peat.nc"), saved(ch4, tmp_path / "ch4.nc")


def test_help_imports_no_heavy_library():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gridrf", "--help"], capture_output=True, text=True, check=True
    )
    assert "inspect" in imports.stdout
    assert "gridrf.cli" in imports.stderr
    assert not {"xarray", "numba", "numpy", "dask"} & set(imports.stderr.split())


@pytest.mark.parametrize("command", [["check", "northern-mires"], ["run", "northern-mires", "-o", "out"]])
def test_a_small_run_compiles_nothing_and_looks_for_no_cluster(tmp_path, command):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "gridrf", *command], capture_output=True, text=True, cwd=tmp_path
    )
    assert imports.returncode == 0
    assert "dask.array" in imports.stderr.split()
    assert not {"numba", "distributed", "scipy.optimize"} & set(imports.stderr.split())


@pytest.mark.parametrize(
    ("stock", "mend"),
    [
        ({"path": "pest.nc"}, "Did you mean 'peat.nc'"),
        ({"path": "peat.nc", "variable": "soil"}, "Did you mean 'soilc'"),
        ({"path": "peat.nc", "units": "kg m-2 s-1"}, "units: kg C m-2"),
        ({"path": "peat.nc", "varaible": "soilc"}, "Did you mean 'variable'"),
        ({"path": "infinite.nc"}, "missing: [.inf, -.inf]"),
    ],
)
def test_a_mistake_gives_status_2_one_message_and_no_output(tmp_path, files, stock, mend):
    saved(grid(np.inf), tmp_path / "infinite.nc")
    result = cli("run", recipe_file(tmp_path, inputs={"stock": stock}), "-o", tmp_path / "new/out")
    messages = [line for line in result.stderr.splitlines() if line.strip() and not line.startswith("Computing")]
    assert (result.exit_code, result.stdout, len(messages)) == (2, "", 1)
    assert mend in messages[0]
    assert not (tmp_path / "new").exists()


def test_new_prints_a_recipe_that_check_explains(tmp_path, files):
    (tmp_path / "r.yaml").write_text(cli("new", "--stock", files[0], "--ch4", files[1]).stdout)
    before, result = os.listdir(tmp_path), cli("check", tmp_path / "r.yaml")
    assert result.exit_code == 0
    assert f"stock: {50 * box_area(50, 60, 10) / 1e12:.6g} Pg C" in result.stdout
    assert "units 'mg m-2 d-1'; species CH4" in result.stdout or "taken as CH4" in result.stdout
    assert os.listdir(tmp_path) == before


def test_new_marks_what_the_user_must_settle(tmp_path):
    result = cli("new", "--ch4", saved(grid(1.0, "mg m^2 day^-1"), tmp_path / "a.nc"))
    assert "TO DO" in result.stdout


def test_inspect_gives_the_total_of_each_reading(files):
    text, mass = cli("inspect", files[1]).stdout, 3650e-6 * box_area(50, 60, 10) / 1e9
    for phrase in (
        "mg m-2 d-1",
        "10 x 10 cells",
        "2001-01-01 up to 2002-01-01",
        f"{mass:.6g} Tg CH4",
        f"{mass * 16.043 / 12.011:.6g} if the mass is of carbon",
    ):
        assert phrase in text


def test_sites_prints_the_example_and_csv():
    assert "-231 " in cli("sites").stdout
    table = pd.read_csv(io.StringIO(cli("sites", "--csv").stdout))
    assert table["rf_total (W m-4)"].values == near(gridrf.sites().rf_total.values)


def test_inspect_lists_the_columns_of_a_file_of_regions(tmp_path):
    shape = '{"type": "Feature", "properties": {"ISO": "x"}, "geometry": {"type": "Point", "coordinates": [0, 0]}}'
    (tmp_path / "r.geojson").write_text(shape)
    assert ": ISO" in cli("inspect", tmp_path / "r.geojson").stdout
