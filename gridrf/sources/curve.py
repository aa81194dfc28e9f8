"""The origin `curve`: a flux from the user's own response to the water table."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, listing, warn
from gridrf.field.ensemble import Ensemble, Layers, added_on_finest
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import Meaning, attach, label_of, meaning_of, merge
from gridrf.lazy.blocks import apply
from gridrf.lazy.missing import extremes
from gridrf.physics.gases import FLUXES
from gridrf.read.arguments import column_field
from gridrf.read.fetch.paths import describe_file, one_file
from gridrf.read.tables.opening import read_table
from gridrf.read.tables.tidy import tidy_quantities
from gridrf.read.units.conversion import conversion
from gridrf.sources.origin import Origin
from gridrf.sources.source import Setting, Source
from gridrf.sources.strict import Located, TidyKeys

_FLOODED = 20.0  # cm; where no level lies below the surface and some lie above this, they may be depths
_LEVEL = replace(KINDS["water_table"], plausible=(-2000, 2000))  # the curve's own ends are what limits it


def _may_be_depths(levels: np.ndarray) -> bool:
    low, high = extremes(levels)
    return low >= 0 and high > _FLOODED


def _interpolated(
    levels: np.ndarray, points: np.ndarray, fluxes: np.ndarray, label: str, sign_stated: bool
) -> np.ndarray:
    if not sign_stated and _may_be_depths(levels):
        raise GridrfError(
            f"{label} has no level below the surface, where levels are negative. If these are depths, give it "
            "`units: cm below surface`, and if the land is flooded, `units: cm above surface`; or m in place of cm."
        )
    low, high = extremes(levels)
    if low < points[0] - 1e-6 or high > points[-1] + 1e-6:
        warn(
            f"{label} goes beyond the curve, which runs from {points[0]:g} to {points[-1]:g} cm. Its last value "
            "holds there. Add points to the curve."
        )
    return np.interp(levels, points, fluxes)


class Curve(Origin, TidyKeys):
    key = "curve"
    statements: ClassVar = {"curve": "Fluxes were interpolated from the water table along a curve that the user gave."}
    curve: Located
    water_table: Source

    def gives_exchange(self) -> bool:
        return True

    def _points(self, kind: Kind) -> tuple[np.ndarray, np.ndarray]:
        """Rising levels in cm, and the flux at each."""
        table = read_table(one_file(self.curve), self.table_format)
        table = tidy_quantities(table, self.table_format, FLUXES, "water_table")
        level, gas = (
            table.require("water_table", "water level", "wt", "wtl"),
            table.find_quantity(kind.name) or table.require(kind.name),
        )
        if not table.units[level]:
            raise GridrfError(f"{table.label} needs units in its header, as in '{table.names[level]} (cm)'.")
        levels = table.numbers(level, complete=True) * conversion(table.units[level], _LEVEL).factor
        if _may_be_depths(levels) and "surface" not in table.units[level]:
            raise GridrfError(
                f"{table.label} has no level below the surface, where levels are negative. If these are depths, write "
                f"'{table.names[level]} ({table.units[level]} below surface)' in its header, and else 'above surface'."
            )
        fluxes = column_field(table, gas, kind.name).values
        levels, fluxes = levels[~np.isnan(fluxes)], fluxes[~np.isnan(fluxes)]
        if np.unique(levels).size < max(levels.size, 2):
            raise GridrfError(f"{table.label} needs a value of {kind.name} at two or more levels, each given once.")
        return np.sort(levels), fluxes[np.argsort(levels)]

    def read(self, kind: Kind, setting: Setting) -> Ensemble:
        if kind.name not in FLUXES:
            raise GridrfError(f"`curve` gives fluxes of {listing(FLUXES)}, and cannot serve as {kind.name}.")
        (points, fluxes), path = self._points(kind), one_file(self.curve)

        def flux(layers: Layers) -> xr.DataArray:
            levels = added_on_finest(layers)
            said = meaning_of(levels)
            stated = any("surface" in note for note in said.notes)
            options = {"points": points, "fluxes": fluxes, "label": label_of(levels), "sign_stated": stated}
            values = apply(_interpolated, levels, dtype=np.float64, **options)
            own = Meaning(kind.units, kind.name, f"the curve {path.name}", climatology=said.climatology, drained=True)
            own = replace(
                own, references=("curve",), files=(describe_file(path),), notes=(f"by the curve {path.name}",)
            )
            return attach(values, merge(own, said))

        with about("`water_table`"):
            levels = self.water_table.open(_LEVEL, setting.for_nested())
        return Ensemble.build(levels.labels, lambda choice: [flux(levels.member(choice))])
