"""ACME beside the GWP for a table of field sites."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from importlib.resources import as_file, files

import numpy as np
import pandas as pd
import xarray as xr

from gridrf.errors import listing, warn
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import label_of
from gridrf.lazy.blocks import scaled
from gridrf.methods.acme import acme
from gridrf.methods.carbon_balance import carbon_balance
from gridrf.methods.equivalents.function import equivalents
from gridrf.methods.inputs import Fields
from gridrf.physics.acme import mean_co2_flux
from gridrf.physics.gases import CO2_PER_C, GASES
from gridrf.physics.parameters import ParameterSpec, resolve
from gridrf.read.arguments import column_field
from gridrf.read.options import TableFormat
from gridrf.read.tables.opening import read_table
from gridrf.read.tables.table import Table
from gridrf.read.tables.tidy import tidy_quantities
from gridrf.read.tables.total_rows import without_summaries

EXAMPLE = "five-mires"

#: For each quantity: its kind, and the names that its column may have.
_COLUMNS = {
    "stock": ("stock", ("stock", "carbon stock", "c stock", "carbon storage", "c storage", "storage")),
    "ch4": ("ch4", ("ch4", "ch4 flux", "ch4 emission", "methane")),
    "co2": ("co2", ("co2", "co2 flux", "nee", "co2 exchange")),
    "n2o": ("n2o", ("n2o", "n2o flux", "n2o emission")),
    "lateral": ("carbon_input", ("lateral", "lateral c", "lateral export", "lateral flux", "lateral c export", "doc")),
    "car": ("carbon_input", ("car", "accumulation", "carbon accumulation rate")),
    "age": ("age", ("age", "basal age")),
}


def _read_sites(table: Table, layout: TableFormat) -> tuple[Table, list[str], Fields]:
    table = tidy_quantities(table, layout, [name for _, names in _COLUMNS.values() for name in names], "site")
    name_key = table.find("site", "name", "site name", "mire") or next(
        (key for key in table.cells if not table.is_numeric(key)), None
    )
    table = without_summaries(table, [name_key] if name_key and layout.leave_out != {} else [])
    names = table.texts(name_key) if name_key else [str(number + 1) for number in range(len(table.lines))]
    fields, used = {}, {name_key}
    for quantity, (kind, spellings) in _COLUMNS.items():
        if key := table.find_quantity(*spellings):
            fields[quantity] = column_field(table, key, kind)
            if empty := [name for name, value in zip(names, fields[quantity].values, strict=True) if np.isnan(value)]:
                warn(
                    f"{label_of(fields[quantity])} is empty for {listing(empty, 8)}, where it adds nothing to the "
                    "forcing."
                )
            used.add(key)
    if "stock" not in fields or "ch4" not in fields:
        table.require("ch4" if "stock" in fields else "stock")
    if unused := [name for key, name in table.names.items() if key not in used and table.is_numeric(key)]:
        warn(f"{table.label}: the columns {listing(unused, 8)} are not used. Known are: {listing(_COLUMNS)}.")
    return table, names, fields


def _accumulation(fields: Fields) -> xr.DataArray | None:
    """Each site's carbon balance as CO2: from `car`, else from its fluxes, else from its stock and age."""
    ways = [scaled(fields["car"], -CO2_PER_C).values] if "car" in fields else []
    if "co2" in fields:
        ways.append(
            carbon_balance(fields["co2"], fields["ch4"], fields.get("lateral")).where(fields["co2"].notnull()).values
        )
    if "age" in fields:
        ways.append(mean_co2_flux(fields["stock"].values, fields["age"].values))
    if not ways:
        return None
    first = pd.DataFrame(np.transpose(ways)).bfill(axis=1)[0].to_numpy()
    return xr.DataArray(first, dims="site", attrs={"units": KINDS["co2"].units, "kind": "co2"})


def sites(
    table: str | os.PathLike | pd.DataFrame = EXAMPLE,
    *,
    parameters: ParameterSpec = "rinne2025",
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    leave_out: Mapping[str, Sequence[str]] | None = None,
) -> pd.DataFrame:
    """ACME and GWP forcing for field sites.

    Parameters
    ----------
    table : path or pandas.DataFrame
        Text or a workbook, with a row for each site and units in the header, as in ``stock (kg C m-2)``.
        It needs `stock` and `ch4`, and may have `site`, `co2` (a tower's net exchange), `lateral`, `n2o`,
        `car` and `age`. ``"five-mires"`` is Table SIII.1 of Rinne, Tuovinen and Lohila (2025).
    parameters : str or dict
        As in `acme`.
    sheet, encoding, decimal : str, optional
        The workbook's sheet, the text's encoding and the decimal mark, where gridrf cannot tell.
    columns : dict, optional
        The column for each quantity that has another name, such as ``{"ch4": "Methan"}``.
    leave_out : dict, optional
        Rows to drop, such as ``{"site": ["Pooled"]}``. With ``{}``, rows named Mean or Total are sites too.

    Returns
    -------
    pandas.DataFrame
        By site: `car` (g C m-2 yr-1), ACME's terms and `rf_total` (W m-4), `co2eq` (GWP100, g CO2 m-2 yr-1)
        and `rf_gwp` (W m-4). ``attrs["units"]`` lists the units, and ``attrs["notes"]`` the rows that were left out.
    """
    parameters = resolve(parameters)  # one set only
    layout = TableFormat(sheet, encoding, decimal, columns, leave_out)
    if isinstance(table, str) and table == EXAMPLE and not os.path.exists(table):
        with as_file(files("gridrf") / "data" / "five-mires.csv") as path:
            read = read_table(path)
    else:
        read = read_table(table if isinstance(table, pd.DataFrame) else os.fspath(table), layout)
    read, names, fields = _read_sites(read, layout)
    balance = _accumulation(fields)
    forcing = acme(fields["stock"], fields["ch4"], balance, fields.get("n2o"), parameters=parameters)
    weighed = equivalents(*map(fields.get, GASES), parameters=parameters).isel(horizon=0)
    if "co2" not in fields:
        warn(f"{read.label} has no column `co2`, so co2eq and rf_gwp leave CO2 out.")
    results = {} if balance is None else {"car": (scaled(balance, -1e3 / CO2_PER_C), "g C m-2 yr-1")}
    results.update(
        {
            str(name): (forcing[name], "W m-4")
            for name in ("rf_stock", "rf_ch4", "rf_co2", "rf_n2o", "rf_total")
            if name in forcing
        }
    )
    results.update(co2eq=(scaled(weighed["co2eq_total"], 1e3), "g CO2 m-2 yr-1"), rf_gwp=(weighed["rf_gwp"], "W m-4"))
    frame = pd.DataFrame(
        {name: array.values for name, (array, _) in results.items()}, index=pd.Index(names, name="site")
    )
    frame.attrs["units"] = {name: units for name, (_, units) in results.items()}
    frame.attrs["notes"] = list(read.notes)
    return frame.dropna(how="all")
