"""The ACME metric of Rinne, Tuovinen and Lohila (2025)."""

from __future__ import annotations

from math import isfinite

import numpy as np

from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.parameters import Parameters, Response

#: The years that each flux should stand for. Most of the carbon should be older than CO2's.
MEMORY_YEARS = {"ch4": 40, "n2o": 300, "co2": 1000}


def lifetime_moment(response: Response, order: int = 1) -> float:
    """``sum(share * lifetime**order)`` over the pools that decay: the paper's beta (1) and gamma (2)."""
    pools = zip(response.shares, response.lifetimes, strict=True)
    return sum(share * lifetime**order for share, lifetime in pools if isfinite(lifetime))


def coefficient(term: str, parameters: Parameters) -> float:
    """W m-2 per kg C for ``stock``, and per kg of the gas a year for ``co2``, ``ch4`` and ``n2o``."""
    if term in parameters.printed_acme:
        return parameters.printed_acme[term]
    if term != "stock":
        response = parameters.response(term)
        return response.efficiency * lifetime_moment(response)
    co2 = parameters.response("co2")
    lasting = sum(share for share, life in zip(co2.shares, co2.lifetimes, strict=True) if not isfinite(life))
    return -lasting * co2.efficiency * CO2_PER_C


def mean_co2_flux(stock: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The steady flux (kg CO2 yr-1) that builds ``stock`` (kg C) in ``age`` years; NaN without an age."""
    return -CO2_PER_C * stock / np.where(age > 0, age, np.nan).astype(np.float64)
