"""The sources that lie inside others, as members, layers, fractions or drivers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from gridrf.sources.areas import Areas
from gridrf.sources.groups import Members, Sum
from gridrf.sources.source import Source
from gridrf.sources.strict import Strict


def sources_in(given: object) -> list[Source]:
    """Every source in a source, a list or a mapping, the outer ones first."""
    if isinstance(given, Strict):
        return [*([given] if isinstance(given, Source) else []), *sources_in([value for _, value in given])]
    entries = given.values() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else ()
    return [source for entry in entries for source in sources_in(entry)]


def with_tables_changed(given: Any, change: Callable[[Areas], Areas]) -> Any:
    """A source with ``change(table)`` in place of each table of areas among its members and layers."""
    if isinstance(given, Members):
        members = {name: with_tables_changed(member, change) for name, member in given.members.items()}
        return given.model_copy(update={"members": members})
    if isinstance(given, Sum):
        return given.model_copy(update={"add": [with_tables_changed(layer, change) for layer in given.add]})
    return change(given) if isinstance(given, Areas) else given
