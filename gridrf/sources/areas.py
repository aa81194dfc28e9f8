"""The origin `areas`: a table of hectares by class, and perhaps by region and year, as inventories have it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import Meaning, attach, meaning_of, merge
from gridrf.physics.gases import FLUXES
from gridrf.read.arguments import column_field
from gridrf.read.fetch.paths import one_file
from gridrf.read.field import read_field
from gridrf.read.options import ReadOptions
from gridrf.read.tables.columns import REGION, column_as_raw, column_units, label_keys, selected_rows, value_keys
from gridrf.read.tables.opening import read_table
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys
from gridrf.read.tables.wide import VALUE, as_long
from gridrf.read.units.parsing import area_factor
from gridrf.sources.classes import fluxes_of_classes
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, TableKeys

_CLASS = ("class", "land use", "landuse", "category", "land category", "type")
_AMOUNT = "amount"


def area_column(table: Table) -> str | None:
    """The column of areas in a long table."""
    keys = [key for key in value_keys(table) if "per" not in key.split("_")]
    named = [key for key in keys if "area" in key.split("_")] or [
        key for key in keys if area_factor(_units_of(table, key))
    ]
    return table.find("area") or (named[0] if len(named) == 1 else None)


def _units_of(table: Table, key: str) -> str:
    return column_units(table, key) or key.rpartition("_")[2]


class Areas(Origin, TableKeys):
    key = "areas"
    areas: Located
    variable: str | None = None  # the column of areas
    select: dict[str, Any] | None = None
    units: str | None = None  # of the areas
    factors: dict[Any, Any] | str | None = None
    factor_table: Located = None

    def gives_exchange(self) -> bool:
        return True

    @cached_property
    def _table(self) -> Table:
        table = selected_rows(as_long(read_table(one_file(self.areas), self.table_format)), self.select or {})
        return table.without_summaries([*time_keys(table), *label_keys(table)[:2]])

    @property
    def _class_key(self) -> str | None:
        others = [key for key in label_keys(self._table) if key != self._table.find(*REGION)]
        return self._table.find(*_CLASS) or (None if isinstance(self.factors, str) else next(iter(others), None))

    def has_classes(self) -> bool:
        return self._class_key is not None and area_column(self._table) is not None

    def class_names(self) -> list[str]:
        if self._class_key is not None:
            return self._table.texts(self._class_key)
        if isinstance(self.factors, dict):
            self._table.require("class")
        return [str(self.factors or "all")] * len(self._table.lines)

    def square_metres(self) -> np.ndarray:
        table = self._table
        key = table.require(self.variable or area_column(table) or (VALUE if VALUE in table.cells else "area"))
        factor, areas = area_factor(self.units or _units_of(table, key)), table.numbers(key)
        if factor is None:
            raise GridrfError(f"{table.label} does not say what its areas are in. Set `units: ha`, or km2, kha or m2.")
        if (areas < 0).any():
            raise table.error(int((areas < 0).argmax()), key, "is a negative area. Mend it.")
        if np.isnan(areas).any():
            warn(
                table.error(
                    int(np.isnan(areas).argmax()), key, "is no area, and counts as none. Write 0 if that is so."
                ).text
            )
        return np.nan_to_num(areas) * factor

    def _summed(self, amounts: np.ndarray, units: str, kind: Kind, setting: Setting) -> xr.DataArray:
        """By region and year, with all rows of each added up."""
        table = self._table
        kept = [key for key in (*time_keys(table), table.find(*REGION)) if key]
        classes = [f"{name} {text}" for name, text in zip(self.class_names(), self._other_labels(kept), strict=True)]
        cells = {**{key: table.cells[key] for key in kept}, "class": classes, _AMOUNT: amounts.tolist()}
        own = {"class": "class", _AMOUNT: "areas"}
        long = replace(
            table,
            names={**table.names, **own},
            units={**table.units, "class": "", _AMOUNT: units},
            cells=cells,
            remarks="",
        )
        options = ReadOptions(
            units, setting.period, "emission" if kind.is_flux else None, sum_over=("class",), missing=()
        )
        raw = replace(column_as_raw(long, _AMOUNT, {}, options, kind.name), path=one_file(self.areas))
        return read_field([raw], kind, options)

    def _other_labels(self, kept: Sequence[str]) -> list[str]:
        """What else tells rows apart, such as a soil type."""
        others = [self._table.texts(key) for key in label_keys(self._table) if key not in kept]
        return [" ".join(texts) for texts in zip(*others, strict=True)] or [""] * len(self._table.lines)

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        table = self._table
        if kind.name not in FLUXES:
            raise GridrfError(f"`areas` gives fluxes of {listing(FLUXES)}, and cannot serve as {kind.name}.")
        if self.factors is None and (own := table.find_quantity(kind.name)):
            fluxes, origin = (
                column_field(table, own, kind.name).values,
                Meaning(notes=(f"with its column '{table.names[own]}'",)),
            )
            if np.isnan(fluxes).any():
                raise table.error(
                    int(np.isnan(fluxes).argmax()), own, "is no factor. Fill it in, with 0 if there is no flux."
                )
        else:
            factors = FactorTable.of(self.factor_table, self.table_format, setting.doubled_factor)
            fluxes, origin = fluxes_of_classes(self.class_names(), self.factors, factors, kind, table.label)
        areas = self.square_metres()
        field = self._summed(areas * fluxes, f"kg {kind.species} yr-1", kind, setting)
        note = f"{table.label}: the areas of {listing(dict.fromkeys(self.class_names()), 8)}"
        return Ensemble.of(attach(field, merge(replace(meaning_of(field), notes=(note, *table.notes)), origin)))

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        names, areas = np.array(self.class_names()), self.square_metres()
        return {
            str(name): Ensemble.of(self._summed(areas * (names == name), "m2", KINDS["fraction"], setting))
            for name in dict.fromkeys(names)
        }
