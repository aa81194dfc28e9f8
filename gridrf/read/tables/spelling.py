"""Labels that may be two spellings of one name."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from gridrf.errors import warn
from gridrf.read.tables.cells import key_of, with_signs
from gridrf.read.tables.sums import label_matrix
from gridrf.read.tables.table import Table

_MOST_COMPARED = 200


def is_misspelling(label: str, name: str) -> bool:
    """Whether two labels differ only by a slip in one word. Numbers, short codes and prefixes such as "un" are none."""
    ours, theirs = ([with_signs(word) for word in key_of(text).split("_")] for text in (label, name))
    pairs = zip(ours, theirs, strict=True) if len(ours) == len(theirs) else [("".join(ours), "".join(theirs))]
    differing = [(a, b) for a, b in pairs if a != b]
    if len(differing) != 1 or (len(ours) != len(theirs) and (ours[:-1] == theirs or theirs[:-1] == ours)):
        return False
    a, b = differing[0]
    if min(len(a), len(b)) < 4 or a[0] != b[0] or not (a + b).isalpha() or abs(len(a) - len(b)) > 2:
        return False
    matched = sum(block.size for block in SequenceMatcher(None, a, b).get_matching_blocks())
    return (
        max(len(a), len(b)) - matched <= (1 if len(a) < 8 else 2)
        and max(len(a), len(b)) > 4
        and (not {"east", "west"} <= {a[-4:], b[-4:]} and not {"north", "south"} <= {a[-5:], b[-5:]})
    )


def _twins(table: Table, key: str, across: Sequence[str]) -> tuple[str, str] | None:
    """Two labels with the same letters, or with a slip between them and each in the groups that the other lacks."""
    labels, seen = table.labels(key)[1], dict[str, str]()
    for label in labels if len(labels) <= 25 * _MOST_COMPARED else ():
        # Accents alone can tell real names apart, so they count only with the evidence below.
        if (
            other := seen.setdefault(f"{with_signs(label)} {[c for c in label.casefold() if c.isalpha()]}", label)
        ) != label:
            return other, label
    present = ~np.isnan(label_matrix(table, np.ones(len(table.lines)), key, across))
    lacking = np.flatnonzero(~present.all(axis=1))
    for a, b in combinations(lacking if lacking.size <= _MOST_COMPARED else (), 2):
        same_letters = with_signs(labels[a]) == with_signs(labels[b])
        if (present[a] != present[b]).all() and (same_letters or is_misspelling(labels[a], labels[b])):
            return labels[a], labels[b]
    return None


def flag_spellings(table: Table, key: str, keys: Sequence[str]) -> None:
    """Warn if two labels of a column seem to be one name."""
    if twins := _twins(table, key, [other for other in keys if other != key]):
        warn(
            f"{table.label}: '{twins[0]}' and '{twins[1]}' in the column '{table.names[key]}' count as two, but may be "
            "one name. Spell it one way, or if they are two, make their names differ more."
        )
