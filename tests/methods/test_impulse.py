import numpy as np
import pytest
import xarray as xr
from fair.gas_cycle.forward import step_concentration
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

import gridrf
from builders import CH4, CO2, by_hand, grid, months, near, noise, series, small_blocks, total, warned
from gridrf import GridrfError, impulse_response

SHARES, LIVES = np.array([0.2240, 0.2824, 0.2763]), np.array([394.4, 36.54, 4.304])
A0, BETA, GAMMA, E_CO2, E_CH4 = 0.2173, SHARES @ LIVES, SHARES @ LIVES**2, 1.74e-15, 1.93e-13
CO2_C = 44.009 / 12.011


def airborne_co2(years):
    return A0 * years + (SHARES * LIVES) @ -np.expm1(-years / LIVES)


def stepped(values, edges, units=CO2):
    edges = np.asarray(edges, float)
    dataset = xr.Dataset(
        {
            "v": ("year", values, {"units": units}),
            "year_bnds": (("year", "nv"), np.column_stack([edges[:-1], edges[1:]])),
        }
    )
    return gridrf.open_field(dataset.assign_coords(year=edges[:-1]), kind="co2", annual=False)


def test_a_unit_flux_for_100_years_and_fairs_gas_cycle():
    assert float(impulse_response("1 kg CO2 m-2 yr-1", years=(1, 100)).rf_co2[-1]) / E_CO2 == approx(
        52.355389, abs=5e-7
    )
    flux, boxes, expected = noise(-1, 2)(150), np.zeros((1, 1, 1, 1, 4)), []
    one, lives, shares = np.ones((1, 1, 1, 1)), np.array([1e10, *LIVES]), np.array([A0, *SHARES])
    for value in flux:
        _, boxes, mass = step_concentration(
            value * one, boxes, 0 * one, one[..., None], 0 * one, 0 * one, one, lives, shares, 1.0
        )
        expected.append(mass.item())
    assert impulse_response(series(flux, units=CO2)).rf_co2.values / E_CO2 == approx(expected, abs=1e-4)


def test_si_12_a_constant_flux_after_any_history():
    flux = np.concatenate([noise(-0.2, 0)(300), np.full(200, -0.07)])
    ages = 300 - np.arange(300)
    pools = (SHARES * LIVES * np.expm1(1 / LIVES) * np.exp(-ages[:, None] / LIVES)).T @ flux[:300]
    expected = A0 * flux.sum() + pools @ np.exp(-200 / LIVES) - 0.07 * (SHARES * LIVES) @ -np.expm1(-200 / LIVES)
    assert float(impulse_response(series(flux, units=CO2)).rf_co2[-1]) == near(E_CO2 * expected)


def test_si_14_and_si_17_linear_trends():
    t, middles = 10_000, np.arange(10_000) + 0.5
    co2, ch4 = -0.02 - 1e-5 * middles, 0.005 + 1e-6 * middles
    result = impulse_response(series(co2, units=CO2), series(ch4), at=t)
    assert result.rf_co2.item() == near(E_CO2 * (A0 * co2.sum() + BETA * (-0.02 - 1e-5 * t) + GAMMA * 1e-5), 1e-7)
    assert result.rf_ch4.item() == near(E_CH4 * (11.8 * (0.005 + 1e-6 * t) - 11.8**2 * 1e-6), 1e-6)


@pytest.mark.parametrize(("k", "share"), [(1, 0.9186), (5, 0.9024)])
def test_the_storage_share_of_a_linear_history(k, share):
    t = np.arange(10_000) + 0.5
    flux = -1e-5 * np.where(t < 9000, t, 9000 + k * (t - 9000))
    by_si_15 = A0 * flux.sum() - 1e-5 * (BETA * (9000 + k * 1000) - GAMMA * k)
    assert A0 * flux.sum() / by_si_15 == approx(share, abs=5e-5)
    unsettled = -1e-5 * (k - 1) * (SHARES * LIVES**2) @ np.exp(-1000 / LIVES)  # which SI.15 leaves out
    assert float(impulse_response(series(flux, units=CO2)).rf_co2[-1]) == near(E_CO2 * (by_si_15 + unsettled), 1e-7)


