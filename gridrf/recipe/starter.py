"""A commented recipe to start from, made for the user's own files."""

from __future__ import annotations

import json
import textwrap
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridrf.errors import GridrfError, GridrfWarning, listing, printable
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import meaning_of
from gridrf.read.files import Raw, expand
from gridrf.read.units import conversion
from gridrf.recipe.survey import describe, raws_in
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


def _fitting(raws: list[Raw], kind: str) -> list[Raw]:
    fitting = []
    for raw in raws:
        with suppress(GridrfError):
            conversion(raw.array.attrs.get("units"), KINDS[kind], raw.array.attrs)
            fitting.append(raw)
    return fitting or raws


def _source_lines(kind: str, pattern: str) -> list[str]:
    raws = _fitting(raws_in(expand(pattern)[0]), kind)
    finding = describe(raws[0])
    keys: dict[str, Any] = {"path": str(Path(pattern).expanduser().absolute()), "variable": finding.name}
    lines = [f"  {kind}:", f"    path: {json.dumps(keys['path'], ensure_ascii=False)}"]
    if len(raws) > 1:
        names = listing((raw.array.name for raw in raws), 40)
        return [
            *lines,
            *_comment(f"TO DO: choose one of {names}"),
            f"    # variable: {json.dumps(finding.name, ensure_ascii=False)}",
        ]
    lines.append(f"    variable: {json.dumps(finding.name, ensure_ascii=False)}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", GridrfWarning)
            lines += [line for note in meaning_of(open_field(kind=kind, **keys)).notes for line in _comment(note)]
    except GridrfError as error:
        lines += _comment(f"TO DO: {error}")
    lines += [f"    # units: {KINDS[kind].units}    # if the file's are missing or wrong"]
    lines += ["    # period: [2010, 2019]"] if "period" in finding.facts else []
    return [*lines, "    # fraction: {path: cover.nc}    # if the values are per m2 of peatland and not of the cell"]


def starter_recipe(files: dict[str, str]) -> str:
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
