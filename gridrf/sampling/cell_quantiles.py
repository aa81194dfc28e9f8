"""Two quantiles and the share below zero for very many cells, without sorting their samples.

A cell's samples are a weighted sum of a few rows of draws. Counting those below a value is a loop that vectorises,
so a quantile is found by moving that value until the count is right.
"""

from __future__ import annotations

import numpy as np

from gridrf.physics.compiled import compiled

_fast = compiled(fastmath=True)
_BY_DENSITY = 12  # steps that follow the density of the samples. Ties and gaps are then left to bisection


@_fast
def _count_below(values: np.ndarray, limit: np.float32) -> int:
    count = np.int32(0)
    for i in range(values.size):
        count = np.int32(count + np.int32(values[i] < limit))
    return int(count)


@_fast
def _neighbours(values: np.ndarray, limit: np.float32) -> tuple[np.float32, np.float32]:
    """The largest value below a limit, and the smallest of the others. Both must exist."""
    # The bits of positive floats rise with them, and as unsigned integers those of negative ones are larger still.
    # Integers are used because their minimum vectorises.
    below = above = np.uint32(0xFFFFFFFF)
    for i in range(values.size):
        gap = np.float32(values[i] - limit).view(np.uint32)
        above = min(above, gap)
        below = min(below, np.uint32(gap ^ np.uint32(0x80000000)))
    return limit - np.uint32(below).view(np.float32), limit + np.uint32(above).view(np.float32)


@_fast
def _quantile(values: np.ndarray, level: float, guess: float, spacing: float, bound: float) -> float:
    """As `numpy.quantile`, for values within ``bound`` of zero. Near ``guess`` they are about ``spacing`` apart."""
    position = level * (values.size - 1)
    wanted = min(int(position), values.size - 2) + 1
    low, high, at_low, at_high = np.float32(-bound), np.float32(bound), 0, values.size
    for step in range(200):
        limit = np.float32(guess)
        if step >= _BY_DENSITY or not low < limit < high:
            limit = np.float32((low + high) / 2)
            if high - low < 1e-6 * abs(limit) + 1e-9:  # samples that are equal
                break
        count = _count_below(values, limit)
        if count == wanted:
            below, above = _neighbours(values, limit)
            return float(below + (position - wanted + 1) * (above - below))
        if count < wanted:
            low, at_low = limit, count
        else:
            high, at_high = limit, count
        if at_low > 0 and at_high < values.size:
            guess = float(low + (high - low) * (wanted - at_low) / (at_high - at_low))
        else:
            guess = float(limit) + (wanted - count) * spacing * (1 + step)
    return float(low + high) / 2


@_fast
def cell_ranges(weights: np.ndarray, draws: np.ndarray, levels: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """(3, cells): the quantiles of ``weights @ draws`` at two levels, and its share below zero.

    ``weights`` are (cells, rows). ``draws`` are (rows, samples) in float32, orthogonal, and have a mean square of 1.
    ``normal`` are the standard normal's quantiles at the levels.
    """
    rows, samples = draws.shape
    out, values = np.zeros((3, len(weights))), np.empty(samples, np.float32)
    means = np.array([draws[row].astype(np.float64).mean() for row in range(rows)])
    spacings = np.sqrt(2 * np.pi) * np.exp(normal**2 / 2) / samples
    guesses, bound = normal.copy(), 1.001 * np.sqrt((draws**2).sum(axis=0).max())
    for cell in range(len(weights)):
        size = mean = 0.0
        for row in range(rows):
            size += weights[cell, row] ** 2
            mean += weights[cell, row] * means[row]
        if size == 0:
            continue
        size = np.sqrt(size)
        mean /= size
        for row in range(0, rows, 2):  # two at a time, since storing the sum is what takes time
            first, second = draws[row], draws[min(row + 1, rows - 1)]
            a = np.float32(weights[cell, row] / size)
            b = np.float32(weights[cell, row + 1] / size if row + 1 < rows else 0)
            if row == 0:
                for i in range(samples):
                    values[i] = a * first[i] + b * second[i]
            else:
                for i in range(samples):
                    values[i] += a * first[i] + b * second[i]
        sd = np.sqrt(max(1 - mean**2, 1e-12))
        for k in range(2):
            found = _quantile(values, levels[k], mean + guesses[k] * sd, spacings[k] * sd, bound)
            out[k, cell], guesses[k] = found * size, (found - mean) / sd
        out[2, cell] = _count_below(values, np.float32(0)) / samples
    return out