@given(chunk=st.integers(1, 30), block=st.sampled_from([10, 5000]), cumulative=st.booleans())
def test_any_chunking_gives_the_same_result(chunk, block, cumulative):
    cube = grid(noise(-0.1, 0.1), CO2, step=2.5, year=np.arange(30))
    name = "rf_cumulative" if cumulative else "rf_total"
    whole = impulse_response(cube, cumulative=cumulative)[name].values
    with small_blocks(block):
        assert impulse_response(cube.chunk(year=chunk, lat=3), cumulative=cumulative)[name].values == near(whole)


@given(seed=st.integers(0, 1000))
def test_any_subdivision_of_the_steps_gives_the_same_result(seed):
    rng = np.random.default_rng(seed)
    edges, values = np.cumsum(rng.integers(1, 900, 6)) - 2000, rng.uniform(0.1, 1, 5)
    finer = np.union1d(edges, rng.integers(edges[0] * 12, edges[-1] * 12, 25) / 12)
    coarse, fine = stepped(values, edges), stepped(values[np.searchsorted(edges, finer[:-1], "right") - 1], finer)
    options = {"at": [edges[2], edges[-1] - 1], "cumulative": True, "temperature": True}
    for name, expected in impulse_response(coarse, **options).items():
        assert impulse_response(fine, **options)[name].values == near(expected.values)


def test_monthly_steps_are_followed_within_the_year():
    december = grid(310.0 * (np.arange(12) == 11), "mg CH4 m-2 d-1", step=5, time=months())
    expected = E_CH4 * 310e-6 * 365 * 11.8 * -np.expm1(-31 / 365 / 11.8)
    assert impulse_response(ch4=december).rf_ch4.values == near(expected)
    recipe = {"method": "impulse", "inputs": {"ch4": december}}
    assert gridrf.run(recipe).maps.rf_ch4.values == near(expected)


def test_time_may_run_backwards_and_gases_may_have_their_own_axes():
    co2, ch4 = series(noise(-0.2, 0)(50), 1, CO2), series([0.01] * 3).assign_coords(year=[16, 26, 36])
    with warned("has data for 11 to 40 only"):
        result = impulse_response(co2[::-1], ch4)
    assert result.rf_co2.values == near(impulse_response(co2).rf_co2.values)
    assert float(result.rf_ch4[-1]) == near(E_CH4 * 0.01 * 11.8 * -np.expm1(-30 / 11.8) * np.exp(-10 / 11.8))
    with pytest.raises(GridrfError, match="occurs twice"):
        impulse_response(co2.assign_coords(year=[1, *range(1, 50)]))


def test_spinup_is_years_at_the_first_flux_and_does_not_count_as_cumulative():
    flux = series([0.3] * 20, 2000, CO2)
    for given_flux in (flux, "0.3 kg CO2 m-2 yr-1"):
        result = impulse_response(given_flux, years=(2000, 2019), spinup=80, cumulative=True)
        assert float(result.rf_co2[-1]) == near(0.3 * E_CO2 * airborne_co2(100))
        assert float(result.rf_cumulative[-1]) == near(0.3 * E_CO2 * quad(airborne_co2, 80, 100)[0])


def test_steps_before_the_first_year_count_and_that_is_said():
    with warned("earlier years count"):
        result = impulse_response(series([0.3] * 100, 1, CO2), years=(91, 100))
    assert result.rf_co2.values[[0, -1]] == near([0.3 * E_CO2 * airborne_co2(years) for years in (91, 100)])


def test_temperature_is_the_forcing_convolved_with_the_thermal_response():
    def integrand(t):
        thermal = sum(q / d * np.exp((t - 60) / d) for q, d in ((0.443768, 3.424102), (0.313998, 285.003478)))
        return E_CO2 * airborne_co2(t) * thermal

    found = impulse_response("1 kg CO2 m-2 yr-1", years=(1, 60), temperature=True).temperature_change[-1]
    assert float(found) == near(quad(integrand, 0, 60, epsabs=0)[0], 1e-7)


