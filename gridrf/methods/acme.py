"""Present-day forcing of natural mires by the ACME metric."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import attach, meaning_of, provenance
from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.methods.ages import AgeCheck, as_co2_field, stock_and_age, undated, watching_ages, with_ages
from gridrf.methods.carbon_balance import exchange_statements, is_exchange
from gridrf.methods.inputs import Fields, GridLike, YearsLike, require_any
from gridrf.methods.job import Job
from gridrf.methods.method import Method, Options, Sampled
from gridrf.methods.presentation import Presentation
from gridrf.methods.results import FORCING, per_unit
from gridrf.methods.scenarios import Scenarios
from gridrf.methods.under_responses import UnderResponses, whole_domain, with_every_response
from gridrf.numerals import number
from gridrf.physics.acme import (
    MEMORY_YEARS,
    coefficient,
    flux_coefficient,
    has_slow_pools,
    is_slow,
    mean_co2_flux,
    still_missing,
)
from gridrf.physics.gases import CO2_PER_C, CO2_PER_CH4, GASES
from gridrf.physics.parameters import Parameters, ParameterSpec
from gridrf.read.arguments import FieldLike, as_field

TERMS = ("stock", "ch4", "co2", "n2o")
_INPUT_NAMES = {"stock": "carbon stock", "age": "basal age", **{gas: f"{gas.upper()} flux" for gas in GASES}}
_POOL = "pool of {}"  # the name of an input that `per_cell` adds for a lifetime
_ASSUMED_AGE = 10_000  # years, where CO2 responses are compared and the run has none
_DRAINED = "ACME was applied to drained or rewetted land, where it does not hold."
_YOUNG = AgeCheck(
    f"<age> puts <share> of the carbon in peat younger than {MEMORY_YEARS['co2']} years, where ACME does not hold. "
    "Use `impulse_response` (method: impulse) for it.",
    above=0,
    up_to=MEMORY_YEARS["co2"] - 1e-3,
)


def _steady_accumulation(stock: xr.DataArray, age: xr.DataArray, checks: Sequence[AgeCheck]) -> xr.DataArray:
    """The CO2 flux that builds a stock over its age."""
    flux = apply(mean_co2_flux, stock, age, dtype=np.float64)
    return as_co2_field(watching_ages(flux, stock, age, checks), stock, age)


def _in_pool(stock: xr.DataArray, age: xr.DataArray, lifetime: float) -> xr.DataArray:
    values = apply(still_missing, stock, age, dtype=np.float64, lifetime=lifetime)
    return attach(values, replace(meaning_of(stock), kind=None))


def _exact_terms(fields: Fields, constants: Parameters) -> Fields:
    """For even growth. Lasting and slow pools make the term of the stock, and the others that of the flux."""
    co2, terms = constants.response("co2"), {"stock": [scaled(fields["stock"], 0)], "co2": [scaled(fields["co2"], 0)]}
    for share, life in zip(co2.shares, co2.lifetimes, strict=True):
        carbon = fields[_POOL.format(life)] if np.isfinite(life) else fields["stock"]
        forcing = scaled(carbon, -share * co2.efficiency * CO2_PER_C * per_unit(carbon))
        terms["stock" if is_slow(life) or not np.isfinite(life) else "co2"].append(forcing)
    return {name: sum_known(parts) for name, parts in terms.items()}


def _at_own_ages(totals: Job[Options]) -> UnderResponses:
    fields = whole_domain(totals).arguments()[0]
    stock, flux = (float(fields[name].mean()) * per_unit(fields[name]) for name in ("stock", "co2"))
    mean = f", {number(-CO2_PER_C * stock / flux, 3)} years in the mean" if flux < 0 else ""
    return UnderResponses.of(totals, _net, f"The peat is taken to have grown evenly over its own basal age{mean}.")


def _net(totals: Job[Options]) -> xr.DataArray:
    return totals.run()["rf_total"]


def _at_assumed_age(totals: Job[Options]) -> UnderResponses:
    age = Ensemble.of(as_field(f"{_ASSUMED_AGE} yr", "age"))

    def net(case: Job[Options]) -> xr.DataArray:
        others = {name: each for name, each in case.inputs.items() if name != "co2"}
        grown = replace(case, inputs={**others, "age": age}).in_cells(None).run()
        if "co2" not in case.inputs:
            return grown["rf_total"]
        # The stock's age decides the slow pools, and the given flux the others.
        given = replace(case, inputs={name: each for name, each in case.inputs.items() if name != "stock"})
        co2 = case.method.parameters(case.options).response("co2")
        fast = given.with_options(parameters=_with_flux_coefficient(case, flux_coefficient(co2))).run()
        return sum_known([grown["rf_stock"], fast["rf_total"]])

    assumption = f"The peat is taken to have grown evenly over {_ASSUMED_AGE:,} years, since the run gives no age."
    if "co2" not in totals.inputs:
        assumption += " That adds the cooling by recent uptake, which the run itself leaves out."
    return UnderResponses.of(totals, net, assumption)


def _with_flux_coefficient(job: Job[Options], value: float) -> Parameters:
    return replace(job.method.parameters(job.options), printed_acme={"co2": value})


class Acme(Method[Options]):
    name = function_name = "acme"
    inputs = ("stock", *GASES, "age")
    options = Options
    outputs = FORCING
    presentation = Presentation(
        "rf_total", "Net radiative forcing", "What forcing do the mires {place} exert today, against no mires at all?"
    )
    time_steps = "mean"
    sampled = Sampled(lifetime_nodes=2, left_out=("the assumption of steady fluxes",))  # it is linear in lifetimes

    def per_cell(self, job: Job[Options]) -> Job[Options]:
        require_any(job.inputs, TERMS, self.name)
        if job.checked and provenance(job.fields).drained:
            warn(
                "ACME is for natural mires, not for drained or rewetted land. Use `impulse_response` (method: impulse)."
            )
        sets = self.parameter_sets(job.options)
        if any(each.carbon_feedback for each in sets):
            raise GridrfError("ACME has no `carbon_feedback`. Leave it out, or use `method: impulse`.")
        if "age" not in job.inputs:
            return job
        slow = [each.response("co2") for each in sets if has_slow_pools(each)]
        checks = (_YOUNG, undated("every pool that decays" if slow else "rf_co2")) if job.checked else ()
        co2 = with_ages(*stock_and_age(job.inputs, self.name), partial(_steady_accumulation, checks=checks))
        others = {name: ensemble for name, ensemble in job.inputs.items() if name != "age"}
        pools = {
            _POOL.format(life): with_ages(job.inputs["stock"], job.inputs["age"], partial(_in_pool, lifetime=life))
            for life in dict.fromkeys(life for response in slow for life in response.lifetimes if np.isfinite(life))
        }
        return replace(job, inputs={**others, "co2": co2, **pools})

    def remarks(self, job: Job[Options]) -> list[str]:
        return ([_DRAINED] if provenance(job.fields).drained else []) + super().remarks(job)

    def under_responses(
        self, job: Job[Options], totals: Job[Options], reduce: Callable[[Job[Options]], Job[Options]]
    ) -> Callable[[], UnderResponses] | None:
        if "stock" not in job.inputs:
            return None
        if "age" not in job.inputs:
            return partial(_at_assumed_age, totals)
        dated = replace(job, inputs={name: job.inputs[name] for name in ("stock", "age")}, checked=False)
        pools = reduce(with_every_response(dated).in_cells(None))
        return partial(_at_own_ages, replace(totals, inputs={**pools.inputs, **totals.inputs}))

    def apply(self, fields: Fields, scenarios: Scenarios, options: Options, at: YearsLike) -> xr.Dataset:
        constants = self.parameters(options)
        is_exact = has_slow_pools(constants) and any(name.startswith(_POOL.format("")) for name in fields)
        exact = _exact_terms(fields, constants) if is_exact else {}
        fields = {name: fields[name] for name in TERMS if name in fields}
        terms = {
            f"rf_{name}": exact[name]
            if name in exact
            else scaled(field, coefficient(name, constants) * per_unit(field))
            for name, field in fields.items()
        }
        if is_exchange(fields.get("co2"), fields.get("ch4")):
            carbon = scaled(fields["ch4"], coefficient("co2", constants) * CO2_PER_CH4 * per_unit(fields["ch4"]))
            terms["rf_co2"] = sum_known([terms["rf_co2"], carbon])
        results = {"rf_total": sum_known(list(terms.values())), **terms, **fields}
        return self.result(results, list(fields.values()), options)

    def describe(self, job: Job[Options], parameters: str) -> list[str]:
        growth = []
        if "age" in job.inputs:
            growth = ["The CO2 flux is that which builds the stock evenly over the basal age."]
            if any(map(has_slow_pools, self.parameter_sets(job.options))):
                growth.append("For a CO2 response with slow pools, each pool has its exact share for such growth.")
        return [
            "Present radiative forcing, relative to no mire, was computed with the ACME metric (Rinne et al. 2025) "
            f"from these inputs: {listing(_INPUT_NAMES[name] for name in job.inputs)}. It uses {parameters}.",
            *growth,
            *exchange_statements(job.inputs),
        ]


def acme(
    stock: FieldLike | None = None,
    ch4: FieldLike | None = None,
    co2: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    age: FieldLike | None = None,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """The forcing that a natural mire exerts today, against no mire at all.

    Every input is a field, a DataArray with `units`, or text such as ``"138 kg C m-2"``. All are per m2,
    or all are totals. Fluxes are averaged over their years.

    Parameters
    ----------
    stock : optional
        Carbon in the peat, kg C m-2.
    ch4, n2o : optional
        Emissions, kg of the gas m-2 yr-1.
    co2 : optional
        Minus the carbon accumulation rate, kg CO2 m-2 yr-1. It is not a tower's net exchange:
        see `carbon_balance`.
    age : optional
        Basal age in years. With ``stock`` it stands in for ``co2``.
    parameters : str or dict
        ``rinne2025`` (its Table 1 as printed), ``ar6``, ``frolking2006``, or changes to one of them, such as
        ``{"co2": "dommain2018"}``. ``{"members": {name: set}}`` runs several along `parameters_member`.
    grid : float, str or DataArray, optional
        The grid of the maps: degrees, an input's name, or a field. By default the coarsest input's.

    Returns
    -------
    xarray.Dataset
        `rf_total`, one ``rf_`` term for each input, and the inputs as used. Forcing is the global mean
        per m2 (W m-4), or W m-2 for totals. It is lazy if an input is a map.

    Notes
    -----
    RF = -1.39e-15 S + 2.27e-12 F_CH4 + 1.74e-13 F_CO2 + 3.90e-11 F_N2O (Rinne, Tuovinen and Lohila 2025).
    It holds where most carbon is over 1000 years old, and not for drained land.

    Examples
    --------
    >>> round(float(acme(stock="400 Pg C", ch4="31 Tg CH4 yr-1").rf_total), 5)
    -0.48563
    """
    inputs = {"stock": stock, "ch4": ch4, "co2": co2, "n2o": n2o, "age": age}
    return Job.of(Acme(), inputs, Options.model_construct(parameters=parameters)).evaluate(grid)
