import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import gridrf
from builders import box_area, by_hand, grid, near, noise, series, small_blocks, warned
from gridrf import CompartmentModel, sequestration

INPUT = "kg C m-2 yr-1"
SHARES, LIVES, K = np.array([0.2173, 0.2240, 0.2824, 0.2763]), np.array([np.inf, 394.4, 36.54, 4.304]), 6.478198e-15
TECO = CompartmentModel.named("teco")


def per_hectare(result):
    """CS in Mg C ha-1 yr and CBS in W m-2 yr per ha."""
    return result.cs.values * 10, result.cbs.values * 1e4


def by_ode(inputs, matrix, start, horizon, pulse=0.0):
    """CS and CBS by integrating the pools and the air together."""
    n = len(start)

    def change(t, y):
        pools = inputs(y[:n], t) + matrix(y[:n], t) @ y[:n]
        return [*pools, *(-SHARES * pools.sum() - y[n:-2] / LIVES), y[:n].sum(), y[n:-2].sum()]

    y = [*start, *(-SHARES * pulse), 0, 0]
    for year in range(horizon):  # the inputs may jump at New Year
        y = solve_ivp(
            lambda t, y, first=year: change(min(t, first + 1 - 1e-12), y),
            (year, year + 1),
            y,
            "DOP853",
            rtol=1e-10,
            atol=1e-12,
        ).y[:, -1]
    return y[-2], K * y[-1]


def test_teco_as_published():
    cs, cbs = per_hectare(sequestration("12.3005 Mg C ha-1 yr-1", model="teco", horizons=[20, 50, 100, 500, 1000]))
    assert cs[1:] == approx([233.51, 317.68, 371.64, 373.42], abs=0.005)
    assert cbs == near([-5.658450e-10, -8.698033e-10, -9.731453e-10, -6.995729e-10, -5.763669e-10], 5e-6)


def test_tecos_benefit_meets_the_agwp_of_one_tonne_at_303_years():
    result = sequestration("12.3005 Mg C ha-1 yr-1", model="teco", horizons=[302.5, 303.5], emission="1 Mg C ha-1")
    assert np.sign(result.balance).values.tolist() == [-1, 1]


@pytest.mark.parametrize(
    ("name", "rate", "table", "continuous"),
    [
        (
            "hawaii",
            3.52,
            "3.41 2.33 0.23 0.004 2.60 3.38 9.17 11.9 4.78 4.08 3.21",
            ([197.63, 436.35, 1155.12], [-0.936, -1.814, -3.948], [203.3, 442.0, 1160.8]),
        ),
        (
            "sweden",
            2.0,
            "21.9 1.06 0.14 0.11 1.69 3.47 3.39 6.93 3.03 4.36 6.78",
            ([89.38, 270.88, 1255.50], [-0.431, -1.176, -4.605], [92.7, 276.3, 1265.9]),
        ),
    ],
)
def test_crow_and_sierras_table_1_and_continuous_cases(name, rate, table, continuous):
    model, flux = CompartmentModel.named(name), f"{rate} Mg C ha-1 yr-1"
    pulse = sequestration(flux, model=name, horizons=[5, 20, 40, 100])
    cs, cbs = per_hectare(pulse)
    found = [
        model.mean_transit_time(),
        model.transit_time_quantile(0.5),
        *model.remaining([5, 20]),
        *pulse.cs_per_carbon.values[:2],
        *cs[:2],
        *-1e11 * cbs[1:],
    ]
    assert [
        f"{value:.{len(text.partition('.')[2])}f}" for value, text in zip(found, table.split(), strict=True)
    ] == table.split()
    cs, cbs = per_hectare(sequestration(flux, model=name, horizons=[20, 40, 100], continuous=True))
    assert cs == approx(continuous[0], abs=0.005)
    assert cbs * 1e9 == approx(continuous[1], abs=5.1e-4)  # Hawai'i at 100 years is -3.94850, on a rounding edge
    yearly_pulses = np.cumsum(per_hectare(sequestration(flux, model=name, horizons=range(1, 101)))[0])
    assert yearly_pulses[[19, 39, 99]] == approx(continuous[2], abs=0.05)  # which is how the paper sums


def test_land_use_change_from_given_pools_agrees_with_an_ode_solver():
    start = TECO.steady_state(1.23) * [0, 0, 0, 2, 2, 1, 1, 1]
    result = sequestration(
        f"1.23 {INPUT}", model="teco", horizons=40, continuous=True, initial=[f"{x} kg C m-2" for x in start]
    )
    assert (result.cs.item(), result.cbs.item()) == near(
        by_ode(lambda x, t: 1.23 * TECO.allocation, lambda x, t: TECO.matrix, start, 40), 1e-7
    )


def test_at_steady_state_the_air_is_unchanged():
    result = sequestration(f"1.23 {INPUT}", 0.5, model="teco", horizons=40, continuous=True, initial="steady")
    assert result.cs.item() == near(40 * 2 * 1.23 * TECO.mean_transit_time())
    assert abs(result.cbs.item()) < 1e-9 * K * result.cs.item()


@pytest.mark.parametrize("continuous", [False, True])
def test_a_transient_grid_agrees_with_an_ode_solver(continuous):
    years = np.arange(2000, 2030)
    carbon, rates = grid(noise(0.5, 1.5), INPUT, step=5, year=years), grid(noise(0.3, 2, 1), "1", step=5, year=years)
    with warned(), small_blocks(12):
        result = sequestration(
            carbon.chunk(year=7), rates.chunk(year=4), model="teco", horizons=[10, 30], continuous=continuous
        ).compute()
    u, xi = carbon.values[:, 1, 0], rates.values[:, 1, 0]
    pulse = u[0] * (not continuous)
    expected = by_ode(
        lambda x, t: continuous * u[int(t)] * TECO.allocation,
        lambda x, t: xi[int(t)] * TECO.matrix,
        pulse * TECO.allocation,
        30,
        pulse,
    )
    assert (result.cs.values[1, 1, 0], result.cbs.values[1, 1, 0]) == near(expected, 1e-7)


