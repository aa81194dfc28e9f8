"""A column of a raster's attribute table, in place of its pixels' codes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import dask.array as da
import numpy as np

from gridrf.errors import GridrfError, choices
from gridrf.read.decode.lookup import CLASS_NAMES, CODES, looked_up
from gridrf.read.formats.attribute_table import AttributeTable
from gridrf.read.formats.raster import Raster, describe_rasters

OWN_NUMBERS = "Value"  # the column, as GIS programs call it, that holds the pixels' own numbers
_UNNAMED = "(no name)"  # the class of rows whose text is empty


def has_codes(raster: Raster) -> bool:
    """Whether some band has an attribute table or a palette."""
    return any(CODES in attrs for attrs in raster.attrs)


def table_columns(path: Path) -> list[str]:
    """The columns of a raster file's attribute tables, if it has any."""
    return _column_names(describe_rasters([path])[0])


def _column_names(raster: Raster) -> list[str]:
    """The columns of the bands' attribute tables."""
    return list(dict.fromkeys(name for table in raster.tables if table is not None for name in table.columns))


def _tables_with(raster: Raster, column: str) -> list[AttributeTable]:
    """Each band's table, with that column alone. If only one band has a table, it serves all."""
    file, tables = raster.stored.path.name, [table for table in raster.tables if table is not None]
    if len(tables) == 1:
        tables *= len(raster.names)
    names = [name for table in tables if (name := table.column_named(column))]
    if len(names) < len(raster.names):
        valid = [*raster.names, *_column_names(raster)]
        raise GridrfError(f"{file} has no band or column '{column}'. Mend `variable`. {choices(column, valid)}")
    if not all(table.lowest for table in tables):
        raise GridrfError(
            f"The attribute table of {file} does not say which column holds its pixels' numbers. Call that one "
            f"'{OWN_NUMBERS}'."
        )
    return [replace(table, columns={column: table.columns[name]}) for table, name in zip(tables, names, strict=True)]


def with_column(raster: Raster, bands: da.Array, column: str, missing: Sequence[float]) -> tuple[Raster, da.Array]:
    """The raster and its bands with a column's numbers, or for a column of text each name's position among all.

    ``missing`` names codes that are no data, but for numbers that are both a row's code and a value of the column.
    """
    if column.lower() == OWN_NUMBERS.lower() and column not in _column_names(raster):
        return replace(raster, attrs=[{k: v for k, v in own.items() if k != CODES} for own in raster.attrs]), bands
    tables, described = _tables_with(raster, column), {"grid_mapping": "crs", "long_name": column}
    texts = [cell or _UNNAMED for table in tables for cell in table.columns[column] if isinstance(cell, str)]
    positions = {text: position for position, text in enumerate(dict.fromkeys(texts))}
    label, layers = raster.stored.path.name, []
    for codes, table, attrs in zip(bands, tables, raster.attrs, strict=True):
        cells = table.columns[column]
        values = np.array([positions[cell or _UNNAMED] if isinstance(cell, str) else cell for cell in cells], float)
        no_data = [code for code in missing if texts or code not in cells or code not in table.lowest]
        no_data += [float(str(attrs["_FillValue"]))] if "_FillValue" in attrs else []
        layers.append(looked_up(codes, np.array(table.lowest), np.array(table.highest), values, tuple(no_data), label))
    attrs = {**described, CLASS_NAMES: tuple(positions)} if texts else dict(described)
    names = [column] if len(layers) == 1 else raster.names
    return replace(raster, names=names, attrs=[attrs] * len(layers)), da.stack(layers)
