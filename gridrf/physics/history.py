"""Histories of carbon accumulation that add up to a known stock."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import scipy

from gridrf.physics.compiled import compiled

#: Every shape is a beta distribution over the mire's life, with these two parameters.
SHAPES = {"constant": (1.0, 1.0), "linear": (2.0, 1.0), "beta": (2.0, 2.0)}


@lru_cache(maxsize=8)
def _built_share(a: float, b: float) -> np.ndarray:
    """The share of the stock in place at evenly spaced moments of a mire's life."""
    return scipy.special.betainc(a, b, np.linspace(0, 1, 2**16 + 1))


@compiled(error_model="numpy")
def _spread(amount: np.ndarray, age: np.ndarray, before: np.ndarray, curve: np.ndarray) -> np.ndarray:
    out = np.empty((before.size - 1, amount.size))
    built = np.zeros(amount.size)
    last = curve.size - 1
    for edge in range(before.size):
        per_year = 1 / (before[edge - 1] - before[edge]) if edge else 0.0
        for cell in range(amount.size):
            if age[cell] > 0 and amount[cell] == amount[cell]:
                position = min(max(1 - before[edge] / age[cell], 0.0), 1.0) * last
                index = min(int(position), last - 1)
                share = curve[index] + (position - index) * (curve[index + 1] - curve[index])
                rate = amount[cell] * (share - built[cell]) * per_year
                built[cell] = share
            else:
                rate = 0.0 if amount[cell] == 0 else np.nan
            if edge:
                out[edge - 1, cell] = rate
    return out


def spread(amount: np.ndarray, age: np.ndarray, before: np.ndarray, shape: tuple[float, float]) -> np.ndarray:
    """Spread an amount over each cell's life.

    Parameters
    ----------
    amount : ndarray
        What has built up by now, in any unit.
    age : ndarray
        Basal age, yr.
    before : ndarray
        The edges of the steps in years before now, oldest first.
    shape : tuple of float
        The parameters of the beta distribution that the rate follows.

    Returns
    -------
    ndarray
        The mean rate per year in each step, with time first.
    """
    amount, age = np.broadcast_arrays(amount, age)
    amounts, ages = (np.array(values, dtype=np.float64).ravel() for values in (amount, age))
    return _spread(amounts, ages, before, _built_share(*shape)).reshape(before.size - 1, *amount.shape)


def since_onset(flux: np.ndarray, age: np.ndarray, before: np.ndarray, otherwise: float) -> np.ndarray:
    """The mean in each step of a flux that began ``age`` years ago, or ``otherwise`` where there is no age."""
    flux, age = np.broadcast_arrays(flux, np.where(age > 0, age, otherwise))
    edges = before.reshape(-1, *[1] * flux.ndim)
    return flux * np.clip((age - edges[1:]) / (edges[:-1] - edges[1:]), 0, 1)
