"""Finland's inventory for drained peatland forest soil, from its tables by region and site type."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from gridrf.errors import GridrfError, choices, listing, lookup
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, meaning_of, merge
from gridrf.field.steps import span_text, with_steps
from gridrf.physics.land import forest, yasso
from gridrf.read.fetch.paths import describe_file
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.opening import read_table
from gridrf.sources.models.forest import drained_forest

_LABELS = {
    "region": (("region",), forest.REGIONS),
    "site_type": (("peat_type", "tkg", "site_type"), forest.SITE_TYPES),
    "species": (("tree_type", "species"), forest.SPECIES),
    "component": (("component",), forest.COMPONENTS),
}
_SPINUP_LITTER = {"south": (1970, 1976), "north": (1982, 1984)}
_SPINUP_WEATHER_UNTIL, _FIRST_STEP, _CLIMATE_YEARS = 1990, 1972, 30
_POOLS = ["a", "w", "e", "n"]


class _Folder:
    """The tables in a folder, as frames whose classes are spelled gridrf's way."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise GridrfError(
                f"{path} is not a folder. `inventory` names the folder that holds the inventory's tables."
            )
        self.paths = {
            key_of(file.stem): file
            for file in sorted(path.iterdir(), reverse=True)
            if file.suffix.lower() in (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")
        }
        self.path, self.read = path, list[Path]()

    def frame(self, name: str, labels: tuple[str, ...], values: list[str]) -> pd.DataFrame:
        if name not in self.paths:
            raise GridrfError(f"{self.path} has no table '{name}'. {choices(name, self.paths)}")
        table = read_table(self.paths[name])
        self.read.append(self.paths[name])
        columns: dict[str, object] = {}
        for label in labels:
            spellings, codes = _LABELS.get(label, ((label,), {}))
            known = {key_of(text): word for word, code in codes.items() for text in (word, code)}
            key = table.require(*spellings)
            texts = [key_of(text) for text in table.texts(key)]
            if codes and all(re.fullmatch(r"[\d.,eE+-]+", text) for text in table.texts(key)):
                texts = [f"{code:g}" for code in table.numbers(key)]
            if codes and (wrong := [row for row, text in enumerate(texts) if text not in known]):
                raise table.error(
                    wrong[0], key, f"is unknown. Choose from: {listing(f'{c} ({n})' for n, c in codes.items())}."
                )
            columns[label] = [known.get(text, text) for text in texts]
        for value in values:
            if table.units[table.require(value)]:
                raise GridrfError(
                    f"{table.label}: the inventory's tables have fixed units, so take '{table.units[key_of(value)]}' "
                    f"out of the header of '{value}'."
                )
        frame = pd.DataFrame({**columns, **{value: table.numbers(value, complete=True) for value in ("year", *values)}})
        if (repeated := frame.duplicated([*labels, "year"])).any():
            raise table.error(int(repeated.argmax()), "year", "occurs twice for the same class. Remove one row.")
        return frame.astype({"year": int})

    def cube(self, name: str, labels: tuple[str, ...], value: str, like: xr.DataArray | None = None) -> xr.DataArray:
        """One column by its labels and year, with a value for everything that ``like`` has."""
        cube = self.frame(name, labels, [value.lower()]).set_index([*labels, "year"])[value.lower()].to_xarray()
        wanted = {} if like is None else {str(dim): list(like[dim].values) for dim in like.dims if dim in cube.dims}
        wanted.update({key: list(_LABELS[key][1]) for key in ("species", "component") if key in labels})
        if "component" in wanted:
            wanted["component"].remove("dead_branches")  # which the method leaves out
        return _complete(cube.reindex(wanted), name)


def _complete(cube: xr.DataArray, name: str) -> xr.DataArray:
    if cube.isnull().any():
        where = np.unravel_index(np.isnan(cube.values).argmax(), cube.shape)
        lacking = listing(f"{dim} {cube[dim].values[k]}" for dim, k in zip(cube.dims, where, strict=True))
        raise GridrfError(f"The table '{name}' has no value for {lacking}. Add the row.")
    return cube


def _region_decay(litter: pd.DataFrame, weather: pd.DataFrame, region: str) -> pd.Series:
    """The carbon respired from residues in each year, t C ha-1."""
    years = np.arange(max(litter["year"].min(), _FIRST_STEP), litter["year"].max() + 1)
    climate = weather.set_index("year").sort_index()[["mean_t", "ampli_t", "sum_p"]]
    if not set(range(climate.index.min(), years[-1] + 1)) <= set(climate.index):
        raise GridrfError(
            f"The table 'logyasso_weather_data' lacks years for the {region} up to {years[-1]}. Add them."
        )
    periods = [
        climate.loc[:_SPINUP_WEATHER_UNTIL],
        *(climate.loc[: max(year, climate.index[:_CLIMATE_YEARS][-1])].tail(_CLIMATE_YEARS) for year in years),
    ]
    first, *modifiers = (np.atleast_1d(yasso.climate_modifier(*period.mean())) for period in periods)
    respired = np.zeros(years.size)
    for (source, kind), rows in litter.groupby(["litter_source", "litter_type"]):
        residue = str(kind).removesuffix("_litter")
        model = yasso.system(lookup(yasso.RESIDUES, residue, "litter_type")[0])
        lookup(dict.fromkeys(["logging", "natmort"]), source, "litter_source")
        inputs = rows.groupby("year")[_POOLS].sum()
        spinup = inputs.reindex(range(_SPINUP_LITTER[region][0], _SPINUP_LITTER[region][1] + 1))
        if (
            spinup.isna().any(axis=None)
            or not set(years) <= set(inputs.index)
            or rows["year"].value_counts().nunique() > 1
        ):
            raise GridrfError(
                f"The table 'ghgi_litter' lacks years of {source} {kind} in the {region}, from "
                f"{_SPINUP_LITTER[region][0]} on. Add them."
            )
        pools = yasso.advance(model, np.zeros((1, 5)), spinup.mean().to_numpy()[None], first, yasso.SPINUP_YEARS)
        yearly = inputs.loc[years].to_numpy()[:, None] * (source == "logging" or residue == "coarse_woody")
        respired += yasso.decompose(model, pools, yearly, np.array(modifiers))[0][:, 0]
    return pd.Series(respired, pd.Index(years, name="year"))


def _residue_decay(tables: _Folder, like: xr.DataArray) -> xr.DataArray:
    litter = tables.frame("ghgi_litter", ("region", "soil", "ground", "litter_source", "litter_type"), _POOLS)
    weather = tables.frame("logyasso_weather_data", ("region",), ["mean_t", "ampli_t", "sum_p"])
    series = {
        region: _region_decay(rows, weather[weather["region"] == region], str(region))
        for region, rows in litter[litter["soil"] == "org"].groupby("region")
        if region in set(weather["region"])
    }
    if not series:
        raise GridrfError("The table 'ghgi_litter' has no rows whose `soil` is org. Add those for organic soil.")
    decay = pd.concat(series, names=["region"]).to_xarray()
    return _complete(decay.reindex(region=like["region"].values, year=like["year"].values), "ghgi_litter")


def forest_inventory(folder: str | os.PathLike) -> xr.Dataset:
    """The soil CO2 balance of drained peatland forests, from the tables of Finland's inventory.

    Parameters
    ----------
    folder : path
        Holds `total_area` (ha), `basal_areas` (m2 ha-1), `biomass` (t ha-1), `weather_data` (deg C),
        `dead_litter` and `ghgi_litter` (t C ha-1 yr-1), and `logyasso_weather_data`, laid out as those of
        Alm et al. (2023).

    Returns
    -------
    xarray.Dataset
        `co2`, the national field in Tg CO2 yr-1 (Mt); by region and site type `flux`, `respiration` and
        `litter` (kg CO2 m-2 yr-1) and `area` (km2); and by region `residue_decay` (t C ha-1 yr-1).
    """
    tables, classes = _Folder(Path(folder).expanduser()), ("region", "site_type")
    area = tables.cube("total_area", classes, "drained_peatland_area")
    if (np.diff(area["year"]) != 1).any():
        raise GridrfError("The table 'total_area' skips years. Give every year from the first to the last.")
    basal = tables.cube("basal_areas", (*classes, "species"), "basal_area", area).assign_attrs(units="m2 ha-1")
    mass = tables.cube("biomass", (*classes, "species", "component"), "bm", area).assign_attrs(units="t ha-1")
    temperature = tables.cube("weather_data", classes, "roll_T", area).assign_attrs(units="degC")
    decay = _residue_decay(tables, area)
    residues = (decay - tables.cube("dead_litter", ("region",), "lognat_litter", area)) * forest.CO2_PER_CARBON
    stands = drained_forest(
        area["site_type"],
        {name: basal.sel(species=name, drop=True) for name in forest.SPECIES},
        temperature,
        region=area["region"],
        biomass={
            name: {part: mass.sel(species=name, component=part, drop=True) for part in mass["component"].values}
            for name in forest.SPECIES
        },
        residues=residues.assign_attrs(units="t CO2 ha-1 yr-1"),
    )
    national = (stands["co2"].variable * area.variable * 1e4 / 1e9).sum(classes)
    edges = np.append(area["year"].values, area["year"].values[-1] + 1)
    origin = Meaning(
        drained=True,
        references=meaning_of(stands["co2"]).references,
        notes=(f"the inventory's tables in {tables.path.name}: {span_text(edges)}",),
        files=tuple(map(describe_file, tables.read)),
    )
    own = Meaning(KINDS["co2"].total_units, "co2", "the forest inventory", basis="balance")
    co2 = attach(with_steps(xr.DataArray(national), edges).drop_attrs(deep=False), merge(own, origin))
    parts = {
        "co2": co2.variable,
        "flux": stands["co2"].variable,
        **{name: stands[name].variable for name in ("respiration", "litter")},
    }
    parts.update(
        area=(area / 100).assign_attrs(units="km2").variable,
        residue_decay=decay.assign_attrs(units="t C ha-1 yr-1").variable,
    )
    return attach(xr.Dataset(parts, {**stands.coords, **co2.coords}), origin)
