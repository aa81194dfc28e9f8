"""The value that `classes` or `factors` give each code of a map."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrf.errors import GridrfError, listing
from gridrf.read.decode.lookup import CLASS_NAMES, CODES


def class_key(given: object) -> float | str:
    """A class as it is compared: its number, NaN for `other`, or else its name in lower case."""
    try:
        return np.nan if given == "other" else float(str(given))
    except ValueError:
        return str(given).strip().casefold()


@dataclass(frozen=True)
class Classes:
    """The values of a map's codes."""

    values: tuple[tuple[float, float], ...]  # by code. NaN stands for `other`, and comes last
    listed: str  # the classes that the user gave, for messages
    names: tuple[str, ...] = ()  # of the codes 0, 1, ...

    @classmethod
    def of(cls, given: Sequence[tuple[float | str, float]], attrs: Mapping[Hashable, Any]) -> Classes:
        """The classes for a variable with these attributes, from values by `class_key`."""
        listed = listing(key if isinstance(key, str) else f"{key:g}" for key, _ in given)
        names, by_key = attrs.get(CLASS_NAMES, ()), dict(given)
        by_code = [(key, value) for key, value in given if not isinstance(key, str)]
        if names:
            keys = [name if name == "other" else class_key(name) for name in names]
            named = [(float(code), by_key[key]) for code, key in enumerate(keys) if key in by_key]
            if not named:
                raise GridrfError(f"it has none of the classes {listed}. Its classes are {listing(names)}.")
            return cls((*named, *(row for row in by_code if np.isnan(row[0]))), listed, names)
        if len(by_code) < len(given):
            by_name = f" It has {attrs[CODES]}: for names, set `variable` to their column." if CODES in attrs else ""
            raise GridrfError(
                f"the keys of `classes` or `factors` must be the raster's numbers, or `other` for the rest.{by_name}"
            )
        return cls(tuple(by_code), listed)

    def values_of(self, codes: np.ndarray, label: str) -> np.ndarray:
        """Each code's value. A code that has none is an error."""
        out, unknown = np.full(codes.shape, np.nan), ~np.isnan(codes)
        for code, value in self.values:
            chosen = unknown if np.isnan(code) else codes == code
            out[chosen] = value
            unknown = unknown & ~chosen
        if unknown.any():
            found = [self.names[int(code)] if self.names else f"{code:g}" for code in np.unique(codes[unknown])[:10]]
            raise GridrfError(
                f"{label} holds the class {listing(found)}, but `classes` lists only {self.listed}. "
                "Add it, or add `other: 0` for all the rest."
            )
        return out
