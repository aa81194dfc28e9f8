"""Linear compartment models of ecosystem carbon, and their time scales (Sierra et al. 2021)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from gridrf import limits
from gridrf.errors import GridrfError, check_keys, listing, lookup


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise GridrfError(f"The model's `{name}` must be numbers, in rows of equal length.") from None
    if not np.isfinite(array).all():
        raise GridrfError(f"The model's `{name}` must be finite numbers.")
    return array


def check_matrix(matrix: ArrayLike) -> np.ndarray:
    """Return a compartmental matrix as an array, or say why it is not one."""
    array = _numbers(matrix, "matrix")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise GridrfError(f"The model's `matrix` must be square, but has the shape {array.shape}.")
    limits.require_at_most(len(array), limits.POOLS, "pools", "Lump some together.")
    if (array - np.diag(np.diag(array)) < 0).any():
        raise GridrfError("The model's `matrix` has a negative transfer. Only its diagonal may be negative.")
    creating = np.flatnonzero(array.sum(axis=0) > 1e-9 * np.abs(array).max(axis=0))
    if creating.size:
        raise GridrfError(
            f"The model creates carbon: pool {listing(creating + 1)} passes on more than it loses. No "
            "column of the matrix may add up to more than 0 (entry i, j is the flow from pool j to pool i), "
            "and no pool's transfer shares to more than 1."
        )
    return array


class CompartmentModel:
    """Carbon pools that follow ``dx/dt = allocation * input + matrix @ x``.

    Parameters
    ----------
    matrix : array_like, shape (n, n)
        In yr-1. Entry (i, j) is the flow from pool j to pool i, and the diagonal is minus each pool's rate.
    allocation : array_like, shape (n,), optional
        The share of the input that enters each pool. By default all of it enters the first.
    """

    def __init__(self, matrix: ArrayLike, allocation: ArrayLike | None = None) -> None:
        self.matrix = check_matrix(matrix)
        n = len(self.matrix)
        self.allocation = np.eye(n)[0] if allocation is None else _numbers(allocation, "allocation")
        shares = self.allocation
        if shares.shape != (n,) or (shares < 0).any() or abs(shares.sum() - 1) > 1e-6:
            raise GridrfError(f"The model's `allocation` must be {n} shares, one a pool, that add up to 1.")

    @classmethod
    def from_rates(
        cls, rates: ArrayLike, transfers: Sequence[Sequence[float]] = (), allocation: ArrayLike | None = None
    ) -> CompartmentModel:
        """Make a model from decay rates and the shares passed on.

        Parameters
        ----------
        rates : array_like
            Each pool's loss rate, yr-1.
        transfers : sequence of (from, to, share)
            The share of a pool's loss that enters another. Pools count from 1. The rest is respired.
        allocation : array_like, optional
            The share of the input that enters each pool.
        """
        loss = _numbers(rates, "rates")
        if loss.ndim != 1 or (loss < 0).any():
            raise GridrfError("The model's `rates` must be a list of rates per year, none negative.")
        limits.require_at_most(loss.size, limits.POOLS, "pools", "Lump some together.")
        shares = -np.eye(loss.size)
        pools = range(1, loss.size + 1)
        for row in np.atleast_1d(_numbers(transfers, "transfers")):
            if row.shape != (3,) or row[0] not in pools or row[1] not in pools or row[0] == row[1]:
                raise GridrfError(
                    f"Each of the model's `transfers` must be [from, to, share], between two of the pools "
                    f"1 to {loss.size}; found {row.tolist()}."
                )
            shares[int(row[1]) - 1, int(row[0]) - 1] += row[2]
        return cls(shares * loss, allocation)

    @classmethod
    def named(cls, name: str) -> CompartmentModel:
        """A published model: ``teco``, ``hawaii`` or ``sweden``."""
        return cls.from_rates(**lookup(_PUBLISHED, name, "`model`"))

    def __repr__(self) -> str:
        return f"CompartmentModel({self.matrix.tolist()}, allocation={self.allocation.tolist()})"

    def steady_state(self, carbon_input: float = 1.0) -> np.ndarray:
        """Each pool's carbon under a sustained input, in the input's units times years."""
        flows = self.matrix > 0
        drains = -self.matrix.sum(axis=0) > 1e-12 * np.abs(np.diag(self.matrix))
        for _ in self.matrix:
            drains |= (flows & drains[:, None]).any(axis=0)
        if not drains.all():
            raise GridrfError(
                f"The model has no steady state: carbon in pool {listing(np.flatnonzero(~drains) + 1)} "
                "is never respired. Give it a way out, or ask only for finite horizons."
            )
        return np.linalg.solve(-self.matrix, self.allocation * carbon_input)

    def _evolve(self, start: np.ndarray, years: ArrayLike) -> np.ndarray:
        return scipy.linalg.expm(np.asarray(years, dtype=float)[..., None, None] * self.matrix) @ start

    def _standing(self) -> np.ndarray:
        stocks = self.steady_state()
        return stocks / stocks.sum()

    def _quantile(self, start: np.ndarray, probability: float) -> float:
        if not 0 < probability < 1:
            raise GridrfError(f"A quantile's probability must lie between 0 and 1, not {probability}.")

        def excess(years: float) -> float:
            return self._evolve(start, years).sum() - (1 - probability)

        upper = 1.0
        while excess(upper) > 0:
            upper *= 4
            if upper > 1e10:
                raise GridrfError(f"The model never releases {probability:.0%} of its carbon.")
        return float(scipy.optimize.brentq(excess, 0, upper, xtol=1e-13))

    def fate(self, years: ArrayLike) -> np.ndarray:
        """The share of a pulse that is in each pool (the last axis) after ``years``."""
        return self._evolve(self.allocation, years)

    def remaining(self, years: ArrayLike) -> np.ndarray:
        """The share of a pulse that is still stored after ``years``."""
        return self.fate(years).sum(axis=-1)

    def release(self, years: ArrayLike) -> np.ndarray:
        """The share of a pulse respired per year after ``years``: the density of transit time, yr-1."""
        return self.fate(years) @ -self.matrix.sum(axis=0)

    def mean_transit_time(self) -> float:
        """The mean time from uptake to release, yr."""
        return float(self.steady_state().sum())

    def transit_time_quantile(self, probability: float) -> float:
        """The years by which this share of a pulse has been released."""
        return self._quantile(self.allocation, probability)

    def age_density(self, years: ArrayLike) -> np.ndarray:
        """The density of the age of the stored carbon at steady state, yr-1."""
        return self.remaining(years) / self.mean_transit_time()

    def mean_age(self) -> float:
        """The mean age of the stored carbon at steady state, yr."""
        standing = self._standing()
        return float(np.linalg.solve(-self.matrix, standing).sum())

    def age_quantile(self, probability: float) -> float:
        """The age (yr) that this share of the stored carbon is younger than, at steady state."""
        return self._quantile(self._standing(), probability)


_RESPIRED = 0.46 / 3  # TECO's autotrophic respiration, shared among its three plant pools

_PUBLISHED: dict[str, dict[str, Any]] = {
    # Duke Forest (Sierra et al. 2021, appendix C), for an input of 12.3005 Mg C ha-1 yr-1
    "teco": {
        "rates": 365 * np.array([2.58e-3, 5.86e-5, 2.39e-3, 1.09e-2, 9.5e-4, 1.05e-2, 9.95e-5, 1.15e-5]),
        "transfers": [
            *[(1, 4, 0.9 - _RESPIRED / 2), (1, 5, 0.1 - _RESPIRED / 2), (2, 5, 1 - _RESPIRED)],
            *[(3, 4, 0.2 - _RESPIRED / 2), (3, 5, 0.8 - _RESPIRED / 2), (4, 6, 0.45)],
            *[(5, 6, 0.275), (5, 7, 0.275), (6, 7, 0.296), (6, 8, 0.004)],
            *[(7, 6, 0.42), (7, 8, 0.01), (8, 6, 0.45)],
        ],
        "allocation": [0.14 + _RESPIRED, 0.26 + _RESPIRED, 0.14 + _RESPIRED, 0, 0, 0, 0, 0],
    },
    # The two soils of Crow and Sierra (2022), for inputs of 3.52 and 2.0 Mg C ha-1 yr-1
    "hawaii": {
        "rates": [0.299, 0.306, 0.058],
        "transfers": [(1, 2, 0.005), (2, 1, 0.008), (2, 3, 0.501), (3, 2, 0.036)],
    },
    "sweden": {"rates": [0.8, 0.00605], "transfers": [(1, 2, 0.125)]},
}


def resolve_model(spec: str | Mapping[str, Any] | CompartmentModel) -> CompartmentModel:
    """Turn a name, or a recipe's mapping, into a model."""
    if isinstance(spec, CompartmentModel):
        return spec
    if not isinstance(spec, Mapping):
        return CompartmentModel.named(spec)
    if "matrix" in spec:
        check_keys(spec, ("matrix", "allocation"), "a `model` given as a matrix")
        return CompartmentModel(**spec)
    check_keys(spec, ("rates", "transfers", "allocation", "matrix"), "`model`")
    if "rates" not in spec:
        raise GridrfError("`model` needs `rates` (with `transfers`) or a `matrix`.")
    return CompartmentModel.from_rates(**spec)
