import globalwarmingpotentials
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import gridrf
from gridrf.physics import metrics
from gridrf.physics.gases import MOLAR_MASS
from gridrf.physics.parameters import SETS, resolve

FROLKING, AR6 = SETS["frolking2006"], SETS["ar6"]
CO2, CH4 = FROLKING.response("co2"), FROLKING.response("ch4")
MOLE_TO_MASS = MOLAR_MASS["CH4"] / MOLAR_MASS["CO2"]


def test_efficiencies_at_todays_concentrations_are_rinnes():
    found = gridrf.radiative_efficiencies(420, 1920, 340)
    assert found == approx({"co2": 1.741e-15, "ch4": 1.926e-13, "n2o": 3.574e-13}, rel=3e-4, abs=0)


@pytest.mark.parametrize("co2", [200, 420, 2500])
def test_co2_efficiency_is_the_slope_of_its_forcing_on_every_branch(co2):
    def forcing(c):
        excess = np.clip(c - 277.15, 0, 7.5906e-4 / 2 / 2.4785e-7)
        return (5.2488 - 2.4785e-7 * excess**2 + 7.5906e-4 * excess - 2.1492e-3 * 340**0.5) * np.log(c / 277.15)

    per_kg = 1.05 * (forcing(co2 + 0.01) - forcing(co2 - 0.01)) / 0.02 / (5.135e18 * 1e-6 * 44.009 / 28.97)
    assert gridrf.radiative_efficiencies(co2=co2)["co2"] == approx(per_kg, rel=1e-6, abs=0)


def test_methane_gwp100_from_rounded_and_unrounded_efficiencies():
    assert float(gridrf.emission_metric("ch4")) == approx(24.99, abs=0.005)
    background = {"background": {"co2": 420, "ch4": 1920, "n2o": 340}}
    assert float(gridrf.emission_metric("ch4", parameters=background)) == approx(24.93, abs=0.005)


def test_frolking_pulse_results():
    assert metrics.computed("gwp", "ch4", [20, 100, 500], FROLKING) == approx([61.70, 22.38, 6.96], abs=0.005)
    assert brentq(lambda t: metrics.pulse(CH4, t) / metrics.pulse(CO2, t) - 1, 1, 500) == approx(65.00, abs=0.005)


def test_frolking_sustained_results():
    airborne = [metrics.agwp(gas, 4000) / gas.efficiency / 4000 for gas in (CO2, CH4)]
    assert airborne == approx([0.1949, 0.0030], abs=5e-5)
    assert metrics.agwp(CH4, 4000) * 0.016043 == approx(32.5e-15, abs=0.05e-15)
    assert metrics.agwp(CH4, 4000) * 0.012 == approx(25e-15, abs=1e-15)  # the paper's, if a mole is 12 g


@pytest.mark.parametrize(("years", "by_mole", "by_mass"), [(1e-9, 0.0321, 0.0117), (4200, 2.182, 0.795)])
def test_frolking_switching_ratios_by_mole_and_by_mass(years, by_mole, by_mass):
    ratio = metrics.agwp(CO2, years) / metrics.agwp(CH4, years)
    assert (ratio / MOLE_TO_MASS, ratio) == approx((by_mole, by_mass), rel=2e-3)


@pytest.mark.parametrize(("ratio", "years"), [(0.1, 75.4), (0.25, 268.5), (1, 1693), (2, 3814)])
def test_frolking_switchover_times(ratio, years):
    crossing = brentq(lambda t: ratio * MOLE_TO_MASS * metrics.agwp(CH4, t) / metrics.agwp(CO2, t) - 1, 1, 1e4)
    assert crossing == approx(years, rel=7e-4)
    run = gridrf.impulse_response(
        "-1 mol CO2 m-2 yr-1", f"{ratio} mol CH4 m-2 yr-1", years=(1, 4000), parameters="frolking2006"
    )
    assert float(gridrf.switchover(run).switchover_year) == np.ceil(crossing)


def test_frolking_paragraph_25_with_the_published_gwps():
    gwps = np.array([62, 23, 7])
    assert 0.5 * MOLE_TO_MASS * gwps - 4 == approx([7.3, 0.2, -2.7], abs=0.05)
    assert -0.5 * MOLE_TO_MASS * gwps == approx([-11.3, -4.2, -1.3], abs=0.05)


def test_ar6_absolute_metrics_of_co2():
    co2 = AR6.response("co2")
    assert metrics.agwp(co2, [20, 100, 500]) == approx([2.43362e-14, 8.94651e-14, 3.13801e-13], rel=3e-6, abs=0)
    assert metrics.agtp(co2, [50, 100]) == approx([4.27704e-16, 3.94597e-16], rel=3e-6, abs=0)


def test_computed_gwp_and_sgwp():
    assert float(gridrf.emission_metric("ch4", parameters="ar6")) == approx(26.37, abs=0.005)
    assert float(gridrf.emission_metric("n2o", parameters="ar6")) == approx(260.6, abs=0.05)
    assert gridrf.emission_metric("ch4", "sgwp", [20, 100]).values == approx([88.3, 39.7], abs=0.05)


@pytest.mark.parametrize(
    ("gas", "metric", "horizons", "values"),
    [
        ("ch4", "gwp", [20, 100, 500], [79.7, 27.0, 7.2]),
        ("ch4", "gtp", [50, 100], [10.4, 4.7]),
        ("n2o", "gwp", [20, 100, 500], [273, 273, 130]),
        ("n2o", "gtp", [50, 100], [290, 233]),
    ],
)
def test_ar6_table(gas, metric, horizons, values):
    found = gridrf.emission_metric(gas, metric, horizons, table="ar6")
    assert found.values.tolist() == values
    assert "tabulated" in found.long_name


@pytest.mark.parametrize("table", ["ar4", "ar5"])
@pytest.mark.parametrize("gas", ["ch4", "n2o"])
def test_older_tables_agree_with_another_package(table, gas):
    expected = globalwarmingpotentials.data[f"{table.upper()}GWP100"][gas.upper()]
    assert float(gridrf.emission_metric(gas, table=table)) == expected


@pytest.mark.parametrize(
    ("spec", "phrase"),
    [
        ("rinne", "Did you mean 'rinne2025'"),
        ({"co2": {"shares": [0.5, 0.4], "lifetimes": [1, 2]}}, "add up to 1"),
        ({"ch4": {"efficiency": 3.7e-4}}, "per kg"),
        ({"ch4": {"lifetime": -1}}, "positive"),
        ({"background": {"ch4": 1.9}}, "ppb"),
    ],
)
def test_wrong_parameters_are_refused(spec, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        resolve(spec)
