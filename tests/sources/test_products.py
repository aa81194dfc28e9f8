"""Products by name, from look-alikes on loopback, and from catalogues of made-up maps."""

import json
import runpy
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import xarray as xr
from pytest import approx

import gridrf
import look_alikes
from builders import (
    CH4,
    ROOT,
    STOCK,
    by_hand,
    cli,
    grid,
    near,
    no_compute,
    page_text,
    recipe_file,
    saved,
    total,
    warned,
)
from gridrf.field.steps import time_mean
from gridrf.sources.products.entries import load_catalogue
from look_alikes import TOTALS, damaged, provide
from servers import repository

ENTRIES = load_catalogue()
FILES = [name for name, entry in ENTRIES.items() if entry.kind == "file"]
PG = float(by_hand(grid(50.0))) / 1e12
SOUTH = {"lat": [50, 52]}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def product_total(name, **keys):
    keys.update({"period": 2010} if name == "cmip6-soil-carbon" else {})
    return total(time_mean(gridrf.open_field(product=name, kind=ENTRIES[name].kind, **keys)))


@pytest.mark.parametrize("name", [name for name in ENTRIES if name not in FILES])
def test_each_entry_with_a_wrong_checksum_a_cut_transfer_and_the_server_gone(tmp_path, monkeypatch, name):
    with repository(tmp_path, monkeypatch) as server:
        served = provide(name, server, tmp_path) + (provide("wad2m", server, tmp_path) if name == "upch4" else [])
        if served:
            with damaged(served), pytest.raises(gridrf.GridrfError, match="has the checksum"):
                product_total(name)
        server.gets.clear()
        server.fault = lambda path, count: "cut" if count == 1 else None
        checked = cli("products", "--check", name)
        assert checked.stdout.startswith(f"{name}: {'ok' if ENTRIES[name].expect else 'read'}. It adds up to")
    assert product_total(name) == approx(TOTALS[name], rel=1e-6)
    assert "look-alike only" in ENTRIES[name].tested


@pytest.mark.parametrize("name", FILES)
def test_an_entry_that_is_no_map_is_only_fetched(tmp_path, monkeypatch, name):
    """Its address is moved to loopback."""
    path = urlsplit(ENTRIES[name].source["path"]).path
    (tmp_path / "t.csv").write_text("made,up\n1,2\n")
    with repository(tmp_path, monkeypatch) as server:
        server.answers[path], server.fault = tmp_path / "t.csv", lambda path, count: "cut" if count == 1 else None
        own = catalogue(**ENTRIES[name].model_dump() | {"source": {"path": server.url + path}})
        assert cli("products", "--check", "ours", "--catalogue", own).stdout.startswith("ours: fetched")
    assert "earlier download" in cli("products", "--check", "ours", "--catalogue", own).stdout
    with pytest.raises(gridrf.GridrfError, match="is no map"):
        ours(own)


