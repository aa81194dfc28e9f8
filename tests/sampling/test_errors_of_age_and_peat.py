import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import gridrf
from builders import CH4, CO2, box_area, grid, near, noise, saved
from gridrf import GridrfError, uncertainty
from gridrf.sampling.draws import normal_draws
from gridrf.sampling.ranges import DEFAULT_RANGES

FIXED = dict.fromkeys(DEFAULT_RANGES, 0)
LEVELS = [0.05, 0.5, 0.95]
Z = norm.ppf(LEVELS)
SMALL = {"lat": (50, 53), "lon": (0, 3)}
AREAS = box_area(np.arange(50, 53), np.arange(51, 54), 1)[:, None]
DRAINED = {
    "co2": grid(noise(2, 4), CO2, **SMALL),
    "ch4": grid(0.01, CH4, **SMALL),
    "peat": grid(noise(4, 14, 1), **SMALL),
}
TONNES = {"years": (2020, 2039), "table": "ar5", "samples": 2000}
STOP = {"wet": {"from": 2020, "inputs": {"co2": {"scale": 0}, "ch4": {"scale": 0}}}}


def draws(name, samples=2000):
    return normal_draws(f"{name}_error", samples, 1)[:, None, None]


def avoided(co2, ch4, peat):
    """Tg of CO2 equivalents that 20 years of fluxes come to, in each sample, if they stop with the peat."""
    years = np.minimum(peat * 44.009 / 12.011 / co2, 20)
    return ((co2 + 28 * ch4) * years * AREAS).sum(axis=(1, 2)) / 1e9


def assert_quantiles(found, samples, within=0.02):
    expected = np.quantile(samples, LEVELS)
    assert np.ravel(found) == approx(expected, abs=within * np.ptp(expected))


@pytest.mark.parametrize("form", ["relative", "sd"])
def test_an_error_of_age_gives_the_runs_at_its_quantiles(form):
    stock, age = grid(noise(20, 99), **SMALL), grid(noise(4000, 9000, 1), "yr", **SMALL)
    error = {"relative": 0.2} if form == "relative" else {"sd": "800 yr"}
    found = uncertainty("acme", {"stock": stock, "age": age}, errors={"age": error}, ranges=FIXED)
    ages = [age + z * (0.2 * age if form == "relative" else 800) for z in Z]
    expected = [
        gridrf.totals(gridrf.acme(stock, age=each.assign_attrs(units="yr"))).rf_co2.values.item() for each in ages
    ]
    assert found.rf_co2.values.ravel() == near(expected, 1e-3)
    assert "age" not in found.left_out.rpartition("errors in")[2] and list(found.source) == ["age_error"]


def test_errors_of_stock_and_age_multiply():
    inputs = {"stock": "400 Pg C", "age": "8000 yr"}
    found = uncertainty("acme", inputs, errors={"stock": 0.3, "age": 0.2}, ranges=FIXED, samples=2000)
    central = gridrf.acme(**inputs).rf_co2.item()
    assert_quantiles(found.rf_co2, central * (1 + 0.3 * draws("stock")) / (1 + 0.2 * draws("age")), 0.005)


def test_a_history_takes_an_error_of_age():
    inputs, options = {"stock": "400 Pg C", "ch4": "30 Tg CH4 yr-1"}, {"history": {"step": 200}, "at": -3050}
    found = uncertainty("impulse", {**inputs, "age": "8000 yr"}, errors={"age": 0.1}, ranges=FIXED, **options)
    expected = [gridrf.impulse_response(**inputs, age=f"{8000 + 800 * z} yr", **options).rf_total.item() for z in -Z]
    assert found.rf_total.values.ravel() == near(expected, 1e-3)


@pytest.mark.parametrize(
    "errors", [{"peat": 0.3}, {"co2": 0.25}, {"peat": 0.3, "co2": 0.25, "ch4": 0.4, "area": 0.05}], ids="+".join
)
def test_errors_of_and_beside_peat_agree_with_running_every_sample(errors):
    found = uncertainty("equivalents", DRAINED, errors=errors, scenarios=STOP, at=2039, **TONNES)
    own = {name: each.values * (1 + errors.get(name, 0) * draws(name)) for name, each in DRAINED.items()}
    samples = avoided(own["co2"], own["ch4"], own["peat"].clip(0)) * (1 + errors.get("area", 0) * draws("area").ravel())
    assert_quantiles(found.co2eq_avoided.sel(scenario="wet"), samples)
    assert set(found.source.values) == {f"{name}_error" for name in errors}


def test_standard_deviations_of_peat_and_of_co2_do_too():
    co2, ch4, peat = (each.values for each in DRAINED.values())
    for name, sd, samples in (
        ("peat", "2 kg C m-2", avoided(co2, ch4, (peat + 2 * draws("peat")).clip(0))),
        ("co2", f"0.4 {CO2}", avoided(co2 + 0.4 * draws("co2"), ch4, peat)),
    ):
        found = uncertainty("equivalents", DRAINED, errors={name: {"sd": sd}}, scenarios=STOP, at=2039, **TONNES)
        assert_quantiles(found.co2eq_avoided.sel(scenario="wet"), samples)


@pytest.mark.parametrize("correlation", ["independent", "60 km"])
def test_methane_errs_only_while_there_is_peat(correlation):
    errors = {"ch4": {"relative": 0.3, "correlation": correlation}}
    co2 = DRAINED["co2"]
    endless = {**DRAINED, "peat": (12.011 / 44.009 * 10.5 * co2).assign_attrs(units="kg C m-2")}  # gone in 2030
    found, plain = (
        uncertainty("equivalents", inputs, errors=errors, at=[2025, 2035], **TONNES).co2eq_total.squeeze()
        for inputs in (endless, {"co2": co2, "ch4": DRAINED["ch4"]})
    )
    assert found.sel(year=2025).values == near(plain.sel(year=2025).values, 1e-6)
    assert not found.sel(year=2035).any()


def test_a_recipe_samples_tier_1_factors_beside_peat_in_regions_and_cells(tmp_path):
    land = {"factors": "drained_temperate_cropland", "fraction": saved(grid(0.5, "1", **SMALL), tmp_path / "f.nc")}
    sampled = {"errors": {"co2": "spread"}, "ranges": FIXED, "samples": 200, "maps": True, "years": [2025, 2100]}
    recipe = {"method": "impulse", "years": [2020, 2100], "uncertainty": sampled}
    result, endless = (
        gridrf.run({**recipe, "inputs": {"co2": land, "ch4": land, **peat}}) for peat in ({"peat": "20 kg C m-2"}, {})
    )
    found, plain = (run.uncertainty.rf_co2.sel(region="total") for run in (result, endless))
    assert found.sel(year=2025).values == near(plain.sel(year=2025).values, 1e-6)
    assert np.ptp(found.sel(year=2100).values) < 0.05 * np.ptp(plain.sel(year=2100).values)  # all of it is gone
    high = result.uncertainty.rf_total.sel(region="total", year=2100, quantile=0.95).item()
    assert float((result.maps.rf_total_high * result.maps.cell_area).sum()) == near(high, 1e-5)


@pytest.mark.parametrize("name", ["peat", "co2"])
def test_what_is_one_draw_takes_no_correlation(name):
    with pytest.raises(GridrfError, match="one draw for all cells"):
        uncertainty("equivalents", DRAINED, errors={name: {"relative": 0.2, "correlation": "300 km"}}, **TONNES)
