"""Cited parameter sets: how long each gas stays in the air, and how strongly it forces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from typing import Any

from gridrf import limits
from gridrf.errors import GridrfError, check_keys, lookup
from gridrf.physics.efficiency import radiative_efficiencies
from gridrf.physics.gases import CO2_PER_C, GASES


@dataclass(frozen=True)
class Response:
    """The effect of a 1 kg pulse after t years: ``efficiency * sum(share * exp(-t / lifetime))``."""

    shares: tuple[float, ...]
    lifetimes: tuple[float, ...]  # yr; inf for a pool that never decays
    efficiency: float  # W m-2 kg-1


@dataclass(frozen=True)
class Parameters:
    """One response for each gas, and ACME's coefficients where a paper prints them."""

    name: str
    responses: Mapping[str, Response]
    printed_acme: Mapping[str, float] = field(default_factory=dict)

    def response(self, gas: str) -> Response:
        if gas not in self.responses:
            raise GridrfError(
                f"The parameter set '{self.name}' has no values for {gas}. Use `parameters: rinne2025` "
                f"or `ar6`, or give `parameters: {{{gas}: {{lifetime: ..., efficiency: ...}}}}`."
            )
        return self.responses[gas]

    def with_lifetime(self, gas: str, lifetime: float) -> Parameters:
        """The same set with another lifetime (yr) for a gas that has one pool."""
        old, printed = self.response(gas), dict(self.printed_acme)
        if gas in printed:
            printed[gas] *= lifetime / old.lifetimes[0]
        return Parameters(self.name, {**self.responses, gas: replace(old, lifetimes=(lifetime,))}, printed)

    def describe(self) -> dict[str, Any]:
        """Every value, as JSON can hold it: a pool that never decays has the lifetime None."""
        gases = {
            gas: {**vars(response), "lifetimes": [life if isfinite(life) else None for life in response.lifetimes]}
            for gas, response in self.responses.items()
        }
        return {"name": self.name, **gases, "printed_acme": dict(self.printed_acme)}


ParameterSpec = str | Mapping[str, Any] | Parameters

_JOOS_2013 = (0.2173, 0.2240, 0.2824, 0.2763), (inf, 394.4, 36.54, 4.304)
_JOOS_1996 = (0.175602, 0.137467, 0.18576, 0.242302, 0.258868), (inf, 421.093, 70.5965, 21.42165, 3.41537)


def _one_pool(lifetime: float, efficiency: float) -> Response:
    return Response((1.0,), (lifetime,), efficiency)


SETS = {
    # Rinne, Tuovinen and Lohila 2025, Tables SI.1, SI.2 and 1
    "rinne2025": Parameters(
        "rinne2025",
        {"co2": Response(*_JOOS_2013, 1.74e-15), "ch4": _one_pool(11.8, 1.93e-13), "n2o": _one_pool(109.0, 3.57e-13)},
        {"stock": -1.39e-15, "ch4": 2.27e-12, "co2": 1.74e-13, "n2o": 3.90e-11},
    ),
    # Forster et al. 2021
    "ar6": Parameters(
        "ar6",
        {
            "co2": Response(*_JOOS_2013, 1.7088045e-15),
            "ch4": _one_pool(11.8, 1.9996134e-13),
            "n2o": _one_pool(109.0, 3.5628514e-13),
        },
    ),
    # Frolking, Roulet and Fuglestvedt 2006; 1.3 stands for methane's indirect effects
    "frolking2006": Parameters(
        "frolking2006", {"co2": Response(*_JOOS_1996, 1.98e-15), "ch4": _one_pool(12.0, 1.3 * 1.30e-13)}
    ),
    # Sierra et al. 2021: 6.478198e-12 W m-2 per Mg C
    "sierra2021": Parameters("sierra2021", {"co2": Response(*_JOOS_2013, 6.478198e-15 / CO2_PER_C)}),
}


def _own_response(gas: str, given: Any, base: Response | None) -> Response:
    where = f"parameters.{gas}"
    if not isinstance(given, Mapping):
        raise GridrfError(f"{where} must be a mapping such as {{lifetime: 12, efficiency: 1.9e-13}}.")
    check_keys(given, ("shares", "lifetimes", "lifetime", "efficiency"), where)
    values: dict[str, Any] = {**(vars(base) if base else {}), **given}
    if "lifetime" in given:
        values.update(shares=[1.0], lifetimes=[given["lifetime"]])
    try:
        shares = tuple(float(share) for share in values["shares"])
        lifetimes = tuple(float(lifetime) for lifetime in values["lifetimes"])
        efficiency = float(values["efficiency"])
    except (KeyError, TypeError, ValueError):
        raise GridrfError(
            f"{where} needs numbers for `efficiency` (W m-2 kg-1) and for `lifetime` (yr), "
            "or lists of `shares` and `lifetimes`."
        ) from None
    limits.require_at_most(len(shares), limits.POOLS, f"pools in {where}", "Use fewer.")
    if len(shares) != len(lifetimes):
        raise GridrfError(f"{where} has {len(shares)} shares and {len(lifetimes)} lifetimes. Pair them up.")
    if not abs(sum(shares) - 1) < 2e-3 or min(shares) < 0:
        raise GridrfError(f"{where}.shares must be positive and add up to 1, not {sum(shares):g}.")
    if not all(lifetime > 0 and (gas == "co2" or isfinite(lifetime)) for lifetime in lifetimes):
        raise GridrfError(f"{where}: lifetimes must be positive years, and only CO2 may have `.inf`.")
    if not 1e-17 < efficiency < 1e-10:
        raise GridrfError(f"{where}.efficiency is {efficiency:g}. Give it in W m-2 per kg of the gas.")
    return Response(shares, lifetimes, efficiency)


def resolve(spec: ParameterSpec, default: str = "rinne2025") -> Parameters:
    """Turn a set's name, or a mapping that changes a set, into parameters."""
    if isinstance(spec, Parameters):
        return spec
    if not isinstance(spec, Mapping):
        return lookup(SETS, spec, "`parameters` set")
    check_keys(spec, ("base", "background", *GASES), "parameters")
    base = lookup(SETS, spec.get("base", default), "`parameters` set")
    if set(spec) <= {"base"}:
        return base
    responses = dict(base.responses)
    if "background" in spec:
        if not isinstance(spec["background"], Mapping):
            raise GridrfError("parameters.background must be a mapping like {co2: 420, ch4: 1920, n2o: 340}.")
        check_keys(spec["background"], GASES, "parameters.background")
        efficiencies = radiative_efficiencies(**spec["background"])
        responses = {gas: replace(old, efficiency=efficiencies[gas]) for gas, old in responses.items()}
    for gas in GASES:
        if gas in spec:
            responses[gas] = _own_response(gas, spec[gas], responses.get(gas))
    return Parameters(f"{base.name}, modified", responses)
