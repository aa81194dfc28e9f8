"""Yasso07 (Tuomi et al. 2009) with its Scandinavian parameters. The pools are A, W, E, N and humus."""

from __future__ import annotations

import numpy as np

from gridrf.physics.compartments import CompartmentModel
from gridrf.physics.propagation import LinearSystem

_RATES = np.array([0.5172509, 3.551512, 0.3458914, 0.2660175, 0.00024180325])
_TO_HUMUS = 0.0015341907
_TRANSFERS = [
    *[(2, 1, 0.044852223), (3, 1, 0.0029265443), (4, 1, 0.9779027)],
    *[(1, 2, 0.6373951), (3, 2, 0.3124745), (4, 2, 0.018712098)],
    *[(1, 3, 0.022490378), (2, 3, 0.011738963), (4, 3, 0.00099046889)],
    *[(1, 4, 0.3361765), (2, 4, 0.041966144), (3, 4, 0.089885026)],
    *[(pool, 5, _TO_HUMUS) for pool in (1, 2, 3, 4)],
]

SPINUP_YEARS = 50

#: Each kind of residue: its diameter in cm, and its typical shares of A, W, E and N.
RESIDUES = {
    "non_woody": (0.0, (0.5049, 0.1509, 0.0754, 0.2688)),
    "fine_woody": (2.0, (0.6194, 0.0184, 0.0280, 0.3341)),
    "coarse_woody": (15.0, (0.6982, 0.0177, 0.0026, 0.2815)),
}


def climate_modifier(temperature: np.ndarray, amplitude: np.ndarray, precipitation: np.ndarray) -> np.ndarray:
    """The factor on all rates, from the annual mean and amplitude (deg C) and precipitation (mm yr-1)."""
    far, near = 2 * np.sqrt(2) / np.pi, (4 - 2 * np.sqrt(2)) / np.pi
    seasons = [temperature + offset * amplitude for offset in (-far, -near, near, far)]
    warmth = sum(np.exp(0.089501545 * season - 0.0022709155 * season**2) for season in seasons) / 4
    return warmth * -np.expm1(-2.935411 * precipitation / 1000)


def system(diameter: float) -> LinearSystem:
    """The system for a state of five pools and four inputs, for litter of a diameter in cm."""
    size = (1 - 0.5391662 * diameter + 1.18574 * diameter**2) ** -0.2632936
    fixed, scaled = np.zeros((2, 9, 9))
    scaled[:5, :5] = CompartmentModel.from_rates(_RATES * [size, size, size, size, 1], _TRANSFERS).matrix
    fixed[:4, 5:] = np.eye(4)
    return LinearSystem(fixed, scaled)


def advance(
    model: LinearSystem, pools: np.ndarray, litter: np.ndarray, modifier: np.ndarray, years: float = 1.0
) -> np.ndarray:
    """The pools (cells, 5) after some years with a steady yearly ``litter`` (cells, 4) of A, W, E and N."""
    return model.advance(np.hstack([pools, litter]), modifier, years)[:, :5]


def decompose(
    model: LinearSystem, pools: np.ndarray, litter: np.ndarray, modifier: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Run year by year, with ``litter`` as (years, cells, 4) and ``modifier`` as (years, cells).

    Returns the carbon respired in each year, in the litter's units, and the pools at the end.
    """
    respired = np.empty(modifier.shape)
    for year in range(len(litter)):
        after = advance(model, pools, litter[year], modifier[year])
        respired[year] = litter[year].sum(axis=1) - (after - pools).sum(axis=1)
        pools = after
    return respired, pools
