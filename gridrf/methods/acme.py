"""Present-day forcing of natural mires by the ACME metric."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, warn
from gridrf.field.meaning import attach, meaning_of, provenance
from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.methods.acme_report import AcmeReport
from gridrf.methods.ages import AgeCheck, as_co2_field, stock_and_age, undated, watching_ages, with_ages
from gridrf.methods.carbon_balance import is_exchange
from gridrf.methods.inputs import Fields, GridLike, YearsLike, require_any
from gridrf.methods.job import Job
from gridrf.methods.job_inputs import Arguments, JobInputs, Options
from gridrf.methods.method import Sampled
from gridrf.methods.results import FORCING, per_unit
from gridrf.physics.acme import (
    MEMORY_YEARS,
    coefficient,
    has_slow_pools,
    is_slow,
    mean_co2_flux,
    still_missing,
)
from gridrf.physics.gases import CO2_PER_C, CO2_PER_CH4, GASES
from gridrf.physics.parameters import Parameters, ParameterSpec
from gridrf.read.arguments import FieldLike

TERMS = ("stock", "ch4", "co2", "n2o")
_YOUNG = AgeCheck(
    f"<age> puts <share> of the carbon in peat younger than {MEMORY_YEARS['co2']} years, where ACME does not hold. "
    "Use `impulse_response` (method: impulse) for it.",
    above=0,
    up_to=MEMORY_YEARS["co2"] - 1e-3,
)


class Acme(AcmeReport):
    name = function_name = "acme"
    inputs = ("stock", *GASES, "age")
    options = Options
    outputs = FORCING
    time_steps = "mean"
    sampled = Sampled(lifetime_nodes=2, left_out=("the assumption of steady fluxes",))  # it is linear in lifetimes

    def apply(self, given: Arguments[Options], at: YearsLike) -> xr.Dataset:
        """ACME's four products: the stock and each gas's flux, times its coefficient from `physics.acme`."""
        constants = self.parameters(given.options)
        fields = {name: given.fields[name] for name in TERMS if name in given.fields}

        def times_coefficient(name: str, field: xr.DataArray) -> xr.DataArray:
            return scaled(field, coefficient(name, constants) * per_unit(field))

        by_pool = _terms_by_pool(given, constants) if given.prepared and has_slow_pools(constants) else {}
        terms = {
            f"rf_{name}": by_pool[name] if name in by_pool else times_coefficient(name, field)
            for name, field in fields.items()
        }
        if is_exchange(fields.get("co2"), fields.get("ch4")):
            carbon_in_methane = times_coefficient("co2", scaled(fields["ch4"], CO2_PER_CH4))
            terms["rf_co2"] = sum_known([terms["rf_co2"], carbon_in_methane])
        results = {"rf_total": sum_known(list(terms.values())), **terms, **fields}
        return self.result(results, list(fields.values()), given.options)

    def per_cell(self, job: JobInputs[Options]) -> JobInputs[Options]:
        """The job with a CO2 flux in place of any ages: the stock over its age."""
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
        stock, age = stock_and_age(job.inputs, self.name)
        lifetimes = {life for each in sets if has_slow_pools(each) for life in each.response("co2").lifetimes}
        checks = (_YOUNG, undated("every pool that decays" if lifetimes else "rf_co2")) if job.checked else ()
        inputs = {name: ensemble for name, ensemble in job.inputs.items() if name != "age"}
        inputs["co2"] = with_ages(stock, age, partial(_steady_accumulation, checks=checks))
        pools = [Pool(life) for life in sorted(lifetimes - {np.inf})]
        return replace(job, inputs=inputs, prepared={pool: with_ages(stock, age, pool.carbon) for pool in pools})


def _steady_accumulation(stock: xr.DataArray, age: xr.DataArray, checks: Sequence[AgeCheck]) -> xr.DataArray:
    """The CO2 flux that builds a stock over its age."""
    flux = apply(mean_co2_flux, stock, age, dtype=np.float64)
    return as_co2_field(watching_ages(flux, stock, age, checks), stock, age)


@dataclass(frozen=True)
class Pool:
    """A pool of CO2 in the air. If some decay slowly, ACME's coefficients fail, and each counts by itself."""

    lifetime: float

    def carbon(self, stock: xr.DataArray, age: xr.DataArray) -> xr.DataArray:
        """The carbon that the pool still lacks, after the stock has grown evenly over its age."""
        values = apply(still_missing, stock, age, dtype=np.float64, lifetime=self.lifetime)
        return attach(values, replace(meaning_of(stock), kind=None))


def _terms_by_pool(given: Arguments[Options], constants: Parameters) -> Fields:
    """The forcing of the stock, from lasting and slow pools, and that of the CO2 flux, from the others."""
    co2, terms = constants.response("co2"), {name: [scaled(given.fields[name], 0)] for name in ("stock", "co2")}
    for share, life in zip(co2.shares, co2.lifetimes, strict=True):
        carbon = given.prepared[Pool(life)] if np.isfinite(life) else given.fields["stock"]
        forcing = scaled(carbon, -share * co2.efficiency * CO2_PER_C * per_unit(carbon))
        terms["stock" if is_slow(life) or not np.isfinite(life) else "co2"].append(forcing)
    return {name: sum_known(parts) for name, parts in terms.items()}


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
