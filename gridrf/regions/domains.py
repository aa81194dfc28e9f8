"""Every way of naming a domain."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping, Sequence

import numpy as np

from gridrf.credentials import is_address
from gridrf.errors import GridrfError, about, check_keys, listing
from gridrf.grid.box import Box, Outline
from gridrf.grid.polygons import Regions, countries
from gridrf.grid.rings import without_overlaps
from gridrf.read.fetch.paths import one_file
from gridrf.regions.shapes import polygons_on_map
from gridrf.regions.vectors import Features, features_of_frame, holds_polygons, open_features

_ALIASES = {
    **dict.fromkeys(["usa", "us", "united states"], "United States of America"),
    **dict.fromkeys(["uk", "great britain"], "United Kingdom"),
    "russian federation": "Russia",
    "czech republic": "Czechia",
}


def _outline(polygons: np.ndarray, name: str) -> Outline:
    return Outline.of(without_overlaps(polygons), name)


def _of_countries(names: Sequence[object]) -> Outline:
    known, chosen = {name.casefold(): place for place, name in enumerate(countries().names)}, []
    for name in names:
        spelled = str(name).strip().casefold()
        spelled = _ALIASES.get(spelled, spelled).casefold()
        if spelled not in known:
            near = difflib.get_close_matches(spelled[:100], known, 3, 0.5)
            hint = (
                f"Did you mean {listing(countries().names[known[each]] for each in near)}?"
                if near
                else "Use its English name."
            )
            raise GridrfError(f"`domain`: there is no country '{name}'. {hint} For a file write {{path: ...}}.")
        chosen.append(known[spelled])
    label = listing((countries().names[place] for place in dict.fromkeys(chosen)), 6)
    return _outline(countries().polygons[np.isin(countries().owners, chosen)], label)


def _of_features(features: Features, name: str) -> Outline:
    return _outline(
        polygons_on_map(features, [f"shape {number + 1}" for number in range(len(features.shapes))])[0], name
    )


def load_domain(spec: object, regions: Regions | None = None) -> Box | None:
    """From ranges of degrees, countries, a vector file, a GeoDataFrame, or the word ``regions``."""
    if spec is None or isinstance(spec, Box):
        return spec
    if isinstance(spec, str) and spec == "regions":
        if regions is None or not regions.names:
            raise GridrfError("`domain: regions` needs a recipe with `regions`. Add them, or name the domain itself.")
        return _outline(regions.ground(), "the regions")
    if isinstance(spec, os.PathLike) or is_address(spec) or (isinstance(spec, str) and holds_polygons(spec)):
        spec = {"path": spec}
    if isinstance(spec, str) or (
        isinstance(spec, list | tuple) and spec and all(isinstance(each, str) for each in spec)
    ):
        return _of_countries([spec] if isinstance(spec, str) else spec)
    if isinstance(spec, Mapping) and "path" in spec:
        check_keys(spec, ("path", "layer", "select"), "`domain` from a file")
        with about("`domain`"):
            source = spec["path"] if hasattr(spec["path"], "geometry") else one_file(spec["path"])
            select = spec.get("select") or {}
            if not isinstance(select, Mapping):
                raise GridrfError("`select` must look like {COLUMN: value}.")
            features = open_features(source, spec.get("layer")).selected(select)
            return _of_features(features, " ".join([features.label, *map(str, select.values())]))
    if hasattr(spec, "geometry") and hasattr(spec, "crs"):
        return _of_features(features_of_frame(spec), "the GeoDataFrame")
    return Box.parse(spec)
