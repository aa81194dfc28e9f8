"""Yearly emissions in the IAMC layout, which simple climate models read."""

from __future__ import annotations

from itertools import product
from pathlib import Path

import xarray as xr

from gridrf.field.meaning import member_dims
from gridrf.output.tidy import as_text, write_rows

_VARIABLES = {
    "co2": ("Emissions|CO2", "Mt CO2/yr", 1),
    "ch4": ("Emissions|CH4", "Mt CH4/yr", 1),
    "n2o": ("Emissions|N2O", "kt N2O/yr", 1e3),
    "co2eq": ("Emissions|CO2-equivalent", "Mt CO2-equiv/yr", 1),
}


def write_emissions(fluxes: xr.Dataset, path: Path) -> None:
    """Write fluxes that are in Tg a year. Each dimension of members gets a column, before the years."""
    fluxes = fluxes if "scenario" in fluxes.dims else fluxes.expand_dims(scenario=["baseline"])
    members, rows = member_dims(fluxes), []
    for scenario, *labels in product(*(fluxes[dim].values.tolist() for dim in ("scenario", *members))):
        case = fluxes.sel(dict(zip(("scenario", *members), (scenario, *labels), strict=True)))
        for gas, series in case.items():
            variable, unit, factor = _VARIABLES[str(gas)]
            names = ["gridrf", as_text(scenario), "World", variable, unit, *map(as_text, labels)]
            rows.append([*names, *(series.values * factor).tolist()])
    with path.open("w", encoding="utf-8", newline="") as file:
        write_rows(
            file, ["model", "scenario", "region", "variable", "unit", *members, *map(str, fluxes["year"].values)], rows
        )
