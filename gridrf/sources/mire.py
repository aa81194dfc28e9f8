"""The origin `mire`: the hourly mire model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, ValidationInfo, field_validator

from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.sources.models.mire import DRIVERS, is_curves, mire_flux
from gridrf.sources.nested import for_each_member, open_driver
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting, Source
from gridrf.sources.strict import Strict


class Drivers(Strict):
    """What drives the mire model, in the whole mire or in one microsite."""

    par: Source | None = None
    t2: Source | None = None
    t10: Source | None = None
    t40: Source | None = None
    water_table: Source | None = None
    snow_depth: Source | None = None
    green_area: Any = None
    aerenchymatous_area: Any = None

    @field_validator("green_area", "aerenchymatous_area")
    @classmethod
    def _curves_or_source(cls, given: object, info: ValidationInfo) -> object:
        return given if is_curves(given) else Source.model_validate(given, context=info.context)

    def opened(self, setting: Setting) -> dict[str, object]:
        given = {key: value for key, value in self if key in DRIVERS and value is not None}
        return {key: open_driver(value, DRIVERS[key], setting) for key, value in given.items()}


class Microsite(Drivers):
    share: Source

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) and "path" not in given else {"share": given}


def _whole_mire(given: object) -> object:
    return {given: 1} if isinstance(given, str) else given


class Mire(Drivers):
    microsites: Annotated[dict[str, Microsite], BeforeValidator(_whole_mire)]
    winter: dict[Literal["co2", "ch4"], Source] | None = None


class MireModel(Origin):
    key = "mire"
    statements: ClassVar = {"saarnio2007": "Mire fluxes follow Saarnio et al. 2007."}
    works: ClassVar = {"Saarnio et al. 2007": "Saarnio et al. (2007). Boreal Environment Research 12, 101-113."}

    mire: Mire

    def gives_exchange(self) -> bool:
        return True

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        drivers = {
            "drivers": self.mire.opened(setting),
            "microsites": {name: site.opened(setting) for name, site in self.mire.microsites.items()},
            "winter": {gas: open_driver(source, gas, setting) for gas, source in (self.mire.winter or {}).items()},
        }
        return for_each_member(partial(mire_flux, kind.name, partial_years=self.partial_years), drivers)
