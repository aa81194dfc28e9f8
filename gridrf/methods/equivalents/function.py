"""The public function for CO2 equivalents."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from gridrf.methods.equivalents.method import Equivalents
from gridrf.methods.equivalents.options import EquivalentsOptions
from gridrf.methods.inputs import GridLike
from gridrf.methods.job import Job
from gridrf.physics.parameters import ParameterSpec
from gridrf.read.arguments import FieldLike


def equivalents(
    co2: FieldLike | None = None,
    ch4: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    co2eq: FieldLike | None = None,
    peat: FieldLike | None = None,
    metric: str = "gwp",
    horizons: Sequence[float] | float = (100,),
    table: str | None = None,
    years: Sequence[int] | None = None,
    scenarios: Mapping[str, Any] | None = None,
    at: Sequence[int] | int | None = None,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """Fluxes as CO2 equivalents, for each year that they have.

    Parameters
    ----------
    co2, ch4, n2o : DataArray or str, optional
        Emissions in kg of the gas m-2 yr-1, or totals. CO2 is taken as it is, whatever its basis.
    co2eq : DataArray or str, optional
        Emissions that are already weighted, kg CO2-eq m-2 yr-1 or totals. They are added as they are.
    metric : {"gwp", "sgwp", "gtp", "gwp_star"}
        GWP* changes only how CH4 counts, and has the one horizon 100.
    horizons, table, parameters
        As in `emission_metric`.
    years, scenarios, peat, at : optional
        As in `impulse_response`. Scenarios add `co2eq_difference`, and `co2eq_avoided` (kg CO2 m-2 or Tg CO2): what is
        saved from `from` to the end of each year, positive for a benefit. A scenario's
        ``"credit": {"years": 30, "deductions": {"risk": 0.15}}`` adds `co2eq_credited`, in the same units.
    grid : float, str or DataArray, optional
        The grid of the maps, as in `acme`.

    Returns
    -------
    xarray.Dataset
        `co2eq_total` and a term for each gas by `horizon`, in kg CO2 m-2 yr-1 or Tg CO2 yr-1, and the inputs.
        For ``gwp`` also `rf_gwp`, the CO2-equivalent flux times the AGWP of CO2 (W m-4 or W m-2), which
        Rinne, Tuovinen and Lohila (2025, Supplement III) set beside ACME.
    """
    options = EquivalentsOptions.model_construct(
        parameters=parameters, metric=metric, horizons=horizons, table=table, years=years
    )
    return Job.of(
        Equivalents(), {"co2": co2, "ch4": ch4, "n2o": n2o, "co2eq": co2eq, "peat": peat}, options, scenarios
    ).evaluate(grid, at)
