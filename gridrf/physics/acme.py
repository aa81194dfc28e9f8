"""The ACME metric of Rinne, Tuovinen and Lohila (2025)."""

from __future__ import annotations

from math import isfinite

import numpy as np

from gridrf.errors import GridrfError
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.parameters import Parameters
from gridrf.physics.response import Response

#: The years that each flux should stand for. Most of the carbon should be older than CO2's.
MEMORY_YEARS = {"ch4": 40, "n2o": 300, "co2": 1000}


def lifetime_moment(response: Response, order: int = 1) -> float:
    """``sum(share * lifetime**order)`` over the pools that decay: the paper's beta (1) and gamma (2)."""
    pools = zip(response.shares, response.lifetimes, strict=True)
    return sum(share * lifetime**order for share, lifetime in pools if isfinite(lifetime))


def is_slow(lifetime: float) -> bool:
    """Whether a pool neither lasts for ever nor has emptied at the ages that ACME is for."""
    return isfinite(lifetime) and lifetime > MEMORY_YEARS["co2"]


def has_slow_pools(parameters: Parameters) -> bool:
    return "stock" not in parameters.printed_acme and any(map(is_slow, parameters.response("co2").lifetimes))


def flux_coefficient(co2: Response) -> float:
    """W m-2 per kg CO2 a year, of the pools that are not slow."""
    pools = zip(co2.shares, co2.lifetimes, strict=True)
    return co2.efficiency * sum(share * life for share, life in pools if isfinite(life) and not is_slow(life))


def still_missing(stock: np.ndarray, age: np.ndarray, lifetime: float) -> np.ndarray:
    """The carbon that a pool still lacks after ``stock`` grew evenly over ``age`` years; NaN without an age."""
    spans = np.where(age > 0, age, np.nan).astype(np.float64) / lifetime
    return stock * -np.expm1(-spans) / spans


def coefficient(term: str, parameters: Parameters) -> float:
    """W m-2 per kg C for ``stock``, and per kg of the gas a year for ``co2``, ``ch4`` and ``n2o``."""
    if term in parameters.printed_acme:
        return parameters.printed_acme[term]
    if term in ("stock", "co2") and has_slow_pools(parameters):
        raise GridrfError(
            f"This CO2 response has pools that last over {MEMORY_YEARS['co2']} years and then decay, so what is "
            "left of the uptake depends on its age, and ACME's fixed coefficients do not hold. Give `acme` the inputs "
            "`stock` and `age`, without `co2`; or use `method: impulse`, without `acme_error`."
        )
    if term != "stock":
        response = parameters.direct_response(term)
        return response.efficiency * lifetime_moment(response)
    co2 = parameters.response("co2")
    lasting = sum(share for share, life in zip(co2.shares, co2.lifetimes, strict=True) if not isfinite(life))
    return -lasting * co2.efficiency * CO2_PER_C


def mean_co2_flux(stock: np.ndarray, age: np.ndarray) -> np.ndarray:
    """The steady flux (kg CO2 yr-1) that builds ``stock`` (kg C) in ``age`` years; NaN without an age."""
    return -CO2_PER_C * stock / np.where(age > 0, age, np.nan).astype(np.float64)
