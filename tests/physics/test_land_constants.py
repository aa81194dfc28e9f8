import numpy as np
import pytest
from pytest import approx

from gridrf.physics.land import yasso
from gridrf.physics.land.factors import FACTORS

# Saarnio et al. (2007), Table 1, g C m-2 yr-1: each row's yearly values. CO2 is uptake and CH4 is emission.
ROWS = {
    ("bog", "co2"): [[-80], [-85, -30, 20, 67], [48], [-13, -27]],
    ("fen", "co2"): [[98], [4, 21, 8, 6, 37, 53], [-12, -11], [-101, 2]],
    ("bog", "ch4"): [
        *[[1, 1, 1], [2.2], [2.3], [2.7], [7.5, 8.9], [5.4], [1.7, 1.7], [3.8, 2.1], [6.7, 4.6], [5.0, 3.3]],
        *[[0.2, 0.9, 3.0], [16.4, 13.7], [8.0, 7.1], [4.7, 4.5]],
    ],
    ("fen", "ch4"): [
        [14.6, 13.4, 10.5, 8.2, 14.1, 12.7, 15.3, 16.4, 8.6, 9.4, 8.2, 15.3, 20.5, 13.0, 14.0, 10.3, 16.4],
        *[[6.5], [8.8, 13.2], [15.9, 23.8], [27.3, 27.3], [25.5, 28.2], [10.6, 15.9], [11.5, 22.9], [18.5, 35.2]],
        *[[17.6, 18.5], [0.9, 1.6], [0.086, 0.086], [1.3], [2.5], [1.5], [4.7], [7.7], [5.3], [10.2], [15.2], [7.5]],
        *[[34.9], [8.4], [13.0], [9.4], [19.4, 34.1], [15.5, 4.6], [41.0, 25.3], [11.2, 13.1], [2.1], [0.4, 0.4]],
        *[[22.1], [13.3], [19.2]],
    ],
}


@pytest.mark.parametrize(
    ("mire", "gas", "mean", "spread", "count"),
    [
        ("bog", "co2", -14.75, 52.54, 4),
        ("fen", "co2", 14.63, 62.70, 4),
        ("bog", "ch4", 4.63, 3.74, 14),
        ("fen", "ch4", 13.00, 9.73, 34),
    ],
)
def test_mire_factors_are_the_rounded_means_of_table_1(mire, gas, mean, spread, count):
    sites = [np.mean(row) for row in ROWS[mire, gas]]
    assert (np.mean(sites), np.std(sites, ddof=1), len(sites)) == approx((mean, spread, count), abs=0.0051)
    per_gram_carbon = {"co2": -44.009, "ch4": 16.043}[gas] / 12.011 / 1000
    assert FACTORS[mire].flux[gas] == approx(round(np.mean(sites)) * per_gram_carbon)
    assert FACTORS[mire].spread[gas] == approx(round(np.std(sites, ddof=1)) * abs(per_gram_carbon))


def test_tier_1_factors_count_doc_ditches_and_species():
    per_hectare = {gas: flux * 1e4 for gas, flux in FACTORS["drained_temperate_grassland"].flux.items()}
    assert per_hectare == approx(
        {"co2": 6410 * 44.009 / 12.011, "ch4": 0.95 * 16 + 0.05 * 1165, "n2o": 8.2 * 44.013 / 28.014}
    )
    assert FACTORS["rewetted_temperate_rich"].flux["ch4"] * 1e4 == approx(216 * 16.043 / 12.011)


def test_one_yasso07_step():
    start = np.array([[8.2359634, 0.8931869, 0.9298725, 9.1277685, 44.4027225]])
    litter = np.array([[0.124304021, 0.118161304, 0.026004717, 0.026367432]])
    modifier = yasso.climate_modifier(np.array([5.055495]), 11.99055, 303.4)
    after = yasso.advance(yasso.system(0), start, litter, modifier)
    assert after[0] == approx([7.046699, 0.7649162, 0.8055626, 8.412239, 44.40604], rel=1e-6)
