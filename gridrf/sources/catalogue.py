"""The list of origins, and which of them some keys call for."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationInfo

from gridrf import limits
from gridrf.errors import choices, excerpt, listing
from gridrf.sources.areas import Areas
from gridrf.sources.curve import Curve
from gridrf.sources.factors import EmissionFactor
from gridrf.sources.forest import ForestModel, Inventory
from gridrf.sources.groups import Members, Sum
from gridrf.sources.mire import MireModel
from gridrf.sources.origin import Origin
from gridrf.sources.peat_carbon import PeatCarbon
from gridrf.sources.polygons import Polygons
from gridrf.sources.products.entries import load_catalogue
from gridrf.sources.products.merging import expect_fields, product_fields
from gridrf.sources.products.product import Published
from gridrf.sources.source import Source, as_mapping
from gridrf.sources.stored import Constant, File, Illustrative, has_units
from gridrf.sources.strict import Located, Strict, as_list

ORIGINS: tuple[type[Origin], ...] = (
    File,
    Polygons,
    Constant,
    Illustrative,
    EmissionFactor,
    Areas,
    Curve,
    PeatCarbon,
    MireModel,
    ForestModel,
    Inventory,
)

Keys = dict[str, Any]
Schema = TypeVar("Schema", bound=Strict)


def source_keys() -> list[str]:
    """Every key that some source has."""
    schemas: list[type[Source]] = [*ORIGINS, Members, Sum]
    return [*dict.fromkeys(key for schema in schemas for key in schema.model_fields), "product", "expect"]


def _named(keys: Mapping[str, object]) -> list[type[Origin]]:
    return [origin for origin in ORIGINS if origin.is_named_by(keys)]


def _inheriting(parent: Keys, entry: object) -> object:
    """A member or layer, with those of its parent's keys that it does not set and can use."""
    own = as_mapping(entry)
    if not isinstance(own, Mapping):
        return own
    origins, dropped = _named(own), set[str]()
    if origins or "add" in own or "product" in own:
        dropped |= {"add", *(origin.key for origin in _named(parent))}
    if origins:
        dropped |= parent.keys() - origins[0].model_fields.keys() - {"expect"}
    if "factors" in own or has_units(own.get("value")):
        dropped.add("units")
    return {**{key: value for key, value in parent.items() if key not in dropped}, **own}


def _members(keys: Keys) -> Keys:
    members = keys.pop("members")
    if not isinstance(members, Mapping) or not members:
        raise ValueError("`members` must map each member's name to its source, such as {low: {path: a.nc}}.")
    limits.require_at_most(len(members), limits.MEMBERS, "members", "Use fewer.")
    return {"members": {str(name): _inheriting(keys, member) for name, member in members.items()}}


def _layers(keys: Keys) -> Keys:
    layers, scale_to = keys.pop("add"), keys.pop("scale_to", None)
    if not isinstance(layers, list | tuple) or not layers:
        raise ValueError("`add` must be a list of sources, such as [{path: a.tif}, {path: b.tif}].")
    if "fraction" in keys and any(isinstance(layer, Mapping) and "fraction" in layer for layer in layers):
        raise ValueError("`fraction` is given both for the sum and for one of its layers. Give it in one place.")
    if "product" in keys:
        keys["expect"] = "none"  # a layer is not the whole
    return {"add": [_inheriting(keys, layer) for layer in layers], "scale_to": scale_to}


def schema_for(given: object, info: ValidationInfo) -> tuple[type[Source], Keys]:
    """The class for a source's keys, and the keys for it. Those beside `members` and `add` go down to the entries."""
    if not isinstance(given, Mapping):
        raise ValueError(f"it must be a mapping with keys such as path, variable, units, not {excerpt(given)}.")
    known = source_keys()
    for key in given:
        if key not in known:
            raise ValueError(f"Unknown key '{key}'. {choices(key, known)}")
    keys = {key: value for key, value in given.items() if value is not None}
    if "members" in keys:
        return Members, _members(keys)
    if "product" in keys and "add" not in keys:
        return Published, product_fields(keys, info)
    if "expect" in keys:
        return Published, expect_fields(keys, info)
    if "add" in keys:
        return Sum, _layers(keys)
    origins = _named(keys)
    if len(origins) != 1:
        valid, found = (listing(dict.fromkeys(origin.key for origin in some)) for some in (ORIGINS, origins))
        raise ValueError(f"a source needs exactly one of {valid}, product. It has {found or 'none'}.")
    for key in keys:
        if key not in origins[0].model_fields:
            raise ValueError(f"`{key}` has no meaning for this source. Leave it out.")
    return origins[0], keys


class _Catalogues(Strict):
    catalogue: Located = ()


def parse(schema: type[Schema], given: object, base: Path | None = None, catalogue: object = None) -> Schema:
    """A checked source, or a recipe with its sources. Paths in it, and a ``catalogue``, are relative to ``base``."""
    if isinstance(given, Mapping) and "catalogue" in schema.model_fields:
        catalogue = given.get("catalogue")
    own = _Catalogues.parse({"catalogue": None if catalogue is None else as_list(catalogue)}, base=base).catalogue
    products = cache(lambda: load_catalogue(own))
    if own:
        products()  # so that a fault in it shows even if no product is named
    return schema.parse(given, base=base, schema_for=schema_for, load_catalogue=products)
