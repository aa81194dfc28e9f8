import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.stats import norm

import gridrf
from builders import CH4, CO2, box_area, by_hand, grid, near, noise, table_of, warned
from gridrf import uncertainty
from gridrf.sampling.ranges import DEFAULT_RANGES

FIXED = dict.fromkeys(DEFAULT_RANGES, 0)
MIRES = {"stock": "400 Pg C", "ch4": "31 Tg CH4 yr-1"}
Z = norm.ppf([0.05, 0.5, 0.95])


def test_a_linear_case_agrees_with_its_analytic_range_probability_and_shares():
    inputs = {"stock": "60 Pg C", "ch4": "31 Tg CH4 yr-1"}
    result = uncertainty("acme", inputs, ranges={"ch4_lifetime": 0, "co2_response": 0}, samples=100_000)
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


HELD = dict.fromkeys(["co2_response", "co2_efficiency", "ch4_efficiency", "ch4_lifetime"], 0)


def one_sigma(quantiles):
    return float(quantiles[..., 2].item() - quantiles[..., 0].item()) / 2 / 1.6448536


def test_one_inputs_domain_holds_for_all_as_it_does_in_the_method():
    inputs = {
        "stock": gridrf.open_field(grid(100.0), kind="stock", domain={"lat": [50, 52], "lon": [0, 10]}),
        "ch4": grid(0.01, CH4),
    }
    result = gridrf.uncertainty("acme", inputs, errors={"ch4": 0.1}, ranges=HELD)
    assert result.rf_total.sel(quantile=0.5).item() == near((2.27e-14 - 1.39e-13) * box_area(50, 52, 10), 1e-4)


def test_a_standard_deviation_ends_with_its_input():
    inputs, errors = {"ch4": grid(0.02, CH4, year=np.arange(2000, 2020))}, {"ch4": {"sd": grid(0.005, CH4)}}
    with warned("zero in the other years"):
        result = gridrf.uncertainty("impulse", inputs, years=(2000, 2050), at=2050, errors=errors, ranges=HELD)
    assert one_sigma(result.rf_total) == near(result.rf_total.sel(quantile=0.5).item() / 4, 2e-3)


def test_a_standard_deviation_without_its_inputs_fraction_is_warned_about_until_it_has_one():
    def opened(value, **keys):
        return gridrf.open_field(grid(value, CH4), kind="ch4", **keys)

    inputs = {"ch4": opened(0.02, fraction=0.1)}
    with warned("has a `fraction`, and its `sd` has none"):
        gridrf.uncertainty("acme", inputs, errors={"ch4": {"sd": opened(0.005)}})
    result = gridrf.uncertainty("acme", inputs, errors={"ch4": {"sd": opened(0.005, fraction=0.1)}}, ranges=HELD)
    assert one_sigma(result.rf_total) == near(2.27e-12 * 0.0005 * box_area(50, 60, 10), 2e-3)


def test_independent_errors_keep_the_cells_of_a_coarse_standard_deviation():
    errors = {"ch4": {"sd": grid(0.005, CH4, step=5), "correlation": "independent"}}
    result = gridrf.uncertainty("acme", {"ch4": grid(0.02, CH4)}, errors=errors, ranges=HELD)
    cells = np.repeat([box_area(50, 55, 5), box_area(55, 60, 5)], 2)
    assert one_sigma(result.rf_total) == near(2.27e-12 * 0.005 * np.linalg.norm(cells), 2e-3)


def test_independent_errors_on_a_series_agree_with_those_on_the_same_constant_while_lifetimes_and_members_vary():
    def quantiles(**years):
        members = {"low": grid(noise(0.005, 0.01)([10, 10]), CH4, **years), "high": grid(0.03, CH4, step=5, **years)}
        inputs = {"ch4": {"members": members}, "co2": {"path": grid(-0.1, CO2), "basis": "exchange"}}
        errors = {"ch4": {"relative": 2, "correlation": "independent"}}
        recipe = {
            "method": "impulse",
            "years": [2000, 2009],
            "inputs": inputs,
            "uncertainty": {"errors": errors, "samples": 50_000},
        }
        return gridrf.run(recipe).uncertainty.rf_total.sel(year=2009).values

    constant = quantiles()
    np.testing.assert_allclose(quantiles(year=np.arange(2000, 2010)), constant, atol=0.02 * np.ptp(constant))


def test_what_is_not_sampled_names_the_inputs_that_were_given():
    result = gridrf.uncertainty("acme", {"stock": "400 Pg C", "age": "5000 yr"}, errors={"stock": 0.1})
    assert result.left_out.endswith("errors in age")
