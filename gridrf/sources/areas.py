"""The origin `areas`: a table of hectares by class, and perhaps by region and year, as inventories have it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BeforeValidator

from gridrf.errors import GridrfError, listing
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import Meaning, attach, meaning_of, merge
from gridrf.physics.gases import FLUXES
from gridrf.physics.land.factors import Factor
from gridrf.read.arguments import column_field
from gridrf.read.fetch.paths import one_file
from gridrf.read.field import read_field
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.axes import Axes
from gridrf.read.tables.land_areas import AreaTable, flag_years, read_areas
from gridrf.read.tables.opening import read_table
from gridrf.read.tables.roles import REGION
from gridrf.read.tables.table import Table
from gridrf.regions.vectors import shape_name
from gridrf.sources.classes import factor_names, fluxes_of_classes
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, TidyKeys, as_list


class Areas(Origin, TidyKeys):
    """Its lists and arrays have an entry for each row of `table`."""

    key = "areas"
    areas: Located
    variable: str | None = None  # the column of areas
    select: dict[str, Any] | None = None
    member_dim: str | None = None
    sum_over: Annotated[list[str], BeforeValidator(as_list)] | None = None
    units: str | None = None  # of the areas
    factors: dict[Any, Any] | str | None = None
    factor_table: Located = None

    def gives_exchange(self) -> bool:
        return True

    @cached_property
    def _factor_table(self) -> FactorTable:
        return FactorTable.of(self.factor_table, self.table_format)

    @cached_property
    def _land(self) -> AreaTable:
        if isinstance(self.factors, dict):
            classes = list(map(shape_name, self.factors))
        else:
            classes = [] if self.factors else list(self._factor_table.factors)
        options = ReadOptions(
            self.units, member_dim=self.member_dim, sum_over=tuple(self.sum_over or ()), table=self.table_format
        )
        rest_count = isinstance(self.factors, dict) and self.factors.get("other") not in (None, "none")
        table = read_table(one_file(self.areas), self.table_format)
        return read_areas(table, self.variable, self.select or {}, classes, options, rest_count)

    @cached_property
    def _axes(self) -> Axes:
        return self._land.axes()

    @property
    def table(self) -> Table:
        """The tidy table: a row for each area, with its line in the file and all the other cells of that line."""
        return self._land.table

    def class_names(self) -> list[str]:
        names = self._land.class_names()
        if names is None and isinstance(self.factors, dict):
            self.table.require("class")
        return names or [str(self.factors or "all")] * len(self.table.lines)

    def region_names(self) -> list[str] | None:
        """Each row's region, if the table has a column of them."""
        if (key := self.table.find(*REGION)) is None:
            return None
        codes, labels = self.table.labels(key)
        return np.array(labels, object)[codes].tolist()

    def has_years(self) -> bool:
        return bool(self._axes.places.keys() - {"region", "member"})

    def square_metres(self) -> np.ndarray:
        return np.nan_to_num(self._land.square_metres)

    def with_regions(self, names: Sequence[str]) -> Self:
        """A copy whose totals are by these names, one for each row, in place of its own regions."""
        codes, labels = pd.factorize(np.array(names, object))
        axes, copy = self._land.axes((codes, labels.tolist())), self.model_copy()
        copy.__dict__["_axes"] = axes
        return copy

    def has_classes(self) -> bool:
        return self._land.class_names() is not None

    def only_classes(self, names: Collection[str]) -> Self:
        copy, kept = self.model_copy(), np.isin(self.class_names(), list(names))
        copy.__dict__.update(_axes=self._axes, _land=replace(self._land, square_metres=self._land.square_metres * kept))
        return copy

    def class_factors(self) -> dict[str, tuple[str, Factor]]:
        """Each class's factor and its name. Empty if the fluxes are in the table's own columns."""
        if self.factors is None and any(map(self.table.find_quantity, FLUXES)):
            return {}
        names, table = list(dict.fromkeys(self.class_names())), self._factor_table
        chosen = factor_names(names, self.factors, table, self.table.label)
        return {name: (own, table.factor(own)) for name, own in zip(names, chosen, strict=True) if own}

    def fluxes(self, kind: Kind, setting: Setting) -> tuple[np.ndarray, Meaning]:
        """Each row's flux in kg m-2 yr-1, and where they come from."""
        table = self.table
        if kind.name not in FLUXES:
            raise GridrfError(f"`areas` gives fluxes of {listing(FLUXES)}, and cannot serve as {kind.name}.")
        if self.factors is not None or not (own := table.find_quantity(kind.name)):
            return fluxes_of_classes(self.class_names(), self.factors, self._factor_table, kind, table.label)
        fluxes = column_field(table, own, kind.name).values
        if np.isnan(fluxes).any():
            problem = "is no factor. Fill it in, with 0 if there is no flux."
            raise table.error(int(np.isnan(fluxes).argmax()), own, problem)
        return fluxes, Meaning(notes=(f"with its column '{table.names[own]}'",))

    def summed(self, amounts: np.ndarray, units: str, kind: Kind, setting: Setting) -> xr.DataArray:
        """The rows' amounts added up by region, year and member."""
        absent = 0.0 if self.between_years or not self.member_dim else np.nan
        dataset = self._axes.dataset(amounts, "areas", {"units": units}, absent)
        raw = RawVariable(dataset["areas"], dataset, one_file(self.areas), form="table")
        sign, members = "emission" if kind.is_flux else None, "member" if self.member_dim else None
        return read_field([raw], kind, ReadOptions(units, setting.period, sign, members, missing=()))

    def total_area(self) -> str:
        """The area of all its land in words, in the last year if there are several."""
        hectares = self._axes.dataset(self.square_metres() / 1e4, "ha", {})["ha"]
        hectares = hectares.sum("region") if "region" in hectares.dims else hectares
        last = hectares.isel({dim: -1 for dim in hectares.dims if dim != "member"}).round(2)
        amounts = dict.fromkeys(f"{float(end):,.12g}" for end in (last.min(), last.max()))
        return f"{' to '.join(amounts)} ha" + (f" in {float(last['year']):.0f}" if "year" in last.coords else "")

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        fluxes, origin = self.fluxes(kind, setting)
        flag_years(self._land, setting.period)
        field = self.summed(self.square_metres() * fluxes, f"kg {kind.species} yr-1", kind, setting)
        classes = listing(dict.fromkeys(self.class_names()), 8)
        note = f"{self.table.label}: the areas of {classes}, in all {self.total_area()}"
        return Ensemble.of(attach(field, merge(replace(meaning_of(field), notes=(note, *self.table.notes)), origin)))

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        (codes, names), areas = pd.factorize(np.array(self.class_names(), object)), self.square_metres()
        return {
            name: Ensemble.of(self.summed(areas * (codes == code), "m2", KINDS["fraction"], setting))
            for code, name in enumerate(names)
        }
