import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import gridrf
from builders import CH4, CO2, grid, near, noise, page_text, table_of
from gridrf import uncertainty
from gridrf.sampling import sampler
from gridrf.sampling.ranges import DEFAULT_RANGES

FIXED = dict.fromkeys(DEFAULT_RANGES, 0)
Z = norm.ppf([0.05, 0.5, 0.95])
DRAINED = {"co2": "100 Tg CO2 yr-1", "ch4": "0.1 Tg CH4 yr-1"}
YEARS = {"years": (2025, 2125)}


def rewetting(ch4=2.0):
    return {"wet": {"from": 2030, "inputs": {"co2": {"scale": 0}, "ch4": {"scale": 10 * ch4}}}}


def test_the_temperature_has_ar6s_range_and_the_cumulative_forcing_does_not():
    options = {**YEARS, "at": 2100, "temperature": True, "cumulative": True}
    central = gridrf.impulse_response(**DRAINED, **options)
    found = uncertainty("impulse", DRAINED, ranges={**FIXED, "temperature_response": {}}, **options)
    assert found.temperature_change.values[0] == near(central.temperature_change.item() * np.r_[0.67, 1, 1.33], 1e-3)
    assert found.rf_cumulative.values[0] == near([central.rf_cumulative.item()] * 3)
    assert (found.temperature_change.units, found.rf_cumulative.units) == ("K", "W m-2 yr")


def test_both_follow_a_lifetime_and_an_error():
    options = {**YEARS, "at": 2100, "temperature": True, "cumulative": True, "parameters": "ar6"}
    inputs = {"ch4": "1 Tg CH4 yr-1"}
    by_lifetime = uncertainty("impulse", inputs, ranges={**FIXED, "ch4_lifetime": 0.2}, **options)
    by_error = uncertainty("impulse", inputs, ranges=FIXED, errors={"ch4": 0.1}, **options)
    central = gridrf.impulse_response(**inputs, **options)
    longer = gridrf.physics.parameters.resolve("ar6", "ar6").with_lifetime("ch4", 11.8 * 1.2)
    high = gridrf.impulse_response(**inputs, **{**options, "parameters": longer})
    for name in ("temperature_change", "rf_cumulative"):
        assert by_lifetime[name].values[0, 2] == near(high[name].item(), 1e-3)
        assert by_error[name].values[0] == near(central[name].item() * (1 + 0.1 * Z), 1e-3)


def test_an_independent_error_of_a_series_reaches_the_temperature():
    ch4 = grid(noise(0, 0.02), CH4, year=np.arange(2020, 2024))
    errors, options = {"ch4": {"relative": 0.2, "correlation": "independent"}}, {"at": 2023, "temperature": True}
    found = uncertainty("impulse", {"ch4": ch4}, errors=errors, ranges=FIXED, **options).temperature_change
    maps = gridrf.impulse_response(ch4=ch4, **options)
    sd = 0.2 * np.sqrt(float(((maps.temperature_change * maps.cell_area) ** 2).sum()))
    assert np.ptp(found.values) == near(2 * Z[2] * sd, 1e-3)


@pytest.mark.parametrize("at", [None, [2125]])
def test_the_years_of_cooler_from_are_those_of_runs_at_the_errors_quantiles(at):
    found = uncertainty("impulse", DRAINED, errors={"ch4": 0.2}, ranges=FIXED, scenarios=rewetting(), at=at, **YEARS)
    expected = [
        gridrf.impulse_response(DRAINED["co2"], f"{0.1 * (1 + 0.2 * z)} Tg CH4 yr-1", scenarios=rewetting(), **YEARS)
        .cooler_from.sel(scenario="wet")
        .item()
        for z in Z
    ]
    assert found.cooler_from.sel(scenario="wet").values.tolist() == expected and len(set(expected)) == 3
    assert found.cooler_from.sel(scenario="baseline").isnull().all()


def test_cooler_from_agrees_with_the_chance_of_being_cooler_under_a_correlation_length():
    inputs = {"co2": grid(noise(1, 3), CO2), "ch4": grid(noise(0, 0.004, 1), CH4)}
    errors = {"co2": {"relative": 0.4, "correlation": "300 km"}}
    found = uncertainty("impulse", inputs, errors=errors, scenarios=rewetting(), samples=2000, **YEARS)
    wet = found.sel(scenario="wet").isel(region=0)
    for level, year in zip(wet["quantile"].values[:2], wet.cooler_from.values, strict=False):
        assert wet.probability_cooler.sel(year=year - 1) < level <= wet.probability_cooler.sel(year=year) + 1e-3


def test_a_run_says_when_the_range_reaches_beyond_its_end(tmp_path):
    recipe = {"method": "impulse", "inputs": DRAINED, "scenarios": rewetting(), "temperature": True}
    gridrf.run({**recipe, "years": [2025, 2085], "uncertainty": {"samples": 500}}, tmp_path)
    table = table_of(tmp_path, "uncertainty.csv").query("variable == 'cooler_from' and scenario == 'wet'")
    first, _, last = table.value
    assert np.isnan(last) and f"it stays cooler is {first:.0f} to after the run" in page_text(tmp_path)


def test_too_many_years_leave_cooler_from_out_and_say_so(monkeypatch):
    monkeypatch.setattr(sampler, "_MOST_YEARLY_VALUES", 1000)
    found = uncertainty("impulse", DRAINED, scenarios=rewetting(), samples=99, **YEARS)
    assert "cooler_from" not in found and "cooler_from" in found.left_out
    assert float(found.probability_cooler.max()) == approx(1, abs=0.2)
