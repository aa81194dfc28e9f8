"""What the command line prints."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from gridrf.errors import printable
from gridrf.recipe.accounts import Account
from gridrf.recipe.computing import ComputedRun
from gridrf.report import summary
from gridrf.report.small_work import is_small


def say(text: str = "", style: str = "") -> None:
    """A line on standard output, in which nothing is taken for markup."""
    Console(soft_wrap=True).print(Text(printable(text), style))


def show_table(table: summary.TextTable) -> None:
    grid = rich_table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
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


def show_inputs(accounts: Iterable[Account], small: bool = False) -> None:
    for account in accounts:
        say(": ".join(filter(None, [account.name, account.statement(small)])), "bold")
        for note in account.notes:
            say(f"  {note}")


def show_summary(run: ComputedRun) -> None:
    if "title" in run.recipe:
        say(run.recipe["title"], "bold")
        say()
    show_inputs(run.inputs, is_small(run.totals))
    for table in summary.tables(run, most_regions=8).values():
        show_table(table)
    say()
    say(summary.headline(run), "bold")
    for line in (*summary.findings(run), *summary.provisos(run)):
        say(line)
    if run.warnings:
        say(f"Read the {len(run.warnings)} warning(s) of this run before you use these numbers.", "bold")
