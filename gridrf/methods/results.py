"""The names, units and attributes of what methods return."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from gridrf.field.cells import cell_area, grid_of
from gridrf.field.datasets import gathered
from gridrf.field.kinds import KINDS, TOTAL_UNITS
from gridrf.field.meaning import ancestry, is_amount
from gridrf.physics.parameters import Parameters
from gridrf.version import __version__

CONTRIBUTION = (
    "The contribution of each m2 of the cell to the global mean, not what is felt in the cell. "
    "Multiply by cell_area and add up for the total."
)

_EQUIVALENT = "kg CO2 m-2 yr-1"

#: Each result's units for inputs per m2, and its long name.
VARIABLES = {
    "rf_total": ("W m-4", "net radiative forcing"),
    "rf_stock": ("W m-4", "radiative forcing from stored carbon"),
    "rf_co2": ("W m-4", "radiative forcing from the CO2 flux"),
    "rf_ch4": ("W m-4", "radiative forcing from CH4"),
    "rf_n2o": ("W m-4", "radiative forcing from N2O"),
    "rf_difference": ("W m-4", "net radiative forcing less the baseline's"),
    "rf_cumulative": ("W m-4 yr", "cumulative net radiative forcing"),
    "temperature_change": ("K m-2", "change of global mean temperature"),
    "rf_acme": ("W m-4", "net radiative forcing by ACME"),
    "acme_error": ("W m-4", "ACME less the full response"),
    "rf_gwp": ("W m-4", "radiative forcing implied by the GWP"),
    "co2eq_total": (_EQUIVALENT, "CO2-equivalent emission"),
    "co2eq_co2": (_EQUIVALENT, "CO2-equivalent emission of CO2"),
    "co2eq_ch4": (_EQUIVALENT, "CO2-equivalent emission of CH4"),
    "co2eq_n2o": (_EQUIVALENT, "CO2-equivalent emission of N2O"),
    "cs": ("kg C m-2 yr", "carbon sequestration (CS)"),
    "cbs": ("W m-4 yr", "climate benefit of sequestration (CBS): negative for a benefit"),
    "agwp": ("W m-4 yr", "integrated forcing of the emission"),
    "balance": ("W m-4 yr", "CBS plus the emission's integrated forcing"),
}

_AXES = {
    "year": {"long_name": "calendar year"},
    "horizon": {"long_name": "time horizon", "units": "yr"},
    "scenario": {"long_name": "scenario"},
}


def per_unit(field: xr.DataArray) -> float:
    """The kg in one of a field's units."""
    return TOTAL_UNITS[KINDS[field.attrs["kind"]].units][1] if is_amount(field) else 1.0


def result_scale(name: str, amount: bool) -> float:
    """The base units in one of a result's units."""
    return TOTAL_UNITS[VARIABLES[name][0]][1] if amount else 1.0


def _described(name: str, array: xr.DataArray, amount: bool) -> xr.DataArray:
    if name not in VARIABLES:
        kept = {
            key: value
            for key, value in array.attrs.items()
            if key not in ("notes", "input_files", "confined", "first_year")
        }
        return array.drop_attrs(deep=False).assign_attrs(kept, gridrf_version=__version__)
    units, long_name = VARIABLES[name]
    attrs = {"units": TOTAL_UNITS[units][0] if amount else units, "long_name": long_name}
    if not amount and units[0] in "WK":
        attrs.update(long_name=f"{long_name}: global mean per m2 of cell", comment=CONTRIBUTION)
    return array.drop_attrs(deep=False).assign_attrs(attrs, gridrf_version=__version__)


def assemble(
    arrays: Mapping[str, xr.DataArray],
    fields: Sequence[xr.DataArray],
    method: str,
    parameters: Parameters | None,
    **options: Any,
) -> xr.Dataset:
    """A method's Dataset, with `cell_area` if it holds maps, and with its provenance."""
    amount = any(map(is_amount, fields))
    described = {name: _described(name, array, amount) for name, array in arrays.items()}
    result = gathered(described)
    for field in fields:  # a regional input's area and coverage, which stay even if its values are not echoed
        figures = [
            name
            for name in field.coords
            if (name == "area" or str(name).startswith("coverage_")) and name not in result
        ]
        result = result.assign({name: field[name].variable for name in figures})
    for dim in _AXES.keys() & result.dims:
        result[dim].attrs = _AXES[dim]
    first = next((array for array in described.values() if grid_of(array) is not None), None)
    if first is not None:
        area = cell_area(first, grid_of(first)).variable  # type: ignore[arg-type]
        area.attrs = {"standard_name": "cell_area", "long_name": "area of the cell", "units": "m2"}
        result = result.assign_coords(cell_area=area)
    attrs = {
        "gridrf_version": __version__,
        "method": method,
        **{key: value for key, value in options.items() if value is not None},
    }
    if parameters is not None:
        attrs["parameters"] = json.dumps(parameters.describe())
    return result.assign_attrs({**attrs, **ancestry(fields)})
