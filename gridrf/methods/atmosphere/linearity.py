"""The warning about fluxes that are too large for a linear response."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from gridrf.errors import warn
from gridrf.field.cells import is_map
from gridrf.field.meaning import is_amount
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import is_lazy
from gridrf.lazy.effects import watch
from gridrf.lazy.missing import extremes
from gridrf.methods.atmosphere.changing import ChangingAtmosphere
from gridrf.methods.emissions.cases import Cases
from gridrf.methods.emissions.emission import Emission
from gridrf.regions.totals import field_totals

#: W m-2 from one gas. Up to this, direct runs of FaIR stay within about 5% of the response to small pulses.
LINEAR_UP_TO = 0.2


def _flag_large(gases: Sequence[str], *forcings: np.ndarray) -> None:
    for gas, forcing in zip(gases, forcings, strict=True):
        if np.abs(extremes(forcing)).max() > LINEAR_UP_TO:
            warn(
                f"The forcing from {gas.upper()} is over {LINEAR_UP_TO:g} W m-2 in size, which is too large for the "
                "linear response of `atmosphere`: it may be off by 5% or more. Check `units`, or run FaIR itself "
                "on these fluxes."
            )


def watching_size(
    results: Mapping[str, xr.DataArray], cases: Cases, atmosphere: ChangingAtmosphere
) -> dict[str, xr.DataArray]:
    """The results, which warn when they are computed if a gas's total forcing is too large in any year."""
    fields = [
        part.field for case in (cases.baseline, *cases.changes.values()) for parts in case.values() for part in parts
    ]
    if not all(is_amount(field) or is_map(field) for field in fields):  # values per m2 of no known area
        return dict(results)
    totals = {id(field): field_totals(field, Regions(), check=False) if is_map(field) else field for field in fields}
    forcing = atmosphere.forcing(np.arange(cases.period.first, cases.period.last + 1))

    def of_total(gas: str, emission: Emission) -> xr.DataArray:
        return forcing(gas, replace(emission, field=totals[id(emission.field)]))

    sizes = [cases.total(of_total, [gas]) for gas in cases.gases]
    check = partial(_flag_large, cases.gases)
    # Any lazy result may be computed alone. For the others, one check does.
    return {
        name: watch(array, check, *sizes) if is_lazy(array) or name == "rf_total" else array
        for name, array in results.items()
    }
