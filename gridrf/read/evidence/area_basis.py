"""Is it per m2 of the whole cell, or of some land in it?"""

from __future__ import annotations

import re

from gridrf.errors import GridrfError, quoted
from gridrf.read.fetch.cache import shown_path
from gridrf.read.finding import Finding
from gridrf.read.raw_variable import RawVariable
from gridrf.read.units.description import Description

_COVER = r"(land|wetlands?|peat ?lands?|peat|mires?|bogs?|fens?|vegetated|inundated|flooded|soil|ecosystem|tile|PFT)"
_PER_AREA = r"(?i)\bper (unit |m\^?2 |square met(er|re) |hectare |ha )?(area )?(of )?(the )?"
_OF_CELL = rf"{_PER_AREA}(whole |total )?(grid[ -]?(cell|box)?|cell|pixel)|\bgrid[ -]?(cell|box)[ -](mean|averag)"
_FRACTION = re.compile(
    r"(?i)sftlf|frland|contfrac|fw|fwet|f?(land|wet(land)?|peat(land)?)_?(area_?)?(frac(tion)?|pct|percent|cover)|"
    r"(frac(tion)?|pct)_?(land|wet(land)?|peat(land)?)"
)
_STATISTICS = ("maximum", "minimum", "standard_deviation", "variance", "range", "mode", "sum_of_squares")


def fraction_beside(raw: RawVariable) -> str | None:
    """A variable of the same file that gives the share of land or wetland in these cells, as a source's keys."""
    for name, variable in raw.dataset.variables.items():
        named = _FRACTION.fullmatch(str(name)) or variable.attrs.get("standard_name") == "land_area_fraction"
        if named and name != raw.array.name and variable.ndim and set(variable.dims) <= set(raw.array.dims):
            return f"{{path: {quoted(shown_path(raw.path) if raw.path else '...')}, variable: {quoted(str(name))}}}"
    return None


def check_area_basis(about: Description, cover_in_units: str, neighbour: str | None) -> Finding[None]:
    """For values per area that have no `fraction`. They are taken as per m2 of the whole cell."""
    where = re.search(r"where (?!all_area_types)(\w+)\b(?! over all_area_types)", about.cell_methods)
    mend = "as `fraction`, or say that they are per m2 of cell with `fraction: 1`."
    if where or cover_in_units:
        cover, evidence = (where[1], f"cell_methods '{about.cell_methods}'") if where else (cover_in_units, "units")
        problem = (
            f"by its {evidence} its values are per m2 of {cover}, not of the whole cell. Give the share of "
            f"{cover} {mend}"
        )
        if about.form == "raster" and not cover_in_units:  # a tag may have outlived a calculation
            return Finding.in_doubt(None, problem)
        raise GridrfError(problem)
    words = f"{about.long_name}. {about.comment}"
    if about.is_own or re.search(_OF_CELL, words) or "all_area_types" in about.cell_methods:
        return Finding(None)
    if said := re.search(rf"{_PER_AREA}{_COVER}\b", words):
        return Finding.in_doubt(
            None, f"it is described as '{said[0]}', but counts for whole cells. Give that share {mend}"
        )
    if neighbour and about.method_along("area") != "mean":
        return Finding.in_doubt(
            None,
            "its file also holds a share of land or wetland, so its values may be per m2 of that. They count for whole "
            f"cells. Set `fraction: {neighbour}`, or if that is right `fraction: 1`.",
        )
    return Finding(None)


def check_statistic(about: Description, per_area: bool) -> Finding[None]:
    """Whether `cell_methods` allows that the values are what their units say."""
    settle = "If they are right as they are, repeat their `units`."
    for axis in ("time", "area"):
        if (method := about.method_along(axis)) in _STATISTICS:
            problem = f"by its cell_methods it is a {method.replace('_', ' ')} over {axis}, and not a mean or a sum."
            return Finding.in_doubt(None, f"{problem} Choose another `variable`. {settle}")
    if per_area and about.method_along("area") == "sum":
        problem = "by its cell_methods it is a sum over each cell, but its units are per area."
        return Finding.in_doubt(
            None, f"{problem} If it holds amounts per cell, give `units` without the area. {settle}"
        )
    return Finding(None)
