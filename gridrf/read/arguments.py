"""Users' own arrays and scalars as fields."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.kinds import Kind, get_kind
from gridrf.field.meaning import is_amount
from gridrf.field.steps import settle
from gridrf.read.fields import read_field
from gridrf.read.files import Raw
from gridrf.read.tables import Table
from gridrf.read.units import split_quantity

#: What a method takes as an input: a field, any DataArray with units, or text such as "138 kg C m-2".
FieldLike = xr.DataArray | str | float


def as_raw(given: Any, kind: Kind) -> Raw:
    """An array, or a number with its units, as the door takes it."""
    if isinstance(given, xr.DataArray):
        if hasattr(given.data, "magnitude"):  # a pint quantity
            given = given.copy(data=given.data.magnitude).assign_attrs(units=f"{given.data.units:~}")
        return Raw(given)
    quantity = split_quantity(given) if isinstance(given, str | Real) and not isinstance(given, bool) else None
    if quantity is None or not np.isfinite(quantity[0]):
        example = f"1 {kind.units}".replace(" m2 m-2", "").replace("1 1", "1")
        shown = repr(given) if isinstance(given, str | Real) else f"a {type(given).__name__}"
        raise GridrfError(
            f"The {kind.name} input must be a DataArray with a `units` attribute, or a number with units such as "
            f"'{example}', not {shown}. Open files with `gridrf.open_field`."
        )
    number, units = quantity
    return Raw(xr.DataArray(number, attrs={"units": units or ("" if kind.adds_up else kind.units)}))


def as_field(given: FieldLike, kind: str) -> xr.DataArray:
    """Anything that a method takes, as a field on its own time steps. A field passes unchanged."""
    wanted = get_kind(kind)
    own = given.attrs.get("kind", kind) if isinstance(given, xr.DataArray) else kind
    if own != kind and get_kind(own).units != wanted.units and given.attrs.get("units") == get_kind(own).units:  # type: ignore[union-attr]
        raise GridrfError(f"A field of the kind '{own}' was given as `{kind}`. Check the order of the arguments.")
    return settle(read_field([as_raw(given, wanted)], wanted), wanted, annual=False)


def column_field(table: Table, key: str, kind: str) -> xr.DataArray:
    """A table's column of values per m2, with a row for each `site`."""
    wanted, name = get_kind(kind), table.names[key]
    label = f"{table.label}, column '{name}'"
    if not table.units[key]:
        raise GridrfError(f"{label} has no units. Put them in its header, as in '{name} ({wanted.units})'.")
    column = xr.DataArray(table.numbers(key), dims="site", attrs={"units": table.units[key]})
    field = read_field([Raw(column, label=label)], wanted)
    if is_amount(field):
        raise GridrfError(f"{label} holds totals. Give values per area, such as '{name} ({wanted.units})'.")
    return field
