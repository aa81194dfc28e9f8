"""Classes of land by name, and the value that each is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridrf.errors import GridrfError, choices, listing, quoted, warn
from gridrf.field.kinds import Kind
from gridrf.field.meaning import Meaning
from gridrf.read.tables.cells import folded, key_of, with_signs
from gridrf.read.tables.headings import name_and_units
from gridrf.read.tables.spelling import is_misspelling
from gridrf.read.units.parsing import area_factor
from gridrf.regions.vectors import shape_name
from gridrf.sources.factor_table import FactorTable


def _entry(name: str, given: Mapping[str, Any], key: str, label: str) -> str | None:
    """The entry that a class takes. One that it nearly matches gets a warning, lest `other` swallow it."""
    if folded(name) in given:
        return folded(name)
    alike = [entry for entry in given if with_signs(entry) == with_signs(name) != "" and entry != "other"]
    mend = f"Mend the name, or list {quoted(name)} in `{key}`."
    if len(alike) == 1:
        warn(f"{label}: the class '{name}' is taken as '{alike[0]}'. {mend}")
        return alike[0]
    if "other" not in given:
        return None
    if meant := next((entry for entry in given if entry != "other" and is_misspelling(name, entry)), None):
        warn(f"{label}: the class '{name}' counts as `other`, but may be '{meant}'. {mend}")
    return "other"


def values_of_classes(names: Sequence[str], table: Mapping[Any, Any], key: str, label: str) -> list[Any]:
    """What a mapping such as `factors` gives each name, whatever its case. `other` stands for the rest."""
    given = {folded(shape_name(name)): value for name, value in table.items()}
    given |= {
        plain: value
        for name, value in given.items()
        for plain, units in [name_and_units(name)]
        if area_factor(units) and plain not in given
    }
    entries = {name: _entry(name, given, key, label) for name in dict.fromkeys(names)}
    if lacking := [name for name, entry in entries.items() if entry is None]:
        raise GridrfError(
            f"{label} has the class {listing(map(quoted, lacking), 8)}, but `{key}` lists only {listing(table)}. "
            f"Add it, or add `other: {'none' if key == 'factors' else 0}` for all the rest."
        )
    return [given[str(entries[name])] for name in names]


def factor_names(
    names: Sequence[str], factors: Mapping[Any, Any] | str | None, table: FactorTable, label: str
) -> list[str | None]:
    """Each class's factor, or None for no flux. Without ``factors`` a class is a factor's name."""
    if isinstance(factors, Mapping):
        chosen = values_of_classes(names, factors, "factors", label)
        return [None if name in (None, "none") else str(name) for name in chosen]
    if factors:
        return [None if factors == "none" else factors] * len(names)
    by_spelling, found = {with_signs(name): name for name in table.factors}, {}
    for name in dict.fromkeys(names):
        spellings = (name, key_of(name), by_spelling.get(with_signs(name)))
        found[name] = next((spelling for spelling in spellings if spelling in table.factors), None)
        if found[name] is None:
            raise GridrfError(
                f"{label} has the class '{name}', which has no factor. Give each class one, as in "
                f"`factors: {{{quoted(name)}: drained_temperate_cropland}}`. {choices(name, table.factors)}"
            )
    return [found[name] for name in names]


def fluxes_of_classes(
    names: Sequence[str], factors: Mapping[Any, Any] | str | None, table: FactorTable, kind: Kind, label: str
) -> tuple[np.ndarray, Meaning]:
    """Each name's flux in kg m-2 yr-1, and where they come from."""
    distinct = list(dict.fromkeys(names))
    chosen = dict(zip(distinct, factor_names(distinct, factors, table, label), strict=True))
    fluxes = {factor: table.flux(factor, kind) for factor in dict.fromkeys(chosen.values()) if factor}
    by_class = {name: fluxes[factor] if factor else 0.0 for name, factor in chosen.items()}
    pairs = (name if name == factor else f"{name}: {factor or 'none'}" for name, factor in chosen.items())
    return np.array([by_class[name] for name in names]), table.provenance(
        fluxes, f"with the factors {listing(pairs, 12)}"
    )
