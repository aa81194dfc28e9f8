"""Tables of areas by class. All of them here are made up."""

import pytest

import gridrf
from builders import cli, near, warned
from gridrf import GridrfError, open_field

FACTORS = "class,co2 (t CO2 ha-1 yr-1),ch4 (kg CH4 ha-1 yr-1)\ncrop,30,0\ngrass,20,50\nwet,0,200\n"
LONG = """region,year,class,area (ha)
north,2020,crop,100
north,2020,grass,200
south,2020,crop,50
north,2021,crop,80
north,2021,grass,200
north,2021,wet,20
south,2021,crop,50
"""


@pytest.fixture
def source(tmp_path):
    def written(text, **keys):
        (tmp_path / "areas.csv").write_text(text)
        (tmp_path / "factors.csv").write_text(FACTORS)
        return {"areas": tmp_path / "areas.csv", "factor_table": tmp_path / "factors.csv", **keys}

    return written


def test_areas_by_region_and_year_give_totals_and_class_areas(source, tmp_path):
    areas = source(LONG)
    table = gridrf.run(
        {"method": "equivalents", "table": "ar5", "inputs": {"co2": areas, "ch4": areas}}, tmp_path / "out"
    ).totals
    tonnes = table.co2eq_total.sel(horizon=100) * 1e6
    assert tonnes.sel(region="north").values == near([7000 + 280, 6400 + 280 + 112])
    assert tonnes.sel(region="total").values == near([8780, 8292])
    assert table.class_area.sel(region="total", year=2021).sel({"class": ["crop", "grass", "wet"]}).values == near(
        [1.3, 2, 0.2]
    )


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("class,area (km2)\ncrop,1\ngrass,2\n", {}),
        ("Land use;Area_ha\nCrop;100\nGrass;200\nTotal;300\n", {}),
        ("class,soil,area\ncrop,fen,60\ncrop,bog,40\ngrass,fen,200\n", {"units": "ha"}),
        (
            "class,area (kha)\nAcker,0.1\nWiese,0.2\nWald,5\n",
            {"factors": {"Acker": "crop", "Wiese": "grass", "other": "none"}},
        ),
        ("class,2020,2021\ncrop,100,100\ngrass,200,200\n", {"units": "ha"}),
    ],
)
def test_the_same_areas_in_other_layouts(source, text, keys):
    assert open_field(kind="co2", **source(text, **keys)).mean().item() * 1e6 == near(7000)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("class,area\ncrop,1\n", "units"),
        ("class,area (ha)\ncrop,-1\n", "negative"),
        ("class,area (ha)\nforest,1\n", "'forest', which has no factor"),
    ],
)
def test_a_bad_table_gets_its_mend(source, text, mend):
    with pytest.raises(GridrfError, match=mend):
        open_field(kind="co2", **source(text))


def test_an_empty_area_is_pointed_out(source):
    with warned("counts as none"):
        open_field(kind="co2", **source("class,area (ha)\ngrass,\ncrop,1\nwet,2\n"))


def test_a_scenario_is_another_table(source, tmp_path):
    before = source("region,class,area (ha)\nnorth,crop,100\nsouth,crop,50\n")
    (tmp_path / "after.csv").write_text("region,class,area (ha)\nsouth,crop,50\nnorth,wet,100\n")
    scenarios = {"wet": {"from": 2031, "inputs": {"co2": {**before, "areas": tmp_path / "after.csv"}}}}
    table = gridrf.run(
        {"method": "equivalents", "inputs": {"co2": before}, "years": [2026, 2040], "scenarios": scenarios}
    ).totals
    avoided = table.co2eq_avoided.sel(scenario="wet", year=2040, horizon=100, region=["total", "north", "south"])
    assert avoided.values * 1e6 == pytest.approx([30_000, 30_000, 0])


def test_a_table_with_its_own_factors_is_inspected_and_starts_a_recipe(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("land use,area (ha),co2 (t CO2 ha-1 yr-1)\nfields,1000,30\nmeadows,500,20\n")
    assert "as co2: 0.04 Tg CO2 yr-1" in cli("inspect", path).stdout
    (tmp_path / "r.yaml").write_text(cli("new", "--co2", path).stdout)
    assert gridrf.run(tmp_path / "r.yaml").totals.co2eq_total.item() == near(0.04)
