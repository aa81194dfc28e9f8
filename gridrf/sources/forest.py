"""The origins `drained_forest` and `inventory`: the soil of drained peatland forest."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import xarray as xr
from pydantic import ValidationInfo, field_validator

from gridrf.errors import GridrfError
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.field.meaning import label_of
from gridrf.field.steps import edges_of, on_steps, span_text
from gridrf.physics.land.forest import SPECIES
from gridrf.sources.models.forest import drained_forest
from gridrf.sources.models.inventory import forest_inventory
from gridrf.sources.models.residues import WEATHER, yasso07
from gridrf.sources.nested import for_each_member, open_driver
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting, Source
from gridrf.sources.strict import Located, Strict, Years

_DRIVER_KINDS = {
    "site_type": "class",
    "region": "class",
    "basal_area": "basal_area",
    "temperature": "temperature",
    "biomass": "biomass",
}


class Residues(Strict):
    litter: dict[str, Source]
    temperature: Source
    amplitude: Source
    precipitation: Source
    years: Years | None = None
    spinup: float = 50

    def open(self, setting: Setting) -> Ensemble:
        drivers = {key: open_driver(getattr(self, key), key, setting) for key in WEATHER}
        drivers["litter"] = open_driver(self.litter, "carbon_input", setting)
        return for_each_member(partial(yasso07, years=self.years, spinup=self.spinup), drivers)


class Forest(Strict):
    site_type: Any
    region: Any
    basal_area: Any
    temperature: Source
    biomass: dict[str, dict[str, Source]] | None = None
    residues: Residues | None = None
    ratios: Literal["inventory", "notes"] = "inventory"

    @field_validator("site_type", "region")
    @classmethod
    def _name_or_source(cls, given: object, info: ValidationInfo) -> object:
        is_name = isinstance(given, str) and given.isalpha()
        return given if is_name else Source.model_validate(given, context=info.context)

    @field_validator("basal_area")
    @classmethod
    def _whole_or_by_species(cls, given: object, info: ValidationInfo) -> object:
        if isinstance(given, Mapping) and given.keys() & SPECIES.keys():
            return {key: Source.model_validate(value, context=info.context) for key, value in given.items()}
        return Source.model_validate(given, context=info.context)


def _in_period(field: xr.DataArray, period: tuple[int, int] | None) -> xr.DataArray:
    edges = edges_of(field)
    if period is None or edges is None:
        return field
    if period[0] < edges[0] or period[1] >= edges[-1]:
        raise GridrfError(f"{label_of(field)} runs over {span_text(edges)}. Choose a `period` within that.")
    return on_steps(field, np.arange(period[0], period[1] + 2.0))


class _ForestSoil(Origin):
    statements: ClassVar = {
        "alm2023": "The soil CO2 balance of drained forest follows Alm et al. 2023.",
        "tuomi2009": "Residues decompose by Yasso07 (Tuomi et al. 2009).",
    }
    works: ClassVar = {
        "Alm et al. 2023": "Alm et al. (2023). Biogeosciences 20, 3827-3855.",
        "Tuomi et al. 2009": "Tuomi et al. (2009). Ecological Modelling 220, 3362-3371.",
    }

    @abstractmethod
    def balance(self, setting: Setting) -> Ensemble:
        """The CO2 flux in all years, since residues carry the earlier ones into any period."""

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        if kind.name != "co2":
            raise GridrfError(f"`{self.key}` gives a CO2 flux, and cannot serve as {kind.name}.")
        return self.balance(replace(setting, period=None)).map(lambda field: _in_period(field, setting.period))


class ForestModel(_ForestSoil):
    key = "drained_forest"

    drained_forest: Forest

    def balance(self, setting: Setting) -> Ensemble:
        forest = self.drained_forest
        drivers = {key: open_driver(getattr(forest, key), kind, setting) for key, kind in _DRIVER_KINDS.items()}
        drivers["residues"] = None if forest.residues is None else forest.residues.open(setting)
        return for_each_member(lambda **given: drained_forest(**given, ratios=forest.ratios)["co2"], drivers)


class Inventory(_ForestSoil):
    key = "inventory"

    inventory: Located

    def balance(self, setting: Setting) -> Ensemble:
        return Ensemble.of(forest_inventory(self.inventory)["co2"])
