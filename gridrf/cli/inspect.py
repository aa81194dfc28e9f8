"""The command `gridrf inspect`."""

from __future__ import annotations

import click

from gridrf.cli.options import table_options


@click.command()
@click.argument("file")
@click.option("--variable", help="Look at this variable only.")
@click.option("--units", help="Take these units, where the file has none or wrong ones.")
@table_options
def inspect(file: str, variable: str | None, units: str | None, **saved_as: str | None) -> None:
    """List a file's variables, units, grid and period, and the total that each reading implies."""
    from gridrf.read.fetch.cache import shown_path
    from gridrf.read.fetch.paths import expand
    from gridrf.read.options import ReadOptions, TableFormat
    from gridrf.recipe.inspection import inspect_file
    from gridrf.report.terminal import say

    paths = expand(file)
    say(shown_path(paths[0]) + (f" (the first of {len(paths)} files)" if len(paths) > 1 else ""))
    for finding in inspect_file(paths[0], variable, ReadOptions(units=units, table=TableFormat(**saved_as))):
        say()
        say(finding.name, "bold")
        for line in (*(f"{key}: {text}" for key, text in finding.facts.items()), *finding.readings):
            say(f"  {line}")
