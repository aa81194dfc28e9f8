"""The sources that lie inside others, as members, layers, fractions or drivers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from gridrf.sources.groups import Members, Sum
from gridrf.sources.source import Source
from gridrf.sources.strict import Strict


def sources_in(given: object) -> list[Source]:
    """Every source in a source, a list or a mapping, the outer ones first."""
    if isinstance(given, Strict):
        return [*([given] if isinstance(given, Source) else []), *sources_in([value for _, value in given])]
    entries = given.values() if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else ()
    return [source for entry in entries for source in sources_in(entry)]


def origins_in(given: object) -> list[Source]:
    """The members and layers of a source, or of each in a list."""
    if isinstance(given, Members | Sum):
        return origins_in(given.add if isinstance(given, Sum) else list(given.members.values()))
    if isinstance(given, list):
        return [origin for entry in given for origin in origins_in(entry)]
    return [given] if isinstance(given, Source) else []


def with_origins_changed(given: Any, change: Callable[[Any], Any]) -> Any:
    """A source with ``change(origin)`` in place of each of its members and layers."""
    if isinstance(given, Members):
        members = {name: with_origins_changed(member, change) for name, member in given.members.items()}
        return given.model_copy(update={"members": members})
    if isinstance(given, Sum):
        return given.model_copy(update={"add": [with_origins_changed(layer, change) for layer in given.add]})
    return change(given)
