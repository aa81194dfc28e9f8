"""From what a tower sees to the net carbon balance that forcing depends on."""

from __future__ import annotations

import xarray as xr

from gridrf.errors import warn
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import ancestry, is_amount, label_of, stamped
from gridrf.field.steps import on_common_steps
from gridrf.lazy.blocks import scaled, sum_known
from gridrf.methods.inputs import as_fields, on_map_grid
from gridrf.methods.results import per_unit
from gridrf.physics.gases import CO2_PER_C, CO2_PER_CH4
from gridrf.read.arguments import FieldLike


def is_exchange(co2: xr.DataArray | None, ch4: xr.DataArray | None) -> bool:
    """Whether the carbon emitted as CH4 must be added to a CO2 flux."""
    if co2 is None or co2.attrs.get("basis") != "exchange":
        return False
    if ch4 is None:
        warn(f"{label_of(co2)} has the basis `exchange`, but there is no ch4 input whose carbon could be added to it.")
    return ch4 is not None


def carbon_balance(co2: FieldLike, ch4: FieldLike | None = None, lateral: FieldLike | None = None) -> xr.DataArray:
    """The CO2 flux that `acme` and `impulse_response` need: minus the carbon accumulation rate, as CO2.

    Parameters
    ----------
    co2 : DataArray or str
        Net CO2 exchange as a tower sees it, negative for uptake, such as ``"-150 g CO2 m-2 yr-1"``.
    ch4 : DataArray or str, optional
        CH4 emission.
    lateral : DataArray or str, optional
        Carbon carried off by water, such as ``"15 g C m-2 yr-1"``.

    Returns
    -------
    xarray.DataArray
        A field in kg CO2 m-2 yr-1, or Tg CO2 yr-1 for totals, with the basis ``balance``.

    Notes
    -----
    Accumulation is CO2-C uptake less CH4-C emission less lateral export.
    """
    fields = as_fields(co2=co2, ch4=ch4, carbon_input=lateral)
    placed = on_common_steps(on_map_grid(list(fields.values()), None, fields))
    as_co2 = {"co2": 1.0, "ch4": CO2_PER_CH4, "carbon_input": CO2_PER_C}
    terms = [
        scaled(field, as_co2[kind] * per_unit(field) / per_unit(placed[0]))
        for kind, field in zip(fields, placed, strict=True)
    ]
    attrs = ancestry(placed)
    return stamped(sum_known(terms), KINDS["co2"], label_of(placed[0]), is_amount(placed[0]), basis="balance", **attrs)
