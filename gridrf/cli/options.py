"""The options and messages that several commands share."""

from __future__ import annotations

from collections.abc import Callable

import click

from gridrf.errors import printable


def to_stderr(kind: str, message: object) -> None:
    click.echo(f"{kind}: {printable(message)}", err=True)


PROGRAM = "program"  # the commands have their process to themselves
strict_option = click.option("--strict", is_flag=True, help="Make any warning an error.")


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark.")(command)
    command = click.option("--encoding", help="A text table's encoding, such as cp1250.")(command)
    return click.option("--sheet", help="A workbook's sheet.")(command)


def warnings_so_far() -> list[str]:
    return click.get_current_context().meta["warnings"]
