"""Files of FLUXNET and AmeriFlux, whose columns have fixed units, and whose gaps are -9999."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, listing, warn
from gridrf.read.options import ReadOptions
from gridrf.read.tables.cells import text_of
from gridrf.read.tables.table import Table

_FLUX = re.compile(r"(fch4|fn2o|nee|fc|gpp|reco)(_\w+)?")
_NO_VALUES = re.compile(r".*_(qc|randunc\w*|jointunc|unc\w*|sd|se|ssitc\w*|n|day|night)(_\d+)*")
_DRIVERS = {r"t[as](_\w+)?": "degC", r"ppfd_in(_\w+)?": "umol m-2 s-1", r"wtd(_\w+)?": "m", r"d_snow(_\w+)?": "cm"}


def _stamp_key(table: Table) -> str | None:
    return table.find("timestamp_start", "timestamp")


def is_from_tower(table: Table) -> bool:
    stamp = _stamp_key(table)
    return bool(stamp and text_of(table.cells[stamp][0]).isdigit() and any(map(_FLUX.fullmatch, table.cells)))


def tower_units(table: Table, key: str) -> str:
    """As the networks define them, or nothing for a column that gridrf does not know."""
    flux = _FLUX.fullmatch(key)
    if _NO_VALUES.fullmatch(key):
        return ""
    if flux is None:
        return next((units for pattern, units in _DRIVERS.items() if re.fullmatch(pattern, key)), "")
    if flux[1] in ("fch4", "fn2o"):
        return f"nmol {flux[1][1:].upper()} m-2 s-1"
    digits = len(text_of(table.cells[str(_stamp_key(table))][0]))
    if digits > 8:
        return "umol CO2 m-2 s-1"
    if re.search("_[vc]ut_", key):  # FLUXNET2015 adds up its days and years, where FLUXNET-CH4 averages them
        return "g C m-2 yr-1" if digits == 4 else "g C m-2 d-1"
    return "umol CO2 m-2 s-1" if any(other.startswith("fch4") for other in table.cells) else ""


def _values(table: Table, key: str) -> np.ndarray:
    values = table.numbers(key)
    return np.where(values == -9999, np.nan, values)


def tower_values(table: Table, key: str, options: ReadOptions) -> np.ndarray:
    """A column with NaN in its gaps. Those of a flux are refused, or filled if the user asks: they are not zero."""
    values, stamps = _values(table, key), table.texts(str(_stamp_key(table)))
    years, months = (np.array([int(stamp[:digits]) if stamp.isdigit() else 0 for stamp in stamps]) for digits in (4, 6))
    wanted = (
        np.ones(years.size, bool)
        if options.period is None
        else (years >= options.period[0]) & (years <= options.period[1])
    )
    gaps, flux = np.isnan(values) & wanted, _FLUX.fullmatch(key)
    if flux is None or not gaps.any():
        return values
    problem = (
        f"{table.label}: '{table.names[key]}' has gaps in {listing(np.unique(years[gaps]))} "
        f"({gaps.sum() / wanted.sum():.0%} of its steps)"
    )
    if options.any_season:
        series = pd.Series(values)
        filled = series.fillna(series.groupby(months).transform("mean")).fillna(series.groupby(years).transform("mean"))
        if not filled[wanted].isna().any():
            warn(
                f"{problem}. They are filled with the mean of their month, or else of their year, whatever the season."
            )
            return filled.to_numpy()
    siblings = [other for other in table.cells if other.startswith(f"{flux[1]}_") and tower_units(table, other)]
    mends = [
        f"`variable: {table.names[other]}`"
        for other in siblings[:20]
        if not np.isnan(_values(table, other)[wanted]).any()
    ]
    mend = f"Use the gap-filled {mends[-1]}, or choose" if mends else "Choose"
    rough = "" if options.any_season else " For a rough figure, `partial_years: extend` fills them with means."
    raise GridrfError(f"{problem}, which are not zero. {mend} a `period` without gaps.{rough}")
