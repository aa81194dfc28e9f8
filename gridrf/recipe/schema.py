"""The keys of a recipe."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from pydantic import AfterValidator, Field, ValidationInfo, create_model, field_validator

from gridrf.errors import GridrfError, check_keys, listing, lookup
from gridrf.methods.catalogue import METHODS
from gridrf.methods.inputs import refuse_equivalents
from gridrf.methods.job_inputs import Options
from gridrf.methods.scenario_keys import names_a_source
from gridrf.regions.vectors import VECTOR_SUFFIXES
from gridrf.sources.catalogue import parse
from gridrf.sources.source import Source
from gridrf.sources.strict import Located, Strict, YearList, located
from gridrf.version import FORMAT_VERSION


def _scale_or_source(given: object, info: ValidationInfo) -> object:
    return (
        given if isinstance(given, Mapping) and "scale" in given else Source.model_validate(given, context=info.context)
    )


def _source_if_named(given: object, info: ValidationInfo) -> object:
    if isinstance(given, str) and given.isdigit():
        return int(given)
    return Source.model_validate(given, context=info.context) if names_a_source(given) else given


_ForEachPiece = Annotated[Any, AfterValidator(_source_if_named)]  # a number, a column or a map


class CreditSpec(Strict):
    years: _ForEachPiece
    deductions: dict[str, Any] | None = None


class PhaseSpec(Strict):
    years: int
    inputs: dict[str, Annotated[Any, AfterValidator(_scale_or_source)]]


class ScenarioSpec(Strict):
    start: _ForEachPiece = Field(alias="from")
    where: _ForEachPiece = None
    ramp: int = 0
    inputs: dict[str, Annotated[Any, AfterValidator(_scale_or_source)]]
    phases: list[PhaseSpec] | None = None
    credit: CreditSpec | None = None


class ErrorSpec(Strict):
    relative: Any = None
    sd: Source | None = None
    correlation: Any = "full"

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) else {"relative": given}


class UncertaintySpec(Strict):
    samples: int = 10_000
    seed: int = 1
    errors: dict[str, ErrorSpec] | None = None
    ranges: dict[str, Any] | None = None
    years: YearList | None = None
    level: float = 0.9
    maps: bool | None = None

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return {} if given is True else given


class Recipe(Strict):
    """The keys that every method has. `recipe_schema` adds a method's own."""

    format_version: int = FORMAT_VERSION
    title: str | None = None
    description: str | None = None
    caveat: str | None = None
    method: str
    inputs: dict[str, Source]
    domain: Any = None
    regions: Any = None
    empty_regions: Literal["keep", "drop"] | None = None
    earth: Literal["sphere", "wgs84"] = "sphere"
    grid: float | str | None = None
    maps: bool = True
    format: Literal["netcdf", "zarr", "geotiff"] = "netcdf"
    strict: bool | None = None
    catalogue: Located = None

    @field_validator("regions", "domain")
    @classmethod
    def _beside_the_recipe(cls, given: object, info: ValidationInfo) -> object:
        if isinstance(given, str) and Path(given).suffix.lower() in (*VECTOR_SUFFIXES, ".zip"):
            given = {"path": given}
        return (
            {**given, "path": located(given["path"], info)} if isinstance(given, Mapping) and "path" in given else given
        )

    @property
    def options(self) -> Options:
        schema = METHODS[self.method].options
        return schema.model_construct(**{key: getattr(self, key) for key in schema.model_fields})

    @property
    def scenario_keys(self) -> dict[str, Any]:
        """The scenarios as a function takes them."""
        return {
            name: {
                "from": spec.start,
                "where": spec.where,
                "ramp": spec.ramp,
                "inputs": spec.inputs,
                "phases": [dict(phase) for phase in spec.phases or ()],
                "credit": spec.credit and dict(spec.credit),
            }
            for name, spec in (getattr(self, "scenarios", None) or {}).items()
        }

    @property
    def uncertainty_spec(self) -> UncertaintySpec | None:
        return getattr(self, "uncertainty", None)


@cache
def recipe_schema(name: str) -> type[Recipe]:
    """All keys of a recipe for one method."""
    method, further = METHODS[name], dict[str, Any]()
    if method.has_scenarios:
        further["scenarios"] = (dict[str, ScenarioSpec] | None, None)
    if method.sampled:
        further["uncertainty"] = (UncertaintySpec | None, None)
    return cast(type[Recipe], create_model(f"{name} recipe", __base__=(method.options, Recipe), **further))


def parse_recipe(given: object, base: Path | None) -> Recipe:
    """Check a recipe's mapping, whose paths are relative to ``base``."""
    if not isinstance(given, Mapping) or not given:
        raise GridrfError(
            "A recipe must be a mapping with `method` and `inputs`. `gridrf new` prints one to start from."
        )
    version = given.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise GridrfError(
            f"The recipe has `format_version: {version}`, and this gridrf reads up to {FORMAT_VERSION}. Upgrade gridrf."
        )
    method = given.get("method") or "acme"
    kinds, schema = lookup(METHODS, method, "`method`").inputs, recipe_schema(method)
    for key in given.keys() - schema.model_fields.keys():
        if owners := [name for name in METHODS if key in recipe_schema(name).model_fields]:
            raise GridrfError(
                f"`{key}` belongs to `method: {'` or `'.join(owners)}`, not to `{method}`. Leave it out, or "
                f"change `method`."
            )
    check_keys(given, schema.model_fields, "the recipe")
    inputs = given.get("inputs")
    if not isinstance(inputs, Mapping) or not inputs:
        raise GridrfError(f"The recipe needs `inputs`, a mapping with some of: {listing(kinds)}.")
    refuse_equivalents(inputs, method, kinds)
    check_keys(inputs, kinds, f"the `inputs` of `method: {method}`")
    if empty := [key for key in ("domain", "regions", "scenarios") if key in given and given[key] is None]:
        raise GridrfError(f"`{empty[0]}` has no value. Check the indentation below it, or take it out.")
    stated = {key: value for key, value in given.items() if (key, value) != ("uncertainty", False)}
    return parse(schema, {**stated, "method": method}, base)
