"""A commented recipe to start from, made for the user's own files."""

from __future__ import annotations

import json
import re
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridrf.credentials import is_address, without_credentials
from gridrf.errors import GridrfError, diverted_warnings, listing, printable
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import meaning_of
from gridrf.physics.gases import FLUXES
from gridrf.read.evidence.gas import check_gas
from gridrf.read.fetch.paths import expand
from gridrf.read.fetch.remote.transfer import remote_session
from gridrf.read.options import TableFormat
from gridrf.read.units.conversion import conversion
from gridrf.read.units.description import Description
from gridrf.recipe.file_contents import VariableSummary, summarise_variables
from gridrf.recipe.land_contents import in_area_table, in_polygons
from gridrf.recipe.register_starter import register_lines
from gridrf.regions.vectors import is_vector_file
from gridrf.sources.open_field import open_field

_ENDING = """
# The area to count; by default the extent of all inputs. lon: [170, -170] crosses the dateline.
# domain: {lat: [45, 90]}

# Or {path: regions.gpkg, name: COLUMN}, or {boxes: {north: {lat: [60, 90]}}}
regions: countries

# The spacing of the maps in degrees; by default the coarsest input's.
# grid: 0.5

# Ranges and the probability of net cooling.
# uncertainty: {samples: 10000, seed: 1}
"""


_ENDING_FOR_LAND = """
# For polygons, a row for each: {path: parcels.gpkg, name: COLUMN}. A table's own regions get rows anyway.
# regions: countries

# To compare with a change, such as rewetting.
# years: [2027, 2056]
# scenarios:
#   rewet: {from: 2027, inputs: {co2: SOURCE, ch4: SOURCE}}
# For a year of its own in each row or polygon, write `from: {column: NAME}`.

# The 95% range, from the error of each class's area and the spread of its factor.
# uncertainty: {level: 0.95, errors: {area: 0.1, co2: spread}}
"""


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 108, initial_indent="    # ", subsequent_indent="    # ")


def _fitting(summaries: list[VariableSummary], kind: str) -> list[VariableSummary]:
    """The variables whose units and names allow this kind, or else all."""
    fitting = []
    for summary in summaries:
        with suppress(GridrfError):
            if summary.raw is not None:
                described = Description.of(summary.raw)
                units = conversion(meaning_of(summary.raw.array).units, KINDS[kind], described, sums=True)
                check_gas(described, KINDS[kind], units.names_species)
                fitting.append(summary)
    return fitting or summaries


def _key_line(key: str, value: object) -> str:
    return f"{key}: {json.dumps(value, ensure_ascii=False)}"


def _remarks(kind: str, keys: Mapping[str, Any]) -> list[str]:
    """How the source is understood, and what must be settled."""
    doubts: list[str] = []
    try:
        with diverted_warnings(doubts.append):
            notes = list(meaning_of(open_field(kind=kind, **keys)).notes)
    except GridrfError as error:
        notes, doubts = [], [*doubts, error.text]
    return [*notes, *(f"TO DO: {doubt}" for doubt in doubts)]


def _located(pattern: str) -> str:
    return pattern if is_address(pattern) else str(Path(pattern).expanduser().absolute())


def _land_lines(kind: str, pattern: str) -> list[str] | None:
    """The lines for polygons or a table of areas, with one to fill in for each class."""
    keys: dict[str, Any] = {}
    path = expand(pattern)[0]
    if table := in_area_table(path, TableFormat()):
        keys["areas"], classes, columns = _located(pattern), table.classes, []
    elif is_vector_file(path):
        columns = [each for each in in_polygons(path) if "variable" in each.keys]
        named = [each for each in columns if each.classes and kind in FLUXES]
        likely = [each for each in named if re.search("class|use|type|cover", each.name.lower())] or named or columns
        chosen = next(
            (each for each in columns if kind in each.name.lower()), next(iter(likely), VariableSummary("", {}))
        )
        keys, classes = {"path": _located(pattern), **chosen.keys}, chosen.classes
    else:
        return None
    lines = [f"  {kind}:", *(f"    {_key_line(*item)}" for item in keys.items())]
    lines += _comment(f"Its columns: {listing((each.name for each in columns), 40)}") if columns else []
    remarks = _remarks(kind, keys)
    lines += [line for remark in remarks for line in _comment(remark)]
    if classes and any("TO DO" in remark and "factor" in remark for remark in remarks):
        lines += ["    # factors:", *(f"    #   {json.dumps(name, ensure_ascii=False)}: FACTOR" for name in classes)]
    return lines


def _source_lines(kind: str, pattern: str) -> list[str]:
    summary, *others = _fitting(summarise_variables(expand(pattern)[0]), kind)
    path = _located(pattern)
    lines = [f"  {kind}:", f"    {_key_line('path', path)}"]
    if others:
        choose = _comment(f"TO DO: choose one of {listing((each.name for each in (summary, *others)), 40)}")
        return [*lines, *choose, *(f"    # {_key_line(*item)}" for item in summary.keys.items())]
    lines += [f"    {_key_line(*item)}" for item in summary.keys.items()]
    lines += [line for remark in _remarks(kind, {"path": path, **summary.keys}) for line in _comment(remark)]
    lines.append(f"    # units: {KINDS[kind].units}    # if the file's are missing or wrong")
    if "period" in summary.facts:
        lines.append("    # period: [2010, 2019]")
    if summary.is_map and KINDS[kind].adds_up:
        lines.append("    # fraction: {path: cover.nc}    # if the values are per m2 of peatland and not of the cell")
    return lines


@remote_session()
def starter_recipe(files: Mapping[str, str]) -> str:
    """A recipe for files by kind: ACME, or equivalents for the fluxes of land. What is not settled is marked TO DO."""
    land = {kind: _land_lines(kind, pattern) for kind, pattern in files.items()}
    is_land = all(land.values()) and files.keys() <= set(FLUXES)
    head = [
        "# Check it with `gridrf check FILE`, and run it with `gridrf run FILE -o out`.",
        f"method: {'equivalents' if is_land or 'co2eq' in files else 'acme'}",
        "",
    ]
    pattern, *others = set(files.values())
    is_one_table = is_land and not others and not is_vector_file(path := expand(pattern)[0])
    if is_one_table and (register := register_lines(path, _located(pattern), list(files))):
        return without_credentials("\n".join([*head, *register]))
    sources = [line for kind, pattern in files.items() for line in land[kind] or _source_lines(kind, pattern)]
    return without_credentials("\n".join([*head, "inputs:", *sources, _ENDING_FOR_LAND if is_land else _ENDING]))
