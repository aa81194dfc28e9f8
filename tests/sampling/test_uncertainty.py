import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.stats import norm

import gridrf
from builders import CH4, box_area, by_hand, grid, near, noise, table_of
from gridrf import uncertainty

FIXED = dict.fromkeys(["co2_efficiency", "ch4_efficiency", "n2o_efficiency", "ch4_lifetime", "n2o_lifetime"], 0)
MIRES = {"stock": "400 Pg C", "ch4": "31 Tg CH4 yr-1"}
Z = norm.ppf([0.05, 0.5, 0.95])


def test_a_linear_case_agrees_with_its_analytic_range_probability_and_shares():
    inputs = {"stock": "60 Pg C", "ch4": "31 Tg CH4 yr-1"}
    result = uncertainty("acme", inputs, ranges={"ch4_lifetime": 0}, samples=100_000)
    parts = np.array([0.0834 * 0.12, 0.07037 * 0.25]) / Z[2]
    mean, sd = 0.07037 - 0.0834, np.hypot(*parts)
    assert result.rf_total.values == approx(mean + Z * sd, abs=0.02 * sd)
    assert float(result.probability_cooling) == approx(norm.cdf(-mean / sd), abs=0.005)
    assert result.variance_share.sel(source=["co2_efficiency", "ch4_efficiency"]).values == approx(
        parts**2 / sd**2, abs=0.002
    )
    assert "errors in stock, ch4" in result.left_out


def test_the_same_seed_gives_the_same_numbers():
    first, again, other = (uncertainty(gridrf.acme, MIRES, seed=seed, samples=500) for seed in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert not first.rf_total.equals(other.rf_total)


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "uniform"])
def test_a_range_is_the_90_percent_range_of_any_distribution(distribution):
    result = uncertainty("acme", MIRES, ranges={**FIXED, "ch4_lifetime": {"range": 0.3, "distribution": distribution}})
    low = 1 / 1.3 if distribution == "lognormal" else 0.7
    assert result.rf_ch4.values == near(0.07037 * np.array([low, 1, 1.3]), 1e-3)


def test_members_are_drawn_with_equal_weight():
    stock = gridrf.open_field(kind="stock", members={"a": "10 Pg C", "b": "100 Pg C", "c": "400 Pg C", "d": "500 Pg C"})
    result = uncertainty("acme", {**MIRES, "stock": stock}, ranges=FIXED)
    assert result.rf_stock.values[[0, 2]] == near([-0.695, -0.0139])
    assert float(result.probability_cooling) == 0.75


@pytest.mark.parametrize("correlation", ["full", "independent"])
@pytest.mark.parametrize("form", ["relative", "sd"])
def test_an_inputs_error_adds_up_by_its_correlation(form, correlation):
    stock = grid(noise(10, 99))
    error = {form: 0.2 if form == "relative" else (0.2 * stock).assign_attrs(stock.attrs), "correlation": correlation}
    result = uncertainty(
        "acme", {"stock": stock}, regions={"boxes": {"west": {"lon": [0, 3]}}}, errors={"stock": error}, ranges=FIXED
    )
    for region, cells in (("total", stock), ("west", stock[:, :3])):
        amounts = (cells * box_area(cells.lat - 0.5, cells.lat + 0.5, 1)).values
        sd = 0.2 * (amounts.sum() if correlation == "full" else np.sqrt((amounts**2).sum()))
        assert (result.rf_total.sel(region=region).values / 1.39e-15 + by_hand(cells)) / sd == approx(Z, abs=0.003)


def test_an_error_on_the_stock_reaches_the_age_term():
    inputs = {"stock": "400 Pg C", "age": "8000 yr"}
    result = uncertainty("acme", inputs, errors={"stock": 0.1}, ranges=FIXED)
    assert result.rf_total.values == near(float(gridrf.acme(**inputs).rf_total) * (1 - 0.1 * Z), 1e-3)


def test_lifetimes_act_through_the_impulse_response_and_scenarios_share_each_draw():
    scenarios = {"less": {"from": 11, "inputs": {"ch4": {"scale": 0.99}}}}
    result = uncertainty(
        "impulse", {"ch4": "30 Tg CH4 yr-1"}, years=(1, 30), scenarios=scenarios, ranges={**FIXED, "ch4_lifetime": 0.4}
    )
    lives = 11.8 * np.array([0.6, 1, 1.4])
    assert result.rf_total.sel(scenario="baseline", year=30).values == near(
        30e9 * 1.93e-13 * lives * -np.expm1(-30 / lives), 1e-3
    )
    assert result.rf_difference.sel(scenario="less", year=30).values == near(
        (-0.3e9 * 1.93e-13 * lives * -np.expm1(-20 / lives))[::-1], 1e-3
    )
    assert result.probability_cooler.sel(scenario="less", year=[10, 11]).values.tolist() == [0, 1]


def test_a_factors_published_spread_serves_as_its_error():
    fen = gridrf.open_field(kind="ch4", factors="fen", fraction=grid(0.1, "1"))
    result = uncertainty("acme", {"ch4": fen}, errors={"ch4": "spread"}, ranges=FIXED).rf_total.values.ravel()
    assert result / result[1] == approx(1 + Z * 10 / 13, abs=0.003)


def test_a_recipe_writes_what_the_function_gives(tmp_path):
    inputs = {"stock": grid(noise(10, 99)), "ch4": grid(0.01, CH4, step=2)}
    gridrf.run(
        {
            "inputs": inputs,
            "regions": "countries",
            "maps": False,
            "uncertainty": {"samples": 2000, "errors": {"ch4": 0.3}},
        },
        tmp_path,
    )
    table = table_of(tmp_path, "uncertainty.csv")
    rows = table[(table.region == "Germany") & (table.variable == "rf_total")]
    expected = uncertainty("acme", inputs, regions="countries", samples=2000, errors={"ch4": 0.3})
    assert table.columns.tolist() == ["region", "variable", "units", "value", "quantile", "source"]
    assert rows["quantile"].astype(float).tolist() == [0.05, 0.5, 0.95]
    assert rows.value.values == near(expected.rf_total.sel(region="Germany").values)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"samples": 10**9}, "Too many"),
        ({"ranges": {"ch4_life": 0}}, "ch4_lifetime"),
        ({"errors": {"co2": 0.1}}, "Unknown key"),
        ({"errors": {"ch4": 30}}, "0.25 for 25%"),
        ({"ranges": FIXED}, "Nothing is uncertain"),
    ],
)
def test_wrong_options_are_refused(options, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        uncertainty("acme", MIRES, **options)
