"""The loops of `impulse.respond`. Importing them loads numba."""

from __future__ import annotations

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from gridrf.physics.compiled import compiled

STEPS_AT_ONCE = 4  # that `recur` takes while a cell's pools stay in the processor's registers
_TILE = 16384  # cells whose pools stay in its cache while time runs
_ROW = _TILE + 8  # so that the rows of a tile do not compete for the same lines of the cache


@compiled(inline="always")
def _known(stored: float, blank: float) -> tuple[float, float]:
    """A flux with zero for NaN, and the cell's ``blank``, which is NaN until it has had a value and then zero."""
    return (np.float64(stored), 0.0) if stored == stored else (0.0, blank)


@compiled(fastmath={"contract"})
def recur(
    flux: np.ndarray,
    offset: np.ndarray,
    slot: np.ndarray,
    decay: np.ndarray,
    gain: np.ndarray,
    pools: tuple[float, ...],
    state: np.ndarray,
    out: np.ndarray,
) -> None:
    """Take each pool through ``mass = mass * decay + flux * gain``, and put their sum in row ``slot`` of ``out``.

    Tuples have a length that the compiler knows, and cannot overlap an array. Only so does it vectorise this loop.
    """
    n, cells = len(pools), state.shape[1]
    room, unreported = np.empty((n + 1) * _ROW + 8), np.empty((STEPS_AT_ONCE, _TILE), out.dtype)
    tile = room[-np.int64(room.ctypes.data) % 64 // 8 :]  # from the start of a line of the cache
    for start in range(0, cells, _TILE):
        width = min(_TILE, cells - start)
        for pool in range(n + 1):
            for cell in range(width):
                tile[pool * _ROW + cell] = state[pool, start + cell]
        for step in range(0, offset.size, STEPS_AT_ONCE):
            source0, source1 = flux[offset[step] + start :], flux[offset[step + 1] + start :]
            source2, source3 = flux[offset[step + 2] + start :], flux[offset[step + 3] + start :]
            target0 = out[slot[step], start:] if slot[step] >= 0 else unreported[0]
            target1 = out[slot[step + 1], start:] if slot[step + 1] >= 0 else unreported[1]
            target2 = out[slot[step + 2], start:] if slot[step + 2] >= 0 else unreported[2]
            target3 = out[slot[step + 3], start:] if slot[step + 3] >= 0 else unreported[3]
            keep0, add0 = to_fixed_tuple(decay[step], n), to_fixed_tuple(gain[step], n)
            keep1, add1 = to_fixed_tuple(decay[step + 1], n), to_fixed_tuple(gain[step + 1], n)
            keep2, add2 = to_fixed_tuple(decay[step + 2], n), to_fixed_tuple(gain[step + 2], n)
            keep3, add3 = to_fixed_tuple(decay[step + 3], n), to_fixed_tuple(gain[step + 3], n)
            for cell in range(width):
                value0, total0 = _known(source0[cell], tile[n * _ROW + cell])
                value1, total1 = _known(source1[cell], total0)
                value2, total2 = _known(source2[cell], total1)
                value3, total3 = _known(source3[cell], total2)
                tile[n * _ROW + cell] = total3
                for pool in range(n):
                    mass0 = tile[pool * _ROW + cell] * keep0[pool] + value0 * add0[pool]
                    mass1 = mass0 * keep1[pool] + value1 * add1[pool]
                    mass2 = mass1 * keep2[pool] + value2 * add2[pool]
                    mass3 = mass2 * keep3[pool] + value3 * add3[pool]
                    tile[pool * _ROW + cell] = mass3
                    total0, total1, total2, total3 = total0 + mass0, total1 + mass1, total2 + mass2, total3 + mass3
                target0[cell], target1[cell], target2[cell], target3[cell] = total0, total1, total2, total3
        for pool in range(n + 1):
            for cell in range(width):
                state[pool, start + cell] = tile[pool * _ROW + cell]


@compiled()
def recur_integral(
    flux: np.ndarray,
    offset: np.ndarray,
    slot: np.ndarray,
    decay: np.ndarray,
    gain: np.ndarray,
    held: np.ndarray,
    fresh: np.ndarray,
    state: np.ndarray,
    out: np.ndarray,
) -> None:
    """Like `recur`, for the time integral of the pools' sum, which the last row of ``state`` holds."""
    n = decay.shape[1]
    for step in range(offset.size):
        for cell in range(state.shape[1]):
            value, total = np.float64(flux[offset[step] + cell]), state[n, cell]
            if value != value:
                value = np.float64(0)
            elif total != total:
                total = 0.0
            total += value * fresh[step]
            for pool in range(n):
                total += state[pool, cell] * held[step, pool]
                state[pool, cell] = state[pool, cell] * decay[step, pool] + value * gain[step, pool]
            state[n, cell] = total
            if slot[step] >= 0:
                out[slot[step], cell] = total