def test_missing_cells_stay_missing_and_missing_steps_add_nothing():
    cube = grid(0.01, CH4, step=5, year=[1, 2, 3])
    cube[:, 0, 0], cube[1, 1, 1] = np.nan, np.nan
    result = impulse_response(ch4=cube).rf_total.values
    assert np.isnan(result[:, 0, 0]).all()
    assert result[:, 1, 1] == near(impulse_response(ch4=series([0.01, 0, 0.01])).rf_total.values)


def test_regions_may_be_reduced_first_and_convolved_afterwards():
    cube = grid(noise(0, 0.02), CH4, year=np.arange(12))
    first = impulse_response(ch4=gridrf.totals(cube, "countries"))
    assert first.rf_total.values == near(gridrf.totals(impulse_response(ch4=cube), "countries").rf_total.values)


@pytest.mark.parametrize(("site", "years"), [("Lompolojänkkä", 2079), ("Siikaneva", 441), ("Mer Bleue", 168)])
def test_switchover_of_the_five_mires(site, years):
    row = gridrf.sites().loc[site]
    run = impulse_response(f"{-row.car} g C m-2 yr-1", f"{row.rf_ch4 / 2.27e-12} kg CH4 m-2 yr-1", years=(1, 3000))
    assert years <= float(gridrf.switchover(run).switchover_year) <= years + 1  # the year in which the curve crosses


def test_switchover_tells_never_from_always():
    ch4 = grid([[0.0, 0.004], [0.2, np.nan]], CH4, step=5)
    co2 = grid([[-0.08, -0.08], [-0.08, np.nan]], CO2, step=5)
    with small_blocks(200):
        result = impulse_response(co2, ch4, years=(1, 500), at=500, switchover=True).compute()
    np.testing.assert_array_equal(result.switchover_state, [[3, 1], [2, np.nan]])
    assert np.isfinite(result.switchover_year).values.tolist() == [[False, True], [False, False]]
    with pytest.raises(GridrfError, match="every year"):
        gridrf.switchover(result)


@pytest.mark.parametrize(("shape", "storage_error"), [("constant", 0.044), ("linear", 0.081), ("beta", None)])
def test_histories_end_within_5_percent_of_acme(shape, storage_error):
    options = {"stock": "138 kg C m-2", "age": "10000 yr", "history": shape, "years": (1, 10_000)}
    result = impulse_response(**options, acme_error=True)
    full, recent = float(result.rf_total[-1]), float(result.co2[-1000:].mean())
    shortcut = gridrf.acme("138 kg C m-2", co2=f"{recent} {CO2}")
    assert float(result.co2.sum()) == near(-138 * CO2_C)
    assert float(shortcut.rf_total) == near(full, 0.05)
    assert float(result.rf_acme[-1]) == near(float(shortcut.rf_total))
    assert float(result.acme_relative_error[-1]) == near(float(shortcut.rf_total) / full - 1, 1e-6)
    if storage_error:
        assert 1 - A0 * E_CO2 * -138 * CO2_C / full == approx(storage_error, abs=5e-4)


def test_a_gridded_history_adds_up_to_the_stock_also_where_peat_is_older_than_the_run():
    stock, age = grid(noise(10, 99), step=2.5), grid(noise(300, 9000), "yr", step=2.5)
    flux = gridrf.flux_history(stock, age, history={"shape": "beta", "a": 2, "b": 3, "step": 7}, years=(1, 2000))
    assert (flux * (flux.year_end - flux.year_start)).sum("year").values == near(-CO2_C * stock.values)
    result = impulse_response(ch4=grid(0.01, CH4, step=2.5), stock=stock, age=age, years=(1, 2000), at=2000)
    constant = np.vectorize(airborne_co2)(age.values) * -CO2_C * stock.values / age.values * E_CO2
    assert result.rf_co2.values[0] == near(constant, 1e-4)
    assert total(result.rf_ch4) == near(by_hand(grid(0.01, step=2.5)) * 11.8 * E_CH4)


