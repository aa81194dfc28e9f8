"""Every shipped recipe runs: as it is, or on made-up files that are laid out like the product it is for."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import gridrf
from builders import box_area, cli, near, page_text, table_of
from gridrf.read.fetch.remote import failures
from gridrf.recipe.files import load_recipe
from gridrf.recipe.plan import make_plan
from gridrf.recipe.shipped import shipped_recipes
from look_alikes import TOTALS, damaged, provide
from servers import repository

OFFLINE = [
    "northern-mires",
    "holocene",
    "frolking-scenarios",
    "rewetting",
    "drained-forest",
    "sequestration",
    "country",
    "parcels",
    "register",
    "national-inventory",
    "co2-responses",
]
NORTH = box_area(45, 90)


def test_northern_mires_gives_the_published_range_and_says_what_is_made_up(tmp_path):
    result = cli("run", "northern-mires", "-o", tmp_path)
    assert "-0.49 to -0.26 W m-2" in result.stdout
    assert "Warning" not in result.stderr
    forcing = table_of(tmp_path).query("region == 'total' and variable == 'rf_total'").value
    assert (forcing.min(), forcing.max()) == near((-0.48563, -0.26124))
    with xr.open_dataset(tmp_path / "forcing.nc") as maps:
        assert sorted((maps.rf_total * maps.cell_area).sum(["lat", "lon"]).values.ravel()) == near(sorted(forcing))
        drawn = " ".join(text.get_text() for ax in gridrf.plot.map(maps).figure.axes for text in ax.texts)
        for text in (
            result.stdout,
            maps.comment,
            (tmp_path / "report.html").read_text("utf-8"),
            drawn.replace("\n", " "),
        ):
            assert "published values" in text
            assert "not data" in text


@pytest.mark.parametrize("name", OFFLINE[1:])
def test_an_offline_recipe_runs_without_warnings_and_is_labelled(name):
    result = gridrf.run(name)
    main = next(iter(result.totals.values()))
    assert np.isfinite(main.sel(region="total")).all()
    assert result.totals.illustrative
    assert make_plan(load_recipe(result.recipe)[0]).resolved == result.recipe


#: Each recipe's products, and its inputs' totals on their look-alikes.
PRODUCTS = {
    "peat-ml": (["peat-ml"], {"stock": [250, 400], "ch4": [31, 38]}),
    "hugelius-peltola": (
        ["hugelius-2020", "peltola-2019"],
        {"stock": 415 * NORTH / box_area(30, 90), "ch4": [31, 34, 38]},
    ),
    "peatml-wetcharts": (["peat-ml", "wetcharts"], {"stock": 5 * NORTH / 1e12, "ch4": 730e-6 * NORTH / 1e9}),
    "peatgrids": (["peatgrids"], {"stock": 942}),
    "upch4-wad2m": (["upch4", "wad2m"], {"ch4": TOTALS["upch4"]}),
    "gcp-ch4": (["gcp-ch4"], {"ch4": TOTALS["gcp-ch4"]}),
    "cmip6": (
        ["cmip6-soil-carbon", "cmip6-wetland-ch4"],
        {"stock": 8 * NORTH / 1e12, "ch4": 0.4e-10 * 360 * 86400 * NORTH / 1e9},
    ),
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_recipe_runs_by_name_on_look_alikes(tmp_path, monkeypatch, name):
    products, expected = PRODUCTS[name]
    monkeypatch.chdir(tmp_path)
    with repository(tmp_path, monkeypatch) as server:
        served = [file for product in products for file in provide(product, server, tmp_path)]
        if served:
            with damaged(served), pytest.raises(gridrf.GridrfError, match="has the checksum"):
                gridrf.run(name)
        server.gets.clear()
        server.fault = lambda path, count: "cut" if count == 1 else None
        assert cli("fetch", name).exit_code == 0
    result = gridrf.run(name)  # with the server gone
    assert make_plan(load_recipe(result.recipe)[0]).resolved == result.recipe
    for kind, amount in expected.items():
        assert result.totals[kind].sel(region="total").values == approx(amount, rel=1e-6)


def test_peat_ml_gives_the_range_of_northern_mires_and_cites_the_map(tmp_path, monkeypatch):
    with repository(tmp_path, monkeypatch) as server:
        provide("peat-ml", server, tmp_path)
        result = cli("run", "peat-ml", "-o", tmp_path / "out")
    assert "-0.49 to -0.26 W m-2" in result.stdout
    assert re.search(r"Downloading Peat-ML_global_peatland_extent.nc \([\d.]+ kB\)", result.stderr)
    assert "Warning" not in result.stderr
    methods = page_text(tmp_path / "out").partition("Methods")[2]
    assert "peat-ml (Melton et al. 2022)" in methods
    assert "doi:10.5194/gmd-15-4709-2022" in methods


def test_with_no_network_there_is_one_message_at_once(tmp_path, monkeypatch):
    """The resolver of DOIs is a closed port on loopback."""
    pauses = []
    monkeypatch.setenv("GRIDRF_CACHE", str(tmp_path))
    monkeypatch.setattr(failures, "time", SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses)))
    for command in (("run", "peat-ml"), ("fetch", "peat-ml"), ("products", "--check", "peat-ml", "wad2m")):
        pauses.clear()
        result = cli(*command)
        assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
        assert "doi:10.5281/zenodo.7352284" in result.stderr
        assert "Check your network" in result.stderr
        assert sum(pauses) < 1


def test_no_shipped_recipe_is_left_untested():
    assert set(shipped_recipes()) == {*OFFLINE, *PRODUCTS, "forest-inventory"}