def test_a_nonlinear_model_agrees_with_an_ode_solver_and_a_linear_one_with_the_grid_method():
    def inputs(x, t):
        air = 284 + 1715 * np.exp(0.0305 * t) / (1714 + np.exp(0.0305 * t))
        return np.array([1 + 0.5 * np.log(air / 285), 0])

    def matrix(x, t):
        return np.array([[-0.5 * x[1] / (1 + x[1]), 0], [0.2 * x[1] / (1 + x[1]), -0.05]])

    found = gridrf.nonlinear_sequestration(inputs, matrix, [2, 3], horizons=30, continuous=True)
    assert (found.cs.item(), found.cbs.item()) == near(by_ode(inputs, matrix, [2, 3], 30), 1e-7)
    linear = gridrf.nonlinear_sequestration(
        lambda x, t: TECO.allocation, lambda x, t: TECO.matrix, np.ones(8), horizons=50
    )
    assert linear.cbs.item() == near(sequestration(f"1 {INPUT}", model="teco", horizons=50).cbs.item(), 1e-7)


@given(gamma=st.floats(0.1, 5), xi=st.floats(0.1, 10))
def test_cs_scales_with_the_input_and_with_the_rates(gamma, xi):
    plain = sequestration(f"1 {INPUT}", model="teco", horizons=40 * xi).cs.item()
    assert sequestration(f"{gamma} {INPUT}", xi, model="teco", horizons=40).cs.item() == near(gamma * plain / xi)


def test_repeated_eigenvalues_and_a_pool_that_never_decays():
    rates, t = grid(noise(0.2, 3), "1"), 25.0
    k = 0.1 * rates.values
    chain = sequestration(f"1 {INPUT}", rates, model={"rates": [0.1, 0.1], "transfers": [[1, 2, 1]]}, horizons=t)
    assert chain.cs.values[0] == near((2 - np.exp(-k * t) * (2 + k * t)) / k)
    inert = sequestration(f"1 {INPUT}", rates, model={"matrix": [[-0.1, 0], [0.03, 0]]}, horizons=t)
    assert inert.cs.values[0] == near(0.3 * t - 0.7 * np.expm1(-k * t) / k)


def test_totals_take_the_rates_cell_by_cell():
    carbon, rates = grid(noise(0.5, 1.5), INPUT, step=5), grid(noise(0.2, 3), "1")
    recipe = {
        "method": "sequestration",
        "model": {"rates": [0.1]},
        "horizons": [30],
        "inputs": {"carbon_input": carbon, "rate_modifier": rates},
    }
    result = gridrf.run(recipe)
    fine = np.kron(carbon.values, np.ones((5, 5)))
    expected = by_hand(fine * -np.expm1(-3 * rates) / (0.1 * rates)) / 1e12
    assert (result.totals.cs.item(), result.totals.cs.units, result.totals.cbs.units) == (
        near(expected),
        "Pg C yr",
        "W m-2 yr",
    )
    from_maps = gridrf.totals(result.maps)
    for name in ("cs", "cbs", "cs_per_carbon", "cbs_per_carbon"):
        assert from_maps[name].values == near(result.totals[name].values)
    assert result.totals.cs_per_carbon.item() == near(expected * 1e12 / by_hand(carbon))
    amounts = sequestration("2 Pg C yr-1", model="teco", horizons=50)
    assert amounts.cbs_per_carbon.item() == near(sequestration(f"1 {INPUT}", model="teco", horizons=50).cbs.item())


def test_cells_without_a_rate_are_not_dropped_silently():
    with warned("no `rate_modifier`"):
        result = sequestration(
            grid(1.0, INPUT, step=5), grid([[1, np.nan], [1, 1]], "1", step=5), model="teco"
        ).compute()
    assert np.isnan(result.cs[:, 0, 1]).all()


def test_a_series_that_ends_early_is_held_and_that_is_said():
    with warned("held from then on"):
        short = sequestration(series([1.0, 1.0], units=INPUT), model="sweden", horizons=20, continuous=True)
    assert short.cs.item() == near(sequestration(f"1 {INPUT}", model="sweden", horizons=20, continuous=True).cs.item())


def test_constant_pools_take_the_fraction_of_the_input_and_are_warned_about_without_one():
    recipe = {"method": "sequestration", "model": "sweden", "continuous": True, "initial": ["1 kg C m-2", "5 kg C m-2"]}
    per_m2 = gridrf.run({**recipe, "inputs": {"carbon_input": "0.2 kg C m-2 yr-1"}}).totals.cs.values
    confined = gridrf.run(
        {**recipe, "inputs": {"carbon_input": {"value": "0.2 kg C m-2 yr-1", "fraction": grid(0.1, "1")}}}
    )
    assert confined.totals.cs.values == near(per_m2 * 0.1 * box_area(50, 60, 10) / 1e12)
    with warned("counts for every m2"):
        gridrf.run({**recipe, "inputs": {"carbon_input": grid(0.02, "kg C m-2 yr-1")}})
    with warned("counts for every m2"):
        gridrf.sequestration(grid(0.2, "kg C m-2 yr-1"), model="sweden", emission="3 kg C m-2")
