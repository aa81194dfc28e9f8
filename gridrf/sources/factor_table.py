"""Emission factors by name: the shipped ones, and a user's own table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridrf.errors import GridrfError, listing, lookup, warn
from gridrf.field.kinds import Kind
from gridrf.field.meaning import OWN_FACTOR, InputFile, Meaning
from gridrf.physics.gases import FLUXES
from gridrf.physics.land.factors import FACTORS, Factor
from gridrf.read.arguments import column_field
from gridrf.read.fetch.paths import describe_file, expand
from gridrf.read.options import TableFormat
from gridrf.read.tables.opening import is_workbook, read_table
from gridrf.read.tables.roles import CLASS, label_keys
from gridrf.read.tables.tidy import tidy_quantities

_COLUMNS = {**{gas: gas for gas in FLUXES}, **{f"{gas}_sd": gas for gas in FLUXES}, "doc": "co2"}
_SECOND_HAND = "The IPCC's Tier 1 factors are second-hand: they come from public transcriptions of its tables."


def read_factors(path: Path, saved_as: TableFormat) -> dict[str, Factor]:
    """A table with a row for each class: `name`, and `co2`, `doc`, `ch4`, `n2o` and ``<gas>_sd`` with units."""
    if not saved_as.is_of_factors:  # then only the keys on how it is saved can hold for it too
        saved_as = TableFormat(saved_as.sheet if is_workbook(path) else None, saved_as.encoding, saved_as.decimal)
    table = tidy_quantities(read_table(path, saved_as), saved_as, list(_COLUMNS), "name")
    name_key = table.find("name", "class", "factor", "factors", *CLASS) or next(iter(label_keys(table)), None)
    name_key = name_key or table.require("name")
    names, keys = table.texts(name_key), {name: key for name in _COLUMNS if (key := table.find_quantity(name))}
    columns = {name: column_field(table, key, _COLUMNS[name]).values for name, key in keys.items()}
    if not columns.keys() & set(FLUXES):
        raise GridrfError(f"{table.label} needs a column co2, ch4, n2o or co2eq, with units: 'ch4 (kg CH4 ha-1 yr-1)'.")
    if unused := [
        name for key, name in table.names.items() if key not in (*keys.values(), name_key) and table.is_numeric(key)
    ]:
        warn(f"{table.label}: the columns {listing(unused)} are not used. Known are: {listing(_COLUMNS)}.")
    if "doc" in columns:
        columns["co2"] = columns.get("co2", np.nan) + np.nan_to_num(columns["doc"])

    def known(row: int, suffix: str) -> dict[str, float]:
        return {
            gas: float(columns[gas + suffix][row])
            for gas in FLUXES
            if gas + suffix in columns and np.isfinite(columns[gas + suffix][row])
        }

    for row, name in enumerate(names):
        if name in names[:row] or not name:
            raise table.error(row, name_key, "is empty or occurs twice. Give each class one row and a name.")
    return {name: Factor(known(row, ""), known(row, "_sd")) for row, name in enumerate(names)}


@dataclass(frozen=True)
class FactorTable:
    """The shipped classes, and those of the user's tables."""

    factors: Mapping[str, Factor]
    files: tuple[InputFile, ...]

    @classmethod
    def of(cls, pattern: str | Sequence[str] | None, saved_as: TableFormat) -> FactorTable:
        paths = [] if pattern is None else expand(pattern)
        own = {name: factor for path in paths for name, factor in read_factors(path, saved_as).items()}
        return cls({**FACTORS, **own}, tuple(map(describe_file, paths)))

    def factor(self, name: object) -> Factor:
        return lookup(self.factors, name, "class of `factors`")

    def flux(self, name: object, kind: Kind) -> float:
        """A class's flux of a gas, kg m-2 yr-1."""
        if kind.name not in FLUXES:
            raise GridrfError(f"`factors` give fluxes of {listing(FLUXES)}, and cannot serve as {kind.name}.")
        factor = self.factor(name)
        if kind.name not in factor.flux and factor.parts:
            raise GridrfError(
                f"No {kind.name} factor is known for the class '{name}', which does not make it zero. Give the "
                f"class your own in `factor_table`."
            )
        if kind.name not in factor.flux:
            warn(f"The class '{name}' has no factor for {kind.name}, which is taken as zero.")
        return factor.flux.get(kind.name, 0.0)

    def provenance(self, names: Iterable[str], note: str) -> Meaning:
        used = {name: self.factors[name] for name in names}
        doubts = [f"The factor `{name}`: {factor.caveat}." for name, factor in used.items() if factor.caveat]
        second_hand = [_SECOND_HAND] if any(factor.reference == "ipcc2013" for factor in used.values()) else []
        return Meaning(
            drained=any(factor.drained for factor in used.values()),
            references=tuple(dict.fromkeys(factor.reference for factor in used.values() if factor.reference)),
            factors=tuple(name if factor.reference else OWN_FACTOR for name, factor in used.items()),
            notes=(note,),
            caveats=(*second_hand, *doubts),
            files=self.files,
        )
