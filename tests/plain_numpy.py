"""A slow and plain calculation of what gridrf computes. It shares no code with the package.

Everything lies on one fine lattice, with which the cells of every test grid, domain and region line up.
"""

import numpy as np
from scipy.linalg import expm

SOUTH, SIDE, FINE = 50, 6, 0.25  # degrees
CELLS = round(SIDE / FINE)
LAT, LON = SOUTH + FINE * np.arange(CELLS + 1), FINE * np.arange(CELLS + 1)
AREA = 6_371_000.0**2 * np.outer(np.diff(np.sin(np.radians(LAT))), np.radians(np.diff(LON)))
CO2_PER_C, CO2_PER_CH4 = 44.009 / 12.011, 44.009 / 16.043
ACME = {"stock": -1.39e-15, "ch4": 2.27e-12, "co2": 1.74e-13}
POOLS = {
    "co2": (1.74e-15, [(0.2173, np.inf), (0.2240, 394.4), (0.2824, 36.54), (0.2763, 4.304)]),
    "ch4": (1.93e-13, [(1.0, 11.8)]),
}
SLOW_POOLS = [(0.2763, 4.304), (0.2824, 36.54), (0.2240, 394.4), (0.1473, 7000), (0.0700, 200_000)]


def on_lattice(values):
    repeats = CELLS // values.shape[-1]
    return values.repeat(repeats, -1).repeat(repeats, -2)


def inside(lat=(-90, 90), lon=(-180, 180)):
    return np.outer((LAT[:-1] >= lat[0]) & (LAT[1:] <= lat[1]), (LON[:-1] >= lon[0]) & (LON[1:] <= lon[1]))


def total(values, where):
    return (values * AREA * where).sum((-2, -1))


def root_of_squares(values, where, step):
    """Over the cells of a grid with this spacing."""
    count = round(SIDE / step)
    amounts = (values * AREA * where).reshape(*values.shape[:-2], count, CELLS // count, count, CELLS // count)
    return np.sqrt((amounts.sum((-3, -1)) ** 2).sum((-2, -1)))


def integrated_pulse(gas, years):
    """The forcing of 1 kg, integrated over its first years."""
    efficiency, pools = POOLS[gas]
    return efficiency * sum(a * (years if tau == np.inf else tau * (1 - np.exp(-years / tau))) for a, tau in pools)


def forcing(gas, yearly):
    """At the end of each year, as the sum over every earlier year's emission."""
    return np.array(
        [
            sum(
                yearly[then] * (integrated_pulse(gas, now - then + 1) - integrated_pulse(gas, now - then))
                for then in range(now + 1)
            )
            for now in range(len(yearly))
        ]
    )


def until_gone(losses, peat):
    """The share of each year in which a cell still has peat."""
    left, alive, shares = peat, np.ones(peat.shape, bool), []
    for loss in losses:
        ends = alive & (loss > 0) & (loss >= left)
        shares.append(np.where(ends, left / np.where(ends, loss, 1), alive))
        left, alive = left - loss, alive & ~ends
    return np.array(shares)


def carbon_held(modifier, years):
    """The carbon left of a pulse of 1 into the model `sweden`, integrated over the years."""
    held = np.zeros(modifier.shape)
    for value in np.unique(modifier):
        system = np.zeros((3, 3))
        system[:2, :2], system[2, :2] = value * np.array([[-0.8, 0], [0.1, -0.00605]]), 1
        held[modifier == value] = expm(system * years)[2, 0]
    return held


def cohorts(years, start, ramp):
    """The land that changes in each year of a ramp: its share, and each year's time since then. NaN never changes."""
    done = np.clip((np.arange(-1, ramp + 1) + 0.5) / max(ramp, 1e-9), 0, 1)
    since = years[:, None, None] - np.nan_to_num(start, nan=np.inf)
    return [(share, since - late) for late, share in enumerate(np.diff(done))]
