import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import pearsonr

import gridrf
from builders import CH4, CO2, by_hand, grid, near, noise, series, small_blocks, total, warned

CO2_C = 44.009 / 12.011


@pytest.mark.parametrize(("stock", "ch4", "forcing"), [(400, 31, -0.48563), (250, 38, -0.26124)])
def test_northern_mires(stock, ch4, forcing):
    result = gridrf.acme(f"{stock} Pg C", f"{ch4} Tg CH4 yr-1")
    assert (float(result.rf_total), result.rf_total.units) == (near(forcing), "W m-2")


def test_all_four_terms_per_m2():
    result = gridrf.acme("100 kg C m-2", "10 g CH4 m-2 yr-1", "-80 g CO2 m-2 yr-1", "0.1 g N2O m-2 yr-1")
    terms = [-1.39e-13, 2.27e-14, -1.392e-14, 3.9e-15]
    assert [float(result[f"rf_{name}"]) for name in ("stock", "ch4", "co2", "n2o", "total")] == near(
        [*terms, sum(terms)]
    )
    assert result.rf_total.units == "W m-4"


def test_the_five_mires_of_table_siii_1():
    table = gridrf.sites()
    assert table.car.values == approx([12.96, 27.85, 7.52, 22.62, 22.27], abs=0.005)
    assert table.rf_total.values == near([-5.474e-14, -1.8007e-13, -2.3366e-13, -1.0089e-13, -2.3103e-13], 1e-4)
    tower, methane = np.array([-150, -200, -68, -190, -150]), table.rf_ch4.values / 2.27e-15
    assert table.co2eq.values == near(tower + float(gridrf.emission_metric("ch4")) * methane)
    assert tuple(pearsonr(table.rf_total, tower + 24.9 * methane)) == approx(
        (0.8100, 0.0965), abs=5e-5
    )  # the paper's GWP
    assert table.index[table.rf_gwp < 0].tolist() == ["Mer Bleue"]


def test_a_site_without_fluxes_of_co2_falls_back_on_its_age():
    frame = pd.DataFrame({"site": ["a"], "stock (kg C m-2)": [100], "ch4 (g CH4 m-2 yr-1)": [5], "age (yr)": [5000]})
    with warned("no column `co2`"):
        assert gridrf.sites(frame).car["a"] == near(20)


def test_the_basal_age_form():
    result = gridrf.acme("138 kg C m-2", age="11500 yr", parameters="ar6")
    assert float(result.rf_total) == near(-(0.2173 + 99.8537 / 11500) * 138 * CO2_C * 1.7088045e-15, 1e-7)


def test_stock_over_age_is_taken_cell_by_cell_on_the_finer_grid():
    stock, age = grid(100.0, step=5), grid(noise(2000, 9000), "yr")
    expected = -1.74e-13 * CO2_C * by_hand(100 / age)
    assert total(gridrf.acme(stock, age=age, grid=5).rf_co2) == near(expected)
    assert float(gridrf.run({"inputs": {"stock": stock, "age": age}}).totals.rf_co2[0]) == near(expected)


@pytest.mark.parametrize(("value", "phrase"), [(500, "younger than 1000 years"), (np.nan, "no positive age")])
def test_young_or_undated_carbon_is_warned_about(value, phrase):
    age = grid(8000.0, "yr")
    age[:, :3] = value
    with warned(phrase, "30%"):
        gridrf.acme(grid(100.0), age=age).compute()


def test_an_exchange_gains_the_carbon_in_methane():
    tower = gridrf.open_field(value="-200 g CO2 m-2 yr-1", kind="co2", basis="exchange")
    balance = gridrf.carbon_balance("-200 g CO2 m-2 yr-1", "13 g CH4 m-2 yr-1")
    assert float(balance) == near(-0.2 + 0.013 * 44.009 / 16.043)
    assert float(gridrf.acme(co2=tower, ch4="13 g CH4 m-2 yr-1").rf_co2) == near(1.74e-13 * float(balance))
    with warned("no ch4 input"):
        gridrf.acme(co2=tower)


def test_fluxes_are_averaged_over_their_years():
    assert float(gridrf.acme(ch4=series([0.01, 0.02, 0.06])).ch4) == near(0.03)


@given(a=st.floats(0.1, 3), block=st.sampled_from([7, 1000]), flip=st.sampled_from([1, -1]))
def test_totals_of_maps_equal_the_kernel_on_totals_for_any_chunks_and_orientation(a, block, flip):
    stock, ch4, co2 = grid(noise(10, 99)), grid(noise(0.001, 0.02), CH4), grid(noise(-0.1, 0), CO2)
    regions = {"boxes": {"a": {"lat": [51.3, 57.7], "lon": [2.2, 8.1]}}}
    fast = gridrf.acme(*(gridrf.totals(field, regions) for field in (stock, ch4, co2)))
    with small_blocks(block):
        changed = [(a * field).assign_attrs(field.attrs)[::flip].T for field in (stock, ch4, co2)]
        slow = gridrf.totals(gridrf.acme(*changed), regions)
        assert slow.rf_total.values == near(a * fast.rf_total.values)
    assert set(slow.data_vars) == set(fast.data_vars) >= {"area", "coverage_ch4", "stock"}


@pytest.mark.parametrize(
    ("inputs", "phrase"),
    [
        ({}, "at least one"),
        ({"stock": "400 Pg C", "ch4": "10 g CH4 m-2 yr-1"}, "is a total"),
        ({"stock": 400}, "no units"),
        ({"stock": "peat.nc"}, "open_field"),
        ({"stock": "400 Pg C", "age": "5000 yr", "co2": "-1 Tg CO2/yr"}, "stand in for"),
        ({"n2o": "1 Tg N2O/yr", "parameters": "frolking2006"}, "no values for n2o"),
    ],
)
def test_wrong_inputs_are_refused(inputs, phrase):
    with pytest.raises(gridrf.GridrfError, match=phrase):
        gridrf.acme(**inputs)


def test_totals_of_different_regions_are_not_joined():
    one, other = ({"boxes": {name: {"lat": [50, 55]}}} for name in "ab")
    with pytest.raises(gridrf.GridrfError, match="differ along 'region'"):
        gridrf.acme(gridrf.totals(grid(), one), gridrf.totals(grid(0.01, CH4), other))


def test_a_constant_beside_a_map_becomes_a_map_with_a_warning():
    with warned("every m2 of the domain"):
        table = gridrf.totals(gridrf.acme(grid(50.0), f"0.01 {CH4}"))
    assert table.rf_ch4.values == near(2.27e-12 * by_hand(grid(0.01)))
