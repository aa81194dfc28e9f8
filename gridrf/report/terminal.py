"""What the command line prints."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable

from rich import box
from rich import table as rich_table
from rich.console import Console, JustifyMethod
from rich.text import Text

from gridrf.errors import counted, printable
from gridrf.recipe.computing import ComputedRun
from gridrf.recipe.input_summaries import InputSummary
from gridrf.report.answer import answer_of
from gridrf.report.tables import TextTable, tables
from gridrf.report.units import is_small
from gridrf.report.wording import capital, untypeset

_HEADING_WIDTH = 16


def say(text: str = "", style: str = "") -> None:
    """A line on standard output, in which nothing is taken for markup."""
    Console(soft_wrap=True).print(_plain(text, style))


def _plain(text: str, style: str = "") -> Text:
    return Text(printable(untypeset(text)), style)


def show_table(table: TextTable) -> None:
    grid = rich_table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(table.header):
        label, bracket, unit = name.rpartition(" (") if name.endswith(")") else (name, "", "")
        lines = [*textwrap.wrap(untypeset(label), _HEADING_WIDTH), *([f"({unit}"] if bracket else [])]
        justify: JustifyMethod = "left" if position < table.labels else "right"
        grid.add_column(Text("\n").join(map(_plain, lines)), justify=justify, overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_plain, row))
    say()
    say(table.caption, "bold")
    Console(width=None if sys.stdout.isatty() else 200).print(grid)
    for note in table.notes:
        say(note)


def show_inputs(summaries: Iterable[InputSummary]) -> None:
    """Print the inputs under their keys in the recipe, with their totals in full."""
    for summary in summaries:
        say(": ".join(filter(None, [summary.name, summary.statement()])), "bold")
        for note in summary.notes:
            say(f"  {note}")


def _say_prose(text: str, style: str = "") -> None:
    """On a screen it is broken between words, so that no number is cut in two. In a file or a pipe it is one line."""
    Console(soft_wrap=not sys.stdout.isatty()).print(_plain(text, style))


def show_answer(run: ComputedRun) -> None:
    """The question, the answer, how sure it is, and what a reader must know before using it."""
    answer = answer_of(run)
    if "title" in run.recipe:
        _say_prose(run.recipe["title"], "bold")
    _say_prose(answer.question)
    say()
    for statement in answer.statements:
        _say_prose(statement.claim, "bold")
        if statement.rest:
            _say_prose(f"  {statement.rest}")
    if answer.details:
        _say_prose(" ".join(answer.details))
    say()
    _say_prose(f"How sure: {' '.join(answer.certainty)}")
    for caveat in answer.caveats:
        _say_prose(f"Caveat: {caveat}")
    if run.warnings:
        _say_prose(f"This run gave {counted(len(run.warnings), 'warning')}. Read before you use its numbers.", "bold")


def show_details(run: ComputedRun) -> None:
    """The tables, and how each input was read."""
    for table in tables(run, most_regions=8).values():
        show_table(table)
    say()
    say("How the inputs were read", "bold")
    for summary in run.inputs:
        say(": ".join(filter(None, [capital(summary.title), summary.statement(is_small(run.totals), 4)])))
        for note in summary.notes:
            say(f"  {note}")
