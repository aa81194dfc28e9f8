"""`atmosphere` on FaIR's own scenarios and its calibration 1.4.1."""

import re

import numpy as np
import pytest
from ruamel.yaml import YAML

import gridrf
from builders import ROOT, near, series
from fair_worlds import run_directly

FLUXES = {"co2": "-100 Tg CO2 yr-1", "ch4": "1 Tg CH4 yr-1", "n2o": "0.01 Tg N2O yr-1"}
#: From direct runs of FaIR 2.2.5, as the mean of 50 members: mW m-2 in 2050, 2100 and 2200, and when CO2 and CH4 cool.
DIRECT = {
    "medium-extension": (
        {"co2": [-2.3327, -5.1047, -9.8900], "ch4": [2.6372, 3.3692, 3.7952], "n2o": [0.1059, 0.2311, 0.4012]},
        2060,
    ),
    "verylow": ({"co2": [-2.4848, -6.1847, -12.9094], "ch4": [3.1268, 4.1440, 4.2640]}, 2068),
    "high-extension": ({"co2": [-2.2808, -4.6088, -7.4454], "ch4": [2.3287, 2.5059, 3.0135]}, 2052),
}


@pytest.fixture
def air(data):
    folder = data / "atmosphere/fair"
    return {
        "model": "fair",
        "emissions": folder / "extensions_1750-2500.csv",
        "scenario": "medium-extension",
        "ensemble": folder / "calibrated_constrained_parameters_calibration1.4.1.csv",
        "species": folder / "species_configs_properties_calibration1.4.1.csv",
        "forcing": folder / "volcanic_solar.csv",
        "members": 50,
    }


@pytest.mark.parametrize("scenario", DIRECT)
def test_sustained_fluxes_give_the_forcing_and_the_year_of_direct_runs(air, scenario):
    forcings, year = DIRECT[scenario]
    options = {"years": (2025, 2200), "atmosphere": {**air, "scenario": scenario}}
    result = gridrf.impulse_response(**FLUXES, **options, at=[2050, 2100, 2200])
    for gas, expected in forcings.items():
        assert 1e3 * result[f"rf_{gas}"].values == near(expected, 0.002)
    change = {"from": 2025, "inputs": {gas: FLUXES[gas] for gas in ("co2", "ch4")}}
    result = gridrf.impulse_response("0 Tg CO2 yr-1", scenarios={"both": change}, **options)
    assert result.cooler_from.sel(scenario="both") == year


def test_the_range_is_that_of_the_members(air):
    inputs = {gas: FLUXES[gas] for gas in ("co2", "ch4")}
    sampled = gridrf.uncertainty("impulse", inputs, years=(2025, 2100), at=2100, atmosphere=air)
    assert 1e3 * sampled.rf_total.sel(quantile=[0.05, 0.95]).values.ravel() == pytest.approx([-3.0, -0.3], abs=0.1)


def test_changing_fluxes_agree_with_a_direct_run_also_through_past_eruptions(air):
    air, years = {**air, "members": 3, "scenario": "high-overshoot"}, np.arange(1982, 2101)
    fluxes = {"co2": np.where(years < 2033, 300, -40), "ch4": 2 + np.sin(years / 5), "n2o": 0.03 * (years < 2033)}
    expected = run_directly(air, years, {"land": fluxes}).sel(scenario="land").mean("member")
    inputs = {gas: series(1.0 * flux, 1982, f"Tg {gas.upper()} yr-1") for gas, flux in fluxes.items()}
    result = gridrf.impulse_response(**inputs, atmosphere=air, temperature=True)
    assert result.rf_total.values == near(expected.forcing.values, 0.005)
    assert result.temperature_change.values == near(expected.temperature.values, 0.005)


def test_the_manuals_examples_give_what_it_says(air, monkeypatch):
    page = (ROOT / "docs/atmosphere.md").read_text("utf-8")
    monkeypatch.chdir(air["emissions"].parent.parent)
    recipe = YAML(typ="safe").load(re.search(r"(?s)```yaml\n(.*?)```", page)[1])
    year = gridrf.run(recipe).totals.cooler_from.sel(scenario="rewetting").item()
    assert f"cooler from {year:.0f}" in page
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], names := {})
    assert names["result"].switchover_year == year
