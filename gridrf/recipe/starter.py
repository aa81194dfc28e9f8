"""A commented recipe to start from, made for the user's own files."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridrf.errors import GridrfError, diverted_warnings, listing, printable
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import meaning_of
from gridrf.read.conversion import conversion
from gridrf.read.evidence.description import Description
from gridrf.read.evidence.gas import weigh_identity
from gridrf.read.files import expand
from gridrf.recipe.contents import Finding, findings_in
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


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), 108, initial_indent="    # ", subsequent_indent="    # ")


def _fitting(findings: list[Finding], kind: str) -> list[Finding]:
    """Those whose units and names allow this kind, or else all."""
    fitting = []
    for finding in findings:
        with suppress(GridrfError):
            if finding.raw is not None:
                described = Description.of(finding.raw)
                units = conversion(meaning_of(finding.raw.array).units, KINDS[kind], described, sums=True)
                weigh_identity(described, KINDS[kind], units.names_species)
                fitting.append(finding)
    return fitting or findings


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


def _source_lines(kind: str, pattern: str) -> list[str]:
    finding, *others = _fitting(findings_in(expand(pattern)[0]), kind)
    path = str(Path(pattern).expanduser().absolute())
    lines = [f"  {kind}:", f"    {_key_line('path', path)}"]
    if others:
        choose = _comment(f"TO DO: choose one of {listing((each.name for each in (finding, *others)), 40)}")
        return [*lines, *choose, *(f"    # {_key_line(*item)}" for item in finding.keys.items())]
    lines += [f"    {_key_line(*item)}" for item in finding.keys.items()]
    lines += [line for remark in _remarks(kind, {"path": path, **finding.keys}) for line in _comment(remark)]
    lines.append(f"    # units: {KINDS[kind].units}    # if the file's are missing or wrong")
    if "period" in finding.facts:
        lines.append("    # period: [2010, 2019]")
    if finding.is_map and KINDS[kind].adds_up:
        lines.append("    # fraction: {path: cover.nc}    # if the values are per m2 of peatland and not of the cell")
    return lines


def starter_recipe(files: Mapping[str, str]) -> str:
    """An ACME recipe for files by kind. What gridrf cannot settle is marked TO DO."""
    head = [
        "# Check it with `gridrf check FILE`, and run it with `gridrf run FILE -o out`.",
        "method: acme",
        "",
        "inputs:",
    ]
    return "\n".join(
        [*head, *(line for kind, pattern in files.items() for line in _source_lines(kind, pattern)), _ENDING]
    )
