"""emissions.csv, and the example that feeds it to FaIR."""

import runpy
from pathlib import Path

import pandas as pd

import gridrf
from builders import near, warned

RECIPE = {
    "method": "impulse",
    "inputs": {"co2": "100 Tg CO2 yr-1", "ch4": "1 Tg CH4 yr-1", "n2o": "0.01 Tg N2O yr-1"},
    "years": [2025, 2100],
    "year_step": 25,
    "scenarios": {"half": {"from": 2030, "inputs": {"co2": {"scale": 0.5}}}},
}


def test_every_year_is_written_in_the_iamc_layout_and_fair_takes_it(tmp_path):
    result = gridrf.run(RECIPE, tmp_path)
    table = pd.read_csv(tmp_path / "emissions.csv")
    assert table.columns.tolist() == ["model", "scenario", "region", "variable", "unit", *map(str, range(2025, 2101))]
    rows = table.set_index(["scenario", "variable", "unit"])[["2029", "2030"]]
    assert rows.loc["half", "Emissions|CO2", "Mt CO2/yr"].tolist() == near([100, 50])
    assert rows.loc["baseline", "Emissions|N2O", "kt N2O/yr"].tolist() == near([10, 10])

    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/fair_from_emissions.py"))
    ratios = example["forcing"](table).loc[2100].values / result.totals.rf_total.sel(year=2100).values.ravel()
    assert ((ratios > 0.7) & (ratios < 1.3)).all()  # another model and background, but no slip of units


def test_a_users_own_file_of_that_name_stays(tmp_path):
    (tmp_path / "emissions.csv").write_text("mine")
    with warned("did not write"):
        gridrf.run(RECIPE, tmp_path)
    assert (tmp_path / "emissions.csv").read_text() == "mine"
