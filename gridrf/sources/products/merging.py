"""The keys of a product's entry, joined with those that a user gives beside `product`."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationInfo

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, about, choices, excerpt, listing
from gridrf.read.fetch.archives import split_archive
from gridrf.sources.products.entries import PLAIN_FILE, Entry, products_folder
from gridrf.sources.source import Source, as_mapping
from gridrf.sources.strict import Located

Keys = dict[str, Any]

_PATHS = {"path", "areas", "curve", "factor_table"}
_SOURCES = {"fraction", "water_table", "depth", "bulk_density", "carbon_content"}
_CHOOSE_A_PART = ("select", "period", "classes", "factors", "sum_over")


class NotDownloaded(GridrfError):
    """The files of a product that needs a login or a click are not there."""


def _parts(keys: Keys) -> list[Mapping]:
    """The keys of each member or layer."""
    members, layers = keys.get("members"), keys.get("add")
    parts = [*(members.values() if isinstance(members, Mapping) else ()), *(layers if isinstance(layers, list) else ())]
    return [part for part in map(as_mapping, parts) if isinstance(part, Mapping)]


def _overridden(keys: Keys, given: Keys) -> Keys:
    """An entry's keys with the user's. A key that its members or layers each set leaves a single source."""
    parts = _parts(keys)
    if parts and any(all(key in part for part in parts) for key in given.keys() & {"path", "variable"}):
        return {**{key: value for key, value in keys.items() if key not in ("members", "add")}, **given}
    merged = {**keys, **given}

    def without_given(part: object) -> object:
        return {key: value for key, value in part.items() if key not in given} if isinstance(part, Mapping) else part

    if parts and "members" in keys:
        merged["members"] = {name: without_given(part) for name, part in keys["members"].items()}
    elif parts:
        merged["add"] = [without_given(part) for part in keys["add"]]
    return merged


def _as_published(keys: Keys, given: Keys) -> Keys | None:
    """The keys that read what the published total is of. None if the user's keys choose something else."""
    stated = {key for part in (keys, *_parts(keys)) for key in part}
    choosing = {*_CHOOSE_A_PART, *(stated & {"variable", "layer", "fraction"})}
    if any(given[key] != keys.get(key) for key in choosing & given.keys()):
        return None
    return _overridden(keys, {key: value for key, value in given.items() if key != "fraction"}) | {"scale_to": None}


def _relative_paths(keys: object) -> Iterator[str]:
    if isinstance(keys, Mapping):
        path = keys.get("path")
        if isinstance(path, str) and not is_address(path) and not os.path.isabs(path):
            yield (split_archive(path) or (path,))[0]
        for part in (*_parts(dict(keys)), as_mapping(keys.get("fraction"))):
            yield from _relative_paths(part)


def _folder_of_files(name: str, entry: Entry, keys: Keys, base: Path | None) -> Path:
    """The folder to which a product's paths are relative: its catalogue's, or where the user has put the download."""
    if entry.download is None:
        return entry.folder
    patterns = list(dict.fromkeys(_relative_paths(keys)))
    folders = [base or Path.cwd(), Path.cwd(), products_folder(), entry.folder]
    missing = {folder: [each for each in patterns if not glob.glob(each, root_dir=folder)] for folder in folders}
    nearest = min(missing, key=lambda folder: len(missing[folder]))
    if not missing[nearest]:
        return nearest
    places = [nearest] if len(missing[nearest]) < len(patterns) else dict.fromkeys(folders[1:3])
    raise NotDownloaded(
        f"The product '{name}' must be downloaded by hand. {entry.download} Put {listing(missing[nearest])} into "
        f"{' or '.join(map(str, places))}."
    )


def _with_absolute_paths(given: Keys, context: Keys) -> Keys:
    """The user's keys with their paths made absolute, since the entry's are relative to another folder."""
    context = {**context, "base": context["base"] or Path.cwd()}
    paths = {key: TypeAdapter(Located).validate_python(given[key], context=context) for key in given.keys() & _PATHS}
    sources = {key: Source.parse(given[key], **context) for key in given.keys() & _SOURCES}
    return {**given, **paths, **sources}


def product_fields(keys: Keys, info: ValidationInfo) -> Keys:
    """The fields of `Published` for a source that names a `product`."""
    context = info.context or {}
    catalogue, name = context["load_catalogue"](), keys["product"]
    if not isinstance(name, str) or name not in catalogue:
        raise ValueError(f"Unknown product {excerpt(name)}. {choices(name, catalogue)}")
    if catalogue[name].kind == PLAIN_FILE:
        raise ValueError(f"the product '{name}' is no map. `gridrf products {name}` says what it is for.")
    entry, stated = catalogue[name], _with_absolute_paths({key: keys[key] for key in keys if key != "product"}, context)
    given = {key: value for key, value in stated.items() if key != "expect"}
    merged = _overridden(entry.source, given)
    whole = {**merged, "scale_to": None} if "expect" in stated else _as_published(entry.source, given)
    inner = {
        **context,
        "base": _folder_of_files(name, entry, merged, context["base"]),
        "load_catalogue": lambda: {other: catalogue[other] for other in catalogue if other != name},  # so, no circle
    }
    with about(f"Product '{name}'"):
        sources = {"source": Source.parse(merged, **inner), "whole": whole and Source.parse(whole, **inner)}
    return {"product": name, "expect": stated.get("expect", entry.expect), "entry": entry, "given": stated, **sources}


def expect_fields(keys: Keys, info: ValidationInfo) -> Keys:
    """The fields of `Published` for any other source with `expect`."""
    own = {key: value for key, value in keys.items() if key != "expect"}
    source, whole = (Source.model_validate(each, context=info.context) for each in (own, {**own, "scale_to": None}))
    return {"expect": keys["expect"], "given": {"expect": keys["expect"]}, "source": source, "whole": whole}