def test_constant_methane_begins_at_the_basal_age():
    result = impulse_response(ch4="10 g CH4 m-2 yr-1", stock="5 kg C m-2", age="200 yr", years=(1, 1000))
    assert result.ch4.sel(year=[800, 801]).values.tolist() == [0, 0.01]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({}, "needs `years`"),
        ({"years": (0, 10**9)}, "Too many"),
        ({"years": (5, 1)}, "first and a last"),
        ({"years": (1, 9), "at": 10}, "from 1 to 9"),
        ({"years": (1, 9), "spinup": "steady"}, "spinup"),
    ],
)
def test_wrong_options_are_refused(options, phrase):
    with pytest.raises(GridrfError, match=phrase):
        impulse_response("1 kg CO2 m-2 yr-1", **options)


def test_spinup_fills_no_year_inside_the_run():
    with warned("zero in the other years"):
        result = gridrf.impulse_response(ch4=series([0.01] * 10, 2000), years=(1950, 2009), spinup=100)
    assert (result.ch4.sel(year=1980), result.rf_total.sel(year=1999)) == (0, 0)


def test_a_dated_flux_beside_a_history_is_told_to_spin_up_and_then_has_its_past():
    inputs = {"stock": "100 kg C m-2", "age": "5000 yr", "ch4": series([0.01, 0.01], 2013)}
    with warned("100% of the carbon is in older peat", "`spinup`"):
        gridrf.impulse_response(**inputs)
    assert float(gridrf.impulse_response(**inputs, spinup=300).rf_ch4[-1]) == near(1.93e-13 * 11.8 * 0.01)


@pytest.mark.parametrize("no_age", [0, np.nan])
def test_where_there_is_no_peat_and_no_age_a_constant_flux_still_counts(no_age):
    peat = np.arange(10) % 2 == 0
    stock, age = grid(np.where(peat, 100.0, 0)), grid(np.where(peat, 5000, no_age), "yr")
    result = gridrf.impulse_response(ch4=grid(0.01, CH4), stock=stock, age=age, history={"step": 500}, at=1950)
    assert result.rf_ch4.values == near(np.full((1, 10, 10), 1.93e-13 * 11.8 * 0.01))


def test_a_constant_flux_beside_a_map_of_ages_is_said_to_cover_all_land():
    with warned("counts for every m2"):
        gridrf.impulse_response(ch4=f"0.01 {CH4}", stock=grid(100.0), age=grid(5000.0, "yr"))


@pytest.mark.parametrize("chunks", [{"lat": 3}, {"lon": 4}, {"lat": 1, "year": 5}, {"year": 1, "lat": 2}])
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1)])
def test_blocks_that_are_views_of_an_array_in_memory(chunks, rows):
    flux = grid(noise(0, 0.01), CH4, year=np.arange(2001, 2013))
    found = impulse_response(ch4=flux.isel(year=rows, lat=rows).chunk(chunks).persist(), cumulative=True).compute()
    ages = np.arange(12)[::-1]
    kept = 11.8 * (np.exp(-ages / 11.8) - np.exp(-(ages + 1) / 11.8))
    assert found.rf_total[-1].values == near(E_CH4 * np.tensordot(kept, flux.values, 1))
    whole = impulse_response(ch4=flux, cumulative=True)
    assert found.rf_cumulative.values == near(whole.rf_cumulative.values)


@given(st.integers(0, 2**31), st.integers(1, 11), st.integers(1, 5))
def test_cells_that_begin_late_or_never_follow_the_recursion_in_any_chunks(seed, steps, chunk):
    random = np.random.default_rng(seed)
    flux = grid(noise(0, 0.01, seed), CH4, lat=(50, 53), lon=(0, 4), year=np.arange(2000, 2000 + steps))
    flux = flux.where(random.random(flux.shape) < 0.3)
    pulse = gridrf.impulse_response(ch4=series(np.r_[0.01, np.zeros(steps)])).rf_total.values * 100
    expected = [np.tensordot(pulse[year::-1], flux.fillna(0)[: year + 1], 1) for year in range(steps)]
    result = gridrf.impulse_response(ch4=flux.chunk(year=chunk)).rf_total
    np.testing.assert_allclose(result, np.where(flux.notnull().cumsum("year"), expected, np.nan), rtol=1e-12)
