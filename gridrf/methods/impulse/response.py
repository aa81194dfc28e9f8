"""The public function for forcing through time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from gridrf.methods.impulse.history import HistorySpec
from gridrf.methods.impulse.method import Impulse
from gridrf.methods.impulse.options import ImpulseOptions
from gridrf.methods.inputs import GridLike
from gridrf.methods.job import Job
from gridrf.physics.parameters import ParameterSpec
from gridrf.read.arguments import FieldLike


def impulse_response(
    co2: FieldLike | None = None,
    ch4: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    stock: FieldLike | None = None,
    age: FieldLike | None = None,
    peat: FieldLike | None = None,
    history: HistorySpec = "constant",
    years: Sequence[int] | None = None,
    spinup: float | str = "none",
    scenarios: Mapping[str, Any] | None = None,
    at: Sequence[int] | int | None = None,
    cumulative: bool = False,
    temperature: bool = False,
    switchover: bool = False,
    acme_error: bool = False,
    relative_to: int | Sequence[int] | None = None,
    atmosphere: Mapping[str, Any] | None = None,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """Forcing year by year, from the history of each gas's flux.

    A flux is constant within each of its steps, which may be of any length. The result for a year holds
    at that year's end.

    Parameters
    ----------
    co2, ch4, n2o : DataArray or str, optional
        Emissions in kg of the gas m-2 yr-1, or totals; with or without time steps. CO2 is the net carbon
        balance, unless its field has the basis ``exchange``.
    stock, age, history : optional
        In place of ``co2``: see `flux_history`. Constant CH4 and N2O then begin at the basal age.
    peat : optional
        The carbon that can be lost at the start of ``years``, kg C m-2 of the same land as the fluxes. A cell's
        fluxes stop when it is gone, and `depleted_year` says when.
    years : (int, int), optional
        The first and last year. By default, the span of the inputs. Steps before the first still count.
    spinup : "none" or float
        Years for which each gas was emitted before the run, at its first year's rate.
    scenarios : dict, optional
        ``{name: {"from": year, "ramp": years, "inputs": {gas: input or {"scale": factor}}}}``. With
        ``"phases": [{"years": 5, "inputs": {...}}]``, those inputs hold first on land that has changed.
        ``"from"`` may be a map of years, and ``"where"`` a map of the share that changes. If the inputs are given as
        the keys of a source, such as ``{"areas": file, ...}``, they may also be ``{"column": name}`` and
        ``{column: value}``.
    at : sequence of int, optional
        The years to return; by default all.
    cumulative, temperature : bool
        Add `rf_cumulative` (since the first year, W m-4 yr) or `temperature_change` (K m-2).
    switchover : bool
        Add what `switchover` returns, whatever ``at`` is.
    acme_error : bool
        Add `rf_acme`, `acme_error` and `acme_relative_error`: the shortcut against the full response.
    relative_to : int or (int, int), optional
        Give forcing and temperature less the baseline's in this year, or less its mean from one year to another.
    atmosphere : dict, optional
        ``{"model": "fair", "emissions": file, "scenario": name, "ensemble": file, "species": file, "forcing": file}``:
        take the response of a changing atmosphere from FaIR, in place of ``parameters``. The result is the mean of
        the ensemble, or with ``"members": 50`` of its first 50. The first call runs FaIR, and later ones use the cache.
    parameters : str or dict
        ``rinne2025``, ``ar6``, ``frolking2006``, or changes to one of them.
    grid : float, str or DataArray, optional
        The grid of the maps, as in `acme`.

    Returns
    -------
    xarray.Dataset
        `rf_total`, a term for each gas, and each year's fluxes. Forcing is the global mean per m2 (W m-4),
        or W m-2 for totals. Scenarios add `scenario`, `rf_difference` and `cooler_from`.

    Notes
    -----
    Each pool follows ``m <- m exp(-h/tau) + a F tau (1 - exp(-h/tau))``, and RF = e sum(m).
    """
    options = ImpulseOptions.model_construct(
        parameters=parameters,
        years=years,
        spinup=spinup,
        history=history,
        cumulative=cumulative,
        temperature=temperature,
        switchover=switchover,
        acme_error=acme_error,
        relative_to=relative_to,
        atmosphere=atmosphere,
    )
    inputs = {"co2": co2, "ch4": ch4, "n2o": n2o, "stock": stock, "age": age, "peat": peat}
    return Job.of(Impulse(), inputs, options, scenarios).evaluate(grid, at)
