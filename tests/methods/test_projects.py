"""Rows and polygons that change in their own years, and what they are credited with. All data are made up."""

import datetime

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import gridrf
from builders import CH4, CO2, grid, near, total, warned
from gridrf import GridrfError

FACTORS = {"eroding": 23.84, "drained": 4.54, "modified": 2.54}
PROJECTS = {
    "Project": ["Moss", "Fell", "Bog"],
    "Status": ["validated", "Validated", "planned"],
    "Start": [2020, 2023, 2025],
    "Duration (years)": [30, 5, 12.5],
    "Risk": [0.15, 0.2, 0.15],
    "Eroding before (ha)": [10, None, 0],
    "Drained before (ha)": [108.2, 50, 0],
    "Modified before (ha)": [0, 0, 7],
    "Drained after (ha)": [10, 0, 7],
    "Modified after (ha)": [108.2, 50, None],
}
SAVINGS = np.array([10 * 19.3 + 108.2 * 2, 100, -14])  # t a year


@pytest.fixture
def register(tmp_path):
    """What makes a recipe, with some columns of the register and some keys of the scenario changed."""
    (tmp_path / "f.csv").write_text(
        "name,co2eq (t CO2-eq ha-1 yr-1)\n" + "".join(f"{name},{value}\n" for name, value in FACTORS.items())
    )

    def recipe(columns=None, **keys):
        table = pd.DataFrame({**PROJECTS, **(columns or {})}).dropna(axis=1, how="all")
        table.to_excel(tmp_path / "r.xlsx", index=False)

        def source(when):
            factors = {name: name.split()[0].lower() for name in PROJECTS if when in name}
            named = {"columns": {"region": "Project"}} if "Project" in table else {}
            return {"areas": tmp_path / "r.xlsx", "factors": factors, "factor_table": tmp_path / "f.csv", **named}

        credit = {"years": {"column": "Duration"}, "deductions": {"leakage": 0.1}}
        scenario = {"from": {"column": "Start"}, "inputs": {"co2eq": source("after")}, "credit": credit, **keys}
        return {"method": "equivalents", "inputs": {"co2eq": source("before")}, "scenarios": {"restored": scenario}}

    return recipe


def tonnes(run, name="co2eq_credited", year=-1):
    return 1e6 * run.totals[name].isel(scenario=1, horizon=0, year=year).values


def test_each_row_is_credited_for_its_own_years_and_a_loss_is_not_reduced(register):
    run = gridrf.run(register())
    assert run.totals.year.values[[0, -1]].tolist() == [2020, 2049]
    assert run.totals.region.values.tolist() == ["total", "Moss", "Fell", "Bog"]
    assert tonnes(run) == near([11_053.8 + 450 - 175, 11_053.8, 450, -175])
    assert tonnes(run, "co2eq_avoided")[1:] == near(SAVINGS * [30, 27, 25])
    assert tonnes(run, year=3)[1:] == near([0.9 * 4 * SAVINGS[0], 90, 0])
    assert any("no certification" in note for note in run.notes)


def test_deductions_multiply_and_may_be_a_column(register):
    credit = {"years": 30, "deductions": {"leakage": 0.1, "risk": {"column": "Risk"}}}
    assert tonnes(gridrf.run(register(credit=credit)))[1:] == near([9395.73, 3000 * 0.9 * 0.8, -420])


@pytest.mark.parametrize("names", [["North", "North", "North"], ["North", "South", "North"], [None] * 3])
def test_rows_of_one_region_or_of_none_keep_their_own_years(register, names):
    found = np.ravel(tonnes(gridrf.run(register({"Project": names}))))
    by_region = pd.Series([11_053.8, 450, -175]).groupby(pd.Series(names)).sum().tolist()
    assert found == near([11_328.8, *by_region])


def test_where_leaves_other_rows_as_they_are_and_asks_nothing_of_them(register):
    starts = [datetime.date(2020, 4, 1), "2023/24", "to be confirmed"]
    run = gridrf.run(register({"Start": starts}, where={"Status": "validated"}))
    assert tonnes(run)[1:] == near([11_053.8, 450, 0])


def test_where_reads_past_a_full_stop_and_warns_of_a_misspelling(register):
    columns = {"Status": ["validated.", "validated", "validatd"], "Start": ["2,020", 2023, 2025]}
    with warned("'validatd' do not change"):
        run = gridrf.run(register(columns, where={"Status": "validated"}))
    assert tonnes(run)[1:] == near([11_053.8, 450, 0])


def test_a_function_takes_the_same_keys(register):
    recipe = register()
    result = gridrf.equivalents(**recipe["inputs"], scenarios=recipe["scenarios"])
    assert result.co2eq_credited.sel(region="Moss", scenario="restored", year=2049).item() == near(11_053.8e-6)


