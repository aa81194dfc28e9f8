"""Named responses to a pulse of CO2, and the spread of the default one."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

import numpy as np


@dataclass(frozen=True)
class Shape:
    """The share of a pulse that is in the air after t years is ``sum(share * exp(-t / lifetime))``."""

    shares: tuple[float, ...]
    lifetimes: tuple[float, ...]  # yr
    background: float  # ppm of CO2 that it was made for
    origin: str  # and how sure that is
    title: str  # for a table


CO2_RESPONSES = {
    "joos2013": Shape(
        (0.2173, 0.2240, 0.2824, 0.2763),
        (inf, 394.4, 36.54, 4.304),
        389,
        "that of Joos et al. 2013",
        "Joos et al. 2013, present day",
    ),
    "joos2013_preindustrial": Shape(
        (0.1540, 0.1903, 0.2393, 0.4164),
        (inf, 281.4, 31.87, 4.502),
        280,
        "gridrf's own fit to the pre-industrial runs of Joos et al. 2013; nothing supports it beyond 1000 years",
        "Joos et al. 2013, pre-industrial (our fit)",
    ),
    "dommain2018": Shape(
        (0.2763, 0.2824, 0.2240, 0.1473, 0.0700),
        (4.304, 36.54, 394.4, 7000, 200_000),
        389,
        "second-hand, from a copy of a model that follows Dommain et al. 2018",
        "Dommain et al. 2018 (second-hand)",
    ),
    "jeltsch2020": Shape(
        tuple(share / 0.995 for share in (0.008, 0.044, 0.112, 0.224, 0.310, 0.297)),
        (inf, 68_521, 5312, 362, 47, 6),
        280,
        "from one transcription of Jeltsch-Thoemmes and Joos 2020, with its shares scaled to add up to 1",
        "Jeltsch-Thoemmes and Joos 2020 (second-hand)",
    ),
}

#: Of the logarithms of the three lifetimes, slowest first, and of their shares over the lasting one.
#: From one transcription of Olivie and Peters (2013), Table 5.
_COVARIANCE = (
    (0.129, -0.058, 0.017, -0.042, -0.004, -0.009),
    (-0.058, 0.167, -0.109, 0.072, -0.015, 0.003),
    (0.017, -0.109, 0.148, -0.043, 0.013, -0.013),
    (-0.042, 0.072, -0.043, 0.090, 0.009, 0.006),
    (-0.004, -0.015, 0.013, 0.009, 0.082, 0.013),
    (-0.009, 0.003, -0.013, 0.006, 0.013, 0.046),
)


def sampled_shapes(normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Four shares, the lasting one first, and three lifetimes (yr), from each row of six standard normal draws."""
    centre = CO2_RESPONSES["joos2013"]
    factors = np.exp(normal @ np.linalg.cholesky(_COVARIANCE).T)
    shares = np.column_stack([np.ones(len(normal)), factors[:, 3:]]) * centre.shares
    return shares / shares.sum(axis=1, keepdims=True), factors[:, :3] * centre.lifetimes[1:]