def test_a_download_by_hand_is_found_where_the_message_says(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDRF_PRODUCTS", str(tmp_path / "kept"))
    with pytest.raises(gridrf.GridrfError, match="hugelius-2020-peatland-2.*Put Grids_TIFF_WGS84.zip into") as failure:
        product_total("hugelius-2020")
    assert "skipped" in cli("products", "--check", "hugelius-2020").stdout
    folder = Path(str(failure.value).rpartition(" or ")[2].removesuffix("."))
    folder.mkdir()
    look_alikes.hugelius_2020(folder)
    assert product_total("hugelius-2020") == near(415)


def test_upch4_is_read_by_the_units_that_its_file_states(tmp_path):
    look_alikes.upch4(tmp_path, 0.0008 * 12.011 / 16.043, "gC m^2 day^-1")
    assert product_total("upch4", fraction=1) == approx(TOTALS["upch4"], rel=1e-3)


def test_one_column_of_a_product_that_adds_several(tmp_path):
    look_alikes.bawld(tmp_path)
    assert product_total("bawld", variable="FEN") == approx(TOTALS["bawld"] * 10 / 35, rel=1e-6)


def catalogue(variables=None, **entry):
    """A catalogue in a folder of its own, whose product `ours` adds up to `PG`."""
    Path("shelf").mkdir(exist_ok=True)
    saved(xr.Dataset(variables or {"v": grid(50.0)}), "shelf/a.nc")
    entry = {"source": {"path": "a.nc"}, "expect": f"{PG} Pg C", **entry}
    Path("shelf/ours.yaml").write_text(json.dumps({"ours": entry}))
    return "shelf/ours.yaml"


def ours(path, kind="stock", **keys):
    return total(gridrf.open_field(product="ours", catalogue=path, kind=kind, **keys))


def test_an_own_catalogue_in_a_recipe_is_cited_as_text_and_the_written_recipe_runs(tmp_path, monkeypatch):
    saved(grid(0.5, "1"), "cover.nc")
    inputs = {"stock": {"product": "ours", "fraction": "cover.nc"}}
    recipe = recipe_file(tmp_path, catalogue=catalogue(citation="A <b>made-up</b> map"), inputs=inputs, maps=False)
    monkeypatch.chdir(tmp_path.parent)
    first = gridrf.run(recipe, tmp_path / "out")
    assert first.totals.stock.item() == near(PG / 2)
    assert "A <b>made-up</b> map" in page_text(tmp_path / "out").partition("Methods")[2]
    assert gridrf.run(tmp_path / "out/recipe.yaml").totals.equals(first.totals)


@pytest.mark.parametrize(
    ("expect", "fits"),
    [
        (f"{PG / 1.09}\xa0Pg\xa0C", True),
        (f"{PG / 1.11} Pg C", False),
        (f"{PG / 0.91 * 1000} Tg C", True),
        (f"{PG / 0.89} Pg C", False),
        ([f"{PG / 2} Pg C", f"{PG * 2} Pg C"], True),
        (f"{PG * 1.2} to {PG * 2} Pg C", False),
    ],
)
@pytest.mark.parametrize("keys", [{}, {"domain": SOUTH}, {"scale_to": "5 Pg C"}, {"fraction": 0.5}])
def test_the_whole_map_is_compared_with_its_total_whatever_is_done_with_it(expect, fits, keys):
    path = catalogue(expect=expect)
    if not fits:
        with warned("its published total is"):
            ours(path, **keys)
    assert ours(path, **keys, **({} if fits else {"expect": "none"})) == near(
        total(gridrf.open_field("shelf/a.nc", kind="stock", **keys))
    )


def test_the_comparison_is_lazy_and_reaches_the_warnings_of_a_run():
    path = catalogue()
    with no_compute():
        gridrf.open_field(product="ours", catalogue=path, kind="stock")
    stock = {"value": "10 kg C m-2", "fraction": {"path": saved(grid(0.1, "1"), "f.nc"), "expect": "1 km2"}}
    for source in ({"product": "ours", "units": "hg C m-2"}, stock):
        with warned("its published total is"):
            run = gridrf.run({"catalogue": path, "inputs": {"stock": source}, "domain": SOUTH})
        assert any("its published total is" in text for text in run.warnings)


def test_keys_beside_a_product_override_and_go_to_members_and_layers():
    path = catalogue({"v": grid(50.0), "w": grid(5.0)}, source={"path": "a.nc", "variable": "v"})
    assert ours(path, variable="w") == near(PG / 10)
    assert list(ours(path, members={"a": {}, "b": {"variable": "w"}})) == near([PG, PG / 10])
    assert ours(path, add=[{}, {"variable": "w"}]) == near(1.1 * PG)
    own_copy = gridrf.open_field(saved(grid(52.0), "a.nc"), product="ours", catalogue=path, kind="stock")
    assert total(own_copy) == near(1.04 * PG)


def test_an_unknown_variable_is_chosen_only_if_the_evidence_leaves_one():
    variables = {"a": grid(0.01, CH4), "b": grid(15.0), "c": grid(50.0)}
    assert ours(catalogue(variables), domain=SOUTH) == near(float(by_hand(grid(50.0, lat=(50, 52)))) / 1e12)
    with no_compute():  # the second time
        assert "'c' was chosen" in gridrf.open_field(product="ours", catalogue="shelf/ours.yaml", kind="stock").notes
    assert ours(catalogue(variables, expect=None), "ch4") == near(float(by_hand(grid(0.01))) / 1e9)
    for entry in ({"expect": None}, {"expect": "1 Pg C"}, {"expect": f"{PG / 4} to {PG} Pg C"}):
        with pytest.raises(gridrf.GridrfError, match="'a' cannot be read.*'b'.*'c'.*`variable`"):
            ours(catalogue(variables, **entry))
    assert ours("shelf/ours.yaml", variable="c") == near(PG)


@pytest.mark.parametrize(
    ("entry", "phrase"),
    [
        ({"expect": 415}, "a total with its units"),
        ({"expect": "4 Tg CH4 yr-1"}, "no total of carbon stock"),
        ({"expect": f"4 {STOCK}"}, "no total of carbon stock"),
        ({"license": "none"}, "Did you mean 'licence'"),
        ({"source": {"product": "ours"}}, "Unknown product 'ours'"),
        ({"source": {"path": "a.nc", "unit": "kg"}}, "Product 'ours'.*Did you mean 'units'"),
    ],
)
def test_a_fault_in_an_entry_is_named(entry, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        ours(catalogue(**entry))


def test_the_command_lists_describes_and_fails_on_a_wrong_total():
    own = ("--catalogue", catalogue(expect="1 Pg C"))
    assert all(name in cli("products", *own).stdout for name in (*ENTRIES, "ours"))
    assert "Earthdata" in cli("products", "wetcharts").stdout
    checked = cli("products", "--check", "ours", *own)
    assert (checked.exit_code, checked.stdout.partition(".")[0]) == (1, "ours: FAILED")


def test_the_cache_is_listed_and_only_gridrfs_part_is_cleared(tmp_path, monkeypatch):
    with repository(tmp_path, monkeypatch) as server:
        provide("peat-ml", server, tmp_path)
        product_total("peat-ml")
        (tmp_path / "cache/thesis.txt").write_text("mine")
        assert "Peat-ML_global_peatland_extent.nc" in cli("cache").stdout
        assert cli("cache", "--clear").exit_code == 0
        assert [path.name for path in (tmp_path / "cache").iterdir()] == ["thesis.txt"]
        assert product_total("peat-ml") == near(TOTALS["peat-ml"])


def test_the_manuals_page_is_that_of_the_catalogue():
    page = (ROOT / "docs/products.md").read_text("utf-8")
    assert runpy.run_path(str(ROOT / "scripts/build_products_page.py"))["with_entries"](page) == page
