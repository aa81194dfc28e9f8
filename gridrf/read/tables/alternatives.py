"""Whether the labels of a further column are parts of a whole, or alternatives that must not be added up."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gridrf.errors import listing, quoted, warn
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.headings import YEAR_NUMBER
from gridrf.read.tables.sums import label_matrix
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys

_MOST_LABELS = 12
_EVENT = re.compile(r"(?i)start|begin|from|since|end|until|restor|rewet|drain|plant|establish|regist|valid|complet")
_ALTERNATIVES = re.compile(
    r"s[ckz]?[ez]*en{1,2}a{1,2}ri\w*|scénario|escenario|scen|models?|modell|malli|submissions?|versions?|editions?|"
    r"release|revision|vintage|estimates?|methods?|methodology|approach|tier|sources?|quelle|dataset|variant\w*|runs?|"
    r"members?|ensemble|reali[sz]ation|replicate|iteration|bounds?|stat(istic)?s?|quantile|percentile|case|"
    r"projection|pathway|option|alternative|assumption|ssp|rcp|gas|pollutant|element|indicator|variable|inventory|survey"
)
_PARTS = re.compile(
    r"soils?|peat|nutrients?|fertility|trophy|drainage|intensity|depth|thickness|elevation|altitude|water|"
    r"owner(ship)?|tenure|sites?|parcels?|projects?|farms?|fields?|plots?|names?|zone|climate|priority|risk|quality"
)
_ALTERNATIVE_LABEL = re.compile(
    r"(?:^|_)(low(er)?|high(er)?|upper|min(imum)?|max(imum)?|mean|median|sd|central|best|optimistic|pessimistic|"
    r"baseline|reference|bau|before|after|pre|post|old|new|original|revised|previous|latest|current|future|planned|"
    r"provisional|final|draft|wem|wam|wom|ssp\d\w*|rcp_?\d\w*|(?:p|q)(?:0?5|10|50|90|95)|v\d+|(?:nir|tier|scenario)_?\w+)(?:_|$)"
)


def _nearly_repeat(matrix: np.ndarray) -> bool:
    """Whether two rows are closer in every column than chance allows, given how much the columns differ."""
    for first in range(len(matrix)):
        for second in range(first):
            pair = matrix[[first, second]]
            logs = np.log(pair[:, (pair > 0).all(axis=0)])
            if logs.shape[1] > 2 and (apart := np.abs(logs[0] - logs[1]).max()) < 0.3:
                chance = (2 * max(apart, 0.02) / max(np.ptp(logs.mean(axis=0)), 1e-9)) ** min(logs.shape[1], 20)
                if chance * len(matrix) ** 2 < 0.01:
                    return True
    return False


def is_named_for_parts(name: str) -> bool:
    """Whether a column's name says that it tells pieces of land apart, as "soil type" and "project" do."""
    words = key_of(name).split("_")
    return any(map(_PARTS.fullmatch, words)) and not any(map(_ALTERNATIVES.fullmatch, words))


def reason_in_words(name: str, labels: Sequence[str]) -> str | None:
    """What in a column's name or labels speaks for alternatives, if anything does."""
    if any(map(_ALTERNATIVES.fullmatch, key_of(name).split("_"))):
        return "by its name"
    if is_named_for_parts(name) or len(labels) > _MOST_LABELS:
        return None
    like = [label for label in labels if _ALTERNATIVE_LABEL.search(key_of(label))]
    is_telling = len(like) > 1 or any(re.search("(?i)baseline|bau|reference|revised", label) for label in like)
    return "by its labels" if is_telling and 2 * len(like) >= len(labels) else None


def _may_be_times(name: str, labels: Sequence[str]) -> bool:
    """Whether the labels are years or periods, and the name does not make them a property of the land."""
    if _EVENT.search(name) or (is_named_for_parts(name) and not re.search("(?i)year|date", name)):
        return False
    return all(re.search(rf"(?<!\d){YEAR_NUMBER}(?!\d)", label) for label in labels if label)


def flag_alternatives(table: Table, values: np.ndarray | None, key: str, keys: Sequence[str]) -> None:
    """Warn if a column that is added up seems to give the same land several times. Only words count without values."""
    name, labels = table.names[key], table.labels(key)[1]
    column, reason = quoted(name or key), reason_in_words(name, labels)
    problem = f"{table.label}: the rows of the column '{name}' ({listing(labels, 6)}) are added up"
    pick, add = (
        f"`select: {{{column}: {quoted(labels[0])}}}`",
        f"if they are parts of one whole set `sum_over: {column}`",
    )
    if len(labels) < 2:
        return
    if not reason and _may_be_times(name, labels):
        warn(f"{problem}, but may be times. If so, set `columns: {{year: {column}}}` or pick one with {pick}; {add}.")
        return
    if not reason and values is not None and len(labels) <= _MOST_LABELS and not is_named_for_parts(name):
        across = [other for other in keys if other not in (key, *time_keys(table))]
        reason = "since its values nearly repeat" if _nearly_repeat(label_matrix(table, values, key, across)) else None
    if reason:
        warn(
            f"{problem}, but {reason} they may be alternatives. Pick one with {pick}, keep all as an ensemble with "
            f"`member_dim: {column}`, or {add}."
        )
