"""The impulse response as a recursion on pool states, exact for a flux that is constant in each step."""

from __future__ import annotations

from dataclasses import dataclass
from math import isfinite, prod
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from gridrf.physics.response import Response


@dataclass(frozen=True)
class Schedule:
    """What the kernel does in each step. All arrays have one entry per step."""

    row: np.ndarray  # which row of the flux array holds
    years: np.ndarray  # the step's length
    weight: np.ndarray  # multiplies the flux
    counted: np.ndarray  # whether the step adds to the time integral
    report: np.ndarray  # whether the value at the step's end is returned

    def part(self, steps: slice, row: np.ndarray) -> Schedule:
        """Some of the steps, with the rows that they have in one block of the flux array."""
        rest = (self.years, self.weight, self.counted, self.report)
        return Schedule(row, *(column[steps] for column in rest))


class Pools(NamedTuple):
    """What a run carries on from, in float64. Cells that have had no value yet, such as the sea, take no room."""

    is_known: np.ndarray  # of each cell
    masses: np.ndarray  # a row for each pool and one for the time integral, with a column for each known cell


def decay_integrals(lifetime: float, years: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first (yr) and second (yr2) integral of ``exp(-t / lifetime)`` from 0 to ``years``."""
    if not isfinite(lifetime):
        return years, years**2 / 2
    x = years / lifetime
    first = -lifetime * np.expm1(-x)
    series = years**2 * (1 / 2 - x / 6 + x**2 / 24 - x**3 / 120)  # the closed form cancels for small x
    return first, np.where(x < 1e-3, series, lifetime * (years - first))


def _in_memory_order(flux: np.ndarray) -> tuple[np.ndarray, int]:
    """The stretch of memory that holds the rows, and the values from one row's start to the next's.

    A block of an array in memory is a view with gaps between its rows. This spares copying it.
    """
    stride, rest = divmod(flux.strides[0], flux.itemsize)
    if flux.flags.c_contiguous or stride <= 0 or rest or not flux[0].flags.c_contiguous:
        return np.ascontiguousarray(flux).reshape(-1), prod(flux.shape[1:])
    return as_strided(flux, ((len(flux) - 1) * stride + flux[0].size,), (flux.itemsize,)), stride


def respond(
    flux: np.ndarray, before: Pools | None, schedule: Schedule, response: Response, integrate: bool = False
) -> tuple[np.ndarray, Pools]:
    """Run the pools through a schedule of steps.

    Parameters
    ----------
    flux : ndarray
        kg of the gas per year, with time first. NaN adds nothing.
    before : Pools or None
        What an earlier call returned, or None for empty pools. It is not changed.
    schedule : Schedule
    response : Response
    integrate : bool
        Return the time integral of the forcing in place of the forcing.

    Returns
    -------
    values : ndarray
        W m-2 (or W m-2 yr) at the end of each reported step; NaN until a cell has had a value.
    after : Pools
        The state to carry on from.

    Notes
    -----
    Over a step of h years each pool follows ``m <- m exp(-h/tau) + a F tau (1 - exp(-h/tau))``.
    """
    from gridrf.physics.impulse_kernels import STEPS_AT_ONCE, recur, recur_integral

    values, stride = _in_memory_order(flux)
    offset, cells, n = schedule.row * stride, prod(flux.shape[1:]), len(response.shares)
    state = np.zeros((n + 1, cells))
    state[n] = np.nan  # the last row turns from NaN to a number with a cell's first value
    if before is not None:
        for row, masses in zip(state, before.masses, strict=True):
            row[before.is_known] = masses
    integrals = [decay_integrals(lifetime, schedule.years) for lifetime in response.lifetimes]
    first, second = (np.stack(part, axis=1) for part in zip(*integrals, strict=True))
    strength = schedule.weight[:, None] * np.multiply(response.shares, response.efficiency)
    decay = np.exp(-schedule.years[:, None] / np.array(response.lifetimes))
    slot = np.where(schedule.report, np.cumsum(schedule.report) - 1, -1)
    out = np.empty((int(schedule.report.sum()), cells), flux.dtype)
    if integrate:
        held = first * schedule.counted[:, None]
        fresh = (second * strength).sum(axis=1) * schedule.counted
        recur_integral(values, offset, slot, decay, first * strength, held, fresh, state, out)
    else:
        idle = -offset.size % STEPS_AT_ONCE  # further steps, which change nothing
        offset, slot = np.append(offset, offset[-1:].repeat(idle)), np.append(slot, np.full(idle, -1))
        decay, gain = np.vstack([decay, np.ones((idle, n))]), np.vstack([first * strength, np.zeros((idle, n))])
        recur(values, offset, slot, decay, gain, response.lifetimes, state, out)
    is_known = ~np.isnan(state[n])
    after = Pools(is_known, state if is_known.all() else state.compress(is_known, axis=1))
    return out.reshape(len(out), *flux.shape[1:]), after
