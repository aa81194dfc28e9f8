"""The kg of CO2 that count as much as a kg of another gas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gridrf.errors import lookup
from gridrf.methods.inputs import as_horizons
from gridrf.physics import metrics
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import ParameterSpec, resolve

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
        Without ``table``, the set to compute the value from. ``{"carbon_feedback": True}`` adds that feedback.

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
