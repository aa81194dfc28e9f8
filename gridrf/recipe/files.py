"""Recipe files: finding them, reading them as plain data within limits, and writing them out in full."""

from __future__ import annotations

import datetime
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel
from ruamel.yaml import YAML, YAMLError, events

from gridrf import limits
from gridrf.credentials import is_address, shown_address, without_credentials
from gridrf.errors import GridrfError, about, choices
from gridrf.field.kinds import KINDS
from gridrf.read.tables.text_files import read_text
from gridrf.recipe.schema import Recipe, parse_recipe
from gridrf.recipe.shipped import shipped_recipes
from gridrf.sources.source import Source


def _yaml() -> YAML:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style, yaml.width = None, 4096
    yaml.representer.ignore_aliases = lambda _: True
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.sort_base_mapping_type_on_output = False
    return yaml


def _require_small(text: str) -> None:
    """Measure the recipe with its aliases expanded, without expanding them."""
    anchors: dict[Any, tuple[int, int]] = {}  # size and depth
    open_nodes: list[list[Any]] = [[None, 0, 0]]  # anchor, size, depth below
    for event in _yaml().parse(text):
        if isinstance(event, events.CollectionStartEvent):
            anchors.pop(event.anchor, None)
            open_nodes.append([event.anchor, 1, 0])
            size = depth = 0
        elif isinstance(event, events.CollectionEndEvent):
            anchor, size, depth = open_nodes.pop()
            anchors[anchor] = size, depth = size, depth + 1
        elif isinstance(event, events.AliasEvent):
            if event.anchor not in anchors:
                raise GridrfError(
                    f"the alias *{event.anchor} has no finished anchor before it. "
                    "Put a name that begins with * in quotes."
                )
            size, depth = anchors[event.anchor]
        elif isinstance(event, events.ScalarEvent):
            anchors[event.anchor] = size, depth = 1 + len(event.value) // 100, 0
        else:
            continue
        open_nodes[-1][1:] = open_nodes[-1][1] + size, max(open_nodes[-1][2], depth)
        limits.require_at_most(
            len(open_nodes) - 1 + depth, limits.RECIPE_DEPTH, "levels of nesting", "Flatten the recipe."
        )
        limits.require_at_most(
            open_nodes[-1][1], limits.RECIPE_NODES, "values, with aliases expanded", "Use fewer aliases, or globs."
        )


def _plain_data(path: Path) -> Any:
    limits.require_at_most(path.stat().st_size, limits.RECIPE_BYTES, "bytes for a recipe", "Is it a data file?")
    text = re.sub("(?m)(?<=:)\xa0|^[ \xa0]+", lambda run: " " * len(run[0]), read_text(path))
    try:
        _require_small(text)
        return _yaml().load(text)
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError) as error:  # as tags and directives raise
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or str(error).partition("\n")[0],
        )
        line = f"line {mark.line + 1} " if mark else "it "
        hint = "Indent with spaces, not tabs." if "\\t" in problem else "Check its indentation, colons and quotes."
        if "escape" in problem or "hexadecimal" in problem:
            hint = "In double quotes a backslash begins an escape: write a path with /, or in single quotes."
        raise GridrfError(f"{line}is not valid YAML: {without_credentials(problem)[:200]}. {hint}") from None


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
        return parse_recipe(_plain_data(path), path.parent), path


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


def to_yaml(data: Any) -> str:
    stream = io.StringIO()
    _yaml().dump(data, stream)
    return stream.getvalue()
