"""Exact steps of linear pool systems whose rates are scaled differently in every cell.

A step is ``expm((fixed + modifier * scaled) * years)``, a smooth function of the modifier alone. So it is
computed at a few modifiers and interpolated, to about 1e-11. No eigenvectors are involved, which keeps it
right for repeated eigenvalues and for pools that never decay.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from gridrf.physics.compiled import compiled

_PANELS_PER_OCTAVE = 6
_NODES = chebyshev.chebpts1(9)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_SMALLEST = 2.0**-60  # stands in for a modifier of zero


@compiled(fastmath={"contract", "reassoc"})
def _evaluate(table: np.ndarray, panel: np.ndarray, place: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    _, outputs, inputs, terms = table.shape
    out = np.empty((panel.size, outputs))
    flat = table.reshape(table.shape[0], outputs, inputs * terms)
    basis, product = np.ones(terms), np.empty(inputs * terms)
    for cell in range(panel.size):
        basis[1] = place[cell]
        for term in range(2, terms):
            basis[term] = 2 * place[cell] * basis[term - 1] - basis[term - 2]
        for j in range(inputs):
            for term in range(terms):
                product[j * terms + term] = vectors[cell, j] * basis[term]
        for i in range(outputs):
            total = 0.0
            for k in range(inputs * terms):
                total += flat[panel[cell], i, k] * product[k]
            out[cell, i] = total
    return out


class ModifiedMap:
    """A linear map that depends smoothly on a rate modifier. ``matrices`` gives one for each modifier."""

    def __init__(self, matrices: Callable[[np.ndarray], np.ndarray]) -> None:
        self._matrices = matrices
        self._panels: dict[int, np.ndarray] = {}

    def _panel(self, index: int) -> np.ndarray:
        if index not in self._panels:
            samples = self._matrices(2.0 ** ((index + (_NODES + 1) / 2) / _PANELS_PER_OCTAVE))
            self._panels[index] = np.einsum("tn,noi->oit", _FIT, samples)
        return self._panels[index]

    def __call__(self, modifier: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Apply each cell's map to its vector. ``modifier`` is (cells,), finite and not negative."""
        if modifier.min() == modifier.max():
            return vectors @ self._matrices(modifier[:1])[0].T
        position = np.log2(np.maximum(modifier, _SMALLEST)) * _PANELS_PER_OCTAVE
        index = np.floor(position).astype(np.int64)
        lowest = int(index.min())
        used = np.bincount(index - lowest) > 0
        table = np.stack([self._panel(lowest + int(offset)) for offset in np.flatnonzero(used)])
        panel = (np.cumsum(used) - 1)[index - lowest]
        place = 2 * (position - index) - 1
        return _evaluate(np.ascontiguousarray(table), panel, place, np.ascontiguousarray(vectors))


class LinearSystem:
    """``dy/dt = (fixed + modifier * scaled) y``, with both matrices in yr-1."""

    def __init__(self, fixed: np.ndarray, scaled: np.ndarray) -> None:
        self.fixed, self.scaled = fixed, scaled
        self._steps: dict[float, ModifiedMap] = {}

    def propagators(self, modifiers: np.ndarray, years: float) -> np.ndarray:
        """The matrix that advances the state by ``years``, for each modifier."""
        return scipy.linalg.expm((self.fixed + modifiers[:, None, None] * self.scaled) * years)

    def advance(self, state: np.ndarray, modifier: np.ndarray, years: float) -> np.ndarray:
        """Advance states of shape (cells, n) by ``years``."""
        key = round(years, 11)
        if key not in self._steps:
            self._steps[key] = ModifiedMap(lambda modifiers: self.propagators(modifiers, key))
        return self._steps[key](modifier, state)
