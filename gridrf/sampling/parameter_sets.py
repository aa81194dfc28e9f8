"""The few parameter sets at which a method is run, and the weights that make each sample of those runs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from gridrf.physics.acme import coefficient, lifetime_moment
from gridrf.physics.co2_responses import sampled_shapes
from gridrf.physics.parameters import Parameters, response_name
from gridrf.physics.response import Response
from gridrf.sampling.draws import Draws, normal_draws
from gridrf.sampling.ranges import Range, Sampling

_PER_POOL = 6  # lifetimes at which each decaying pool of CO2 is run

Change = Callable[[Parameters], Parameters]


def _interpolation(draws: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A few values that span the draws, and each draw's weights on them."""
    nodes, middle, half = chebyshev.chebpts1(count), (draws.max() + draws.min()) / 2, np.ptp(draws) / 2
    weights = chebyshev.chebvander((draws - middle) / half, count - 1) @ np.linalg.inv(
        chebyshev.chebvander(nodes, count - 1)
    )
    return middle + half * nodes, weights


def _with_lifetimes(parameters: Parameters, factors: Mapping[str, float]) -> Parameters:
    for gas, factor in factors.items():
        parameters = parameters.with_lifetime(gas, factor * parameters.direct_response(gas).lifetimes[0])
    return parameters


def _with_one_pool(parameters: Parameters, lifetime: float) -> Parameters:
    """The parameters with all CO2 in one pool, and ACME's coefficients scaled to stay the centre."""
    co2, lasts = parameters.response("co2"), not np.isfinite(lifetime)
    printed = {
        "stock": coefficient("stock", parameters) / co2.shares[0] if lasts else 0.0,
        "co2": 0.0 if lasts else coefficient("co2", parameters) * lifetime / lifetime_moment(co2),
    }
    responses = {**parameters.responses, "co2": Response((1.0,), (lifetime,), co2.efficiency)}
    return replace(parameters, responses=responses, printed_acme={**parameters.printed_acme, **printed})


@dataclass(frozen=True)
class Nodes:
    """Changes to the parameters, and for each gas that they bear on: each sample's weights on them."""

    changes: Sequence[Change]
    weights: Mapping[str, Draws]


def lifetime_nodes(sets: Sequence[Parameters], gases: Collection[str | None], sampling: Sampling, count: int) -> Nodes:
    factors, weights = {}, {}
    for gas in ("ch4", "n2o"):
        draws = sampling.factors(f"{gas}_lifetime")
        if gas in gases and draws is not None and all(len(each.direct_response(gas).lifetimes) == 1 for each in sets):
            factors[gas], own = _interpolation(draws, count)
            weights[gas] = Draws(f"{gas}_lifetime", own)
    changes = [partial(_with_lifetimes, factors={gas: own[k] for gas, own in factors.items()}) for k in range(count)]
    return Nodes(changes, weights)


def response_nodes(sets: Sequence[Parameters], sampling: Sampling) -> Nodes:
    """The single pools whose sum is a sampled CO2 response. A spread is known only around joos2013."""
    scale = sampling.ranges.get("co2_response", Range(0)).half_width
    if not scale or any(response_name(each.response("co2")) != "joos2013" for each in sets):
        return Nodes([], {})
    normal = np.column_stack([normal_draws(f"co2_response {k}", *sampling.samples_and_seed) for k in range(6)])
    shares, lifetimes = sampled_shapes(scale * normal)
    nodes, weights = [np.inf], [shares[:, :1]]
    for pool in range(3):
        logarithms, own = _interpolation(np.log(lifetimes[:, pool]), _PER_POOL)
        nodes += np.exp(logarithms).tolist()
        # What is interpolated is the forcing over the lifetime, which ACME has constant.
        weights.append(own * (shares[:, pool + 1] * lifetimes[:, pool])[:, None] / np.exp(logarithms))
    return Nodes(
        [partial(_with_one_pool, lifetime=life) for life in nodes], {"co2": Draws("co2_response", np.hstack(weights))}
    )
