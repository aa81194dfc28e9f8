"""Named CO2 responses, several parameter sets, the response's spread and the carbon feedback."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.signal import fftconvolve

import gridrf
from builders import CH4, by_hand, grid, near, noise, total, warned
from gridrf import GridrfError
from gridrf.physics.co2_responses import CO2_RESPONSES, sampled_shapes

NET = {
    "joos2013": (0.22729, -0.50902, -0.27572),
    "joos2013_preindustrial": (0.16031, -0.33821, -0.16896),
    "dommain2018": (0.15666, -0.32892, -0.16316),
    "jeltsch2020": (0.10967, -0.20908, -0.08826),
}
ALL = {"members": {name: {"co2": name} for name in NET}}
MIRES = {"stock": "400 Pg C", "ch4": "31 Tg CH4 yr-1"}
FEEDBACK = {"base": "ar6", "carbon_feedback": True}


@pytest.mark.parametrize("name", NET)
def test_acme_has_the_closed_form_and_agrees_with_a_long_run_of_even_growth(name):
    share, net, _ = NET[name]
    acme = gridrf.acme(**MIRES, age="10000 yr", parameters={"co2": name})
    assert float(acme.rf_total) == approx(net, abs=1e-5)
    assert float(acme.rf_stock + acme.rf_co2) / (-1.74e-15 * 4e14 * 44.009 / 12.011) == approx(share, abs=1e-5)
    full = gridrf.impulse_response(**MIRES, age="10000 yr", parameters={"co2": name}, at=1950)
    assert full.rf_total.item() == near(float(acme.rf_total), 1e-6)
    assert name in acme.notes


def test_the_shipped_recipe_shows_all_four():
    net = gridrf.run("co2-responses").totals.rf_total.sel(region="total", parameters_member=list(NET))
    assert net.sel(stock_member="250 Pg", ch4_member="38 Tg").values == approx(
        [each[2] for each in NET.values()], abs=1e-5
    )


def test_slow_pools_are_exact_in_each_cell_beside_other_sets(tmp_path):
    stock, age = grid(noise(10, 90)), grid(noise(1200, 11_000, 1), "yr")
    result = gridrf.run(
        {"inputs": {"stock": stock, "age": age}, "parameters": ALL, "uncertainty": {"samples": 400}}, tmp_path
    )
    shape = CO2_RESPONSES["dommain2018"]
    share = sum(a * tau * -np.expm1(-age / tau) / age for a, tau in zip(shape.shares, shape.lifetimes, strict=True))
    wanted = -1.74e-15 * 44.009 / 12.011 * by_hand(stock * share)
    assert result.totals.rf_total.sel(parameters_member="dommain2018").item() == near(wanted, 1e-4)
    with xr.open_dataset(tmp_path / "forcing.nc") as maps:
        assert total(maps.rf_total.sel(parameters_member="dommain2018")) == near(wanted, 1e-4)
    assert result.uncertainty.variance_share.sel(source="parameters_members").item() > 0.8
    assert "the shape of the CO2 response" in result.uncertainty.left_out


def test_slow_pools_without_an_age_are_refused():
    with pytest.raises(GridrfError, match="`stock` and `age`"):
        gridrf.acme(**MIRES, parameters={"co2": "dommain2018"})


def test_members_of_parameters_go_with_scenarios_and_metrics():
    options = {"co2": grid(1.0, "kg CO2 m-2 yr-1"), "ch4": grid(0.01, CH4), "years": [2020, 2060]}
    options["scenarios"] = {"wet": {"from": 2030, "inputs": {"co2": {"scale": 0}}}}
    sets = {"a": {"base": "ar6"}, "b": {"carbon_feedback": True}}
    for method in (gridrf.impulse_response, gridrf.equivalents):
        both = method(**options, parameters={"members": sets})
        for name, own in sets.items():
            xr.testing.assert_allclose(
                both.sel(parameters_member=name, drop=True), method(**options, parameters=own), atol=0, rtol=1e-12
            )


def test_a_background_far_from_that_of_the_response_is_pointed_out():
    old = {"background": {"co2": 278, "ch4": 730, "n2o": 270}}
    with warned("joos2013_preindustrial"):
        assert float(gridrf.acme(**MIRES, age="10000 yr", parameters=old).rf_total) == approx(-0.735, abs=1e-3)
    matching = gridrf.acme(**MIRES, age="10000 yr", parameters={**old, "co2": "joos2013_preindustrial"})
    assert float(matching.rf_total) == approx(-0.487, abs=1e-3)


def test_sampled_shapes_have_the_known_percentiles():
    shares, lifetimes = sampled_shapes(np.random.default_rng(0).normal(size=(200_000, 6)))
    integral = 100 * shares[:, 0] + (shares[:, 1:] * lifetimes * -np.expm1(-100 / lifetimes)).sum(axis=1)
    assert np.percentile(shares[:, 0], [5, 50, 95]) == approx([0.169, 0.214, 0.266], abs=1e-3)
    assert np.percentile(integral, [5, 50, 95]) == approx([43.5, 52.3, 61.1], abs=0.15)


def test_the_storage_term_and_a_century_of_co2_have_the_known_ranges():
    sampled = gridrf.uncertainty("acme", MIRES, samples=50_000)
    assert sampled.rf_stock.values / (-1.39e-15 * 4e14) == approx([1.258, 0.981, 0.754], abs=4e-3)
    assert sampled.variance_share.idxmax("source") == "co2_response"
    held = {"ranges": {"co2_efficiency": 0}, "samples": 50_000, "years": [1, 100], "at": 100}
    century = gridrf.uncertainty("impulse", {"co2": "1 Tg CO2 yr-1"}, **held)
    assert century.rf_total.values.ravel() / 1.74e-6 == approx([43.5, 52.3, 61.1], abs=0.15)


def test_a_recipe_of_format_1_keeps_its_ranges():
    recipe = {"inputs": MIRES, "uncertainty": True, "format_version": 1}
    low, middle, _ = gridrf.run(recipe).uncertainty.rf_stock.values.ravel()
    assert low / middle == approx(1.12, abs=1e-3)
    assert "co2_response" in gridrf.run({**recipe, "format_version": 2}).uncertainty.source


@pytest.mark.parametrize(
    ("gas", "wanted"), [("ch4", [81.27, 28.01, 8.16, 11.22, 5.57]), ("n2o", [273.43, 274.34, 132.55, 291.33, 234.81])]
)
def test_the_feedback_gives_the_metrics_of_fine_steps(gas, wanted):
    gwp, gtp = (
        gridrf.emission_metric(gas, *each, parameters=FEEDBACK)
        for each in (("gwp", [20, 100, 500]), ("gtp", [50, 100]))
    )
    assert [*gwp.values, *gtp.values] == near(wanted, 3e-3)


def test_the_feedback_in_a_run_is_that_of_plain_convolutions():
    step = 0.002
    t = np.arange(step / 2, 100, step)

    def convolved(first, second):
        return fftconvolve(first, second)[: t.size] * step - step / 2 * (first[0] * second + second[0] * first) / 2

    direct = 1e9 * 1.9996134e-13 * 11.8 * -np.expm1(-t / 11.8)
    thermal = sum(q / d * np.exp(-t / d) for q, d in ((0.443768, 3.424102), (0.313998, 285.003478)))
    heat = convolved(direct, thermal)
    back = sum(a / tau * np.exp(-t / tau) for a, tau in ((0.6368, 2.376), (0.3322, 30.14), (0.0310, 490.1)))
    air = 0.2173 + sum(a * np.exp(-t / tau) for a, tau in ((0.2240, 394.4), (0.2824, 36.54), (0.2763, 4.304)))
    added = 1.7088045e-15 * 3.015e12 * 44.009 / 12.011 * convolved(heat - convolved(heat, back), air)
    run = gridrf.impulse_response(ch4="1 Tg CH4 yr-1", years=[1, 100], at=100, temperature=True, parameters=FEEDBACK)
    assert run.rf_total.item() - direct[-1] == near(added[-1], 5e-3)
    assert run.temperature_change.item() == near(convolved(direct + added, thermal)[-1], 1e-3)


def test_the_fixed_background_case_of_the_manual():
    run = gridrf.impulse_response("-100 Tg CO2 yr-1", "1 Tg CH4 yr-1", years=[2025, 2200], switchover=True)
    assert run.rf_total.sel(year=[2050, 2100, 2200]).values * 1e3 == approx([-1.06, -5.07, -11.90], abs=0.005)
    assert run.switchover_year == 2032


def test_a_table_of_sites_takes_one_set_at_a_time():
    with pytest.raises(GridrfError, match="one set at a time"):
        gridrf.sites(parameters=ALL)
