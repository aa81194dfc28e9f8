"""Whether the labels of a further column are parts of a whole, or alternatives that must not be added up."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gridrf.errors import listing, quoted, warn
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.sums import label_matrix
from gridrf.read.tables.table import Table
from gridrf.read.tables.time_columns import time_keys

_ALTERNATIVES = re.compile(
    r"s[ckz]?[ez]*en{1,2}a{1,2}ri\w*|scénario|escenario|scen|models?|modell|malli|submissions?|versions?|editions?|"
    r"release|revision|vintage|estimates?|methods?|methodology|approach|tier|sources?|quelle|dataset|variant\w*|runs?|"
    r"members?|ensemble|reali[sz]ation|replicate|iteration|bounds?|stat(istic)?s?|quantile|percentile|case|"
    r"projection|pathway|option|alternative|assumption|ssp|rcp|gas|pollutant|element|indicator|variable|inventory|survey"
)
_PARTS = re.compile(
    r"soils?|peat|nutrients?|fertility|trophy|drainage|intensity|depth|thickness|elevation|altitude|water|"
    r"owner(ship)?|tenure|sites?|parcels?|projects?|farms?|fields?|plots?|name|id|zone|climate|priority|risk|quality"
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


def _reason(table: Table, values: np.ndarray, key: str, others: Sequence[str]) -> str | None:
    words, labels = key_of(table.names[key]).split("_"), table.labels(key)[1]
    if any(map(_ALTERNATIVES.fullmatch, words)) and "id" not in words[2:]:
        return "by its name"
    if any(map(_PARTS.fullmatch, words)) or len(labels) > 12:
        return None
    like = [label for label in labels if _ALTERNATIVE_LABEL.search(key_of(label))]
    if 2 * len(like) >= len(labels) and (len(like) > 1 or re.search("(?i)baseline|bau|reference|revised", like[0])):
        return "by its labels"
    timeless = [other for other in others if other not in time_keys(table)]
    return "since its values nearly repeat" if _nearly_repeat(label_matrix(table, values, key, timeless)) else None


def flag_alternatives(table: Table, values: np.ndarray, further: Sequence[str], keys: Sequence[str]) -> None:
    """Warn of each ``further`` column that is added up, but seems to give the same land several times."""
    for key in further:
        if reason := _reason(table, values, key, [other for other in keys if other != key]):
            name, labels = quoted(table.names[key] or key), table.labels(key)[1]
            warn(
                f"{table.label}: the rows of the column '{table.names[key]}' ({listing(labels, 6)}) are added up, but "
                f"{reason} they may be alternatives. Pick one with `select: {{{name}: {quoted(labels[0])}}}`, keep all "
                f"as an ensemble with `member_dim: {name}`, or if they are parts of one whole set `sum_over: {name}`."
            )
