"""Rows that are sums of other rows: left out where names and numbers agree, and else pointed out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gridrf.errors import listing, warn
from gridrf.read.tables.roles import CLASS
from gridrf.read.tables.sum_names import OF_WHICH, groups_among, is_continent_or_bloc, is_world, members_among
from gridrf.read.tables.sum_search import find_sums, slack
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys
from gridrf.read.tables.total_rows import leave_out_advice

_MOST_COLUMNS, _MOST_CELLS = 200, 1_000_000  # of the matrix that is searched
_MANY_COUNTRIES = 15
_SETTLED = 0.002  # the chance of a match below which a row that is also named as a group is left out


def label_matrix(table: Table, values: np.ndarray, key: str, across: Sequence[str]) -> np.ndarray:
    """The values added up, with a row for each label of ``key`` and a column for each group of the others.

    It is NaN where a label has no value. Of very many groups, those with the most values are kept.
    """
    codes, count = table.labels(key)[0], len(table.labels(key)[1])
    groups, known = table.groups(across), ~np.isnan(values)
    sizes = np.bincount(groups, known)
    kept = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST_COLUMNS, max(_MOST_CELLS // count, 4))])
    columns = np.full(sizes.size, -1)
    columns[kept] = np.arange(kept.size)
    rows = known & (columns[groups] >= 0)
    cells, shape = codes[rows] * kept.size + columns[groups[rows]], (count, kept.size)
    sums = np.bincount(cells, values[rows], count * kept.size)
    return np.where(np.bincount(cells, minlength=sums.size) > 0, sums, np.nan).reshape(shape)


def _crossing(table: Table, key: str, keys: Sequence[str]) -> list[str]:
    """The columns whose labels cut across those of ``key``, and neither group nor divide them."""
    own = len(table.labels(key)[1])
    return [other for other in keys if table.groups([key, other]).max() + 1 > max(own, len(table.labels(other)[1]))]


def _by_numbers(matrix: np.ndarray, labels: Sequence[str]) -> tuple[list[int], dict[int, str]]:
    """The labels that are surely sums, and those that may be, each with the reason."""
    hinted, sure, doubts = np.array(groups_among(labels)), [], {}
    for found in find_sums(matrix, hinted):
        named_so = hinted[found.row] and (
            found.chance < _SETTLED or set(found.parts) <= set(members_among(labels[found.row], labels))
        )
        if named_so:
            sure.append(found.row)
        else:
            doubts[found.row] = f"is the sum of {listing((labels[part] for part in found.parts), 5)}"
    values = np.nan_to_num(matrix)
    for row in (row for row in np.flatnonzero(hinted).tolist() if row not in (*sure, *doubts)):
        members = [other for other in members_among(labels[row], labels) if other not in (*sure, *doubts)]
        block = values[[row, *members]][:, ~np.isnan(matrix[row])]
        if (
            members
            and is_world(labels[row])
            and (abs(block[1:].sum(axis=0) - block[0]) <= slack(block).sum(axis=0)).all()
        ):
            sure.append(row)
        elif members and np.abs(block).sum(axis=1).argmax() == 0:
            doubts[row] = f"seems to include {listing((labels[member] for member in members), 5)}"
        elif (~hinted).sum() >= _MANY_COUNTRIES and is_continent_or_bloc(labels[row]):
            doubts[row] = "names a group of countries beside many single ones"
    doubts.update({row: "names a part of another row" for row, label in enumerate(labels) if OF_WHICH.match(label)})
    return sure, doubts


def without_sums(table: Table, value: str, keys: Sequence[str], added: Sequence[str]) -> Table:
    """The table without the rows that name a group and equal its sum. Other likely sums get a warning.

    ``keys`` are the columns that tell rows apart, and ``added`` those of them whose labels are added up.
    """
    values = table.parsed(value).values
    for key in added:
        labels, crossing = table.labels(key)[1], _crossing(table, key, keys)
        if len(labels) < 2:
            continue
        # A sum may have labels of its own in the further columns, so it is also sought with those added up.
        main = [other for other in crossing if other in (table.find(*CLASS), *time_keys(table)) or other not in added]
        for across in [crossing] if main == crossing else [crossing, main]:
            sure, doubts = _by_numbers(label_matrix(table, values, key, across), labels)
            if sure or doubts:
                break
        if doubts:
            first, more = min(doubts), f", as may {len(doubts) - 1} more" if len(doubts) > 1 else ""
            warn(
                f"{table.label}: '{labels[first]}' in the column '{table.names[key]}' {doubts[first]}, and so may "
                f"count twice{more}. {leave_out_advice(table, key, [labels[row] for row in sorted(doubts)])}"
            )
        if sure:
            kept = ~np.isin(table.labels(key)[0], sure)
            names = listing((labels[row] for row in sure), 8)
            table, values = table.rows(kept).noting(f"the rows {names} are left out as sums of others"), values[kept]
    return table
