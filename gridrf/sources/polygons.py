"""The origin `path` for polygons: a column of values or of classes, or their plain cover."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import shapely
import xarray as xr
from pydantic import BeforeValidator

from gridrf.errors import GridrfError, counted, diverted_warnings, listing, warn
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import attach, meaning_of, merge
from gridrf.grid.earth import WGS84
from gridrf.grid.parcels import Parcels, hectares_text
from gridrf.grid.rings import polygon_areas, polygons_of
from gridrf.physics.gases import GASES
from gridrf.read.fetch.paths import one_file
from gridrf.read.field import read_field
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.table import Table
from gridrf.read.units.conversion import conversion
from gridrf.read.units.description import Description
from gridrf.regions.vectors import (
    Features,
    features_of_frame,
    holds_polygons,
    polygons_on_map,
    read_features,
    shape_name,
)
from gridrf.sources.classes import fluxes_of_classes, values_of_classes
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, TableKeys, as_list

_UNITS_IN_NAME = {"cm": "cm", "m": "m", "mm": "mm", "pct": "%", "percent": "%", "yr": "yr"}


def _flag_overlaps(polygons: np.ndarray, owners: np.ndarray, names: Sequence[str], label: str) -> None:
    """Slivers along shared borders are no overlap."""
    first, second = shapely.STRtree(polygons).query(polygons, predicate="intersects")
    first, second = first[first < second], second[first < second]
    parts, pair = shapely.get_parts(shapely.intersection(polygons[first], polygons[second]), return_index=True)
    shared, whole = np.bincount(pair, polygon_areas(parts, WGS84), first.size), polygon_areas(polygons, WGS84).sum()
    if shared.sum() > 1e-4 * whole:
        worst = shared.argmax()
        warn(
            f"In {label}, polygons overlap by {hectares_text(shared.sum())} ({shared.sum() / whole:.2%} of their "
            f"area), which "
            f"count twice; most of all {names[owners[first[worst]]]} and {names[owners[second[worst]]]}. Mend "
            f"them in a GIS."
        )


def _shape_names(features: Features) -> list[str]:
    """For messages: by the first column of text that tells them apart, or else by number."""
    for values in features.columns.values():
        if values.dtype == object and len(set(map(str, values))) == len(values):
            return [f"'{shape_name(value)}'" for value in values]
    return [f"shape {number + 1}" for number in range(len(features.shapes))]


def _as_one_shape(feature: Features, parts: np.ndarray) -> np.ndarray:
    """An invalid shape of several parts, repaired as a GIS does it, so that both give one area.

    That repair drops whatever two parts both cover. If this is more than slivers, the parts are merged instead.
    """
    merged, valid = polygons_of(shapely.union_all(parts)), shapely.make_valid(feature.shapes)
    if not polygons_of(valid[0]).size:
        return merged
    with diverted_warnings(lambda repeated: None):
        usual = polygons_on_map(replace(feature, shapes=valid), ["it"])[0]
    areas = [polygon_areas(each, WGS84).sum() for each in (usual, merged)]
    return usual if np.isclose(areas[0], areas[1], rtol=0.01) else merged


def placed_polygons(features: Features) -> tuple[np.ndarray, np.ndarray]:
    """Valid polygons in degrees, and the feature that each is part of."""
    if features.crs is None:
        raise GridrfError(
            f"{features.label} has no coordinate system, so its areas are not known. Give it one: a shapefile needs "
            "its .prj file, and others `ogr2ogr -a_srs EPSG:...`."
        )
    names = _shape_names(features)
    polygons, owners = polygons_on_map(features, names)
    for number in np.flatnonzero(~shapely.is_valid(features.shapes)):
        if (own := owners == number).sum() > 1:
            mended = _as_one_shape(replace(features, shapes=features.shapes[[number]]), polygons[own])
            polygons, owners = np.append(polygons[~own], mended), np.append(owners[~own], np.full(mended.size, number))
    _flag_overlaps(polygons, owners, names, features.label)
    return polygons, owners


@dataclass(frozen=True)
class _Layer:
    """The chosen features, as parcels."""

    features: Features
    parcels: Parcels
    owners: np.ndarray  # each parcel's feature
    path: Path | None
    notes: tuple[str, ...]

    def field(self, values: np.ndarray, name: str, kind: Kind, options: ReadOptions) -> xr.DataArray:
        """From a value for each feature."""
        array = xr.DataArray(values[self.owners][None], self.parcels.coords(), Parcels.dims, name, {"long_name": name})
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
        holds_text = self.variable is not None and self._layer.features.column(self.variable).dtype == object
        return holds_text and self.classes is None and self.units is None

    @cached_property
    def _layer(self) -> _Layer:
        path = None if hasattr(self.path, "geometry") else one_file(self.path)
        features = features_of_frame(self.path) if path is None else read_features(path, self.layer)
        features = features.selected(self.select or {})
        polygons, owners = placed_polygons(features)
        invalid = int((~shapely.is_valid(features.shapes) & ~shapely.is_missing(features.shapes)).sum())
        notes = (f"{counted(invalid, 'invalid shape')} repaired",) if invalid else ()
        return _Layer(features, Parcels.of(polygons), owners, path, notes)

    def _reading(self, setting: Setting, units: str | None) -> ReadOptions:
        missing = None if self.missing is None else tuple(self.missing)
        return ReadOptions(
            units, sign=self.sign, missing=missing, has_fraction=self.fraction is not None, domain=setting.domain
        )

    def _class_names(self) -> list[str]:
        if self.variable is None:
            if self.classes is not None or isinstance(self.factors, dict):
                raise GridrfError(f"name the column of classes in `variable`: {listing(self._layer.features.columns)}.")
            return [str(self.factors)] * len(self._layer.features.shapes)
        return [shape_name(value) for value in self._layer.features.column(self.variable)]

    def _numbers(self) -> np.ndarray:
        column, label = self._layer.features.column(str(self.variable)), self._layer.features.label
        if column.dtype.kind in "iufb":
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

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        layer, name = self._layer, self.variable or "cover"
        if kind.name in GASES and self.gives_exchange():
            table = FactorTable.of(self.factor_table, self.table_format, setting.doubled_factor)
            fluxes, origin = fluxes_of_classes(self._class_names(), self.factors, table, kind, layer.features.label)
            field = layer.field(fluxes, kind.name, kind, replace(self._reading(setting, kind.units), missing=()))
            notes = (f"{layer.features.label}: {layer.parcels}", *layer.notes)
            return Ensemble.of(attach(field, merge(replace(meaning_of(field), notes=notes), origin)))
        if self.factors is not None:
            raise GridrfError(f"`factors` give fluxes of {listing(GASES)}, and cannot serve as {kind.name}.")
        if self.classes is not None:
            values = np.array(
                values_of_classes(self._class_names(), self.classes, "classes", layer.features.label), float
            )
            return Ensemble.of(
                layer.field(
                    values, name, kind, self._reading(setting, self.units or (None if kind.species else kind.units))
                )
            )
        if self.variable is None:
            if kind.name != "fraction":
                raise GridrfError(
                    f"{layer.features.label} needs `variable`, a column of values or classes: "
                    f"{listing(layer.features.columns)}."
                )
            return Ensemble.of(
                layer.field(np.ones(len(layer.features.shapes)), name, kind, self._reading(setting, kind.units))
            )
        units = self.units or (None if kind.species else _UNITS_IN_NAME.get(key_of(name).rpartition("_")[2]))
        return Ensemble.of(layer.field(self._numbers(), name, kind, self._reading(setting, units)))

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        if self.classes is None and not self.gives_exchange():
            return {}
        names, share = np.array(self._class_names()), KINDS["fraction"]
        options = ReadOptions(share.units, domain=setting.domain)
        return {
            str(name): Ensemble.of(self._layer.field(1.0 * (names == name), "class", share, options))
            for name in dict.fromkeys(names)
        }
