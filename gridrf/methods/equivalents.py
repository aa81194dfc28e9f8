"""Emissions in CO2 equivalents."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, lookup
from gridrf.field.meaning import derived, label_of
from gridrf.field.steps import edges_of, on_common_steps, on_steps
from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.methods.inputs import Fields, GridLike, YearsLike, as_horizons, require_any
from gridrf.methods.job import Job
from gridrf.methods.method import Method, Options
from gridrf.methods.presentation import Presentation
from gridrf.methods.results import Output, per_unit
from gridrf.methods.scenarios import Scenarios
from gridrf.physics import metrics
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import ParameterSpec, resolve
from gridrf.read.arguments import FieldLike
from gridrf.sources.strict import Horizons

METRICS = {"gwp": "GWP", "sgwp": "SGWP", "gtp": "GTP", "gwp_star": "GWP*"}


def emission_metric(
    gas: str,
    metric: str = "gwp",
    horizons: Sequence[float] | float = 100,
    *,
    table: str | None = None,
    parameters: ParameterSpec = "rinne2025",
) -> xr.DataArray:
    """The kg of CO2 that count as much as 1 kg of a gas.

    Parameters
    ----------
    gas : {"ch4", "n2o", "co2"}
    metric : {"gwp", "sgwp", "gtp"}
    horizons : float or sequence of float
        In years.
    table : {"ar4", "ar5", "ar6"}, optional
        Take the value that this IPCC report prints, as inventories must.
    parameters : str or dict
        Without ``table``, the set to compute the value from. Computed values have no carbon feedback.

    Returns
    -------
    xarray.DataArray
        kg CO2 per kg, along `horizon` unless one number was given.
    """
    lookup(dict.fromkeys(GASES), gas, "gas")
    years, constants = as_horizons(horizons), resolve(parameters)
    values = metrics.tabulated(metric, gas, years, table) if table else metrics.computed(metric, gas, years, constants)
    origin = f"tabulated in {table.upper()}" if table else f"computed from {constants.name}"
    attrs = {"units": "1", "long_name": f"{METRICS[metric]} of {gas.upper()}, {origin}"}
    factors = xr.DataArray(values, coords={"horizon": years}, name=metric, attrs=attrs)
    return factors if np.ndim(horizons) else factors.isel(horizon=0)


def _yearly(field: xr.DataArray) -> xr.DataArray:
    edges = edges_of(field)
    return field if edges is None else on_steps(field, np.arange(edges[0], edges[-1] + 1))


def _starred(fields: Fields) -> tuple[Fields, xr.DataArray]:
    """The inputs in the years that GWP* is defined for, and the CH4 that it multiplies by GWP100."""
    ch4, lag = fields["ch4"], metrics.STAR_LAG
    if "year" not in ch4.dims:
        return fields, scaled(ch4, metrics.STAR_NOW - metrics.STAR_THEN)
    if ch4.sizes["year"] <= lag:
        raise GridrfError(
            f"GWP* compares each year with {lag} years before, but {label_of(ch4)} has only {ch4.sizes['year']}. "
            "Give a longer series, a constant flux, or another `metric`."
        )
    note = f"GWP* needs {lag} earlier years, so results begin in {int(ch4['year'][lag])}"
    later = {
        gas: derived(f.isel(year=slice(lag, None), missing_dims="ignore"), f, notes=[note]) for gas, f in fields.items()
    }
    then = ch4.isel(year=slice(None, -lag)).assign_coords(year=later["ch4"]["year"].variable)
    return later, sum_known([scaled(later["ch4"], metrics.STAR_NOW), scaled(then, -metrics.STAR_THEN)])


class EquivalentsOptions(Options):
    metric: str = "gwp"
    horizons: Horizons = (100,)
    table: str | None = None


class Equivalents(Method[EquivalentsOptions]):
    name = function_name = "equivalents"
    inputs = GASES
    options = EquivalentsOptions
    outputs: ClassVar = {
        "co2eq_total": Output("kg CO2 m-2 yr-1", "CO2-equivalent emission"),
        **{f"co2eq_{gas}": Output("kg CO2 m-2 yr-1", f"CO2-equivalent emission of {gas.upper()}") for gas in GASES},
        "rf_gwp": Output("W m-4", "radiative forcing implied by the GWP"),
    }
    presentation = Presentation("co2eq_total", "CO2-equivalent emission", beside=("rf_gwp",))
    time_steps = "years"
    works: ClassVar = {
        "Smith et al. 2021": "Smith, Cain and Allen (2021). The form of GWP* in the IPCC Sixth Assessment Report."
    }

    def apply(self, fields: Fields, scenarios: Scenarios, options: EquivalentsOptions, at: YearsLike) -> xr.Dataset:
        title, constants = lookup(METRICS, options.metric, "`metric`"), self.parameters(options)
        years, table = as_horizons(options.horizons), options.table
        require_any(fields, GASES, self.name)
        gases = [gas for gas in GASES if gas in fields]
        counted = fields = dict(zip(gases, on_common_steps([_yearly(fields[gas]) for gas in gases]), strict=True))
        if options.metric == "gwp_star" and years.tolist() != [100]:
            raise GridrfError("GWP* is defined for 100 years only. Set `horizons: [100]`.")
        if options.metric == "gwp_star" and "ch4" in fields:
            fields, methane = _starred(fields)
            counted = {**fields, "ch4": methane}

        metric, terms = options.metric.removesuffix("_star"), {}
        for gas, field in counted.items():
            factors = emission_metric(gas, metric, years.tolist(), table=table, parameters=constants)
            terms[f"co2eq_{gas}"] = apply(np.multiply, field, factors)
        results = {"co2eq_total": sum_known(list(terms.values())), **terms}
        if options.metric == "gwp":
            per_kg = metrics.agwp(constants.response("co2"), years) * per_unit(fields[gases[0]])
            results["rf_gwp"] = apply(np.multiply, results["co2eq_total"], xr.DataArray(per_kg, {"horizon": years}))

        origin = f"{title}, tabulated in {table.upper()}" if table else f"{title}, computed from {constants.name}"
        result = self.result({**results, **fields}, list(fields.values()), options, metric=origin)
        for name in ("co2eq_total", *terms):
            result[name].attrs["long_name"] += f" ({origin})"
        return result

    def describe(self, job: Job[EquivalentsOptions], parameters: str) -> list[str]:
        options = job.options
        metric = "GWP* (Smith et al. 2021)" if options.metric == "gwp_star" else METRICS[options.metric]
        origin = (
            f"as the IPCC's {options.table.upper()} tabulates it" if options.table else f"computed from {parameters}"
        )
        horizons = listing(options.horizons, 8)
        return [f"Fluxes were converted to CO2 equivalents with {metric} at {horizons} years, {origin}."]


def equivalents(
    co2: FieldLike | None = None,
    ch4: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    metric: str = "gwp",
    horizons: Sequence[float] | float = (100,),
    table: str | None = None,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """Fluxes as CO2 equivalents, for each year that they have.

    Parameters
    ----------
    co2, ch4, n2o : DataArray or str, optional
        Emissions in kg of the gas m-2 yr-1, or totals. CO2 is taken as it is, whatever its basis.
    metric : {"gwp", "sgwp", "gtp", "gwp_star"}
        GWP* changes only how CH4 counts, and has the one horizon 100.
    horizons, table, parameters
        As in `emission_metric`.
    grid : float, str or DataArray, optional
        The grid of the maps, as in `acme`.

    Returns
    -------
    xarray.Dataset
        `co2eq_total` and a term for each gas by `horizon`, in kg CO2 m-2 yr-1 or Tg CO2 yr-1, and the inputs.
        For ``gwp`` also `rf_gwp`, the CO2-equivalent flux times the AGWP of CO2 (W m-4 or W m-2), which
        Rinne, Tuovinen and Lohila (2025, Supplement III) set beside ACME.
    """
    options = EquivalentsOptions.model_construct(parameters=parameters, metric=metric, horizons=horizons, table=table)
    return Job.of(Equivalents(), {"co2": co2, "ch4": ch4, "n2o": n2o}, options).evaluate(grid)
