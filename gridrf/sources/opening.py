"""From a source to an input."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, warn
from gridrf.field.cells import grid_of
from gridrf.field.ensemble import Blend, added
from gridrf.field.kinds import KINDS, Kind
from gridrf.field.meaning import ancestry, derived, label_of
from gridrf.field.product import times_fraction
from gridrf.field.regrid import onto
from gridrf.field.steps import as_years, on_steps, settle, span_text
from gridrf.grid.box import Box
from gridrf.grid.earth import Earth
from gridrf.physics.gases import GASES
from gridrf.read.arguments import as_raw
from gridrf.read.fields import Reading, read_field
from gridrf.read.files import Raw, describe_file, expand, open_raw, pick
from gridrf.read.units import split_quantity
from gridrf.sources.factors import find_factor, read_factors
from gridrf.sources.forest import drained_forest
from gridrf.sources.illustrative import illustrative_raw
from gridrf.sources.inventory import forest_inventory
from gridrf.sources.mire import DRIVERS, mire_flux
from gridrf.sources.residues import yasso07
from gridrf.sources.scaling import scaled_to
from gridrf.sources.schema import Drivers, Forest, Mire, Source


@dataclass(frozen=True)
class Setting:
    """What holds for a whole run, or for everything under one source."""

    domain: Box | None = None
    earth: Earth | None = None
    annual: bool = True
    period: tuple[int, int] | None = None


def _class_table(table: Mapping[Any, float | None], key: str) -> tuple[tuple[float, float], ...]:
    """Codes and their values, with NaN for `other`, which comes last."""
    try:
        rows = [
            (np.nan if code == "other" else float(code), np.nan if value is None else value)
            for code, value in table.items()
        ]
    except (TypeError, ValueError):
        raise GridrfError(f"The keys of `{key}` must be the raster's numbers, or `other` for all the rest.") from None
    return tuple(sorted(rows, key=lambda row: np.isnan(row[0])))


def _raws(source: Source, kind: Kind) -> list[Raw]:
    select = source.select or {}
    if source.value is not None:
        if source.units and (split_quantity(source.value) or (0, ""))[1]:
            raise GridrfError(f"`value: {source.value}` has units of its own. Leave out `units`.")
        label = f"the value {source.value} {source.units or ''}".strip()
        return [replace(as_raw(source.value, kind), label=label)]
    if source.illustrative is not None:
        return [illustrative_raw(source.illustrative)]
    if isinstance(source.path, xr.Dataset):
        return [pick(source.path, source.variable, select, "the dataset")]
    if isinstance(source.path, xr.DataArray):
        given = as_raw(source.path, kind).array
        return [pick(given.to_dataset(name="values"), "values", select, "the array")] if select else [Raw(given)]
    return [open_raw(path, source.variable, select) for path in expand(source.path)]


def _reading(source: Source, setting: Setting) -> Reading:
    stated = source.sign if "sign" in source.model_fields_set else None
    classes = None if source.classes is None else _class_table(source.classes, "classes")
    return Reading(
        source.units,
        setting.period,
        stated,
        source.member_dim,
        classes,
        source.fraction is not None,
        setting.domain,
        setting.earth,
        source.chunks,
    )


def _from_factors(source: Source, kind: Kind, setting: Setting) -> xr.DataArray:
    tables = [] if source.factor_table is None else expand(source.factor_table)
    own = {name: factor for table in tables for name, factor in read_factors(table).items()}
    names = source.factors if isinstance(source.factors, Mapping) else {None: source.factors}
    found = {code: find_factor(name, kind.name, own) for code, name in names.items() if name not in (None, "none")}
    references = [factor.reference + " drained" * (factor.reference == "ipcc2013") for _, factor in found.values()]
    attrs: dict[str, Any] = {"references": " ".join(dict.fromkeys(references))}
    if None in found:
        flux, factor = found[None]
        constant = xr.DataArray(flux, attrs={"units": kind.units, "kind": kind.name})
        field = read_field([Raw(constant, label=f"the factor {source.factors}")], kind)
        notes = [f"the factor {source.factors}: {flux:.4g} {kind.units}"]
        attrs.update(
            {"relative_spread": factor.spread[kind.name] / abs(flux)} if kind.name in factor.spread and flux else {}
        )
    else:
        classes = _class_table({code: found[code][0] if code in found else 0.0 for code in names}, "factors")
        field = read_field(
            _raws(source, kind), kind, replace(_reading(source, setting), units=kind.units, classes=classes)
        )
        notes = [f"classes given the factors {', '.join(f'{code}: {name}' for code, name in names.items())}"]
    return field.assign_attrs({**attrs, **ancestry([field], notes, map(describe_file, tables))})


def _driver(given: Any, kind: str, setting: Setting) -> Any:
    """A nested source as a field on its own steps. Mappings are followed; anything else is left as it is."""
    if isinstance(given, Mapping):
        return {key: _driver(value, kind, setting) for key, value in given.items()}
    return (
        open_source(given, KINDS[kind], replace(setting, annual=False), nested=True).field()
        if isinstance(given, Source)
        else given
    )


def _from_mire(mire: Mire, source: Source, kind: Kind, setting: Setting) -> xr.DataArray:
    def drivers(model: Drivers) -> dict[str, Any]:
        return {
            key: _driver(value, DRIVERS[key], setting) for key, value in model if key in DRIVERS and value is not None
        }

    winter: dict[str, Any] = {gas: _driver(value, gas, setting) for gas, value in (mire.winter or {}).items()}
    microsites = {name: drivers(site) for name, site in mire.microsites.items()}
    return mire_flux(kind.name, drivers(mire), microsites, winter, source.partial_years)


def _from_forest(forest: Forest, setting: Setting) -> xr.DataArray:
    residues = None
    if (given := forest.residues) is not None:
        weather = {
            key: _driver(getattr(given, key), key, setting) for key in ("temperature", "amplitude", "precipitation")
        }
        residues = yasso07(
            _driver(given.litter, "carbon_input", setting), **weather, years=given.years, spinup=given.spinup
        )
    kinds = {
        "site_type": "class",
        "region": "class",
        "basal_area": "basal_area",
        "temperature": "temperature",
        "biomass": "biomass",
    }
    drivers = {key: _driver(getattr(forest, key), kind, setting) for key, kind in kinds.items()}
    return drained_forest(**drivers, residues=residues, ratios=forest.ratios)["co2"]


def _in_period(field: xr.DataArray, period: tuple[int, int] | None) -> xr.DataArray:
    if period is None or "year" not in field.dims:
        return field
    span = np.array([field["year_start"].values[0], field["year_end"].values[-1]])
    if period[0] < span[0] or period[1] >= span[1]:
        raise GridrfError(f"{label_of(field)} runs over {span_text(span)}. Choose a `period` within that.")
    return on_steps(field, np.arange(period[0], period[1] + 2.0))


def _origin(source: Source, kind: Kind, setting: Setting) -> xr.DataArray:
    if source.factors is not None:
        return _from_factors(source, kind, setting)
    if source.mire is not None:
        return _from_mire(source.mire, source, kind, setting)
    if source.drained_forest is None and source.inventory is None:
        return read_field(_raws(source, kind), kind, _reading(source, setting))
    if kind.name != "co2":
        raise GridrfError(f"`drained_forest` and `inventory` give a CO2 flux, and cannot serve as {kind.name}.")
    if source.drained_forest is not None:
        return _in_period(_from_forest(source.drained_forest, replace(setting, period=None)), setting.period)
    return _in_period(forest_inventory(source.inventory)["co2"], setting.period)


def _single(source: Source, kind: Kind, setting: Setting, nested: bool) -> xr.DataArray:
    if source.sign == "uptake" and kind.name not in GASES:
        raise GridrfError(f"`sign` is for fluxes of gases, not for {kind.name}. Leave it out.")
    setting = replace(setting, period=as_years(source.period, "period") if source.period else setting.period)
    field = _origin(source, kind, setting)
    if source.fraction is not None and source.fraction.value != 1:
        if not kind.adds_up:
            raise GridrfError(f"`fraction` multiplies a density, and has no meaning for {kind.name}. Leave it out.")
        with about("`fraction`"):
            field = times_fraction(field, _driver(source.fraction, "fraction", setting))
    field = field if source.fraction is None else field.assign_attrs(confined="yes")
    if source.period and ("year" not in field.dims or field.attrs.get("climatology")) and not nested:
        warn(f"{label_of(field)} has no years to choose from, so `period` changes nothing.")
    if kind.name == "co2" and ("basis" in source.model_fields_set or "basis" not in field.attrs):
        field = field.assign_attrs(basis=source.basis)
    elif source.basis == "exchange" and source.factors is None and source.mire is None:
        raise GridrfError(f"`basis` is for the co2 input, not for {kind.name}. Leave it out.")
    if field.attrs.get("basis") == "exchange":
        field = derived(field, field, notes=["an exchange with the air: forcing adds the carbon emitted as CH4"])
    return settle(field, kind, source.partial_years, setting.annual)


def _summed(layers: list[xr.DataArray]) -> list[xr.DataArray]:
    """Layers on one grid as one field; others stay apart, so that each is totalled on its own."""
    grids = [grid_of(layer) for layer in layers]
    if all(grid is None for grid in grids):
        return [added(layers)]
    return [added(onto(layers, grids[0]))] if grids[0] and all(grids[0].matches(grid) for grid in grids) else layers


def open_source(source: Source, kind: Kind, setting: Setting, nested: bool = False) -> Blend:
    """An input, with its layers and members each on their own grid."""
    if source.members is not None:
        members = {}
        for name, member in source.members.items():
            with about(f"Member '{name}'"):
                members[name] = _layers(member, kind, setting, nested)
        return Blend(members, f"{kind.name}_member")  # type: ignore[arg-type]
    layers = (
        _summed([part for layer in source.add for part in _layers(layer, kind, setting, nested)])
        if source.add
        else [_single(source, kind, setting, nested)]
    )
    return Blend({None: layers}) if source.scale_to is None else scaled_to(Blend({None: layers}), source.scale_to, kind)


def _layers(source: Source, kind: Kind, setting: Setting, nested: bool) -> list[xr.DataArray]:
    if source.members is not None:
        raise GridrfError(
            "`members` cannot lie inside `members` or `add`. Put them at the top, each with its own `add`."
        )
    return open_source(source, kind, setting, nested).parts
