"""The command `gridrf inspect`."""

from __future__ import annotations

import re
from typing import Any

import click

from gridrf.cli.options import importing, table_options
from gridrf.credentials import DOI_SCHEME
from gridrf.errors import counted


def _list_record(file: str) -> bool:
    """List the files of a DOI's record, if ``file`` is a DOI alone."""
    from rich.filesize import decimal

    from gridrf.read.fetch.remote.address import Address
    from gridrf.read.fetch.remote.doi import find_record
    from gridrf.report.terminal import say

    record, name = find_record(Address.parse(file))
    if name:
        return False
    say(f"doi:{record.doi} holds {counted(len(record.files), 'file')}:")
    for name, each in sorted(record.files.items()):
        say(f"  {'?' if each.size is None else decimal(each.size):>10}  {name}")
    say(f"To download one and look into it: gridrf inspect doi:{record.doi}/FILE")
    return True


@click.command()
@click.argument("file")
@click.option("--variable", help="Look at this variable only.")
@click.option("--units", help="Take these units, where the file has none or wrong ones.")
@table_options
def inspect(file: str, variable: str | None, units: str | None, **saved_as: Any) -> None:
    """List a file's variables, units, grid and period, and the total that each reading implies.

    For a DOI alone, as in doi:10.5281/zenodo.7352284, list the files of its record.
    """
    with importing():
        from gridrf.read.fetch.cache import shown_path
        from gridrf.read.fetch.paths import expand
        from gridrf.read.fetch.remote.transfer import remote_session
        from gridrf.read.options import ReadOptions, TableFormat
        from gridrf.recipe.inspection import inspect_file
        from gridrf.report.terminal import say

    with remote_session(progress=True):
        if re.match(DOI_SCHEME, file) and _list_record(file):
            return
        paths = expand(file)
    say(shown_path(paths[0]) + (f" (the first of {len(paths)} files)" if len(paths) > 1 else ""))
    for finding in inspect_file(paths[0], variable, ReadOptions(units=units, table=TableFormat(**saved_as))):
        say()
        say(finding.name, "bold")
        for line in (*(f"{key}: {text}" for key, text in finding.facts.items()), *finding.readings):
            say(f"  {line}")
