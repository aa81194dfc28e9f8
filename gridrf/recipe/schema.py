"""The keys of a recipe."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, ValidationInfo, field_validator

from gridrf.errors import GridrfError, check_keys, listing, lookup
from gridrf.methods.sequestration.cells import DEFAULT_HORIZONS
from gridrf.physics.gases import GASES
from gridrf.sources.schema import Source, Years
from gridrf.sources.strict import Strict, located
from gridrf.version import FORMAT_VERSION


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _scale_or_source(given: Any, info: ValidationInfo) -> Any:
    return (
        given if isinstance(given, Mapping) and "scale" in given else Source.model_validate(given, context=info.context)
    )


YearList = Annotated[list[int], BeforeValidator(_listed)]
Horizons = Annotated[tuple[int | float, ...], BeforeValidator(_listed)]


class ScenarioSpec(Strict):
    start: int = Field(alias="from")
    ramp: int = 0
    inputs: dict[str, Annotated[Any, AfterValidator(_scale_or_source)]]


class ErrorSpec(Strict):
    relative: Any = None
    sd: Source | None = None
    correlation: Literal["full", "independent"] = "full"

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) else {"relative": given}


class UncertaintySpec(Strict):
    samples: int = 10_000
    seed: int = 1
    errors: dict[str, ErrorSpec] | None = None
    ranges: dict[str, Any] | None = None
    years: YearList | None = None

    @classmethod
    def normalised(cls, given: Any) -> Any:
        return {} if given is True else given


class Recipe(Strict):
    """The keys that every method has."""

    kinds: ClassVar[tuple[str, ...]]  # the inputs that the method takes
    passed_on: ClassVar[tuple[str, ...]] = ("parameters",)  # the keys that are the method's own arguments

    format_version: int = FORMAT_VERSION
    title: str | None = None
    description: str | None = None
    caveat: str | None = None
    method: str
    inputs: dict[str, Source]
    domain: dict[str, Any] | None = None
    regions: Any = None
    earth: Literal["sphere", "wgs84"] = "sphere"
    grid: float | str | None = None
    maps: bool = True
    format: Literal["netcdf", "zarr"] = "netcdf"
    parameters: Any = "rinne2025"

    @field_validator("regions")
    @classmethod
    def _regions_file(cls, given: Any, info: ValidationInfo) -> Any:
        return (
            {**given, "path": located(given["path"], info)} if isinstance(given, Mapping) and "path" in given else given
        )

    @property
    def options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.passed_on}


class AcmeRecipe(Recipe):
    kinds = ("stock", *GASES, "age")

    uncertainty: UncertaintySpec | None = None


class ImpulseRecipe(Recipe):
    kinds = (*GASES, "stock", "age")
    passed_on = ("parameters", "years", "spinup", "history", "cumulative", "temperature", "switchover", "acme_error")

    years: Years | None = None
    spinup: Any = "none"
    history: Any = "constant"
    map_years: YearList | None = None
    year_step: PositiveInt = 1
    scenarios: dict[str, ScenarioSpec] | None = None
    cumulative: bool = False
    temperature: bool = False
    switchover: bool = False
    acme_error: bool = False
    uncertainty: UncertaintySpec | None = None


class EquivalentsRecipe(Recipe):
    kinds = GASES
    passed_on = ("parameters", "metric", "horizons", "table")

    metric: str = "gwp"
    horizons: Horizons = (100,)
    table: str | None = None


class SequestrationRecipe(Recipe):
    kinds = ("carbon_input", "rate_modifier", "emission")

    parameters: Any = "sierra2021"
    model: Any
    horizons: Horizons = DEFAULT_HORIZONS
    continuous: bool = False
    initial: Literal["steady"] | list[Source] | None = None
    start: int | None = None


METHODS: dict[str, type[Recipe]] = {
    "acme": AcmeRecipe,
    "impulse": ImpulseRecipe,
    "equivalents": EquivalentsRecipe,
    "sequestration": SequestrationRecipe,
}


def parse_recipe(given: Any, base: Path | None) -> Recipe:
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
    schema = lookup(METHODS, method, "`method`")
    for key in given.keys() - schema.model_fields.keys():
        if owners := [name for name, other in METHODS.items() if key in other.model_fields]:
            raise GridrfError(
                f"`{key}` belongs to `method: {listing(owners)}`, not to `{method}`. Leave it out, or change `method`."
            )
    check_keys(given, schema.model_fields, "the recipe")
    inputs = given.get("inputs")
    if not isinstance(inputs, Mapping) or not inputs:
        raise GridrfError(f"The recipe needs `inputs`, a mapping with some of: {listing(schema.kinds)}.")
    check_keys(inputs, schema.kinds, f"the `inputs` of `method: {method}`")
    if empty := [key for key in ("domain", "regions", "scenarios") if key in given and given[key] is None]:
        raise GridrfError(f"`{empty[0]}` has no value. Check the indentation below it, or take it out.")
    stated = {key: value for key, value in given.items() if (key, value) != ("uncertainty", False)}
    return schema.parse({**stated, "method": method}, base)
