"""`relative_to`, against the whole forcing less that of the year."""

import numpy as np
import pytest
import xarray as xr

import gridrf
from builders import CH4, CO2, grid, near, no_compute, noise, page_text

HOLOCENE = {"stock": "400 Pg C", "age": "10000 yr", "ch4": "31 Tg CH4 yr-1"}
OPTIONS = {"years": (-9000, 2020), "temperature": True, "acme_error": True, "switchover": True}


@pytest.mark.parametrize(("given", "span"), [(1750, slice(1750, 1750)), ([1850, 1900], slice(1850, 1900))])
def test_each_result_is_less_that_of_the_year_or_the_mean_of_the_years(given, span):
    whole = gridrf.impulse_response(**HOLOCENE, **OPTIONS)
    result = gridrf.impulse_response(**HOLOCENE, **OPTIONS, relative_to=given, at=[0, 2020])
    for name in ("rf_total", "rf_co2", "rf_ch4", "temperature_change", "rf_acme", "acme_error"):
        expected = whole[name].sel(year=[0, 2020]) - whole[name].sel(year=span).mean()
        np.testing.assert_allclose(result[name], expected, rtol=0, atol=1e-10)
    assert result.switchover_year == whole.switchover_year
    assert result.co2.values == near(whole.co2.sel(year=[0, 2020]).values)


def test_scenarios_share_the_baselines_level_so_their_differences_stay():
    scenarios = {"wet": {"from": 2030, "inputs": {"co2": {"scale": 0}, "n2o": "0.001 Tg N2O yr-1"}}}
    arguments = {"co2": "10 Tg CO2 yr-1", "years": (2000, 2100), "scenarios": scenarios, "cumulative": True}
    whole, result = (gridrf.impulse_response(**arguments, relative_to=year) for year in (None, 2050))
    level = whole.rf_total.sel(scenario="baseline", year=2050).item()
    np.testing.assert_allclose(result.rf_total, whole.rf_total - level, rtol=0, atol=1e-15)
    np.testing.assert_allclose(result.rf_cumulative, whole.rf_cumulative - level * np.arange(1, 102), rtol=1e-9)
    xr.testing.assert_equal(
        result[["rf_difference", "cooler_from", "rf_n2o"]], whole[["rf_difference", "cooler_from", "rf_n2o"]]
    )


def test_maps_stay_lazy_and_add_up():
    co2, ch4 = grid(noise(-1, 0), CO2), grid(noise(0, 0.01), CH4).where(lambda flux: flux > 0.002)
    options = {"years": (1700, 1800), "relative_to": (1740, 1760), "at": [1720, 1800]}
    with no_compute():
        maps = gridrf.impulse_response(co2.chunk(lat=3), ch4.chunk(lon=4), **options)
    table = gridrf.impulse_response(gridrf.totals(co2, kind="co2"), gridrf.totals(ch4, kind="ch4"), **options)
    assert gridrf.totals(maps).rf_total.values == near(table.rf_total.values)
    assert maps.rf_total.long_name.startswith("net radiative forcing relative to 1740 to 1760:")
    assert maps.rf_ch4.isnull().sum() == 2 * ch4.isnull().sum()


def test_a_recipe_says_so_and_samples_the_relative_forcing(tmp_path):
    recipe = {"method": "impulse", "inputs": HOLOCENE, "years": [-9000, 2020], "year_step": 250, "relative_to": 1750}
    result = gridrf.run({**recipe, "uncertainty": {"samples": 200, "years": [1750, 2020]}}, tmp_path)
    assert "less what the unchanged land exerts" in page_text(tmp_path)
    assert np.abs(result.uncertainty.rf_total.sel(year=1750)).max() < 1e-12
    low, _, high = result.uncertainty.rf_total.sel(year=2020).values.ravel()
    assert -0.03 < low < result.totals.rf_total.sel(year=2020).item() < high < 0


@pytest.mark.parametrize(
    ("given", "message"),
    [(1750, "within the run, from 2000 to 2100"), ([2050, 2101], "within the run")]
    + [(wrong, "must be a year") for wrong in ("2050", 2050.5, True, [2060, 2050], [2010, 2020, 2030], [])],
)
def test_a_wrong_year_is_refused(given, message):
    with pytest.raises(gridrf.GridrfError, match=message):
        gridrf.impulse_response("1 Tg CO2 yr-1", years=(2000, 2100), relative_to=given)


def test_the_switchover_of_a_relative_forcing_is_refused():
    with pytest.raises(gridrf.GridrfError, match="switchover=True"):
        gridrf.switchover(gridrf.impulse_response("-1 Tg CO2 yr-1", years=(2000, 2100), relative_to=2050))
