"""The options and messages that several commands share."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from gridrf.errors import printable


def to_stderr(kind: str, message: object) -> None:
    click.echo(f"{kind}: {printable(message)}", err=True)


PROGRAM = "program"  # the commands have their process to themselves
strict_option = click.option("--strict", is_flag=True, help="Make any warning an error.")


@contextmanager
def importing() -> Iterator[None]:
    """A block without garbage collection, for a command's imports, whose many objects all stay."""
    has_own_process = click.get_current_context().obj == PROGRAM
    if has_own_process:
        gc.disable()
    try:
        yield
    finally:
        if has_own_process:
            gc.freeze()
            gc.enable()


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark.")(command)
    command = click.option("--encoding", help="A text table's encoding, such as cp1250.")(command)
    return click.option("--sheet", help="A workbook's sheet.")(command)


def warnings_so_far() -> list[str]:
    return click.get_current_context().meta["warnings"]
