"""The keys of `atmosphere`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, TypeAdapter, ValidationInfo

from gridrf.errors import choices, excerpt
from gridrf.sources.products.entries import PLAIN_FILE
from gridrf.sources.strict import Located, Strict, located


def _path_of(given: Any, info: ValidationInfo) -> Any:
    """A file's path or address, also for ``{product: NAME}``."""
    if not isinstance(given, Mapping) or list(given) != ["product"]:
        return located(given, info)
    catalogue, name = (info.context or {})["load_catalogue"](), given["product"]
    files = {key: entry for key, entry in catalogue.items() if entry.kind == PLAIN_FILE}
    if not isinstance(name, str) or name not in files:
        raise ValueError(f"{excerpt(name)} is no file of the catalogue. {choices(name, files)}")
    return TypeAdapter(Located).validate_python(files[name].source.get("path"), context={"base": files[name].folder})


File = Annotated[Any, AfterValidator(_path_of)]


class Atmosphere(Strict):
    """A scenario of the world's emissions, and the files with which FaIR runs it."""

    model: Literal["fair"] = "fair"
    emissions: File
    scenario: str
    ensemble: File
    species: File
    forcing: File = None
    members: Annotated[int, Field(gt=0, strict=True)] | None = None
