import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm

from gridrf import CompartmentModel, GridrfError
from gridrf.physics.propagation import LinearSystem

TECO = CompartmentModel.named("teco")


def test_teco_stocks_are_equation_c1():
    stocks = TECO.steady_state(12.3005)
    assert stocks == approx([3.83, 237.70, 4.14, 0.86, 20.18, 1.28, 92.96, 12.72], abs=0.005)
    assert stocks.sum() == approx(373.67, abs=0.005)
    assert stocks @ [0, 0, 0, 2, 2, 1, 1, 1] == approx(149.04, abs=0.005)
    assert stocks @ [0, 0, 0, 1.5, 1.5, 1, 1, 1] == approx(138.52, abs=0.005)


def test_teco_transit_times():
    assert TECO.mean_transit_time() == approx(30.378, abs=5e-4)
    assert TECO.transit_time_quantile(0.5) == approx(7.553, abs=5e-4)
    assert TECO.transit_time_quantile(0.95) == approx(123.98, abs=5e-3)


def test_densities_agree_with_their_means_and_quantiles():
    model = CompartmentModel.named("hawaii")
    assert quad(lambda t: t * model.release(t), 0, np.inf)[0] == approx(model.mean_transit_time())
    assert quad(lambda t: t * model.age_density(t), 0, np.inf)[0] == approx(model.mean_age())
    assert quad(model.age_density, 0, model.age_quantile(0.3))[0] == approx(0.3)


@given(gamma=st.floats(0.1, 10), xi=st.floats(0.1, 10))
def test_stocks_and_transit_time_scale_as_equations_31_to_34(gamma, xi):
    faster = CompartmentModel(xi * TECO.matrix, TECO.allocation)
    assert TECO.steady_state(gamma) == approx(gamma * TECO.steady_state())
    assert TECO.steady_state(gamma).sum() / gamma == approx(TECO.mean_transit_time())
    assert faster.steady_state() == approx(TECO.steady_state() / xi)
    assert faster.mean_transit_time() == approx(TECO.mean_transit_time() / xi)


@pytest.mark.parametrize(
    "matrix",
    [TECO.matrix, np.array([[-0.1, 0], [0.1, -0.1]]), np.array([[-0.5, 0], [0.2, 0]])],
    ids=["teco", "repeated eigenvalue", "pool that never decays"],
)
@pytest.mark.parametrize("years", [0.1, 20, 1000])
def test_interpolated_steps_equal_the_matrix_exponential(matrix, years):
    rng = np.random.default_rng(0)
    modifiers, states = np.append(10 ** rng.uniform(-4, 1.5, 40), 0), rng.uniform(size=(41, len(matrix)))
    expected = [expm(modifier * matrix * years) @ state for modifier, state in zip(modifiers, states, strict=True)]
    assert LinearSystem(0 * matrix, matrix).advance(states, modifiers, years) == approx(np.array(expected), abs=1e-10)


@pytest.mark.parametrize(
    ("build", "phrase"),
    [
        (lambda: CompartmentModel([[-1, 0], [1.5, -1]]), "creates carbon"),
        (lambda: CompartmentModel.from_rates([1, 1], [(1, 2, 1.2)]), "creates carbon"),
        (lambda: CompartmentModel([[-1, 0, 0], [0, -1, 0]]), "square"),
        (lambda: CompartmentModel([[-1, 0], [0]]), "equal length"),
        (lambda: CompartmentModel([[-1]], [0.5]), "add up to 1"),
        (lambda: CompartmentModel.from_rates([1, 0], [(1, 2, 0.5)]).steady_state(), "no steady state"),
        (lambda: CompartmentModel.from_rates([1, 1], [(1, 2, 1), (2, 1, 1)]).mean_age(), "no steady state"),
    ],
)
def test_a_wrong_model_is_refused(build, phrase):
    with pytest.raises(GridrfError, match=phrase):
        build()
