"""What the command line prints."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from gridrf.errors import printable
from gridrf.recipe.computing import Outcome
from gridrf.recipe.plan import Account
from gridrf.report import summary


def say(text: str = "", style: str = "") -> None:
    """A line on standard output, in which nothing is taken for markup."""
    Console(soft_wrap=True).print(Text(printable(text), style))


def show_table(table: summary.TextTable) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(table.header):
        grid.add_column(
            Text(printable(name).replace(" (", "\n(")),
            justify="left" if position < table.labels else "right",
            overflow="fold",
        )
    for row in table.rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    say()
    say(table.caption, "bold")
    Console(width=None if sys.stdout.isatty() else 200).print(grid)


def show_inputs(accounts: Iterable[Account]) -> None:
    for account in accounts:
        say(": ".join(filter(None, [account.name, account.statement()])), "bold")
        for note in account.notes:
            say(f"  {note}")


def show_summary(outcome: Outcome) -> None:
    if "title" in outcome.recipe:
        say(outcome.recipe["title"], "bold")
        say()
    show_inputs(outcome.inputs)
    for table in summary.tables(outcome, most_regions=8).values():
        show_table(table)
    say()
    say(summary.headline(outcome), "bold")
    for line in (*summary.findings(outcome), *summary.provisos(outcome)):
        say(line)
    if outcome.warnings:
        say(f"Read the {len(outcome.warnings)} warning(s) of this run before you use these numbers.", "bold")
