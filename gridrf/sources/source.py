"""What every source is: some keys, and a way to open them."""

from __future__ import annotations

import os
import re
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real

from pydantic import ValidationInfo, model_validator

from gridrf.credentials import is_address
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.grid.box import Box
from gridrf.grid.earth import Earth
from gridrf.read.fetch.archive_formats import has_archive_name
from gridrf.read.units.parsing import split_quantity
from gridrf.sources.strict import Strict, located

_FILE_NAME = re.compile(r"\.[A-Za-z]\w{1,4}/?$|[*?]\.|^\d+[_/-]")


@dataclass(frozen=True)
class Setting:
    """The domain, period and other choices that hold for a whole run, or for everything under one source."""

    domain: Box | None = None
    earth: Earth | None = None
    annual: bool = True
    period: tuple[int, int] | None = None
    nested: bool = False  # the source serves another, whose `period` it follows

    def for_nested(self) -> Setting:
        return replace(self, annual=False, nested=True)


def as_mapping(given: object) -> object:
    """A bare number, quantity, path or array as a source."""
    if isinstance(given, str) and not is_address(given) and not _FILE_NAME.search(given) and split_quantity(given):
        return {"value": given}
    if isinstance(given, Real) and not isinstance(given, bool):
        return {"value": given}
    return (
        {"path": given}
        if isinstance(given, str | os.PathLike | list | tuple) or hasattr(given, "dims") or hasattr(given, "crs")
        else given
    )


class Source(Strict):
    """Where an input comes from. Parsing gives the subclass that the keys call for."""

    @model_validator(mode="wrap")
    @classmethod
    def _as_subclass(cls, given: object, parse: Callable[[object], Source], info: ValidationInfo) -> Source:
        if cls is not Source or isinstance(given, Source):
            return parse(given)
        keys = as_mapping(given)
        if isinstance(keys, Mapping) and isinstance(keys.get("path"), str) and has_archive_name(keys["path"]):
            keys = {**keys, "path": located(keys["path"], info)}  # what it holds decides the origin
        assert info.context is not None  # sources hold sources, so `catalogue.parse` hands in the choice among them
        schema, keys = info.context["schema_for"](keys, info)
        return schema.model_validate(keys, context=info.context)

    @abstractmethod
    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        """The input, with its layers and members each on their own grid."""

    @abstractmethod
    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        """The `fraction` that its values hold for, if it has one and the same in all layers."""

    def class_areas(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        """The land in each of its classes, as a `fraction` would give it. Empty if it has no classes."""
        return {}

    def stated(self, kind: Kind | None) -> dict[str, object]:
        """The keys for a written recipe. One that would answer a doubt, such as `sign`, is never filled in."""
        return {key: value for key, value in self if key in self.model_fields_set and value is not None}
