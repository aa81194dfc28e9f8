"""The part of a result that a picture or a summary shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices
from gridrf.field.meaning import Data, member_dims
from gridrf.methods.catalogue import method_of


def main_variable(data: xr.Dataset) -> str:
    method = method_of(data)
    return method.presentation.headline if method else str(next(iter(data.data_vars)))


def variable_of(data: xr.Dataset | xr.DataArray, name: str | None) -> xr.DataArray:
    if isinstance(data, xr.DataArray):
        return data
    if name is not None and name not in data:
        raise GridrfError(f"There is no variable '{name}'. {choices(name, data.data_vars)}")
    return data[name or main_variable(data)]


def parts_of(data: xr.Dataset) -> list[str]:
    """The terms that the main variable is the sum of."""
    prefix = main_variable(data).removesuffix("total")
    return [prefix + term for term in ("stock", "co2", "ch4", "n2o") if prefix + term in data]


def focus(data: Data, select: Mapping[str, Any] | None = None, keep: tuple[str, ...] = ()) -> tuple[Data, list[str]]:
    """The data at the chosen labels, else at the last year, 100 years and the first scenario; and words for that."""
    chosen: dict[str, Any] = dict(select or {})
    for dim in data.dims:
        if dim not in (*keep, *chosen) and dim in ("year", "horizon", "scenario"):
            labels = data[dim].values
            usual = {"scenario": labels[0], "horizon": 100 if 100 in labels else labels[-1], "year": labels[-1]}
            chosen[str(dim)] = usual[str(dim)]
    for dim, label in chosen.items():
        if dim not in data.dims or label not in data[dim].values.tolist():
            valid = data[dim].values if dim in data.dims else data.dims
            raise GridrfError(
                f"There is no {dim} '{label}' to show. {choices(label if dim in data.dims else dim, valid)}"
            )
    forms = {"year": "in {}", "horizon": "over {} years", "scenario": "{}", "region": "{}"}
    words = [
        forms.get(dim, f"{dim} {{}}").format(label)
        for dim, label in chosen.items()
        if (dim, label) != ("region", "total")
    ]
    return data.sel(chosen, drop=True), words


def member_mean(array: xr.DataArray) -> tuple[xr.DataArray, list[str]]:
    dims = member_dims(array)
    count = int(np.prod([array.sizes[dim] for dim in dims]))
    mean = array.mean(dims, skipna=False, keep_attrs=True) if dims else array
    return mean, [f"mean of {count} members"] if count > 1 else []


def ranked_regions(table: xr.Dataset) -> list[str]:
    """The regions that have a value, by the size of their largest term."""
    shown = focus(table)[0]
    sizes = [
        abs(shown[name]).max([dim for dim in shown[name].dims if dim != "region"])
        for name in (main_variable(table), *parts_of(table))
    ]
    size = np.fmax.reduce([each.values for each in sizes])[1:]
    main = abs(table[main_variable(table)])
    ever = main.max([dim for dim in main.dims if dim != "region"]).values[1:] > 0  # in another year or scenario
    return [str(table["region"].values[k + 1]) for k in np.argsort(-size, kind="stable") if size[k] > 0 or ever[k]]


def region_label(table: xr.Dataset, region: str) -> str:
    """Its name, with its share if the domain cuts it."""
    share = float(table["share_in_domain"].sel(region=region)) if "share_in_domain" in table.variables else 1.0
    if not 0 < share < 1:
        return region
    return f"{region} ({'under 1%' if share < 0.01 else 'over 99%' if share > 0.99 else f'{share:.0%}'} of it)"
