import errno
import json
import os
import subprocess
import sys
import time

import pytest
import xarray as xr

import gridrf
from builders import cli, grid, near, noise, recipe_file, saved, table_of
from gridrf import GridrfError
from gridrf.version import FORMAT_VERSION

SCALAR = {"inputs": {"stock": "400 Pg C"}}

# Runs the command line, but stalls after the first block that it writes.
STALLING = """
import time
from gridrf.cli import main
from gridrf.output import stores
write = stores._spool_block
stores._spool_block = lambda *args: (write(*args), time.sleep(2))
main()
"""


def contents(folder):
    entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
    return {path.name: contents(path) if path.is_dir() else path.read_bytes() for path in entries}


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("how", [9, 15])  # SIGKILL, SIGTERM
def test_a_run_killed_while_it_writes_leaves_the_earlier_one_whole(tmp_path, how):
    out, recipe = (
        tmp_path / "out",
        recipe_file(tmp_path, inputs={"stock": saved(grid(noise(1, 99)), tmp_path / "a.nc")}),
    )
    gridrf.run(recipe, out)
    before = contents(out)
    process = subprocess.Popen(
        [sys.executable, "-c", STALLING, "run", recipe, "-o", out, "--overwrite"], stderr=subprocess.DEVNULL
    )
    while not list(out.rglob("at-*")):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(how)
    assert process.wait() != 0
    assert contents(out) == before
    assert len(list(out.rglob("*.nc"))) == 1
    gridrf.run(recipe, out, overwrite=True)
    assert sorted(os.listdir(out)) == sorted(before)


@pytest.mark.parametrize(
    "failing", ["gridrf.report.output_files.write_tidy", "gridrf.output.stores._spool_block", "last rename"]
)
def test_a_full_disk_leaves_the_earlier_run_whole(tmp_path, monkeypatch, failing):
    gridrf.run(SCALAR, tmp_path)
    before, replace = contents(tmp_path), os.replace

    def full(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    def replace_but_last(source, target):
        return full() if str(source).endswith(".partial") and str(target).endswith(".json") else replace(source, target)

    monkeypatch.setattr(*((failing, full) if "." in failing else ("os.replace", replace_but_last)))
    with pytest.raises(GridrfError, match="No space left"):
        gridrf.run({"inputs": {"stock": grid()}}, tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    assert len(os.listdir(tmp_path)) == len(before)


def test_overwrite_replaces_an_earlier_run_and_spares_everything_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    gridrf.run({**SCALAR, "uncertainty": {"samples": 100}}, tmp_path)
    with pytest.raises(GridrfError, match="--overwrite"):
        gridrf.run(SCALAR, tmp_path)
    gridrf.run(SCALAR, tmp_path, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == ["notes.txt", "provenance.json", "recipe.yaml", "report.html", "totals.csv"]


def test_a_users_own_file_or_input_is_never_overwritten(tmp_path):
    (tmp_path / "recipe.yaml").write_text(json.dumps(SCALAR))
    assert "own recipe" in cli("run", tmp_path / "recipe.yaml", "-o", tmp_path, "--overwrite").stderr
    with pytest.raises(GridrfError, match="no run of gridrf wrote"):
        gridrf.run(SCALAR, tmp_path, overwrite=True)
    with pytest.raises(GridrfError, match="would overwrite the input"):
        gridrf.run({"inputs": {"stock": saved(grid(), tmp_path / "forcing.nc")}}, tmp_path, overwrite=True)


def test_every_output_carries_its_provenance_and_the_resolved_recipe_gives_the_same_numbers(tmp_path):
    source = saved(grid(noise(1, 99)), tmp_path / "peat [v2].nc")
    stock = {"path": "peat [v2].nc", "members": {"NO": {"scale_to": "1e1 Pg C"}, "b": {"fraction": 0.5}}}
    recipe = recipe_file(
        tmp_path,
        inputs={"stock": stock, "ch4": {"factors": "fen", "fraction": 0.1}},
        regions="countries",
        format="zarr",
    )
    gridrf.run(recipe, tmp_path / "a")
    gridrf.run(tmp_path / "a/recipe.yaml", tmp_path / "b")
    for name in ("totals.csv", "recipe.yaml"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
    record = json.loads((tmp_path / "a/provenance.json").read_text())
    assert (record["format_version"], record["input_files"][0]["bytes"]) == (FORMAT_VERSION, source.stat().st_size)
    assert (
        xr.open_zarr(tmp_path / "a/forcing.zarr").recipe == record["recipe"] == (tmp_path / "a/recipe.yaml").read_text()
    )
    for name in ("map.png", "report.html"):
        assert b"peat [v2].nc" in (tmp_path / "a" / name).read_bytes()


def test_the_table_is_tidy_and_filled_for_every_combination_of_members(tmp_path):
    inputs = {
        "stock": {"members": {"a": grid(50.0), "b": grid(90.0, step=2)}},
        "ch4": {"members": {"x": grid(9.0, "g CH4/m2/yr"), "y": grid(3.0, "g CH4/m2/yr")}},
    }
    result = gridrf.run({"inputs": inputs, "regions": {"boxes": {"west": {"lon": [0, 4]}}}, "maps": False}, tmp_path)
    table = table_of(tmp_path)
    assert table.columns.tolist() == ["region", "variable", "units", "value", "stock_member", "ch4_member"]
    assert (table.groupby(["region", "variable"]).size() == 4).all()
    assert dict(table[["variable", "units"]].values) == {
        **dict.fromkeys(["rf_total", "rf_stock", "rf_ch4"], "W m-2"),
        **{"stock": "Pg C", "ch4": "Tg CH4 yr-1", "area": "km2", "coverage_stock": "1", "coverage_ch4": "1"},
        "share_in_domain": "1",
    }
    values = table.set_index(["variable", "stock_member", "ch4_member", "region"]).value.sort_index()[
        "rf_total", "b", "x"
    ]
    assert values["west"] == result.totals.rf_total.sel(region="west", stock_member="b", ch4_member="x")
    assert values["west"] + values["unassigned"] == near(values["total"])


def test_hostile_names_stay_text(tmp_path):
    names = ["=1+1", "<b>", "$x_$", "../x", "-99", "@a", "[bold]", "_under"]
    boxes = {name: {"lon": [k, k + 1]} for k, name in enumerate(names)}
    scenarios = {name: {"from": 2001, "inputs": {"ch4": {"scale": 0.1 * k}}} for k, name in enumerate(names[::-1][1:])}
    source = saved(grid(9.0, "g CH4/m2/yr"), tmp_path / "a.nc")
    keys = {"method": "impulse", "years": [2000, 2003], "title": "<script>$\\frac{$", "scenarios": scenarios}
    result = cli(
        "run",
        recipe_file(tmp_path, inputs={"ch4": source}, regions={"boxes": boxes}, **keys),
        "-o",
        tmp_path / "out",
        "--verbose",
    )
    assert result.exit_code == 0
    assert "[bold]" in result.stdout
    table = table_of(tmp_path / "out")
    assert table.region.unique()[1:-1].tolist() == ["'=1+1", "<b>", "$x_$", "../x", "-99", "'@a", "[bold]", "_under"]
    assert "'=1+1" in set(table.scenario)
    page = (tmp_path / "out/report.html").read_text()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "<script>" not in page
    assert sorted(os.listdir(tmp_path)) == ["a.nc", "my recipe.yaml", "out"]
