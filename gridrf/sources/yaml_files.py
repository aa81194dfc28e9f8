"""Recipes and catalogues as YAML: read as plain data within limits, and written in a plain style."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError, events

from gridrf import limits
from gridrf.credentials import without_credentials
from gridrf.errors import GridrfError
from gridrf.read.tables.text_files import read_text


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


def read_yaml(path: Path) -> Any:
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


def to_yaml(data: Any) -> str:
    stream = io.StringIO()
    _yaml().dump(data, stream)
    return stream.getvalue()
