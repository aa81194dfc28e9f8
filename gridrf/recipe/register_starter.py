"""A recipe to start from for a register: a row for each project, and a column of hectares for each condition."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from gridrf.errors import diverted_warnings, quoted
from gridrf.read.options import TableFormat
from gridrf.read.tables.cells import key_of
from gridrf.read.tables.class_columns import class_columns
from gridrf.read.tables.opening import read_table
from gridrf.read.tables.roles import label_keys
from gridrf.read.tables.table import Table
from gridrf.read.tables.tidy import tidy_table

_BEFORE = re.compile(r"(^|_)(before|pre|baseline|current|vorher)(_restoration)?(_|$)")
_AFTER = re.compile(r"(^|_)(after|post|target|planned|future|nachher)(_restoration)?(_|$)")


def _column(table: Table, pattern: str) -> str | None:
    return next((quoted(name) for key, name in table.names.items() if re.search(pattern, key)), None)


def _names(table: Table) -> str | None:
    """The column that best tells the projects apart, and of equals the one that is called a name."""
    keys = sorted(label_keys(table), key=lambda key: (-len(table.labels(key)[1]), "name" not in key))
    return quoted(table.names[keys[0]]) if keys else None


def _inputs(kinds: Sequence[str], anchor: str, file: str, names: str | None, columns: Sequence[str]) -> list[str]:
    conditions = {name: _AFTER.sub("_", _BEFORE.sub("_", key_of(name))).strip("_") for name in columns}
    return [
        f"{kinds[0]}:" + (f" &{anchor}" if kinds[1:] else ""),
        f"  areas: {quoted(file)}",
        *([f"  columns: {{region: {names}}}"] if names else []),
        "  factor_table: factors.csv",
        "  factors:",
        *(f"    {quoted(name)}: {quoted(condition)}" for name, condition in conditions.items()),
        *(f"{kind}: *{anchor}" for kind in kinds[1:]),
    ]


def register_lines(path: Path, file: str, kinds: Sequence[str]) -> list[str] | None:
    """None unless the table has columns for the land before and after. ``file`` is what the recipe calls it."""
    with diverted_warnings(lambda for_the_run: None):
        table = tidy_table(read_table(path, TableFormat()), TableFormat(), classes=[])
    columns = class_columns(table)
    after = [name for name in columns if _AFTER.search(key_of(name))]
    before = [name for name in columns if _BEFORE.search(key_of(name))] or [n for n in columns if n not in after]
    if not before or not after:
        return None
    names, start, duration = _names(table), _column(table, "start|begin"), _column(table, "durat|length|crediting")
    header = ",".join(f"{kind} (t {kind.upper().replace('EQ', '-eq')} ha-1 yr-1)" for kind in kinds)
    return [
        "# TO DO: write factors.csv, with a row for each name on the right under `factors`, below this header:",
        f"#   name,{header}",
        "inputs:",
        *(f"  {line}" for line in _inputs(kinds, "before", file, names, before)),
        "",
        "scenarios:",
        "  restored:",
        f"    from: {{column: {start}}}" if start else "    from: YEAR    # TO DO: a year, or {column: NAME}",
        "    # where: {COLUMN: VALUE}    # if only some projects go ahead",
        "    inputs:",
        *(f"      {line}" for line in _inputs(kinds, "after", file, names, after)),
        "    credit:",
        f"      years: {{column: {duration}}}" if duration else "      years: YEARS    # TO DO: the crediting period",
        "      # deductions: {risk: 0.15}    # those of your standard, as shares",
        "",
    ]
