"""The origins that hold numbers as they are: a file, an array, a constant or a made-up map."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import AllowInfNan, BeforeValidator, PositiveInt

from gridrf.errors import GridrfError
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import attach, meaning_of, merge
from gridrf.physics.gases import FLUXES
from gridrf.read.arguments import as_raw
from gridrf.read.decode.classes import class_key
from gridrf.read.fetch.paths import expand
from gridrf.read.field import read_field
from gridrf.read.formats.choose_variable import open_raws, pick
from gridrf.read.formats.opening import format_of
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.units.parsing import split_quantity
from gridrf.regions.vectors import holds_polygons
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.made_up_maps import illustrative_raw
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, Strict, TableKeys, TidyKeys, as_list

_AnyNumber = Annotated[float, AllowInfNan()]


def _class_table(table: Mapping[Any, float | None]) -> tuple[tuple[float | str, float], ...]:
    """Classes and their values, with the code NaN for `other`, which comes last."""
    keys = sorted(table, key=lambda key: key == "other")
    return tuple((class_key(key), np.nan if (value := table[key]) is None else value) for key in keys)


class _Numbers(Origin):
    units: str | None = None
    sign: Literal["emission", "uptake"] | None = None

    def options(self, kind: Kind, setting: Setting) -> ReadOptions:
        if self.sign == "uptake" and kind.name not in FLUXES:
            raise GridrfError(f"`sign` is for fluxes of gases, not for {kind.name}. Leave it out.")
        return ReadOptions(
            units=self.units,
            period=setting.period,
            sign=self.sign,
            any_season=self.partial_years == "extend",
            has_fraction=self.fraction is not None,
            fraction_is_one=self.fraction_is_one,
            domain=setting.domain,
            earth=setting.earth,
        )


class Constant(_Numbers):
    """The origin `value`: one number."""

    key = "value"

    value: str | float

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        if self.units and has_units(self.value):
            raise GridrfError(f"`value: {self.value}` has units of its own. Leave out `units`.")
        raw = replace(as_raw(self.value, kind), label=f"the value {self.value} {self.units or ''}".strip())
        return Ensemble.of(read_field([raw], kind, self.options(kind, setting)))


def has_units(value: object) -> bool:
    """Whether it is a number followed by units."""
    quantity = split_quantity(value)
    return quantity is not None and bool(quantity[1])


class Dates(Strict):
    """The key `time`: the start and the length of steps that lack dates of their own."""

    start: Annotated[str, BeforeValidator(str)]
    step: str


class _Variable(_Numbers, TableKeys):
    """A variable with dimensions. Its numbers may be the codes of classes."""

    variable: str | None = None
    select: dict[str, Any] | None = None
    member_dim: str | None = None
    sum_over: Annotated[list[str], BeforeValidator(as_list)] | None = None
    missing: Annotated[list[_AnyNumber], BeforeValidator(as_list)] | None = None
    valid_range: Literal["none"] | tuple[_AnyNumber, _AnyNumber] | None = None
    time: Dates | None = None
    cell_areas: Literal["file", "exact"] | None = None
    overlap: Literal["first", "last"] | None = None
    chunks: dict[str, PositiveInt] | None = None
    classes: dict[Any, float | None] | None = None
    factors: dict[Any, Any] | None = None
    factor_table: Located = None

    @classmethod
    def normalised(cls, given: Any) -> Any:
        for key in ("units", "sign", "classes") if "factors" in given else ("factor_table",):
            if key in given:
                raise ValueError(f"`{key}` has no meaning for this source. Leave it out.")
        return given

    @abstractmethod
    def raws(self, kind: Kind, options: ReadOptions) -> list[RawVariable]:
        """The variable as it is stored, from each file."""

    def gives_exchange(self) -> bool:
        return self.factors is not None

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        covers, factors, share = {}, self.factors or {}, KINDS["fraction"]
        for name in dict.fromkeys(name for name in factors.values() if name not in (None, "none")):
            codes = _class_table({code: float(other == name) for code, other in factors.items()})
            options = replace(self.options(kind, setting), units=share.units, classes=codes, has_fraction=False)
            covers[str(name)] = Ensemble.of(read_field(self.raws(kind, options), share, options))
        return covers

    def options(self, kind: Kind, setting: Setting) -> ReadOptions:
        classes = None if self.classes is None else _class_table(self.classes)
        return replace(
            super().options(kind, setting),
            member_dim=self.member_dim,
            sum_over=tuple(self.sum_over or ()),
            classes=classes,
            missing=None if self.missing is None else tuple(self.missing),
            valid_range=(-np.inf, np.inf) if self.valid_range == "none" else self.valid_range,
            time=None if self.time is None else (self.time.start, self.time.step),
            cell_areas=self.cell_areas,
            overlap=self.overlap,
            chunks=self.chunks,
            table=self.table_format,
        )

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        options = self.options(kind, setting)
        if self.factors is None:
            return Ensemble.of(read_field(self.raws(kind, options), kind, options))
        table = FactorTable.of(self.factor_table, self.table_format)
        named = {code: name for code, name in self.factors.items() if name not in (None, "none")}
        fluxes = {code: table.flux(named[code], kind) if code in named else 0.0 for code in self.factors}
        options = replace(options, units=kind.units, classes=_class_table(fluxes))
        field = read_field(self.raws(kind, options), kind, options)
        note = f"classes given the factors {', '.join(f'{code}: {name}' for code, name in self.factors.items())}"
        return Ensemble.of(attach(field, merge(meaning_of(field), table.provenance(named.values(), note))))


class File(_Variable, TidyKeys):
    """The origin `path`: a variable of files, or of an array or Dataset."""

    key = "path"

    path: Located

    @classmethod
    def is_named_by(cls, keys: Mapping[str, object]) -> bool:
        return cls.key in keys and not holds_polygons(keys[cls.key])

    def raws(self, kind: Kind, options: ReadOptions) -> list[RawVariable]:
        select, paths = self.select or {}, [] if hasattr(self.path, "dims") else expand(self.path)
        if (keys := options.table.layout_keys) and not (paths and format_of(paths[0]) in ("table", "zip")):
            raise GridrfError(f"`{keys[0]}` is for the rows and columns of a table, and this is none. Leave it out.")
        if isinstance(self.path, xr.Dataset):
            return [pick(self.path, self.variable, select, "the dataset")]
        if isinstance(self.path, xr.DataArray):
            raw = as_raw(self.path, kind)
            name = str(raw.array.name or "values")
            return [pick(raw.dataset.assign({name: raw.array}), name, select, "the array") if select else raw]
        return open_raws(paths, self.variable, select, options, kind.name)


class Illustrative(_Variable):
    """The origin `illustrative`: a made-up map."""

    key = "illustrative"

    illustrative: str

    def raws(self, kind: Kind, options: ReadOptions) -> list[RawVariable]:
        return [illustrative_raw(self.illustrative)]
