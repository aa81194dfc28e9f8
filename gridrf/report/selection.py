"""The part of a result that a picture or a summary shows."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices
from gridrf.field.meaning import Data, Labelled, member_dims
from gridrf.grid.polygons import UNASSIGNED
from gridrf.methods.catalogue import method_of
from gridrf.methods.presentation import Calendar
from gridrf.numerals import decimal, percent
from gridrf.report.wording import dim_title, verbatim

MARK = "*"  # beside a region that the inputs cover poorly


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
    return [prefix + term for term in ("stock", "co2", "ch4", "n2o", "co2eq") if prefix + term in data]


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
    calendar = Calendar.of(data)
    words = [_words(dim, label, calendar, data) for dim, label in chosen.items() if (dim, label) != ("region", "total")]
    return data.sel(chosen, drop=True), words


def _words(dim: str, label: Any, calendar: Calendar, data: Labelled) -> str:
    if dim == "year":
        return calendar.when(label)
    if dim == "horizon" and "as given" in (data.attrs.get("metric"), str(data.attrs.get("long_name"))[-9:-1]):
        return "weighted as given"
    if dim == "horizon":
        return _metric(data, label) or f"over {decimal(label)} years"
    return verbatim(label) if dim in ("scenario", "region") else f"{dim_title(dim)} {verbatim(label)}"


def _metric(data: Labelled, horizon: float) -> str | None:
    """The emission metric that some results name, as in "GWP100 of AR5"."""
    said = str(data.attrs.get("metric") or data.attrs.get("long_name"))
    found = re.search(r"([A-Z]{3,4}\*?), (?:tabulated in (\w+)|computed from)", said)
    if found is None:
        return None
    name = found[1] if found[1].endswith("*") else found[1] + decimal(horizon)
    return f"{name} of {found[2]}" if found[2] else name


def whole_of(totals: Data) -> Data:
    """The row of the whole domain."""
    return totals.isel(region=0, drop=True)


def member_mean(array: xr.DataArray) -> tuple[xr.DataArray, list[str]]:
    dims = member_dims(array)
    count = int(np.prod([array.sizes[dim] for dim in dims]))
    mean = array.mean(dims, skipna=False, keep_attrs=True) if dims else array
    return mean, [f"mean of {count} members"] if count > 1 else []


def ranked_regions(table: xr.Dataset, variable: str | None = None) -> list[str]:
    """The regions that have a value, by the size of their largest term."""
    shown, variable = focus(table)[0], variable or main_variable(table)
    sizes = [
        abs(shown[name]).max([dim for dim in shown[name].dims if dim != "region"])
        for name in (variable, *parts_of(table))
    ]
    size = np.fmax.reduce([each.values for each in sizes])[1:]
    main = abs(table[variable])
    ever = main.max([dim for dim in main.dims if dim != "region"]).values[1:] > 0  # in another year or scenario
    names = table["region"].values[1:]
    return [str(names[k]) for k in np.argsort(-size, kind="stable") if size[k] > 0 or ever[k]]


def region_labels(table: xr.Dataset, regions: Sequence[str]) -> list[str]:
    """Their names, each with its share if the domain cuts it, and a mark if the inputs cover it poorly."""
    marked, shares = set(json.loads(table.attrs.get("poorly_covered", "[]"))), {}
    if "share_in_domain" in table.variables:
        shares = dict(zip(table["region"].values.tolist(), table["share_in_domain"].values, strict=True))
    labels = []
    for name in regions:
        label = "in no region" if name == UNASSIGNED else verbatim(name)
        share = f" ({percent(shares[name])} of it)" if 0 < shares.get(name, 1) < 1 else ""
        labels.append(label + share + (f" {MARK}" if name in marked else ""))
    return labels
