"""From what a tower sees to the net carbon balance that forcing depends on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import xarray as xr

from gridrf.errors import warn
from gridrf.field.cells import shared_domain
from gridrf.field.ensemble import Ensemble
from gridrf.field.meaning import Meaning, attach, label_of, meaning_of, merge
from gridrf.field.regrid import common_grid, onto
from gridrf.field.steps import on_common_steps
from gridrf.lazy.blocks import scaled, sum_known
from gridrf.methods.inputs import as_fields, flag_extents, flag_unlike_domains, require_one_form
from gridrf.methods.results import per_unit
from gridrf.physics.gases import CO2_PER_C, CO2_PER_CH4
from gridrf.read.arguments import FieldLike


def is_exchange(co2: xr.DataArray | None, ch4: xr.DataArray | None) -> bool:
    """Whether the carbon emitted as CH4 must be added to a CO2 flux."""
    if co2 is None or meaning_of(co2).basis != "exchange":
        return False
    if ch4 is None:
        warn(f"{label_of(co2)} has the basis `exchange`, but there is no ch4 input whose carbon could be added to it.")
    return ch4 is not None


def exchange_statements(inputs: Mapping[str, Ensemble], changed: Iterable[Mapping[str, Ensemble]] = ()) -> list[str]:
    """The sentence that says that carbon was added, if it was in the baseline or with some inputs changed."""
    for used in (inputs, *({**inputs, **changes} for changes in changed)):
        if {"co2", "ch4"} <= used.keys() and meaning_of(used["co2"].fields[0]).basis == "exchange":
            return ["Carbon emitted as CH4 was added to the CO2 exchange to give the net carbon balance."]
    return []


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
    given = list(fields.values())
    require_one_form(given)
    flag_unlike_domains(given)
    flag_extents(given, shared_domain(given))
    if target := common_grid(given):
        fields = onto(fields, target)
    fields = dict(zip(fields, on_common_steps(list(fields.values())), strict=True))
    as_co2 = {"co2": 1.0, "ch4": CO2_PER_CH4, "carbon_input": CO2_PER_C}
    terms = [scaled(field, as_co2[kind] * per_unit(field) / per_unit(fields["co2"])) for kind, field in fields.items()]
    own = Meaning(meaning_of(fields["co2"]).units, "co2", label_of(fields["co2"]), basis="balance")
    return attach(sum_known(terms), merge(own, *map(meaning_of, given)))
