"""Rows that call themselves a total or a mean, or that have no name at all."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gridrf.errors import listing, quoted, warn
from gridrf.read.tables.cells import folded
from gridrf.read.tables.roles import CLASS, REGION, label_keys
from gridrf.read.tables.sum_names import Named, named_as
from gridrf.read.tables.sum_search import slack
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys


def leave_out_advice(table: Table, key: str, labels: Sequence[str]) -> str:
    column, names = quoted(table.names[key] or key), ", ".join(map(quoted, labels[:40]))
    return f"Set `leave_out: {{{column}: [{names}]}}`, or `leave_out: {{}}` if no row is a sum."


def _names(table: Table, key: str, parts: Collection[str] = ()) -> np.ndarray:
    """What a column calls each row. None is a total if all are called so, nor is a phrase among ``parts``."""
    codes, labels = table.labels(key)
    named = np.array(named_as(labels))
    if known := set(map(folded, parts)):
        named[np.array([folded(label) in known for label in labels]) & (named < Named.TOTAL)] = Named.PART
    return named[codes] if named.min() <= Named.BLANK else np.zeros(codes.size, int)


def _without(table: Table, dropped: np.ndarray, named: dict[str, np.ndarray]) -> Table:
    if not dropped.any() or dropped.all():
        return table

    def name(row: int) -> str:
        codes, labels = table.labels(max(named, key=lambda key: named[key][row]))
        return labels[codes[row]] or f"line {table.lines[row]}"

    names = dict.fromkeys(map(name, np.flatnonzero(dropped)[:5000].tolist()))
    return table.rows(~dropped).noting(f"the rows {listing(names, 5)} are left out")


def without_summaries(table: Table, keys: Sequence[str]) -> Table:
    """The table without the rows that one of these columns calls a total or a mean. For rows that are not added up."""
    named = {key: _names(table, key) for key in keys}
    return _without(table, np.max([np.zeros(len(table.lines)), *named.values()], axis=0) >= Named.TOTAL_OF, named)


@dataclass(frozen=True)
class _Comparison:
    """How each row's value stands to those of the plain rows in its group."""

    count: np.ndarray
    is_sum: np.ndarray  # of all of them, or of those just above or below it
    is_sum_of_several: np.ndarray
    is_mean: np.ndarray
    is_largest: np.ndarray
    exceeds_mean: np.ndarray
    exceeds_sum: np.ndarray


def _compare(values: np.ndarray, groups: np.ndarray, own: np.ndarray, plain: np.ndarray) -> _Comparison:
    rows = np.flatnonzero(own | plain)
    rows = rows[np.argsort(groups[rows], kind="stable")]
    starts = np.r_[True, np.diff(groups[rows]) != 0]
    above, below = np.zeros((2, values.size), int)
    above[rows], below[rows] = np.cumsum(starts | np.roll(own[rows], 1)), np.cumsum(starts | own[rows])
    margins, matched = slack(values), np.zeros(values.size)  # the number of rows whose sum each equals
    for blocks in (above, below, groups):
        count, total, margin = (np.bincount(blocks, each * plain)[blocks] for each in (1.0, values, margins))
        matched = np.maximum(matched, count * (np.abs(total - values) <= margin + margins))
    largest, size, mean = np.zeros(groups.max() + 1), np.abs(values) + margins, total / np.maximum(count, 1)
    np.maximum.at(largest, groups[plain], np.abs(values[plain]))
    is_mean = (count > 1) & (np.abs(mean - values) <= margins + margin / np.maximum(count, 1))
    exceeds = (size >= np.abs(each) for each in (largest[groups], mean, total))
    return _Comparison(count, matched > 0, matched > 1, is_mean, *exceeds)


def _judged(name: np.ndarray, seen: _Comparison, is_main: bool, is_twice: bool) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are left out, and which are in doubt either way.

    ``is_main`` if the column of regions, classes or times marks them, and ``is_twice`` if several columns do.
    """
    has_parts, blank = seen.count > 0, name == Named.BLANK
    total = (name == Named.TOTAL) & (is_main | is_twice | has_parts)  # else it is all that is known of that land
    total_of = (name == Named.TOTAL_OF) & ((is_main & is_twice) | (has_parts & seen.is_largest))
    blanks_are_sums = seen.is_sum_of_several[blank].any() and (is_main or seen.is_sum[blank].all())
    by_numbers = seen.is_sum & np.where(blank, blanks_are_sums, ~np.isin(name, (Named.MEAN, Named.MAYBE)))
    dropped = by_numbers | total | total_of | ((name == Named.MEAN) & (is_main | seen.is_mean))
    unlike_a_sum = (total & ~(has_parts & seen.exceeds_sum)) | total_of  # a total may cover more than is listed
    like_a_sum = np.isin(name, (Named.PHRASE, Named.TOTAL_OF)) & ~dropped & seen.exceeds_mean
    doubtful = ((unlike_a_sum & (not is_twice)) | like_a_sum) & ~seen.is_sum
    return dropped, doubtful | ((name == Named.MAYBE) & seen.is_sum_of_several)


def without_total_rows(
    table: Table, value: str, keys: Sequence[str], parts: Collection[str], trust_names: bool
) -> Table:
    """The table without its totals, subtotals and means. Where a row's numbers belie its name, there is a warning.

    ``keys`` tell its rows apart, and ``parts`` are labels that have factors. Without ``trust_names``, a row is left out
    only if it is called a total and also is one.
    """
    times, labels = time_keys(table), label_keys(table)
    named = {
        key: _names(table, key, parts if key == table.find(*CLASS) else ()) for key in dict.fromkeys([*keys, *labels])
    }
    for key in named.keys() - set(keys):  # such as a column of remarks
        named[key] = np.where(named[key] == Named.TOTAL, Named.TOTAL, Named.PART)
    name = np.max([np.zeros(len(table.lines), int), *named.values()], axis=0)
    if not name.any():
        return table
    values, dropped = table.parsed(value).values, np.zeros(name.size, bool)
    main = {table.find(*REGION), table.find(*CLASS), *times, *labels[:1]}
    patterns = np.array([each > 0 for each in named.values()]).T
    for pattern in np.unique(patterns[name > 0], axis=0):
        own, marked = (patterns == pattern).all(axis=1), [key for key, flag in zip(named, pattern, strict=True) if flag]
        alike = [key for key in keys if key not in marked]
        alike = alike if len(alike) < len(keys) else [key for key in keys if key in (*times, table.find(*CLASS))]
        seen = _compare(np.nan_to_num(values), table.groups(alike), own, name == 0)
        is_main, own_name = bool(main.intersection(marked)), np.where(own, name, 0)
        drop, doubt = _judged(own_name, seen, is_main, len(marked) > 1 or marked[0] in times)
        if not set(marked) & {*keys, *labels[:2]}:
            drop, doubt = seen.is_sum_of_several, np.zeros_like(doubt)
        if not trust_names:
            drop, doubt = seen.is_sum & np.isin(own_name, (Named.TOTAL, Named.BLANK)) & drop, np.zeros_like(doubt)
        dropped |= own & (drop | (is_main & np.isnan(values) & (name == Named.BLANK)))
        if (doubt := own & doubt & (np.nan_to_num(values) != 0)).any():
            row = int(doubt.argmax())
            key = max(marked, key=lambda key: named[key][row])
            fate = "is left out for its name, but is not the sum of the rows beside it"
            fate = fate if dropped[row] else "is named like a sum, and so may count twice"
            advice = leave_out_advice(table, key, table.texts(key)[row : row + 1])
            warn(table.error(row, key, f"{fate}. {advice}").text)
    return _without(table, dropped, named)
