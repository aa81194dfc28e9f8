"""The `gridrf` program: its list of commands, and how errors and warnings reach the terminal."""

from __future__ import annotations

import gc
import signal
import sys
from functools import partial
from typing import Any

import click

from gridrf.advice import as_flags
from gridrf.cli.cache import cache
from gridrf.cli.check import check
from gridrf.cli.fetch import fetch
from gridrf.cli.inspect import inspect
from gridrf.cli.new import new
from gridrf.cli.options import PROGRAM, to_stderr
from gridrf.cli.products import products
from gridrf.cli.run import run
from gridrf.cli.sites import sites
from gridrf.errors import GridrfError, diverted_warnings
from gridrf.version import __version__

_FLAGS = {"sites": {"sheet", "encoding", "decimal", "parameters"}, "inspect": {"sheet", "encoding", "decimal"}}


class _Commands(click.Group):
    """Turns gridrf's errors into one message and status 2, and its warnings into one line each."""

    def invoke(self, ctx: click.Context) -> Any:
        said = ctx.meta["warnings"] = []

        def tell(kind: str, message: str) -> None:
            said.append(message)
            to_stderr(kind, as_flags(message, _FLAGS.get(ctx.invoked_subcommand or "", set())))

        with diverted_warnings(partial(tell, "Warning")):
            try:
                return super().invoke(ctx)
            except GridrfError as error:
                tell("Error", error.text)
                ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="gridrf")
def commands() -> None:
    """Maps and regional totals of radiative forcing from peat carbon and greenhouse gas fluxes.

    Try: gridrf run northern-mires -o out
    """


for _command in (run, check, inspect, new, sites, products, fetch, cache):
    commands.add_command(_command)


def main() -> None:
    """The `gridrf` program. A request to terminate unwinds like Ctrl-C, so that half-written files go."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        commands(prog_name="gridrf", obj=PROGRAM, windows_expand_args=False)  # gridrf expands globs itself
    finally:
        gc.freeze()  # spares Python's last search for garbage
