"""The origin `path` for polygons: a column of values or of classes, or their plain cover."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
import xarray as xr
from pydantic import BeforeValidator

from gridrf.errors import GridrfError, counted, listing, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import attach, meaning_of, merge
from gridrf.grid.parcels import Parcels
from gridrf.physics.gases import FLUXES
from gridrf.physics.land.factors import Factor
from gridrf.read.fetch.paths import one_file
from gridrf.read.field import read_field
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.table import Table
from gridrf.read.units.conversion import conversion
from gridrf.read.units.description import Description
from gridrf.read.units.parsing import area_factor
from gridrf.regions.vectors import (
    Features,
    holds_polygons,
    holds_text,
    name_among,
    open_features,
    shape_name,
)
from gridrf.sources.classes import factor_names, fluxes_of_classes, values_of_classes
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.origin import Origin
from gridrf.sources.parcel_shapes import placed_polygons
from gridrf.sources.read_once import read_once
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, TableKeys, as_list

_UNITS_IN_NAME = {"cm": "cm", "m": "m", "mm": "mm", "pct": "%", "percent": "%", "yr": "yr"}


@dataclass(frozen=True)
class _Layer:
    """The chosen features, as parcels."""

    features: Features
    parcels: Parcels
    owners: np.ndarray  # each parcel's feature
    path: Path | None
    notes: tuple[str, ...]

    def on_parcels(self, values: np.ndarray) -> xr.DataArray:
        """A value for each parcel as a map. Given to xarray's constructor, every polygon would be copied."""
        return xr.DataArray(values[None], dims=Parcels.dims).assign_coords(self.parcels.coords())

    def field(self, values: np.ndarray, name: str, kind: Kind, options: ReadOptions) -> xr.DataArray:
        """The field with a value for each feature."""
        array = self.on_parcels(values[self.owners]).rename(name).assign_attrs(long_name=name)
        raw = RawVariable(
            array, path=self.path, label=f"{self.features.label} '{name}'", form="table", notes=self.notes
        )
        if options.units and not conversion(options.units, kind, Description.of(raw)).per_area:
            areas = self.parcels.areas()[0]  # a feature's amount is shared among its parts
            raw.array = array * (areas / np.bincount(self.owners, areas)[self.owners])
        return read_field([raw], kind, options)


