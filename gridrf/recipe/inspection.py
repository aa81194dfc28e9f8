"""The total that each way of reading a file's variables implies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, diverted_warnings, listing
from gridrf.field.cells import is_map
from gridrf.field.datasets import is_regional_figure
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import is_amount, meaning_of
from gridrf.field.steps import edges_of, time_mean, with_final_steps
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply, in_blocks
from gridrf.lazy.missing import few_values
from gridrf.lazy.streaming import Batch
from gridrf.numerals import decimal
from gridrf.physics.gases import CH4_PER_C, CO2_PER_C
from gridrf.read.decode.decoder import Decoder
from gridrf.read.decode.lookup import CLASS_NAMES
from gridrf.read.evidence.rate import may_be_sums
from gridrf.read.field import read_field
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.dimension import with_own_time
from gridrf.read.units.conversion import Conversion, conversion
from gridrf.read.units.description import Description
from gridrf.read.units.parsing import proposal, spelling, tidy
from gridrf.read.units.species import gases_in
from gridrf.recipe.file_contents import VariableSummary, summarise_variables
from gridrf.recipe.land_contents import in_polygons, in_sheets
from gridrf.regions.totals import field_totals
from gridrf.regions.vectors import is_vector_file

_MOST_CODES = 30
_MOST_YEARS = 12  # that are listed one by one
_SMALLER = {"kg": "g", "Tg": "Gg"}


@dataclass
class _Interpretation:
    """One way to read a variable, with its lazy total."""

    summary: VariableSummary
    kind: str
    total: xr.DataArray
    remarks: list[str]
    as_carbon: float | None = None  # the factor if its mass is of carbon, where nothing says


def _kinds(summary: VariableSummary, raw: RawVariable, units: str) -> dict[str, Conversion | str]:
    """The kinds that its units and names allow, each with its conversion or the reason against it."""
    described, found = Description.of(raw), dict[str, Conversion | str]()
    named = [gas.lower() for gas in sorted(gases_in(" ".join(described.names.values())))]
    sums = may_be_sums(
        described, None if "unclear" in summary.facts.get("period", "unclear") else with_own_time(raw, False)[1]
    )
    for name in ("stock", "ch4", "co2", "n2o", *(["fraction"] if summary.is_map and units else [])):
        try:
            found[name] = conversion(units, KINDS[name], described, sums=sums)
        except GridrfError as error:
            found[name] = error.text
    fitting = [name for name, each in found.items() if isinstance(each, Conversion) or "C or of CO2" in each]
    likeliest = next(iter(named), "ch4" if "period" in summary.facts else "stock")  # to say what is wrong
    return {name: found[name] for name in [name for name in named if name in fitting] or fitting or [likeliest]}


def _lazy_reading(
    summary: VariableSummary, raw: RawVariable, kind: str, reading: ReadOptions, batch: Batch
) -> _Interpretation:
    doubts: list[str] = []
    with diverted_warnings(doubts.append):
        native = read_field(
            [raw], KINDS[kind], replace(reading, has_fraction="where" in summary.facts.get("cell_methods", ""))
        )
    edges, remarks = edges_of(native), []
    if edges is not None and KINDS[kind].is_flux and (edges[[0, -1]] % 1).any() and not meaning_of(native).climatology:
        remarks.append("with `partial_years: extend`")
    if "where" in summary.facts.get("cell_methods", ""):
        remarks.append("(per m2 of a land cover: it needs `fraction`)")
    summary.readings += [f"doubt: {doubt.partition(': ')[2] or doubt}" for doubt in doubts]
    field = with_final_steps(native, KINDS[kind], "extend")
    total = field_totals(field, Regions()) if is_map(field) else field
    total = total.isel(region=0, drop=True, missing_dims="ignore")
    total = total.drop_vars([name for name in total.coords if is_regional_figure(name)])
    return _Interpretation(summary, kind, batch.add(total), remarks)


def _readings(
    summary: VariableSummary, raw: RawVariable, reading: ReadOptions, batch: Batch
) -> Iterator[_Interpretation]:
    first = replace(raw, array=raw.array.isel(dict.fromkeys(summary.further, 0), drop=True))
    picked = [f"for {dim} {labels[0]}" for dim, labels in summary.further.items()]
    units = reading.units or meaning_of(raw.array).units
    others = [kind.long_name for kind in KINDS.values() if units and spelling(tidy(units)) in kind.spellings]
    if not units or (others and "share of the cell" not in others):
        summary.readings.append(f"no total: it can serve as {others[0]}" if units else "no total: pass --units for one")
        return
    if summary.further:
        summary.readings.append(f"{listing(summary.further)} needs `select`, `member_dim`, `sum_over` or `time`")
    for kind, found in _kinds(summary, first, units).items():
        unsaid = isinstance(found, str) and "C or of CO2" in found
        try:
            own = replace(reading, units=proposal(tidy(units), KINDS[kind], "CO2")) if unsaid else reading
            each = _lazy_reading(summary, first, kind, own, batch)
        except GridrfError as error:
            summary.readings.append(f"no total: {error.text.partition(': ')[2] or error.text}")
            break
        if unsaid or (isinstance(found, Conversion) and found.assumed and not found.molar):
            each.as_carbon = {"ch4": CH4_PER_C, "co2": CO2_PER_C}.get(kind)
        each.remarks[:0] = picked
        yield each


def _lines(reading: _Interpretation) -> Iterator[str]:
    total, kind, units = reading.total, KINDS[reading.kind], meaning_of(reading.total).units
    value, years = float(np.ravel(time_mean(total).values)[0]), total.sizes.get("year", 1)
    words = [f"as {kind.name}: {decimal(value)} {units}"]
    if kind.is_flux and abs(value) < 0.1:
        words.append(f"({decimal(1000 * value)} {_SMALLER[units[:2]]}{units[2:]})")
    if years > 1:
        words.append("on average")
    if is_amount(total) and abs(value) > kind.largest_total:
        words.append("(implausibly large)")
    line = " ".join([*words, *reading.remarks])
    yield f"{line}, or {decimal(value * reading.as_carbon)} if the mass is of carbon" if reading.as_carbon else line
    if 1 < years <= _MOST_YEARS and total.ndim == 1:
        yield "  " + listing(f"{year}: {decimal(value)}" for year, value in total.to_series().items())


def _values(raw: RawVariable) -> str:
    """The codes of a map without units if they are few, and else the range of its values."""
    if CLASS_NAMES in raw.array.attrs:
        return f"the classes {listing(raw.array.attrs[CLASS_NAMES])}, for `classes`, `factors` or `regions`"
    values = apply(replace(Decoder.of("", raw.array), sentinels=False).decode, in_blocks(raw.array), dtype=np.float64)
    found = few_values(values.data, _MOST_CODES)
    if found.size <= _MOST_CODES and not (found % 1).any():
        codes = listing(f"{code:g}" for code in found) or "(none)"
        return f"the codes {codes}, for `classes` or `factors`; if they are amounts, pass --units for a total"
    return f"from {decimal(found.min())} to {decimal(found.max())}; pass --units for a total"


def inspect_file(path: Path, variable: str | None, reading: ReadOptions) -> list[VariableSummary]:
    """The summary of each variable, with its total under each reading."""
    if is_vector_file(path):
        return in_polygons(path, variable)
    if variable is None and (tables := in_sheets(path, reading.table)):
        return tables
    summaries, batch, said = summarise_variables(path, variable, reading), Batch(), list[str]()
    with diverted_warnings(said.append):  # most readings are wrong on purpose, so only doubts about values are kept
        readings: list[_Interpretation] = []
        for summary in summaries:
            if (
                summary.raw is not None
                and summary.is_map
                and not (reading.units or meaning_of(summary.raw.array).units)
            ):
                summary.facts["values"] = _values(summary.raw)
            elif summary.raw is not None:
                readings += _readings(summary, summary.raw, reading, batch)
        batch.compute()
    for each in readings:
        each.summary.readings += _lines(each)
    for summary in summaries:
        own = [text for text in said if f"'{summary.name}'" in text and re.search("`(missing|valid_range):", text)]
        summary.readings = list(dict.fromkeys([*summary.readings, *(f"doubt: {text}" for text in own)]))
    return summaries
