"""Responses that are sums of exponentials, and what follows from one: warming, and the carbon that warming releases."""

from __future__ import annotations

from dataclasses import dataclass

from gridrf.physics.gases import CO2_PER_C

#: The AR6 temperature response: sensitivity (K per W m-2) and time scale (yr) of two thermal boxes.
THERMAL_BOXES = ((0.443768, 3.424102), (0.313998, 285.003478))

#: The climate-carbon feedback of Gasser et al. (2017), as AR6 used it: kg C per K, and the shares and time scales (yr)
#: with which that carbon is taken back.
_RELEASE = 3.015e12
_RECOVERY = ((0.6368, 2.376), (0.3322, 30.14), (0.0310, 490.1))

Pools = dict[float, float]  # for each lifetime, the amplitude


@dataclass(frozen=True)
class Response:
    """The effect of a 1 kg pulse after t years: ``efficiency * sum(share * exp(-t / lifetime))``."""

    shares: tuple[float, ...]
    lifetimes: tuple[float, ...]  # yr; inf for a pool that never decays
    efficiency: float  # W m-2 kg-1


def _pools(response: Response) -> Pools:
    pools: Pools = {}
    for share, lifetime in zip(response.shares, response.lifetimes, strict=True):
        pools[lifetime] = pools.get(lifetime, 0.0) + share
    return pools


def _added(first: Pools, second: Pools, factor: float) -> Pools:
    return {life: first.get(life, 0.0) + factor * second.get(life, 0.0) for life in {**first, **second}}


def _convolved(first: Pools, second: Pools) -> Pools:
    result = dict.fromkeys(first, 0.0)
    for life, amplitude in second.items():
        if any(abs(life / own - 1) < 1e-8 for own in first):
            life *= 1 + 1e-7  # equal time scales are a removable singularity
        for own, share in first.items():
            part = share * amplitude / (1 / life - 1 / own)
            result[own] += part
            result[life] = result.get(life, 0.0) - part
    return result


def warming(response: Response) -> Response:
    """The temperature response (K) to a pulse, which is again a sum of exponentials."""
    pools = _convolved(_pools(response), {scale: sensitivity / scale for sensitivity, scale in THERMAL_BOXES})
    return Response(tuple(pools.values()), tuple(pools), response.efficiency)


def with_carbon_feedback(response: Response, co2: Response) -> Response:
    """A gas's response, with the forcing of the CO2 that its warming releases."""
    heat = _pools(warming(response))
    released = _added(heat, _convolved(heat, {scale: share / scale for share, scale in _RECOVERY}), -1)
    pools = _added(_pools(response), _convolved(released, _pools(co2)), _RELEASE * CO2_PER_C * co2.efficiency)
    return Response(tuple(pools.values()), tuple(pools), response.efficiency)
