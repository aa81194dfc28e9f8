"""ACME beside the full response."""

from __future__ import annotations

from functools import partial

import numpy as np
import xarray as xr

from gridrf.lazy.blocks import apply, scaled, sum_known
from gridrf.lazy.missing import ratio
from gridrf.methods.emissions.emission import Emission
from gridrf.methods.impulse.reference import Relative
from gridrf.physics.acme import MEMORY_YEARS, coefficient
from gridrf.physics.gases import CO2_PER_C
from gridrf.physics.parameters import Parameters


def _by_acme(gas: str, emission: Emission, years: np.ndarray, constants: Parameters) -> xr.DataArray:
    """ACME with the stock built so far, and each flux's mean over the years that it should stand for."""
    window = MEMORY_YEARS[gas]
    storage = -coefficient("stock", constants) / CO2_PER_C if gas == "co2" else 0.0
    rate = coefficient(gas, constants) / window
    now, then = emission.emitted(years), emission.emitted(years - window).assign_coords(year=years)
    return sum_known([scaled(now, storage + rate), scaled(then, -rate)])


def acme_error(
    totals: Relative, full: xr.DataArray, years: np.ndarray, constants: Parameters
) -> dict[str, xr.DataArray]:
    """`rf_acme`, and its error against the ``full`` forcing."""
    shortcut = totals.total(lambda years: partial(_by_acme, years=years, constants=constants), years)
    error = apply(np.subtract, shortcut, full)
    attrs = {
        "units": "1",
        "long_name": "error of ACME, as a share of the full response",
        "ratio_of": "acme_error rf_total",
    }
    return {
        "rf_acme": shortcut,
        "acme_error": error,
        "acme_relative_error": apply(ratio, error, full).assign_attrs(attrs),
    }
