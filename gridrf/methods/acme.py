"""Present-day forcing of natural mires by the ACME metric."""

from __future__ import annotations

import xarray as xr

from gridrf.errors import warn
from gridrf.field.steps import time_mean
from gridrf.lazy.blocks import scaled, sum_known
from gridrf.methods.ages import accumulation_flux, stock_and_age
from gridrf.methods.carbon_balance import is_exchange
from gridrf.methods.inputs import GridLike, as_fields, on_map_grid, require_any
from gridrf.methods.results import assemble, per_unit
from gridrf.physics.acme import coefficient
from gridrf.physics.gases import CO2_PER_CH4
from gridrf.physics.parameters import ParameterSpec, resolve
from gridrf.read.arguments import FieldLike

TERMS = ("stock", "ch4", "co2", "n2o")


def acme(
    stock: FieldLike | None = None,
    ch4: FieldLike | None = None,
    co2: FieldLike | None = None,
    n2o: FieldLike | None = None,
    *,
    age: FieldLike | None = None,
    parameters: ParameterSpec = "rinne2025",
    grid: GridLike = None,
) -> xr.Dataset:
    """The forcing that a natural mire exerts today, against no mire at all.

    Every input is a field, a DataArray with `units`, or text such as ``"138 kg C m-2"``. All are per m2,
    or all are totals. Fluxes are averaged over their years.

    Parameters
    ----------
    stock : optional
        Carbon in the peat, kg C m-2.
    ch4, n2o : optional
        Emissions, kg of the gas m-2 yr-1.
    co2 : optional
        Minus the carbon accumulation rate, kg CO2 m-2 yr-1. It is not a tower's net exchange:
        see `carbon_balance`.
    age : optional
        Basal age in years. With ``stock`` it stands in for ``co2``.
    parameters : str or dict
        ``rinne2025`` (its Table 1 as printed), ``ar6``, ``frolking2006``, or changes to one of them.
    grid : float, str or DataArray, optional
        The grid of the maps: degrees, an input's name, or a field. By default the coarsest input's.

    Returns
    -------
    xarray.Dataset
        `rf_total`, one ``rf_`` term for each input, and the inputs as used. Forcing is the global mean
        per m2 (W m-4), or W m-2 for totals. It is lazy if an input is a map.

    Notes
    -----
    RF = -1.39e-15 S + 2.27e-12 F_CH4 + 1.74e-13 F_CO2 + 3.90e-11 F_N2O (Rinne, Tuovinen and Lohila 2025).
    It holds where most carbon is over 1000 years old, and not for drained land.

    Examples
    --------
    >>> round(float(acme(stock="400 Pg C", ch4="31 Tg CH4 yr-1").rf_total), 5)
    -0.48563
    """
    constants, given = resolve(parameters), as_fields(stock=stock, ch4=ch4, co2=co2, n2o=n2o, age=age)
    require_any(given, TERMS, "acme")
    fields = {name: time_mean(field) for name, field in given.items() if name != "age"}
    if age is not None:
        fields["co2"] = accumulation_flux(*stock_and_age(given, "acme"))
    if any("drained" in field.attrs.get("references", "") for field in fields.values()):
        warn("ACME is for natural mires, not for drained or rewetted land. Use `impulse_response` (method: impulse).")
    fields = dict(zip(fields, on_map_grid(list(fields.values()), grid, given), strict=True))
    terms = {
        f"rf_{name}": scaled(field, coefficient(name, constants) * per_unit(field)) for name, field in fields.items()
    }
    if is_exchange(fields.get("co2"), fields.get("ch4")):
        carbon = scaled(fields["ch4"], coefficient("co2", constants) * CO2_PER_CH4 * per_unit(fields["ch4"]))
        terms["rf_co2"] = sum_known([terms["rf_co2"], carbon])
    return assemble(
        {"rf_total": sum_known(list(terms.values())), **terms, **fields}, list(fields.values()), "acme", constants
    )
