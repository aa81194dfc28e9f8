"""Rows of a table of areas that are incomplete or repeated."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridrf.errors import GridrfError, quoted, warn
from gridrf.read.options import ReadOptions
from gridrf.read.tables.cells import notation_keys
from gridrf.read.tables.roles import REGION
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys

_LIST_OF_PARCELS = 5  # rows with the same labels and other areas, from which repeats are taken to be meant


def flag_empty_cells(table: Table, area: str, areas: np.ndarray, options: ReadOptions) -> None:
    """Refuse rows without a region, and warn of those without an area."""
    if (region := table.find(*REGION)) and len(table.labels(region)[1]) > 1 and table.is_blank(region).any():
        raise table.error(int(table.is_blank(region).argmax()), region, "is empty. Give every row its name.")
    empty = [row for row in np.flatnonzero(np.isnan(areas)).tolist() if notation_keys(table.cells[area][row]) <= {"NA"}]
    if empty and not options.table.between_years:
        warn(table.error(empty[0], area, "is no area, and counts as none. Write 0 if that is so.").text)


def flag_repeats(table: Table, areas: np.ndarray, keys: Sequence[str], how: str | None, column: str | None) -> None:
    """Warn of rows with the labels of an earlier one, unless they look like a list of parcels without names.

    ``column`` is the one to advise for `sum_over`, or None if the user has given that key.
    """
    groups = table.groups(keys)
    repeated, sizes = pd.Series(groups).duplicated().to_numpy(), np.bincount(groups)
    if not repeated.any():
        return
    exact = pd.DataFrame({"group": groups, "area": areas}).duplicated().to_numpy() & (areas > 0)
    is_stacked = sizes.size > 1 and sizes.min() == sizes.max()  # as if the table were given twice
    is_long_list = (repeated & ~exact).sum() >= _LIST_OF_PARCELS
    doubtful = repeated if how or (is_stacked and sizes.max() < _LIST_OF_PARCELS) else exact & (not is_long_list)
    if time_keys(table) and not is_long_list:
        doubtful = repeated
    if not doubtful.any():
        return
    row = int(doubtful.argmax())
    earlier = table.lines[np.argmax(groups == groups[row])]
    problem = f"{table.label}, line {table.lines[row]}: its labels are those of line {earlier}"
    if how:
        raise GridrfError(f"{problem}, so `between_years` cannot follow its land. Add a column that tells them apart.")
    if column is not None:
        warn(f"{problem}, and both count. Remove one, or if they are different land set `sum_over: {quoted(column)}`.")
