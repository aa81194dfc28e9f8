import numpy as np
import pytest

import gridrf
from builders import CH4, CO2, by_hand, grid, near, noise, series


def test_tabulated_equivalents_by_horizon_on_a_grid():
    ch4 = grid(noise(0, 0.02), CH4)
    result = gridrf.run(
        {"method": "equivalents", "inputs": {"ch4": ch4, "co2": grid(-0.1, CO2)}, "table": "ar6", "horizons": [20, 100]}
    )
    expected = (by_hand(ch4) * np.array([79.7, 27.0]) + by_hand(grid(-0.1))) / 1e9
    assert result.totals.co2eq_total.values.ravel() == near(expected)
    assert gridrf.totals(result.maps).co2eq_total.values.ravel() == near(expected)
    assert "tabulated in AR6" in result.maps.co2eq_total.long_name


def test_the_gwp_forcing_is_that_of_the_fluxes_held_for_the_horizon():
    fluxes = "-150 Tg CO2 yr-1", "20 Tg CH4 yr-1"
    held = gridrf.impulse_response(*fluxes, years=(1, 100))
    assert gridrf.equivalents(*fluxes).rf_gwp.item() == near(float(held.rf_total[-1]))


def test_gwp_star_compares_each_year_with_20_years_before():
    flux = noise(0.01, 0.02)(30)
    result = gridrf.equivalents(series([0.1] * 30, 1990, CO2), series(flux, 1990), metric="gwp_star", table="ar5")
    assert result.year.values.tolist() == list(range(2010, 2020))
    assert result.co2eq_total.values[0] == near(0.1 + 28 * 1.13 * (4 * flux[20:] - 3.75 * flux[:10]))
    assert gridrf.equivalents(ch4=f"0.01 {CH4}", metric="gwp_star", table="ar5").co2eq_total.item() == near(
        0.28 * 1.13 / 4
    )


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"metric": "gwp_star"}, "has only 5"),
        ({"metric": "gwp_star", "horizons": 20}, "100 years only"),
        ({"table": "ar5", "horizons": 37}, "leave out `table`"),
        ({"metric": "gwp100"}, "Did you mean"),
        ({"horizons": [0]}, "positive"),
        ({"co2": series([0.1] * 9, units=CO2)}, "period"),
    ],
)
def test_wrong_options_are_refused(options, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        gridrf.equivalents(ch4=series([0.01] * 5), **options)


def test_a_constant_gas_beside_a_series_is_drawn(tmp_path):
    inputs = {"ch4": grid(0.01, CH4, year=[2000, 2001, 2002]), "n2o": grid(1e-4, "kg N2O m-2 yr-1")}
    result = gridrf.run({"method": "equivalents", "inputs": inputs}, tmp_path)
    assert tmp_path / "series.png" in result.files
    lines = gridrf.plot.series(result.totals).lines
    assert list(lines[1].get_ydata()) == [result.totals.co2eq_n2o.item()] * 3
