import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from gridrf.physics import acme, metrics
from gridrf.physics.parameters import SETS, Parameters

RINNE = SETS["rinne2025"]
CO2 = RINNE.response("co2")


def test_beta_and_gamma():
    assert acme.lifetime_moment(CO2) == approx(99.8537, abs=5e-5)
    assert acme.lifetime_moment(CO2, 2) == approx(35225.7, abs=0.05)


def test_years_to_reach_95_percent_of_beta():
    def share(years):
        return (metrics.agwp(CO2, years) / CO2.efficiency - CO2.shares[0] * years) / acme.lifetime_moment(CO2)

    assert brentq(lambda years: share(years) - 0.95, 1, 1e4) == approx(1133.2, abs=0.05)


def test_years_to_a_storage_share_of_95_percent():
    def share(years):
        return CO2.shares[0] * years * CO2.efficiency / metrics.agwp(CO2, years)

    assert brentq(lambda years: share(years) - 0.95, 100, 1e5) == approx(8730.9, abs=0.05)


def test_derived_coefficients_are_near_table_1_but_miss_the_published_total():
    derived = Parameters("derived", RINNE.responses)
    for term, printed in {"stock": -1.39e-15, "ch4": 2.27e-12, "co2": 1.74e-13, "n2o": 3.90e-11}.items():
        assert acme.coefficient(term, RINNE) == printed
        assert acme.coefficient(term, derived) == approx(printed, rel=4e-3, abs=0)
    assert acme.coefficient("stock", derived) * 400e12 + acme.coefficient("ch4", derived) * 31e9 == approx(
        -0.484, abs=5e-4
    )


@pytest.mark.parametrize("age", [0.0, -5.0, np.nan])
def test_an_age_that_is_not_positive_gives_no_flux(age):
    assert np.isnan(acme.mean_co2_flux(np.array(10.0), np.array(age)))
