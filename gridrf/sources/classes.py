"""Classes of land by name, and the value that each is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridrf.errors import GridrfError, choices, listing, quoted
from gridrf.field.kinds import Kind
from gridrf.field.meaning import Meaning
from gridrf.read.tables.cells import key_of
from gridrf.regions.vectors import shape_name
from gridrf.sources.factor_table import FactorTable


def values_of_classes(names: Sequence[str], table: Mapping[Any, Any], key: str, label: str) -> list[Any]:
    """What a mapping such as `factors` gives each name, whatever its case. `other` stands for the rest."""
    given = {shape_name(name).casefold(): value for name, value in table.items()}
    if lacking := [name for name in dict.fromkeys(names) if name.casefold() not in given and "other" not in given]:
        raise GridrfError(
            f"{label} has the class {listing(lacking, 8)}, but `{key}` lists only {listing(table)}. "
            f"Add it, or add `other: {'none' if key == 'factors' else 0}` for all the rest."
        )
    return [given.get(name.casefold(), given.get("other")) for name in names]


def fluxes_of_classes(
    names: Sequence[str], factors: Mapping[Any, Any] | str | None, table: FactorTable, kind: Kind, label: str
) -> tuple[np.ndarray, Meaning]:
    """Each name's flux in kg m-2 yr-1, and where they come from. Without ``factors`` a class is a factor's name."""
    if isinstance(factors, Mapping):
        chosen = values_of_classes(names, factors, "factors", label)
    else:
        chosen = [factors or key_of(name) for name in names]
        if not factors and (
            unknown := [name for name in names if name not in table.factors and key_of(name) not in table.factors]
        ):
            raise GridrfError(
                f"{label} has the class '{unknown[0]}', which has no factor. Give each class one, as in "
                f"`factors: {{{quoted(unknown[0])}: drained_temperate_cropland}}`. {choices(unknown[0], table.factors)}"
            )
        chosen = [
            name if not factors and name in table.factors else own for name, own in zip(names, chosen, strict=True)
        ]
    fluxes = {name: table.flux(name, kind) for name in dict.fromkeys(map(str, chosen)) if name not in ("None", "none")}
    pairs = dict.fromkeys(
        name if name == factor else f"{name}: {factor}" for name, factor in zip(names, chosen, strict=True)
    )
    return np.array([fluxes.get(str(name), 0.0) for name in chosen]), table.provenance(
        fluxes, f"with the factors {listing(pairs, 12)}"
    )
