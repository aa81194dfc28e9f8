"""The command `gridrf cache`."""

from __future__ import annotations

import shutil
from pathlib import Path

import click

from gridrf.errors import GridrfError, listing, printable


def _size(entry: Path) -> int:
    return sum(path.stat().st_size for path in (entry, *entry.rglob("*")) if path.is_file())


def _names(entry: Path) -> str:
    names = sorted(path.name for path in entry.iterdir())
    return "(an unfinished download)" if entry.suffix == ".partial" else printable(listing(names, 3))


@click.command()
@click.option("--clear", is_flag=True, help="Remove all of it. What a run needs is then downloaded again.")
def cache(clear: bool) -> None:
    """List the downloaded and unpacked files, with their sizes. GRIDRF_CACHE names another folder."""
    from rich.filesize import decimal

    from gridrf.read.fetch.cache import cache_entries, cache_root

    sizes = {entry: _size(entry) for entry in cache_entries()}
    if not clear:
        for entry in sorted(filter(Path.is_dir, sizes), key=lambda entry: -sizes[entry]):
            click.echo(f"{decimal(sizes[entry]):>10}  {_names(entry)}")
        click.echo(f"{decimal(sum(sizes.values())):>10}  in all, in {cache_root()}")
        return
    for entry in sizes:
        try:
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        except OSError as error:
            raise GridrfError(f"Cannot remove {entry}: {error.strerror}. Close any program that uses it.") from None
    click.echo(f"Removed {decimal(sum(sizes.values()))} from {cache_root()}")
