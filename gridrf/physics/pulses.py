"""A response that depends on the year of emission, from pulses some years apart."""

from __future__ import annotations

import numpy as np
from scipy import sparse

PULSE_SPACING = 5  # years


def pulse_years(first: int, last: int, origin: int) -> tuple[np.ndarray, int]:
    """The pulses that `interpolation` needs from ``first`` to ``last``, and the year up to which it needs them.

    They are counted from ``origin``, so that no result depends on the years of the run.
    """
    end = last + PULSE_SPACING - 1
    return np.arange(first - (first - origin) % PULSE_SPACING, end + 1, PULSE_SPACING), end


def interpolation(years: np.ndarray, emitted: np.ndarray, first_pulse: int, shape: tuple[int, int]) -> sparse.csr_array:
    """The weights that make a table of pulses into the effect, at the end of each year, of 1 kg in any other.

    Parameters
    ----------
    years : ndarray
        The years of the effect.
    emitted : ndarray
        The years of emission, from ``first_pulse`` on.
    first_pulse : int
    shape : (int, int)
        The table's pulses, and its years from that of the first pulse.

    Returns
    -------
    scipy.sparse.csr_array
        A row for each pair of ``years`` and ``emitted``, and a column for each entry of the flattened table.

    Notes
    -----
    The pulses before and after the emission are each taken at the same lag, and interpolated linearly.
    """
    lags = years[:, None] - emitted
    rows, lag = np.flatnonzero(lags >= 0), lags[lags >= 0]
    before, since = np.divmod(emitted[rows % emitted.size] - first_pulse, PULSE_SPACING)
    pulses, share = np.stack([before, before + (since > 0)]), since / PULSE_SPACING
    columns = np.ravel_multi_index((pulses, pulses * PULSE_SPACING + lag), shape)
    entries = np.append(1 - share, share), (np.tile(rows, 2), columns.ravel())
    return sparse.csr_array(entries, shape=(lags.size, shape[0] * shape[1]))


def weights_on_steps(
    table: np.ndarray, first_pulse: int, years: np.ndarray, emitted: np.ndarray, amounts: sparse.csr_array
) -> np.ndarray:
    """The effect at the end of each year of one unit of flux in each time step, by (..., year, step).

    ``table`` has the effect of 1 kg by (..., pulse, year from the first pulse's), and ``amounts`` the kg that a unit
    of flux in each step (its columns) brings in each of the years ``emitted`` (its rows).
    """
    *others, pulses, length = table.shape
    by_step = sparse.kron(sparse.eye_array(years.size), amounts.T, format="csr")
    matrix = by_step @ interpolation(years, emitted, first_pulse, (pulses, length))
    weights = [matrix @ np.ravel(table[member]) for member in np.ndindex(*others)]
    return np.reshape(weights, (*others, years.size, amounts.shape[1]))
