"""Cited parameter sets: how long each gas stays in the air, and how strongly it forces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from typing import Any

from gridrf import limits
from gridrf.errors import GridrfError, about, check_keys, lookup, warn
from gridrf.physics.co2_responses import CO2_RESPONSES
from gridrf.physics.efficiency import radiative_efficiencies
from gridrf.physics.gases import CO2_PER_C, GASES
from gridrf.physics.response import Response, with_carbon_feedback


@dataclass(frozen=True)
class Parameters:
    """One response for each gas, and ACME's coefficients where a paper prints them."""

    name: str
    responses: Mapping[str, Response]
    printed_acme: Mapping[str, float] = field(default_factory=dict)
    carbon_feedback: bool = False
    notes: tuple[str, ...] = ()  # that every run with it gives

    def response(self, gas: str) -> Response:
        """A gas's response, with the carbon feedback if that is on. That of CO2 has it already."""
        own = self.direct_response(gas)
        return with_carbon_feedback(own, self.direct_response("co2")) if self.carbon_feedback and gas != "co2" else own

    def direct_response(self, gas: str) -> Response:
        if gas not in self.responses:
            raise GridrfError(
                f"The parameter set '{self.name}' has no values for {gas}. Use `parameters: rinne2025` "
                f"or `ar6`, or give `parameters: {{{gas}: {{lifetime: ..., efficiency: ...}}}}`."
            )
        return self.responses[gas]

    def with_lifetime(self, gas: str, lifetime: float) -> Parameters:
        """The same set with another lifetime (yr) for a gas that has one pool."""
        old, printed = self.direct_response(gas), dict(self.printed_acme)
        if gas in printed:
            printed[gas] *= lifetime / old.lifetimes[0]
        return replace(
            self, responses={**self.responses, gas: replace(old, lifetimes=(lifetime,))}, printed_acme=printed
        )

    def with_co2_response(self, name: str) -> Parameters:
        """The same set with the shape of a named response, as ``co2: name`` gives it."""
        co2 = _own_response("co2", name, self.direct_response("co2"))
        return replace(self, responses={**self.responses, "co2": co2}, printed_acme={})

    def describe(self) -> dict[str, Any]:
        """Every value, as JSON can hold it: a pool that never decays has the lifetime None."""
        gases = {
            gas: {**vars(response), "lifetimes": [life if isfinite(life) else None for life in response.lifetimes]}
            for gas, response in self.responses.items()
        }
        feedback = {"carbon_feedback": True} if self.carbon_feedback else {}
        return {"name": self.name, **gases, "printed_acme": dict(self.printed_acme), **feedback}


ParameterSpec = str | Mapping[str, Any] | Parameters

_FAR = 1.2  # the ratio of two concentrations of CO2
_JOOS_2013 = CO2_RESPONSES["joos2013"].shares, CO2_RESPONSES["joos2013"].lifetimes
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
    if gas == "co2" and isinstance(given, str):
        shape = lookup(CO2_RESPONSES, given, "CO2 response")
        given = {"shares": shape.shares, "lifetimes": shape.lifetimes}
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


def response_name(co2: Response) -> str | None:
    named = {(shape.shares, shape.lifetimes): name for name, shape in CO2_RESPONSES.items()}
    return named.get((co2.shares, co2.lifetimes))


def _flag_background(ppm: float, co2: Response) -> None:
    name = response_name(co2)
    if name is not None and not 1 / _FAR < ppm / CO2_RESPONSES[name].background < _FAR:
        fitting = (
            "`co2: joos2013_preindustrial`"
            if ppm < 280 * _FAR
            else "`co2: joos2013`"
            if ppm < 389 * _FAR
            else "your own"
        )
        warn(
            f"`background` has {ppm:g} ppm of CO2, but the response {name} was made for "
            f"{CO2_RESPONSES[name].background:g}. "
            f"Sinks change with the background too, and offset much of the change in efficiency. Use {fitting} as "
            f"the response."
        )


def resolve(spec: ParameterSpec, default: str = "rinne2025") -> Parameters:
    """Turn a set's name, or a mapping that changes a set, into parameters."""
    if isinstance(spec, Parameters):
        return spec
    if not isinstance(spec, Mapping):
        return lookup(SETS, spec, "`parameters` set")
    check_keys(spec, ("base", "background", *GASES, "carbon_feedback", "members"), "parameters")
    if "members" in spec:
        raise GridrfError(
            "`parameters.members` is for `acme`, `impulse` and `equivalents`. Here, give one set at a time."
        )
    if not isinstance(feedback := spec.get("carbon_feedback", False), bool):
        raise GridrfError("parameters.carbon_feedback must be true or false.")
    spec = {key: value for key, value in spec.items() if key != "carbon_feedback" or value}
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
    if "co2" in spec.get("background", {}):
        _flag_background(float(spec["background"]["co2"]), responses["co2"])
    notes = (
        [f"The CO2 response `{spec['co2']}` is {CO2_RESPONSES[spec['co2']].origin}."]
        if isinstance(spec.get("co2"), str)
        else []
    )
    notes += ["CH4 and N2O include the climate-carbon feedback of Gasser et al. 2017."] if feedback else []
    return Parameters(f"{base.name}, modified", responses, carbon_feedback=feedback, notes=tuple(notes))


def resolve_members(spec: ParameterSpec, default: str = "rinne2025") -> dict[str, Parameters]:
    """Each member's parameters, which inherit the keys beside `members`. Empty if there are none."""
    if not isinstance(spec, Mapping) or "members" not in spec:
        return {}
    members, shared = spec["members"], {key: value for key, value in spec.items() if key != "members"}
    if not isinstance(members, Mapping) or not members:
        raise GridrfError("parameters.members must map names to sets or changes, such as {slow: {co2: dommain2018}}.")
    limits.require_at_most(len(members), limits.SCENARIOS, "sets in `parameters.members`", "Use fewer.")
    found = {}
    for name, own in members.items():
        with about(f"`parameters.members.{name}`"):
            own = {"co2" if own in CO2_RESPONSES else "base": own} if isinstance(own, str) else own or {}
            found[str(name)] = resolve({**shared, **own} if isinstance(own, Mapping) else own, default)
    return found
