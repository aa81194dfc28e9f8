"""Carbon sequestration (CS) and its climate benefit (CBS), after Sierra et al. (2021).

The ecosystem's pools, the air's pools, both time integrals and the input form one linear system, so one
exact step gives CS and CBS together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from gridrf.errors import GridrfError
from gridrf.physics.compartments import CompartmentModel, check_matrix
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.propagation import LinearSystem, ModifiedMap
from gridrf.physics.response import Response

_INTEGRALS, _INPUT = slice(-3, -1), -1


def _joined(matrix: np.ndarray, allocation: np.ndarray, air: Response) -> LinearSystem:
    """The system for the state (pools, air pools, integral of pools, integral of air, input)."""
    n, shares = len(matrix), np.array(air.shares)
    sky = slice(n, n + shares.size)
    fixed, scaled = np.zeros((2, n + shares.size + 3, n + shares.size + 3))
    scaled[:n, :n] = matrix
    scaled[sky, :n] = -np.outer(shares, matrix.sum(axis=0))
    fixed[sky, sky] = -np.diag(1 / np.array(air.lifetimes))
    fixed[:n, _INPUT], fixed[sky, _INPUT] = allocation, -shares * allocation.sum()
    fixed[-3, :n] = fixed[-2, sky] = 1
    return LinearSystem(fixed, scaled)


def _as_results(integrals: np.ndarray, air: Response) -> np.ndarray:
    return integrals * np.array([1, air.efficiency * CO2_PER_C])


def at_steady_rates(
    carbon: np.ndarray,
    modifier: np.ndarray,
    legacy: np.ndarray | None,
    model: CompartmentModel,
    air: Response,
    horizons: np.ndarray,
    continuous: bool,
) -> np.ndarray:
    """CS and CBS for inputs and rate modifiers that do not change in time.

    Parameters
    ----------
    carbon : ndarray, shape (cells,)
        The input, kg C yr-1.
    modifier : ndarray, shape (cells,)
        Multiplies every rate of the model.
    legacy : ndarray, shape (cells, pools), or None
        Carbon already present, kg C.
    horizons : ndarray
        In years.
    continuous : bool
        A sustained input, or else one year's input as a pulse.

    Returns
    -------
    ndarray, shape (cells, horizons, 2)
        CS in kg C yr, and CBS in W m-2 yr.
    """
    system = _joined(model.matrix, model.allocation, air)
    identity = np.eye(len(system.fixed))
    start = identity[:, _INPUT:] if continuous else system.fixed[:, _INPUT:]
    vectors = carbon[:, None]
    if legacy is not None:
        start, vectors = np.hstack([start, identity[:, : len(model.matrix)]]), np.hstack([vectors, legacy])

    def matrices(modifiers: np.ndarray) -> np.ndarray:
        return np.hstack([system.propagators(modifiers, years)[:, _INTEGRALS] @ start for years in horizons])

    return _as_results(ModifiedMap(matrices)(modifier, vectors).reshape(len(carbon), -1, 2), air)


def start_state(pulse: np.ndarray, legacy: np.ndarray | None, model: CompartmentModel, air: Response) -> np.ndarray:
    """States for `through_steps`, just after ``pulse`` (kg C per cell) was taken from the air."""
    state = np.outer(pulse, _joined(model.matrix, model.allocation, air).fixed[:, _INPUT])
    if legacy is not None:
        state[:, : len(model.matrix)] += legacy
    return state


def through_steps(
    carbon: Sequence[np.ndarray],
    modifier: Sequence[np.ndarray],
    state: np.ndarray,
    years: np.ndarray,
    report: np.ndarray,
    model: CompartmentModel,
    air: Response,
) -> tuple[np.ndarray, np.ndarray]:
    """Follow equation 35 through steps of given lengths, with ``carbon`` and ``modifier`` as (steps, cells).

    Returns CS and CBS after each reported step, shape (reports, cells, 2), and the state to carry on from.
    """
    system = _joined(model.matrix, model.allocation, air)
    results = np.empty((int(report.sum()), len(state), 2))
    state, slot = state.copy(), np.cumsum(report) - 1
    for step, length in enumerate(years):
        state[:, _INPUT] = carbon[step]
        state = system.advance(state, modifier[step], length)
        if report[step]:
            results[slot[step]] = _as_results(state[:, _INTEGRALS], air)
    return results, state


def nonlinear(
    inputs: Callable[[np.ndarray, float], ArrayLike],
    matrix: Callable[[np.ndarray, float], ArrayLike],
    initial: np.ndarray,
    air: Response,
    horizons: np.ndarray,
    start: float,
    continuous: bool,
) -> np.ndarray:
    """CS and CBS, shape (horizons, 2), for ``dx/dt = inputs(x, t) + matrix(x, t) @ x`` (appendix B).

    The carbon that is followed obeys the linear system that the model's own solution defines.
    """
    n = initial.size

    def joined(stocks: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray, LinearSystem]:
        rates, uptake = check_matrix(matrix(stocks, time)), np.asarray(inputs(stocks, time), dtype=float)
        if rates.shape != (n, n) or uptake.shape != (n,) or not np.isfinite(uptake).all():
            raise GridrfError(f"For {n} pools, `inputs` must return {n} numbers and `matrix` {n} by {n}.")
        return rates, uptake, _joined(rates, uptake, air)

    def change(time: float, y: np.ndarray) -> np.ndarray:
        rates, uptake, system = joined(y[:n], time)
        return np.concatenate([uptake + rates @ y[:n], (system.fixed + system.scaled) @ y[n:]])

    followed = joined(initial, start)[2].fixed[:, _INPUT].copy()
    if continuous:
        followed = np.concatenate([initial, np.zeros(followed.size - n - 1), [1.0]])
    y = np.concatenate([initial, followed])
    span = (start, start + horizons[-1])
    solution = scipy.integrate.solve_ivp(
        change, span, y, "LSODA", start + horizons, rtol=1e-10, atol=1e-13, max_step=1.0
    )
    if not solution.success:
        raise GridrfError(f"The model could not be integrated: {solution.message}")
    return _as_results(solution.y[_INTEGRALS].T, air)
