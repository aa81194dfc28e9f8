"""Recipe files: finding them, loading them, and writing them out in full."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridrf.credentials import is_address, shown_address
from gridrf.errors import GridrfError, about, choices
from gridrf.field.kinds import KINDS
from gridrf.recipe.schema import Recipe, parse_recipe
from gridrf.recipe.shipped import shipped_recipes
from gridrf.sources.source import Source
from gridrf.sources.yaml_files import read_yaml
from gridrf.sources.yaml_files import to_yaml as to_yaml


def find_recipe(name: str | os.PathLike) -> Path:
    """A recipe file, or a shipped recipe by name."""
    path, shipped = Path(name).expanduser(), shipped_recipes()
    if os.path.isfile(path):
        return path.absolute()
    if str(name) in shipped:
        return shipped[str(name)]
    raise GridrfError(f"There is no recipe file {name}, and no shipped recipe of that name. {choices(name, shipped)}")


def load_recipe(given: str | os.PathLike | Mapping[str, Any]) -> tuple[Recipe, Path | None]:
    """A recipe and its file. The paths in a mapping are relative to the working folder."""
    if isinstance(given, Mapping):
        return parse_recipe(given, Path.cwd()), None
    path = find_recipe(given)
    with about(path.name):
        return parse_recipe(read_yaml(path), path.parent), path


def _dump_source(source: Source, kind: str | None) -> dict[str, Any]:
    stated = source.stated(KINDS.get(kind or ""))
    return {key: dump(value, kind if key in ("members", "add") else None) for key, value in stated.items()}


def _dump_keys(model: BaseModel) -> dict[str, Any]:
    dumped = {}
    for key, value in model:
        if key == "inputs":
            dumped[key] = {kind: dump(source, kind) for kind, source in value.items()}
        elif value is not None:
            dumped[type(model).model_fields[key].alias or key] = dump(value)
    return dumped


def dump(value: Any, kind: str | None = None) -> Any:
    """A recipe or a part of one as plain data, with its defaults filled in."""
    if isinstance(value, Source):
        return _dump_source(value, kind)
    if isinstance(value, BaseModel):
        return _dump_keys(value)
    if isinstance(value, Mapping):
        return {dump(key): dump(item, kind) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [dump(item, kind) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if is_address(value):
        return shown_address(value)
    return (
        value if value is None or isinstance(value, str | int | float) else f"({type(value).__name__} given in Python)"
    )
