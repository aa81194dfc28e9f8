"""Schemas that refuse unknown keys, and say in one message what is wrong and where."""

from __future__ import annotations

import glob
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, choices, excerpt
from gridrf.read.fetch.paths import path_or_address
from gridrf.read.options import TableFormat


class Strict(BaseModel):
    """A mapping with known keys. A key set to null counts as left out."""

    model_config = ConfigDict(
        extra="forbid", arbitrary_types_allowed=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @classmethod
    def normalised(cls, given: Any) -> Any:
        """The given keys with any short forms expanded. Subclasses override this."""
        return given

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        given = cls.normalised(given)
        valid = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(given, Mapping):
            raise ValueError(f"it must be a mapping with keys such as {', '.join(valid[:3])}, not {excerpt(given)}.")
        for key in given:
            if key not in valid:
                raise ValueError(f"Unknown key '{key}'. {choices(key, valid)}")
        return {key: value for key, value in given.items() if value is not None}

    @classmethod
    def parse(cls, given: Any, **context: Any) -> Self:
        """The checked mapping. The validators of its values see ``context``."""
        try:
            return cls.model_validate(given, context=context)
        except ValidationError as failure:
            raise GridrfError(_message(failure.errors()[0])) from None


def _message(error: Mapping[str, Any]) -> str:
    where = ".".join(str(step) for step in error["loc"] if "[" not in str(step) and step not in ("int", "float", "str"))
    if error["type"] == "missing":
        return f"`{where}` is missing. Add it."
    if error["type"] == "value_error":
        text = str(error["ctx"]["error"])
    else:
        text = f"{error['msg'].replace('Input', 'it')}, not {excerpt(error['input'])}."
    return f"`{where}`: {text}" if where else text[0].upper() + text[1:]


def located(path: Any, info: ValidationInfo) -> Any:
    """A path, a glob or a list of them, made absolute from the recipe's folder."""
    if isinstance(path, list | tuple):
        return [located(part, info) for part in path]
    if not isinstance(path, str | os.PathLike):
        if hasattr(path, "dims") or hasattr(path, "geometry"):
            return path
        raise ValueError(
            f"it must be a file's name, not {excerpt(path)}. Put a name that looks like a number in quotes."
        )
    text, base = path_or_address(path), (info.context or {}).get("base")
    if "\0" in text:
        raise ValueError("a file's name cannot hold a null character.")
    if base is None or os.path.isabs(text) or is_address(text):
        return text
    plain = os.path.join(base, text)
    return plain if os.path.exists(plain) or not glob.has_magic(text) else os.path.join(glob.escape(str(base)), text)


def _year_pair(given: object) -> object:
    pair = (given, given) if isinstance(given, int) else given
    match pair:
        case (Real() as first, Real() as last) if first <= last:
            return pair
    raise ValueError(f"it must be a first and a last year, such as [2010, 2019], not {given!r}.")


def as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


Located = Annotated[Any, AfterValidator(located)]
Years = Annotated[tuple[int, int], BeforeValidator(_year_pair)]
YearList = Annotated[list[int], BeforeValidator(as_list)]
Horizons = Annotated[tuple[int | float, ...], BeforeValidator(as_list)]


class TableKeys(Strict):
    """How a table is saved, where gridrf cannot tell."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def table_format(self) -> TableFormat:
        return TableFormat(self.sheet, self.encoding, self.decimal)


class TidyKeys(TableKeys):
    """What a table's rows and columns stand for, where gridrf cannot tell."""

    columns: dict[str, str] | None = None
    leave_out: dict[str, Annotated[list[Any], BeforeValidator(as_list)]] | None = None
    between_years: Literal["linear", "hold", "zero"] | None = None

    @property
    def table_format(self) -> TableFormat:
        return TableFormat(self.sheet, self.encoding, self.decimal, self.columns, self.leave_out, self.between_years)
