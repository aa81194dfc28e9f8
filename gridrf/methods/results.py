"""The names, units and attributes of what methods return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import xarray as xr

from gridrf.field.cells import cell_area, is_map
from gridrf.field.datasets import gathered, is_regional_figure
from gridrf.field.kinds import AMOUNT_SCALE, TOTAL_UNITS
from gridrf.field.meaning import Meaning, attach, is_amount, meaning_of, provenance

CONTRIBUTION = (
    "The contribution of each m2 of the cell to the global mean, not what is felt in the cell. "
    "Multiply by cell_area and add up for the total."
)
_AXES = {
    "year": {"long_name": "calendar year"},
    "horizon": {"long_name": "time horizon", "units": "yr"},
    "scenario": {"long_name": "scenario"},
}


@dataclass(frozen=True)
class Output:
    """A result that adds up over an area."""

    units: str  # for inputs per m2
    long_name: str
    gas: str | None = None  # for a term of the forcing: the gas whose efficiency and lifetime it depends on


FORCING = {
    "rf_total": Output("W m-4", "net radiative forcing"),
    "rf_stock": Output("W m-4", "radiative forcing from stored carbon", "co2"),
    "rf_co2": Output("W m-4", "radiative forcing from the CO2 flux", "co2"),
    "rf_ch4": Output("W m-4", "radiative forcing from CH4", "ch4"),
    "rf_n2o": Output("W m-4", "radiative forcing from N2O", "n2o"),
}


def per_unit(field: xr.DataArray) -> float:
    """The base units, such as kg, in one of a field's units."""
    return AMOUNT_SCALE.get(meaning_of(field).units, 1.0)


def _as_output(array: xr.DataArray, output: Output, amount: bool, origin: Meaning) -> xr.DataArray:
    attrs = {"long_name": output.long_name}
    if not amount and output.units.startswith(("W m", "K m")):
        attrs = {"long_name": f"{output.long_name}: global mean per m2 of cell", "comment": CONTRIBUTION}
    units = TOTAL_UNITS[output.units][0] if amount else output.units
    return attach(array.drop_attrs(deep=False).assign_attrs(attrs), replace(origin, units=units, notes=(), files=()))


def _as_it_is(array: xr.DataArray) -> xr.DataArray:
    """An input, or a result that has its own attributes. Notes and files stand once, on the Dataset."""
    return attach(array, replace(meaning_of(array), notes=(), files=(), confined=False, first_year=None))


def assemble(
    arrays: Mapping[str, xr.DataArray], fields: Sequence[xr.DataArray], outputs: Mapping[str, Output]
) -> xr.Dataset:
    """A Dataset with `cell_area` if it holds maps, and with the provenance, areas and coverages of ``fields``."""
    amount, origin = any(map(is_amount, fields)), provenance(fields)
    described = {
        name: _as_output(array, outputs[name], amount, origin) if name in outputs else _as_it_is(array)
        for name, array in arrays.items()
    }
    result = gathered(described)
    for field in fields:
        figures = [name for name in field.coords if is_regional_figure(name) and name not in result]
        result = result.assign({name: field[name].variable for name in figures})
    for dim in _AXES.keys() & result.dims:
        result[dim].attrs = _AXES[dim]
    if maps := [array for array in described.values() if is_map(array)]:
        result = result.assign_coords(cell_area=cell_area(maps[0]).variable)
    return attach(result, origin)