@pytest.mark.parametrize(
    ("columns", "keys", "phrase"),
    [
        ({"Start": [2020, None, 2025]}, {}, r"line 3 \(Fell\) is empty"),
        ({"Start": [2020, 20233, 202]}, {}, r"line 3 \(Fell\) has '20233', line 4 \(Bog\) has '202'"),
        ({"Duration (years)": [30, 0, 2055]}, {}, r"line 3 \(Fell\) has '0', line 4"),
        (
            {"Risk": [0.1, 15, 0]},
            {"credit": {"years": 9, "deductions": {"a": {"column": "Risk"}}}},
            r"\(Fell\) has '15",
        ),
        ({}, {"credit": {"years": 9, "deductions": {"risk": 15}}}, "'risk' must be a share"),
        ({}, {"where": {"Status": "valid"}}, "matches nothing.*Did you mean"),
        ({}, {"where": {"Status": "planned", "Project": "Moss"}}, "no row has all these"),
        ({}, {"from": {"column": "Begin"}}, "column 'Begin', which r.xlsx.* lacks"),
    ],
)
def test_a_wrong_row_gets_one_message_that_names_it(register, columns, keys, phrase):
    with pytest.raises(GridrfError, match=phrase):
        gridrf.run(register(columns, **keys))


def test_a_run_that_is_shorter_than_the_projects_says_so(register):
    with pytest.raises(GridrfError, match=r"line 2 \(Moss\) has '2020'.*from 2021 on"):
        gridrf.run({**register(), "years": [2021, 2050]})
    with warned("(Bog) has '2025', so that land does not change"):
        run = gridrf.run({**register(), "years": [2020, 2024]})
    assert any("until 2049" in note for note in run.notes)


@pytest.mark.parametrize("method", ["impulse", "equivalents"])
@pytest.mark.parametrize("peat", [{}, {"peat": "7 kg C m-2"}])
def test_polygons_with_their_own_years_equal_a_run_for_each(tmp_path, method, peat):
    columns = {"name": list("abc"), "start": [2022, 2026, None], "wet": [True, True, False]}
    parcels, shapes = tmp_path / "p.gpkg", shapely.box([8, 8.01, 8.02], 53, [8.01, 8.02, 8.03], 53.01)
    gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(parcels)
    old = {"path": parcels, "factors": "drained_temperate_cropland"}
    new = {gas: {"factors": "rewetted_temperate_rich"} for gas in ("co2", "ch4")}
    change = {"ramp": 3, "inputs": new, "phases": [{"years": 2, "inputs": {"ch4": {"scale": 9}}}]}
    own = {"own": {**change, "from": {"column": "start"}, "where": {"wet": True}}}
    run = gridrf.run(
        {
            "method": method,
            "inputs": {"co2": old, "ch4": old, **peat},
            "years": [2020, 2035],
            "regions": {"path": parcels, "name": "name"},
            "scenarios": {**own, "a": {**change, "from": 2022}, "b": {**change, "from": 2026}},
        }
    )
    headline = run.method.presentation.headline
    for name in (headline, *(["depleted_year"] if peat else [])):
        for region, scenario in (("a", "a"), ("b", "b"), ("c", "baseline")):
            found = run.totals[name].sel(region=region)
            assert found.sel(scenario="own").values == near(found.sel(scenario=scenario).values, 1e-6)
    whole = run.totals[headline].sel(region="total", scenario="own", year=2035).item()
    assert total(run.maps[headline].sel(scenario="own")) == near(whole, 1e-5)


def test_a_map_of_years_refuses_a_fill_value_and_says_how_to_declare_it():
    years = grid(np.where(np.arange(10) < 5, 2002.0, 0), "1")

    def avoided(starts):
        scenarios = {"a": {"from": starts, "inputs": {"co2": {"scale": 0}}}}
        return total(gridrf.equivalents(grid(1.0, CO2), years=(2000, 2003), scenarios=scenarios, at=2003).co2eq_avoided)

    with pytest.raises(GridrfError, match=r"missing=\[0\]"):
        avoided(years)
    assert avoided({"path": years, "missing": [0]}).ravel() == near(avoided(2002).ravel() / 2)


def test_a_map_that_changes_nothing_gets_a_warning():
    scenarios = {"a": {"from": 2001, "where": grid(0.0, "1"), "inputs": {"co2": {"scale": 0}}}}
    with warned("changes nothing"):
        gridrf.run(
            {"method": "equivalents", "inputs": {"co2": grid(1.0, CO2)}, "years": [2000, 2003], "scenarios": scenarios}
        )


def test_equivalents_are_added_as_they_are_and_forcing_refuses_them():
    result = gridrf.equivalents(ch4=f"0.01 {CH4}", co2eq="5 t CO2-eq ha-1 yr-1", table="ar5")
    assert result.co2eq_total.item() == near(0.78)
    weighted = gridrf.open_field(value="5 t CO2e/ha/yr", kind="co2eq")
    change = {"a": {"from": 1, "inputs": {"co2eq": weighted}}}
    for call in (
        lambda: gridrf.run({"method": "impulse", "inputs": {"co2eq": "5 t CO2e/ha/yr"}}),
        lambda: gridrf.acme(co2=weighted),
        lambda: gridrf.impulse_response(ch4=f"0.01 {CH4}", years=(1, 2), scenarios=change),
    ):
        with pytest.raises(GridrfError, match="each gas stays in the air for its own time"):
            call()
    with warned("adds co2eq to the baseline's ch4"):
        gridrf.equivalents(ch4=f"0.01 {CH4}", years=(1, 2), scenarios=change)


def test_hectares_that_vanish_are_pointed_out_unless_their_row_does_not_change(register):
    forgotten = {"Drained after (ha)": [10, 0, 3]}
    with warned("line 4, has 7 ha before and 3 ha after"):
        gridrf.run(register(forgotten))
    assert tonnes(gridrf.run(register(forgotten, where={"Status": "validated"})))[0] == near(11_053.8 + 450)
