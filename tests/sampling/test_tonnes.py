"""Ranges of CO2 equivalents, against the IPCC's approach 1 and plain sampling. Areas and factors are made up."""

import numpy as np
import pandas as pd
import pytest

import gridrf
from builders import CO2, by_hand, grid, near
from gridrf import GridrfError

Z95 = 1.959964
FACTORS = """name,co2 (t CO2 ha-1 yr-1),co2_sd (t CO2 ha-1 yr-1),ch4 (t CH4 ha-1 yr-1),ch4_sd (t CH4 ha-1 yr-1)
crop,30,0.9,0.01,0.0005
grass,20,0.4,0.05,0.002
wet,1,0.05,0.3,0.01
"""
CO2_FACTORS, CO2_SD = np.array([30, 20]), np.array([0.9, 0.4])
CH4_FACTORS, CH4_SD = 28 * np.array([0.01, 0.05]), 28 * np.array([0.0005, 0.002])
ERRORS = {"area": 0.02, "co2": "spread", "ch4": "spread"}


@pytest.fixture
def inventory(tmp_path):
    (tmp_path / "f.csv").write_text(FACTORS)
    (tmp_path / "a.csv").write_text(
        "region,class,year,area (ha)\nA,crop,2000,100\nA,grass,2000,300\nB,crop,2000,50\nB,grass,2000,0\n"
        "A,crop,2001,90\nA,grass,2001,290\nB,crop,2001,50\nB,grass,2001,0\n"
    )
    land = {"areas": tmp_path / "a.csv", "factor_table": tmp_path / "f.csv"}
    return {"method": "equivalents", "table": "ar5", "inputs": {"co2": land, "ch4": land}}


def half_range(quantiles):
    return 1e6 * np.ptp(quantiles.values.ravel()) / 2


def approach_1(hectares, area_error=0.02):
    """The variance from each class's area, CO2 factor and CH4 factor."""
    return (
        np.concatenate([hectares * (CO2_FACTORS + CH4_FACTORS) * area_error, hectares * CO2_SD, hectares * CH4_SD]) ** 2
    )


def test_ranges_the_trend_and_the_shares_agree_with_approach_1(inventory):
    sampled = gridrf.run({**inventory, "uncertainty": {"level": 0.95, "errors": ERRORS}}).uncertainty
    assert sampled["quantile"].values.tolist() == [0.025, 0.5, 0.975]
    for found, hectares in (
        (sampled.co2eq_total.sel(region="total", year=2000), [150, 300]),
        (sampled.co2eq_total.sel(region="B", year=2001), [50, 0]),
        (sampled.co2eq_trend.sel(region="total"), [-10, -10]),
    ):
        assert half_range(found) == near(Z95 * np.sqrt(approach_1(np.array(hectares)).sum()), 0.02)
    names = [f"{what}_error of {name}" for what in ("area", "co2", "ch4") for name in ("crop", "grass")]
    shares, right = (
        sampled.variance_share.sel(region="total", year=2000, source=names),
        approach_1(np.array([150, 300])),
    )
    assert shares.values.ravel() == near(right / right.sum(), 0.01)


def test_large_errors_of_area_and_factor_multiply(inventory):
    errors = {"area": {"relative": {"crop": 0.3, "other": 0}}, "co2": 0.4}
    recipe = {**inventory, "inputs": {"co2": inventory["inputs"]["co2"]}}
    found = gridrf.run({**recipe, "uncertainty": {"errors": errors, "samples": 40_000}}).uncertainty.co2eq_total
    area, factor = np.random.default_rng(0).normal(1, [[0.3], [0.4]], (2, 400_000))
    right = np.quantile(1500 * area * factor, [0.05, 0.5, 0.95])
    assert 1e6 * found.sel(region="B", year=2000).values.ravel() == pytest.approx(right, abs=20)


def test_an_area_errs_alike_before_and_after_a_change(tmp_path):
    (tmp_path / "f.csv").write_text(FACTORS)
    table = {"factor_table": tmp_path / "f.csv"}
    classes = {"path": grid(np.where(np.arange(10) < 4, 1.0, 2.0), "1"), "factors": {1: "crop", 2: "grass"}, **table}
    layers = [{"fraction": grid(share, "1"), **table} for share in (0.4, 0.6)]
    for old, new in (
        (classes, {"factors": "wet", "fraction": 1, **table}),
        (
            {"add": [{**layers[0], "factors": "crop"}, {**layers[1], "factors": "grass"}]},
            {"add": layers, "factors": "wet"},
        ),
    ):
        change = {"from": 2000, "inputs": {"co2": new}, "credit": {"years": 2, "deductions": {"risk": 0.5}}}
        recipe = {"method": "equivalents", "inputs": {"co2": old}, "years": [2000, 2002], "scenarios": {"wet": change}}
        sampled = gridrf.run({**recipe, "uncertainty": {"level": 0.95, "errors": {"area": 0.1}}}).uncertainty
        right = Z95 * 0.1 * by_hand(grid(1.0)) / 1e4 * np.hypot(0.4 * 29, 0.6 * 19)
        for name, years in (("co2eq_difference", 1), ("co2eq_avoided", 3), ("co2eq_credited", 1)):
            found = sampled[name].sel(region="total", scenario="wet", year=2002)
            assert half_range(found) == near(years * right, 0.02)


def test_each_country_gets_a_range_and_independent_rows_add_in_quadrature(data):
    path = data / "drained/country_hotspots.csv"
    source = {"path": path, "variable": "co2_kt_co2", "units": "kt CO2 yr-1", "leave_out": {}}
    errors = {"co2": {"relative": 0.1, "correlation": "independent"}}
    recipe = {"method": "equivalents", "inputs": {"co2": source}, "uncertainty": {"level": 0.95, "errors": errors}}
    found = gridrf.run(recipe).uncertainty.co2eq_total
    assert half_range(found.sel(region="Germany")) == near(Z95 * 2753.2e3, 0.01)
    assert half_range(found.sel(region="total")) == near(
        Z95 * 100 * np.linalg.norm(pd.read_csv(path).co2_kt_co2.dropna()), 0.01
    )


def test_the_function_takes_the_same_keys_and_refuses_what_has_no_meaning():
    inputs = {"co2eq": "5 Tg CO2-eq yr-1"}
    found = gridrf.uncertainty(gridrf.equivalents, inputs, errors={"area": 0.1}, level=0.95).co2eq_total
    assert found.values.ravel() == near([5 - Z95 / 2, 5, 5 + Z95 / 2], 1e-3)
    for keys, phrase in (
        ({"level": 95}, "such as 0.95"),
        ({"ranges": {"ch4_lifetime": 0}}, "Leave out"),
        ({}, "Nothing is"),
    ):
        with pytest.raises(GridrfError, match=phrase):
            gridrf.uncertainty("equivalents", {"co2": f"1 {CO2}"}, **keys)
