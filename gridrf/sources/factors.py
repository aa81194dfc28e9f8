"""The origin `factors`: one class's emission factor."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import xarray as xr

from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.field.meaning import Meaning, attach, merge
from gridrf.numerals import decimal
from gridrf.read.options import TableFormat
from gridrf.regions.vectors import holds_polygons
from gridrf.sources.factor_table import FactorTable
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting
from gridrf.sources.strict import Located, TidyKeys


class EmissionFactor(Origin, TidyKeys):
    key = "factors"
    statements: ClassVar = {
        "ipcc2013": "Fluxes of drained or rewetted land are Tier 1 factors of the IPCC 2013 Wetlands Supplement."
    }
    works: ClassVar = {
        "IPCC 2013 Wetlands Supplement": (
            "IPCC 2013 Wetlands Supplement to the 2006 Guidelines for National Greenhouse Gas Inventories."
        )
    }

    factors: str
    factor_table: Located = None

    @classmethod
    def is_named_by(cls, keys: Mapping[str, object]) -> bool:
        """Beside classes, areas or polygons, `factors` only gives those their fluxes."""
        return (
            cls.key in keys
            and not isinstance(keys[cls.key], Mapping)
            and "areas" not in keys
            and not holds_polygons(keys.get("path"))
        )

    @property
    def table_format(self) -> TableFormat:
        return replace(super().table_format, is_of_factors=True)

    def gives_exchange(self) -> bool:
        return True

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        table, label = (
            FactorTable.of(self.factor_table, self.table_format),
            f"the factor {self.factors}",
        )
        flux = table.flux(self.factors, kind)
        spread = table.factors[self.factors].spread.get(kind.name)
        own = Meaning(kind.units, kind.name, label, basis="exchange" if kind.name == "co2" else None)
        if spread is not None and flux:
            own = replace(own, relative_spread=spread / abs(flux))
        meaning = merge(own, table.provenance([self.factors], f"{label}: {decimal(flux, 4)} {kind.units}"))
        return Ensemble.of(attach(xr.DataArray(flux), meaning))
