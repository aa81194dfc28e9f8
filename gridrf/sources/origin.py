"""A source with one origin, and the keys that hold for every origin."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, warn
from gridrf.field.cells import is_map
from gridrf.field.ensemble import Ensemble, Layers
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import Basis, Meaning, attach, derived, label_of, meaning_of, merge
from gridrf.field.product import flag_uncovered, times_fraction
from gridrf.field.steps import as_years, is_timed, with_final_steps
from gridrf.lazy.blocks import apply
from gridrf.physics.land.factors import Factor
from gridrf.read.options import TableFormat
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.scaling import scaled_to
from gridrf.sources.source import Setting, Source
from gridrf.sources.strict import Years


def _where_positive(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, values, np.nan)


def known_ages(age: xr.DataArray) -> xr.DataArray:
    """Ages without those of zero or less, which stand for no data and must not be averaged into their neighbours."""
    return derived(apply(_where_positive, age), age)


def on_land(values: Ensemble, land: Ensemble) -> Ensemble:
    """Values per m2 of some land, as values per m2 of cell."""

    def confined(field: xr.DataArray, shares: Layers) -> Layers:
        flag_uncovered(field, shares)
        products = [times_fraction(field, share) for share in shares]
        # A map of land cover is blank where there is no such land.
        known = not is_map(field) or meaning_of(field).blank_is_zero
        return [attach(each, replace(meaning_of(each), confined=True, blank_is_zero=known)) for each in products]

    return values.combine(land, confined)


class Origin(Source):
    """To add an origin, subclass this with its keys and its `read`, and list it in `catalogue`."""

    key: ClassVar[str]  # the one that names this origin
    statements: ClassVar[Mapping[str, str]] = {}  # for the methods paragraph, by a field's `references`
    works: ClassVar[Mapping[str, str]] = {}  # the entry of each work that these cite

    fraction: Source | None = None
    period: Years | None = None
    partial_years: Literal["refuse", "drop", "extend"] = "refuse"
    basis: Basis | None = None
    scale_to: str | None = None
    blank: Literal["zero"] | None = None

    @classmethod
    def is_named_by(cls, keys: Mapping[str, object]) -> bool:
        return cls.key in keys

    @abstractmethod
    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        """The values on their own time steps, before the keys above apply. `period` comes in the setting."""

    def gives_exchange(self) -> bool:
        """Whether its CO2 flux is an exchange with the air, unless `basis` says otherwise."""
        return False

    @property
    def fraction_is_one(self) -> bool:
        """Whether `fraction` only says that the values hold for whole cells."""
        return self.fraction is not None and self.fraction.stated(None) == {"value": 1}

    def _own_setting(self, setting: Setting) -> Setting:
        return replace(setting, period=as_years(self.period, "period")) if self.period else setting

    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        if self.fraction is None:
            return None
        with about("`fraction`"):
            return self.fraction.open(KINDS["fraction"], self._own_setting(setting).for_nested())

    def _confined(self, values: Ensemble, kind: Kind, setting: Setting) -> Ensemble:
        if self.fraction_is_one:
            return values.map(lambda field: attach(field, replace(meaning_of(field), confined=True)))
        if self.fraction is not None and not kind.adds_up:
            raise GridrfError(f"`fraction` multiplies a density, and has no meaning for {kind.name}. Leave it out.")
        land = self.land(kind, setting)
        with about("`fraction`"):
            return values if land is None else on_land(values, land)

    def _with_basis(self, field: xr.DataArray, kind: Kind) -> xr.DataArray:
        if kind.name != "co2":
            if self.basis == "exchange" and not self.gives_exchange():
                raise GridrfError(f"`basis` is for the co2 input, not for {kind.name}. Leave it out.")
            return field
        meaning = meaning_of(field)
        basis = self.basis or ("exchange" if self.gives_exchange() else meaning.basis)
        notes = ("an exchange with the air, and not a carbon balance",) if basis == "exchange" else ()
        return attach(field, merge(replace(meaning, basis=basis), Meaning(notes=notes)))

    def _finished(self, field: xr.DataArray, kind: Kind, setting: Setting) -> xr.DataArray:
        if self.period and not setting.nested and (not is_timed(field) or meaning_of(field).climatology):
            warn(f"{label_of(field)} has no years to choose from, so `period` changes nothing.")
        if kind.name == "age" and is_map(field):
            field = known_ages(field)
        if self.blank == "zero":
            field = attach(field, replace(meaning_of(field), blank_is_zero=True))
        has_period = self._own_setting(setting).period is not None
        return with_final_steps(self._with_basis(field, kind), kind, self.partial_years, setting.annual, has_period)

    def classes_of_land(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        """The share of each class, before the keys above apply."""
        return {}

    def class_factors(self) -> dict[str, tuple[str, Factor]]:
        """Each class's emission factor and its name. Without a table of classes, `factors` name them as they are."""
        factors = getattr(self, "factors", None)
        names = [] if factors is None else [factors] if isinstance(factors, str) else factors.values()
        if not (names := [str(name) for name in names if name not in (None, "none")]):
            return {}
        table = FactorTable.of(getattr(self, "factor_table", None), getattr(self, "table_format", TableFormat()))
        return {name: (name, table.factor(name)) for name in names}

    def only_classes(self, names: Collection[str]) -> Self:
        """A copy in which only these of its `class_factors` emit."""
        factors = {code: name if name in names else None for code, name in getattr(self, "factors", {}).items()}
        return self.model_copy(update={"factors": factors})

    def class_areas(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        covers, share = self.classes_of_land(kind, self._own_setting(setting)), KINDS["fraction"]
        confined = {name: self._confined(cover, share, setting) for name, cover in covers.items()}
        return {
            name: cover.map(lambda field: with_final_steps(field, share, "extend")) for name, cover in confined.items()
        }

    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        values = self._confined(self.read(kind, self._own_setting(setting)), kind, setting)
        values = values.map(lambda field: self._finished(field, kind, setting))
        return values if self.scale_to is None else scaled_to(values, self.scale_to, kind)

    def stated(self, kind: Kind | None) -> dict[str, object]:
        defaults = {"partial_years": self.partial_years} if kind is not None and kind.is_flux else {}
        stated = {**super().stated(kind), **defaults}
        return {key: stated[key] for key in dict.fromkeys([self.key, *type(self).model_fields]) if key in stated}
