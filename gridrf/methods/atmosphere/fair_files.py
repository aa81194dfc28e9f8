"""FaIR's own files, found and checked. FaIR itself reads their values."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor
from pathlib import Path

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, about, choices, listing
from gridrf.methods.atmosphere.options import Atmosphere
from gridrf.read.fetch.cache import shown_path
from gridrf.read.fetch.paths import one_file

#: The species to which each gas is added. FaIR takes cumulative `CO2 AFOLU` for cleared land, and adds its albedo.
SPECIES = {"co2": "CO2 FFI", "ch4": "CH4", "n2o": "N2O"}

_SERIES = ("scenario", "region", "variable", "unit")
_COLUMNS = {
    "emissions": _SERIES,
    "forcing": _SERIES,
    "species": ("name", "type", "input_mode"),
    "ensemble": ("ocean_heat_capacity[0]", "ocean_heat_transfer[0]"),
}
_LATEST_START = 1850  # FaIR begins with pre-industrial air


@dataclass(frozen=True)
class FairFiles:
    """The files of one scenario, and what they offer."""

    paths: Mapping[str, Path]  # by their keys in `atmosphere`
    scenario: str
    members: tuple[object, ...]  # the labels of those that are used
    first: int
    last: int

    @cached_property
    def checksums(self) -> dict[str, str]:
        return {key: hashlib.sha256(path.read_bytes()).hexdigest() for key, path in self.paths.items()}


def _table(key: str, path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path)
    except (OSError, ValueError):
        table = pd.DataFrame()
    if _COLUMNS[key] == _SERIES:
        table = table.rename(columns=str.lower)
    if table.empty or not set(_COLUMNS[key]) <= set(table.columns):
        raise GridrfError(
            f"{shown_path(path)} is not FaIR's {key} file. Give a table with commas, in the form of FaIR 2.2, "
            f"whose columns include {listing(_COLUMNS[key])}."
        )
    return table


def _driven_by(species: pd.DataFrame) -> dict[str, list[str]]:
    """The species that FaIR takes from the file of emissions, and those that it takes from the file of forcing."""
    names = {mode: species["name"][species["input_mode"] == mode].tolist() for mode in ("emissions", "forcing")}
    given = species["name"][species["input_mode"] == "concentration"].tolist()
    if wrong := [name for name in SPECIES.values() if name not in names["emissions"]] + given:
        raise GridrfError(
            f"FaIR must be driven by emissions, and {wrong[0]} is not. Give it a row with the `input_mode` emissions."
        )
    return names


def _members(ensemble: pd.DataFrame, count: int | None) -> tuple[object, ...]:
    if count is not None and count > len(ensemble):
        raise GridrfError(f"it has {len(ensemble)} members, not {count}. Lower `members`, or leave that out for all.")
    used = ensemble.iloc[:count]
    labels, gaps = used.iloc[:, 0], used.columns[used.isna().any()]
    if labels.duplicated().any() or "[" in labels.name:
        raise GridrfError("its first column must give each member a label of its own.")
    if gaps.size:  # FaIR would leave a forcing that is not a number out of its sum
        raise GridrfError(f"its column {gaps[0]} has an empty cell. Fill it, or take that member out.")
    return tuple(labels.tolist())


def _time_span(table: pd.DataFrame, scenario: str, species: Iterable[str]) -> tuple[float, float]:
    """The first and last time at which a scenario has values for all these species."""
    scenarios = table["scenario"].astype(str)
    if scenario not in scenarios.values:
        raise GridrfError(f"it has no `scenario` '{scenario}'. {choices(scenario, scenarios.unique())}")
    rows = table[(scenarios == scenario) & (table["region"].astype(str).str.lower() == "world")]
    if lacking := [name for name in species if name not in rows["variable"].values]:
        raise GridrfError(
            f"'{scenario}' has no row of the region World for {listing(lacking, 5)}. Add those, or give the "
            "`species` file that belongs to this one."
        )
    times = pd.Series(pd.to_numeric(table.columns, errors="coerce"), table.columns)
    times = times[np.isfinite(times)]
    cells = rows.set_index("variable").loc[list(species), times.index]
    numbers = pd.to_numeric(cells.to_numpy().ravel(), errors="coerce").reshape(cells.shape)
    known = pd.DataFrame(np.isfinite(numbers), cells.index, cells.columns)
    complete = times[known.all()]
    if complete.empty:
        raise GridrfError(f"'{scenario}' has no year with a number for every species. Fill its rows.")
    if (gaps := times[~known.all() & (times < complete.max())]).size:
        name = known.index[~known[gaps.index[0]]][0]
        raise GridrfError(
            f"'{scenario}' has no number for {name} in {gaps.iloc[0]:g}. Fill it, or take out that year's column."
        )
    return complete.min(), complete.max()


def open_files(atmosphere: Atmosphere) -> FairFiles:
    """The files that `atmosphere` names, fetched if they lie on a server."""
    paths, tables = {}, {}
    for key in _COLUMNS:
        if (given := getattr(atmosphere, key)) is not None:
            with about(f"`atmosphere.{key}`"):
                paths[key] = one_file(given)
                tables[key] = _table(key, paths[key])
    with about("`atmosphere.species`"):
        driven = _driven_by(tables["species"])
    with about("`atmosphere.ensemble`"):
        members = _members(tables["ensemble"], atmosphere.members)
    if driven["forcing"] and "forcing" not in tables:
        raise GridrfError(f"`atmosphere.forcing` is missing. Add FaIR's file for {listing(driven['forcing'])}.")

    firsts, lasts = [], []
    # FaIR takes emissions at the middle of each year, and forcing at its start and its end.
    for key, (earliest, latest) in {"emissions": (0.5, 0.5), "forcing": (0, 1)}.items():
        if driven[key]:
            with about(f"`atmosphere.{key}`"):
                start, stop = _time_span(tables[key], atmosphere.scenario, driven[key])
                if start >= _LATEST_START + 1:
                    raise GridrfError(
                        f"it begins in {floor(start)}, but FaIR starts from pre-industrial air. Give the years "
                        "from 1750 on."
                    )
            firsts.append(ceil(start - earliest))
            lasts.append(floor(stop - latest))
    return FairFiles(paths, atmosphere.scenario, members, max(firsts), min(lasts))