class Polygons(Origin, TableKeys):
    key = "path"
    path: Located
    layer: str | None = None
    variable: str | None = None
    select: dict[str, Any] | None = None
    units: str | None = None
    sign: Literal["emission", "uptake"] | None = None
    missing: Annotated[list[float], BeforeValidator(as_list)] | None = None
    classes: dict[Any, float | None] | None = None
    factors: dict[Any, Any] | str | None = None
    factor_table: Located = None

    @classmethod
    def is_named_by(cls, keys: Mapping[str, object]) -> bool:
        return holds_polygons(keys.get(cls.key))

    def gives_exchange(self) -> bool:
        return self.factors is not None or self._column_names_factors

    @property
    def _column_names_factors(self) -> bool:
        if self.variable is None or self.classes is not None or self.units is not None:
            return False
        return holds_text(self.features.column(self.variable))

    @cached_property
    def _file(self) -> Path | None:
        return None if hasattr(self.path, "geometry") else one_file(self.path)

    @property
    def _shapes_key(self) -> tuple:
        """What is equal for sources with the same features."""
        return self._file or id(self.path), self.layer, repr(self.select)

    def _read_features(self) -> Features:
        return open_features(self._file or self.path, self.layer).selected(self.select or {})

    @cached_property
    def features(self) -> Features:
        return read_once(("features", self._shapes_key), self._read_features)

    def _as_layer(self, cover: np.ndarray | None = None) -> _Layer:
        features = self.features
        polygons, owners = placed_polygons(features, cover)
        invalid = int((~shapely.is_valid(features.shapes) & ~shapely.is_missing(features.shapes)).sum())
        notes = (f"{counted(invalid, 'invalid shape')} repaired",) if invalid else ()
        return _Layer(features, Parcels.of(polygons), owners, self._file, notes)

    @cached_property
    def _layer(self) -> _Layer:
        return read_once(("parcels", self._shapes_key), self._as_layer)

    def feature_of_parcel(self) -> xr.DataArray:
        """A map of the parcels, which holds each one's row in the attribute table."""
        return self._layer.on_parcels(self._layer.owners)

    def _reading(self, setting: Setting, units: str | None) -> ReadOptions:
        missing = None if self.missing is None else tuple(self.missing)
        return ReadOptions(
            units,
            sign=self.sign,
            missing=missing,
            has_fraction=self.fraction is not None,
            fraction_is_one=self.fraction_is_one,
            domain=setting.domain,
        )

    def _class_names(self) -> list[str]:
        if self.variable is None:
            if self.classes is not None or isinstance(self.factors, dict):
                raise GridrfError(f"name the column of classes in `variable`: {listing(self.features.columns)}.")
            return [str(self.factors)] * len(self.features.shapes)
        return [shape_name(value) for value in self.features.column(self.variable)]

    def _numbers(self) -> np.ndarray:
        column, label = self.features.column(str(self.variable)), self.features.label
        if column.dtype.kind in "iufbO" and not holds_text(column):
            return column.astype(float)
        table = Table(
            label,
            {"v": str(self.variable)},
            {"v": ""},
            {"v": list(column)},
            range(1, len(column) + 1),
            decimal=self.decimal,
        )
        return table.numbers("v")

    def _by_class(self, given: Mapping[Any, Any]) -> dict[str, Any]:
        """`classes` or `factors`, with the classes spelt as the column has them."""
        held = set(self._class_names())
        return {name_among(name, held): value for name, value in given.items()}

    def _from_factors(self, kind: Kind, setting: Setting) -> xr.DataArray:
        layer, table = self._layer, FactorTable.of(self.factor_table, self.table_format)
        factors = self._by_class(self.factors) if isinstance(self.factors, dict) else self.factors
        fluxes, origin = fluxes_of_classes(self._class_names(), factors, table, kind, layer.features.label)
        field = layer.field(fluxes, kind.name, kind, replace(self._reading(setting, kind.units), missing=()))
        notes = (f"{layer.features.label}: {layer.parcels}", *layer.notes)
        return attach(field, merge(replace(meaning_of(field), notes=notes), origin))

    def class_factors(self) -> dict[str, tuple[str, Factor]]:
        if not self.gives_exchange():
            return {}
        names, table = list(dict.fromkeys(self._class_names())), FactorTable.of(self.factor_table, self.table_format)
        factors = self._by_class(self.factors) if isinstance(self.factors, dict) else self.factors
        chosen = factor_names(names, factors, table, self.features.label)
        return {name: (own, table.factor(own)) for name, own in zip(names, chosen, strict=True) if own}

    def only_classes(self, names: Collection[str]) -> Self:
        kept = {name: own for name, (own, _) in self.class_factors().items() if name in names}
        return self.model_copy(update={"factors": {name: kept.get(name) for name in set(self._class_names())}})

    def _flag_empty_cells(self, values: np.ndarray) -> None:
        if (empty := int(np.isnan(values).sum())) and self.blank is None:
            warn(
                f"In {self.features.label}, '{self.variable}' is empty for {empty:,} of {values.size:,} shapes, which "
                "count as nothing. Fill it in, or say that this is right with `blank: zero`."
            )

    def _values(self, kind: Kind) -> tuple[np.ndarray, str | None]:
        """A number for each feature, and their units."""
        features = self.features
        if self.classes is not None:
            values = values_of_classes(self._class_names(), self._by_class(self.classes), "classes", features.label)
            return np.array(values, float), self.units or (None if kind.species else kind.units)
        if self.variable is None:
            if kind.name != "fraction":
                raise GridrfError(
                    f"{features.label} needs `variable`, a column of values or classes: {listing(features.columns)}."
                )
            return np.ones(len(features.shapes)), kind.units
        numbers = self._numbers()
        if kind.adds_up:
            self._flag_empty_cells(numbers)
        in_name = None if kind.species else _UNITS_IN_NAME.get(key_of(self.variable).rpartition("_")[2])
        return numbers, self.units or in_name

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        if kind.name in FLUXES and self.gives_exchange():
            return Ensemble.of(self._from_factors(kind, setting))
        if self.factors is not None:
            raise GridrfError(f"`factors` give fluxes of {listing(FLUXES)}, and cannot serve as {kind.name}.")
        values, units = self._values(kind)
        # Polygons that all give the same share of land are one cover, however many surveys drew them.
        is_cover = kind.name == "fraction" and np.unique(values[values > 0]).size == 1 and not area_factor(units)
        layer = self._as_layer(values > 0) if is_cover else self._layer
        return Ensemble.of(layer.field(values, self.variable or "cover", kind, self._reading(setting, units)))

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        if self.classes is None and not self.gives_exchange():
            return {}
        names, share = np.array(self._class_names()), KINDS["fraction"]
        options = ReadOptions(share.units, domain=setting.domain)
        return {
            str(name): Ensemble.of(self._layer.field(1.0 * (names == name), "class", share, options))
            for name in dict.fromkeys(names)
        }
