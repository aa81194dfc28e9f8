"""Labels that are written once for a group of rows, as merged cells and pivot tables have them."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from gridrf.errors import warn
from gridrf.read.tables.alternatives import reason_in_words
from gridrf.read.tables.headings import YEAR_NUMBER
from gridrf.read.tables.roles import CLASS, REGION, label_keys, value_keys
from gridrf.read.tables.sum_search import slack
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import MONTH, YEAR, time_keys


def _repeats(groups: np.ndarray) -> int:
    return groups.size - np.unique(groups).size


def with_group_labels(table: Table, named: Collection[str]) -> Table:
    """The table with such labels on every row of their group. ``named`` are the columns that the user relies on."""
    wanted = {*label_keys(table), *filter(None, [table.find(*YEAR), table.find(*MONTH)])}
    keys = [key for key in table.cells if key in wanted or key in time_keys(table)]
    needed = {*named, table.find(*REGION), table.find(*CLASS), table.find(*YEAR)}
    for place, key in enumerate(keys[:-1]):
        if key not in wanted or not (blank := table.is_blank(key)).any() or blank[0]:
            continue
        inner = keys[place + 1 :]
        has_inner = ~np.all([table.is_blank(other) for other in inner], axis=0)  # which a subtotal has not
        gaps = blank & has_inner
        if not gaps.any() or _repeats(table.groups(keys[: place + 1])[~blank & has_inner]):
            continue
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(blank.size)))
        filled = table.with_column(key, np.where(gaps, table.cells[key][above], table.cells[key]))
        complete = ~np.any([table.is_blank(other) for other in inner], axis=0)
        if _repeats(filled.groups(keys)[complete]) > _repeats(table.groups(keys)[complete & ~blank]):
            continue  # a row would get the labels of another
        without = _repeats(table.groups([other for other in keys if other != key])[has_inner])
        if without > _repeats(filled.groups(keys)[has_inner]):  # the rows need it to be told apart
            table = filled.noting(f"an empty '{table.names[key]}' is that of the row above")
        elif key in needed and len(table.labels(key)[1]) > 2:
            row = int(gaps.argmax())
            problem = f"is empty, and is taken as '{filled.texts(key)[row]}' from above. Give every row its name."
            warn(table.error(row, key, problem).text)
            table = filled
    return table


def _heading_rows(values: np.ndarray) -> np.ndarray | None:
    """Which rows head a group, if each has no values or the sum of the rows below it, and they leave no row out."""
    empty = np.isnan(values).all(axis=1)
    if empty[0]:
        return empty
    values = np.nan_to_num(values)
    sums, margins = np.cumsum(values, axis=0), np.cumsum(slack(values), axis=0)
    headings, row = np.zeros(len(values), bool), 0
    while row < len(values):
        below = slice(row + 1, row + 200)
        misses = np.abs(sums[below] - sums[row] - values[row])
        fits = (misses <= margins[below] - (margins[row - 1] if row else 0)).all(axis=1)
        if not fits.any():
            return headings if row == len(values) - 1 and headings.any() else None  # the last is a grand total
        closest = np.where(fits, misses.sum(axis=1), np.inf)
        headings[row] = True
        row += 2 + int(np.flatnonzero(closest <= closest.min() + 1e-9)[-1])
    return headings


def with_headings_as_column(table: Table) -> Table:
    """The table with a column for the names, such as of regions, that stand in rows above repeated labels."""
    keys = label_keys(table)
    if len(keys) != 1 or time_keys(table) or not _repeats(codes := table.labels(keys[0])[0]) or not value_keys(table):
        return table
    once = np.bincount(codes)[codes] == 1
    if not once[0]:
        return table
    headings = _heading_rows(np.column_stack([table.parsed(key).values for key in value_keys(table)]))
    if headings is None or headings.sum() < 2 or not once[headings].all():
        return table
    above = np.maximum.accumulate(np.where(headings, np.arange(codes.size), 0))
    if _repeats(above * codes.size + codes):
        return table
    table = table.with_column("heading", table.cells[keys[0]][above]).rows(~headings)
    labels, roles = table.labels("heading")[1], {"class": keys[0]}
    if all(re.fullmatch(YEAR_NUMBER, label) for label in labels):
        roles["year"] = "heading"
    elif not reason_in_words("", labels):
        roles["region"] = "heading"
    return table.with_roles(roles).noting("the rows that head groups of rows are read as the column 'heading'")
