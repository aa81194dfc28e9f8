"""results.xlsx, the tonnes in regions.gpkg and the ranking, on the shipped recipes and made-up tables."""

import openpyxl
import pandas as pd
import pyogrio
import pytest

import gridrf
from builders import cli, near, page_text, warned
from gridrf.output import workbook
from gridrf.recipe.shipped import shipped_recipes


def sheets(folder):
    return pd.read_excel(folder / "results.xlsx", sheet_name=None, engine="openpyxl")


def column(sheet, start):
    return sheet[next(name for name in sheet if str(name).startswith(start))]


def test_a_project_can_be_checked_by_hand_and_is_ranked(tmp_path):
    gridrf.run("register", tmp_path)
    book = sheets(tmp_path)
    moss = book["Classes"].query("region == 'Made-up Moss'")
    assert moss.iloc[:, -4:].values.tolist() == [
        near(row) for row in ([10, 20, 1, 200], [108.2, 5, 1, 541], [10, 5, 1, 50], [108.2, 2, 1, 216.4])
    ]
    assert book["Start years"].iloc[0].tolist() == ["Made-up Moss", 2021, 1, 30]
    credited = book["Credited by year"].set_index(book["Credited by year"].columns[0])
    assert credited.loc["Made-up Moss", [2021, 2123]].tolist() == near([474.6 * 0.76, 474.6 * 30 * 0.76])
    assert near(credited.loc["total", 2123]) in book["Answer"].iloc[:, 1].tolist()
    ranked = page_text(tmp_path).partition("by saving per hectare")[2].split()
    assert [word for word in ranked if word in ("Rigg", "Fell", "Moss", "Muir", "Flow")][:5] == [
        "Rigg",
        "Fell",
        "Moss",
        "Muir",
        "Flow",
    ]
    assert (tmp_path / "figures/ranking-1.png").exists()


def test_an_inventorys_classes_add_up_in_every_year_and_it_has_its_ranges(tmp_path):
    run = gridrf.run("national-inventory", tmp_path)
    book, tonnes = sheets(tmp_path), 1e6 * run.totals.co2eq_total.isel(horizon=0)
    classes = book["Classes"].query("region == 'Made-up North'")
    assert column(classes, "emission").groupby(classes.year).sum().values == near(
        tonnes.sel(region="Made-up North").values
    )
    assert book["Regions"]["land (ha)"].tolist() == near([276_000, 159_000, 117_000])
    quantiles = 1e6 * run.uncertainty.co2eq_total.sel(region="total", year=2020).values.ravel()
    assert book["Ranges"].iloc[1, -3:].tolist() == near(quantiles.tolist())


def test_the_regions_file_has_tonnes_beside_teragrams(tmp_path):
    gridrf.run("parcels", tmp_path)
    frame = pyogrio.read_dataframe(tmp_path / "regions.gpkg")
    assert frame.land_ha.values == near(frame.to_crs(3035).area.values / 1e4, 1e-4)
    assert frame.co2eq_avoided_rewet_2056_t.values == near(1e6 * frame.co2eq_avoided_rewet_2056.values)
    assert frame.co2eq_avoided_rewet_2056_t_per_ha.values * frame.land_ha.values == near(
        frame.co2eq_avoided_rewet_2056_t.values
    )


@pytest.fixture
def named_rows(tmp_path):
    rows = "".join(f"{name},5,2\n" for name in ("=1+1", "-x", "007", "b"))
    (tmp_path / "a.csv").write_text(f"region,area (ha),co2 (t CO2 ha-1 yr-1)\n{rows}")
    return {"method": "equivalents", "title": "=2+2", "inputs": {"co2": {"areas": tmp_path / "a.csv"}}}


def test_text_stays_text_and_a_full_sheet_says_what_is_left_out(tmp_path, named_rows, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 17)
    gridrf.run(named_rows, tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert {cell.data_type for page in book for row in page for cell in row} == {"s", "n"}
    *rows, last = book["Regions"].iter_rows(min_row=3, values_only=True)
    assert rows == [(name, near(5), near(10), near(2)) for name in ("=1+1", "-x", "007")]
    assert "left to totals.csv" in last[0]


def test_a_users_own_workbook_stays(tmp_path, named_rows):
    (tmp_path / "results.xlsx").write_text("mine")
    with warned("did not write"):
        gridrf.run(named_rows, tmp_path)
    assert (tmp_path / "results.xlsx").read_text() == "mine"


def test_a_started_recipe_runs_once_it_has_factors(tmp_path):
    folder = shipped_recipes()["register"].parent
    text = cli("new", "--co2eq", folder / "made-up-register.csv").stdout
    (tmp_path / "r.yaml").write_text(text.replace("# where: {COLUMN: VALUE}", "where: {Status: validated}"))
    (tmp_path / "factors.csv").write_bytes((folder / "made-up-conditions.csv").read_bytes())
    credited = gridrf.run(tmp_path / "r.yaml").totals.co2eq_credited
    assert 1e6 * credited.sel(region="Made-up Moss").max().item() == near(474.6 * 30)
