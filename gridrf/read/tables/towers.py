"""Files of flux towers, whose columns have fixed names and units, and whose gaps are -9999."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, listing, warn
from gridrf.read.options import ReadOptions
from gridrf.read.tables.cells import text_of
from gridrf.read.tables.table import Table

FLUXNET, EDDYPRO, REDDYPROC = "FLUXNET or AmeriFlux", "EddyPro", "REddyProc"
_FLUX = re.compile(r"(fch4|fn2o|nee|fc|gpp|reco|(?:co2|ch4|n2o)_flux|ch4(?=_(?:\w+_)?(?:f|orig)$))(_\w+)?")
_NO_VALUES = re.compile(
    r".*_(qc|randunc\w*|jointunc|unc\w*|sd|se|ssitc\w*|n|day|night|fqc|fsd|fnum|fmeth|fwin|fall\w*|thres\w*)(_\d+)*"
)
_DRIVERS = {r"t[as](_\w+)?": "degC", r"ppfd_in(_\w+)?": "umol m-2 s-1", r"wtd(_\w+)?": "m", r"d_snow(_\w+)?": "cm"}


def _first_stamp(table: Table, *names: str) -> str:
    key = table.find(*names)
    return text_of(table.cells[key][0]) if key else ""


def tower_format(table: Table) -> str | None:
    """The network or the program whose layout the table has, if any."""
    keys = set(table.cells)
    if not any(map(_FLUX.fullmatch, keys)):
        return None
    if _first_stamp(table, "timestamp_start", "timestamp").isdigit():
        return FLUXNET
    if {"date", "time"} <= keys and any(re.fullmatch(r"qc_\w+_flux", key) or key == "filename" for key in keys):
        return EDDYPRO
    is_gap_filled = any(re.fullmatch(r"nee_(\w+_)?(orig|fqc)|nee_u\w+_f", key) for key in keys)
    if {"year", "doy", "hour"} <= keys or (is_gap_filled and ":" in _first_stamp(table, "date_time", "datetime")):
        return REDDYPROC
    return None


def has_stamps_at_ends(table: Table) -> bool:
    """Whether its times are known to mark the ends of their periods."""
    return tower_format(table) == EDDYPRO


def is_exchange(key: str) -> bool:
    """Whether a tower's column is the net exchange of CO2."""
    return bool(re.match("nee|fc(_|$)|co2_flux", key))


def tower_units(table: Table, key: str) -> str:
    """The units that a tower's format gives a column, or nothing for one that gridrf does not know."""
    flux, form = _FLUX.fullmatch(key), tower_format(table)
    if form is None or _NO_VALUES.fullmatch(key):
        return ""
    if form != FLUXNET:
        is_known = flux and flux[1] in ("nee", "gpp", "reco", "co2_flux")
        return (
            "umol CO2 m-2 s-1" if is_known else f"umol {key[:3].upper()} m-2 s-1" if key[3:] == "_flux" and flux else ""
        )
    if flux is None:
        return next((units for pattern, units in _DRIVERS.items() if re.fullmatch(pattern, key)), "")
    if flux[1] in ("fch4", "fn2o"):
        return f"nmol {flux[1][1:].upper()} m-2 s-1"
    digits = len(_first_stamp(table, "timestamp_start", "timestamp"))
    if flux[1] not in ("nee", "fc", "gpp", "reco"):
        return ""
    if digits > 8:
        return "umol CO2 m-2 s-1"
    if re.search("_[vc]ut_", key):  # FLUXNET2015 adds up its days and years, where FLUXNET-CH4 averages them
        return "g C m-2 yr-1" if digits == 4 else "g C m-2 d-1"
    return "umol CO2 m-2 s-1" if any(other.startswith("fch4") for other in table.cells) else ""


def flux_keys(table: Table, gas: str = "") -> list[str]:
    """A tower's columns of fluxes, or of those of one gas. Empty for any other table."""
    keys = [key for key in table.cells if _FLUX.fullmatch(key) and not _NO_VALUES.fullmatch(key)]
    of_gas = [key for key in keys if gas in ("", (re.search("ch4|n2o", key) or ["co2"])[0])]
    return [key for key in of_gas if table.units[key] or tower_units(table, key)] if tower_format(table) else []


def _values(table: Table, key: str) -> np.ndarray:
    values = table.numbers(key)
    return np.where(values == -9999, np.nan, values)


def tower_values(table: Table, key: str, starts: np.ndarray, options: ReadOptions) -> np.ndarray:
    """A column with NaN in its gaps. Those of a flux are refused, or filled if the user asks: they are not zero."""
    values, months = _values(table, key), starts.astype("datetime64[M]").astype(int)
    years = 1970 + months // 12
    first, last = options.period or (-np.inf, np.inf)
    wanted = (years >= first) & (years <= last)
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
    siblings = [other for other in flux_keys(table) if other.startswith(f"{flux[1]}_")][:20]
    complete = [table.names[other] for other in siblings if not np.isnan(_values(table, other)[wanted]).any()]
    central = [name for name in complete if not re.search(r"(?i)_u?(05|16|25|75|84|95)(_|$)", name)]
    mend = f"Use the gap-filled `variable: {(central or complete)[-1]}`, or choose" if complete else "Choose"
    rough = "" if options.any_season else " For a rough figure, `partial_years: extend` fills them with means."
    raise GridrfError(f"{problem}, which are not zero. {mend} a `period` without gaps.{rough}")
