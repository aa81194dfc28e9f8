"""The keys of a source, shared by recipes and `open_field`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PositiveInt, ValidationInfo, field_validator

from gridrf import limits
from gridrf.errors import choices, listing
from gridrf.read.units import split_quantity
from gridrf.sources.strict import Strict, located

ORIGINS = ("path", "value", "illustrative", "factors", "mire", "drained_forest", "inventory")
_STORED = ("path", "illustrative")
_FOR_STORED = ("variable", "select", "member_dim", "classes", "chunks")

Located = Annotated[Any, AfterValidator(located)]


def _year_pair(given: Any) -> Any:
    pair = (given, given) if isinstance(given, int) else given
    if (
        not isinstance(pair, list | tuple)
        or len(pair) != 2
        or not all(isinstance(y, Real) for y in pair)
        or pair[0] > pair[1]
    ):
        raise ValueError(f"it must be a first and a last year, such as [2010, 2019], not {given!r}.")
    return pair


Years = Annotated[tuple[int, int], BeforeValidator(_year_pair)]


def _as_mapping(given: Any) -> Any:
    """A bare number, quantity, path or array as a source."""
    if (
        isinstance(given, str)
        and not re.search(r"\.[A-Za-z]\w{1,4}/?$|[*?]\.|^\d+[_/-]", given)
        and split_quantity(given)
    ):
        return {"value": given}
    if isinstance(given, Real) and not isinstance(given, bool):
        return {"value": given}
    return {"path": given} if isinstance(given, str | os.PathLike | list | tuple) or hasattr(given, "dims") else given


def _origins(given: Mapping[str, Any]) -> list[str]:
    """`factors` by class only recode a raster, and are no origin."""
    return [key for key in ORIGINS if key in given and not (key == "factors" and isinstance(given[key], Mapping))]


def _inheriting(parent: Mapping[str, Any], child: Any, group: str) -> Any:
    """A member or layer, with those of its parent's keys that it does not set and can use."""
    child = _as_mapping(child)
    if not isinstance(child, Mapping):
        return child
    if group == "add" and "fraction" in parent and "fraction" in child:
        raise ValueError("`fraction` is given both for the sum and for one of its layers. Give it in one place.")
    own, dropped = _origins(child), set[str]()
    if own or "add" in child:
        dropped |= {*_origins(parent), "add"}
    if own and own[0] not in _STORED:
        dropped |= {*_FOR_STORED, "factors"}
    if "factors" in child or (split_quantity(child.get("value")) or (0, ""))[1]:
        dropped.add("units")
    return {**{key: value for key, value in parent.items() if key not in dropped}, **child}


def _pushed_down(given: dict[str, Any]) -> dict[str, Any]:
    if "members" in given:
        members = given.pop("members")
        if not isinstance(members, Mapping) or not members:
            raise ValueError("`members` must map each member's name to its source, such as {low: {path: a.nc}}.")
        limits.require_at_most(len(members), limits.MEMBERS, "members", "Use fewer.")
        return {"members": {str(name): _inheriting(given, child, "members") for name, child in members.items()}}
    layers, kept = given.pop("add"), {"scale_to": given.pop("scale_to", None)}
    if not isinstance(layers, list | tuple) or not layers:
        raise ValueError("`add` must be a list of sources, such as [{path: a.tif}, {path: b.tif}].")
    return {"add": [_inheriting(given, child, "add") for child in layers], **kept}


def _tree(given: Any, info: ValidationInfo, branches: tuple[str, ...]) -> Any:
    """Sources at the ends of nested mappings whose keys are among ``branches``."""
    if isinstance(given, Mapping) and given and any(key in branches for key in given):
        return {key: _tree(value, info, branches) for key, value in given.items()}
    return Source.model_validate(given, context=info.context)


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
    def _curves_or_source(cls, given: Any, info: ValidationInfo) -> Any:
        return given if isinstance(given, list | tuple) else Source.model_validate(given, context=info.context)


class Microsite(Drivers):
    share: Source

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) and "path" not in given else {"share": given}


class Mire(Drivers):
    microsites: Annotated[
        dict[str, Microsite], BeforeValidator(lambda given: {given: 1} if isinstance(given, str) else given)
    ]
    winter: dict[Literal["co2", "ch4"], Source] | None = None


class Residues(Strict):
    litter: dict[str, Source]
    temperature: Source
    amplitude: Source
    precipitation: Source
    years: Years | None = None
    spinup: float = 50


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
    def _name_or_source(cls, given: Any, info: ValidationInfo) -> Any:
        return (
            given if isinstance(given, str) and given.isalpha() else Source.model_validate(given, context=info.context)
        )

    @field_validator("basal_area")
    @classmethod
    def _whole_or_by_species(cls, given: Any, info: ValidationInfo) -> Any:
        return _tree(given, info, ("pine", "spruce", "deciduous"))


class Source(Strict):
    """Where an input comes from. `members` and `add` hand their other keys down to their entries."""

    path: Located = None
    variable: str | None = None
    units: str | None = None
    value: str | float | None = None
    fraction: Source | None = None
    select: dict[str, Any] | None = None
    period: Years | None = None
    partial_years: Literal["refuse", "drop", "extend"] = "refuse"
    sign: Literal["emission", "uptake"] = "emission"
    basis: Literal["balance", "exchange"] = "balance"
    scale_to: str | None = None
    add: list[Source] | None = None
    members: dict[str, Source] | None = None
    member_dim: str | None = None
    classes: dict[Any, float | None] | None = None
    chunks: dict[str, PositiveInt] | None = None
    illustrative: str | None = None
    factors: Any = None
    factor_table: Located = None
    mire: Mire | None = None
    drained_forest: Forest | None = None
    inventory: Located = None

    @classmethod
    def normalised(cls, given: Any) -> Any:
        given = _as_mapping(given)
        if not isinstance(given, Mapping):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(f"Unknown key '{key}'. {choices(key, cls.model_fields)}")
        given = {key: value for key, value in given.items() if value is not None}
        if "members" in given or "add" in given:
            return _pushed_down(given)
        origins = _origins(given)
        if len(origins) != 1:
            raise ValueError(f"a source needs exactly one of {listing(ORIGINS)}. It has {listing(origins) or 'none'}.")
        unused = [] if origins[0] in _STORED else [*_FOR_STORED, *["factors"] * (origins[0] != "factors")]
        unused += ["units", "sign"] if "factors" in given or origins[0] not in (*_STORED, "value") else []
        unused += ["classes" if "factors" in given else "factor_table"]
        if wrong := [key for key in unused if key in given]:
            raise ValueError(f"`{wrong[0]}` has no meaning for this source. Leave it out.")
        modelled = "factors" in given or "mire" in given
        return {"basis": "exchange", **given} if modelled else given


for _model in (Drivers, Microsite, Mire, Residues, Forest, Source):
    _model.model_rebuild()
