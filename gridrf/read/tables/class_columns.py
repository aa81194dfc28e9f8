"""Columns of areas that are left over where classes run across the columns."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import combinations

import numpy as np

from gridrf.errors import listing, quoted, warn
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.headings import is_units
from gridrf.read.tables.roles import area_units, is_named_area, value_keys
from gridrf.read.tables.spelling import is_misspelling
from gridrf.read.tables.sum_names import Named, named_as
from gridrf.read.tables.sum_search import slack
from gridrf.read.tables.table import Table
from gridrf.read.tables.wide import without_area_words

_WHOLE = {"", "project", "site", "gross", "net", "size", "parcel", "restored", "restoration", "eligible", "peatland"}
_NO_CLASS = re.compile(r"year|start|end$|durat|length|date|code|(^|_)(id|no|nr|number)$")
_STATES = re.compile(r"(^|_)(before|after|pre|post|baseline|target|planned|future|current|vorher|nachher)(_|$)")


def _names_the_whole(name: str) -> bool:
    words = without_area_words(name)
    return set(words.split(" ")) <= _WHOLE or named_as([words])[0] in (Named.TOTAL, Named.TOTAL_OF, Named.PHRASE)


def class_columns(table: Table) -> list[str]:
    """The names of the columns that seem to be classes, where no factors say so.

    They have units of area and are no totals, or they lie side by side and add up to the column of areas.
    """
    keys = value_keys(table)
    if names := [table.names[k] for k in keys if area_units(table, k) and not _names_the_whole(table.names[k])]:
        return names
    whole = next((key for key in keys if is_named_area(table.names[key]) and _names_the_whole(table.names[key])), None)
    if whole is None:
        return []
    keys.remove(whole)
    sums = np.cumsum(np.nan_to_num([0 * table.parsed(whole).values, *(table.parsed(k).values for k in keys)]), axis=0)
    for first, end in sorted(combinations(range(min(len(sums), 100)), 2), key=lambda ends: ends[0] - ends[1]):
        if end - first > 1 and np.isclose(sums[end] - sums[first], table.parsed(whole).values, rtol=0.01).mean() > 0.9:
            return [table.names[key] + f" ({table.units[key]})" * _has_remark(table, key) for key in keys[first:end]]
    return []


def _has_remark(table: Table, key: str) -> bool:
    """Whether the brackets in a column's header hold a part of its name, as in "Drained (artificial)"."""
    return bool(table.units[key]) and not is_units(table.units[key]) and not table.names[key].endswith(")")


def _used_and_left(wide: Table, long: Table) -> tuple[list[str], list[str]]:
    """The columns that have become rows of classes in ``long``, and the other columns of numbers."""
    used = [key for key in wide.cells if key not in long.cells]
    if not used or "class" not in long.roles or long.roles["class"] in wide.cells:
        return [], []
    return used, [key for key in value_keys(wide) if key not in (*used, *long.roles.values())]


def _area_keys(wide: Table, long: Table) -> list[str]:
    """The unused columns of areas. Where classes have no units, those beside them without units count too."""
    (used, left), order = _used_and_left(wide, long), list(wide.cells)
    if any(area_units(wide, key) for key in used):
        return [key for key in left if area_units(wide, key)]
    beside = [key for key in left if order.index(key) >= order.index(used[0]) - 1 and not is_units(wide.units[key])]
    return [key for key in beside if not _NO_CLASS.search(key)]


def unused_classes(wide: Table, long: Table) -> list[str]:
    """The columns of areas that have no factor, and are neither totals nor the same land at another time."""
    keys = [key for key in _area_keys(wide, long) if not _names_the_whole(wide.names[key])]
    return [key for key in keys if not _STATES.search(key_of(" ".join(wide.levels.get(key, ()))))]


def flag_unused_classes(wide: Table, long: Table, classes: Collection[str]) -> None:
    """Warn of columns that seem to be classes too, but have no factor."""
    used, left = _used_and_left(wide, long)
    for key in left:
        if meant := next((name for name in classes if is_misspelling(without_area_words(wide.names[key]), name)), None):
            warn(
                f"{wide.label}: the column '{wide.names[key]}' has no factor and is left out, but may be '{meant}'. "
                "Mend its name, or list it in `factors`."
            )
            return
    if "other" in classes or not (others := unused_classes(wide, long)):
        return
    wholes = [[key] for key in _area_keys(wide, long) if _names_the_whole(wide.names[key])]
    ours, theirs, *totals = (
        np.nan_to_num([wide.parsed(key).values for key in keys]) for keys in (used, others, *wholes)
    )
    # The same land may be listed again in another state, or a total may show that no land is lacking.
    for same in (theirs, *totals):
        if (np.abs(ours.sum(axis=0) - same.sum(axis=0)) <= slack(np.vstack([ours, same]).T).sum(axis=1)).all():
            return
    if theirs.any():
        names = [wide.names[key] for key in others]
        warn(
            f"{wide.label}: the columns {listing(names, 8)} have no factor, so their areas are left out. List them in "
            f"`factors`, as in {{{quoted(names[0])}: FACTOR}}, or add `other: none` there."
        )
