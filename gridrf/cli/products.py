"""The command `gridrf products`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from gridrf.errors import GridrfError, lookup

if TYPE_CHECKING:
    from gridrf.sources.products.entries import Entry


def _list(entries: Mapping[str, Entry]) -> None:
    from gridrf.report.terminal import say

    width = max(map(len, entries))
    for name, entry in entries.items():
        how = "by hand" if entry.download else "automatic"
        say(f"{name:<{width}}  {entry.kind or '':<8}  {how:<9}  {entry.title or ''}".rstrip())
    say()
    say("In a recipe, write `product: NAME`. `gridrf products NAME` says how to get and cite one.")
    say("The shipped entries were tested on look-alikes only. `gridrf products --check` tries the real files.")


def _describe(entries: Mapping[str, Entry]) -> None:
    from gridrf.report.terminal import say
    from gridrf.sources.products.entries import facts_of, products_folder
    from gridrf.sources.yaml_files import to_yaml

    for name, entry in entries.items():
        say(f"{name}: {entry.title}" if entry.title else name, "bold")
        where = {"put it into": f"the working folder, or {products_folder()}"} if entry.download else {}
        for heading, text in {**facts_of(entry), **where}.items():
            say(f"  {heading}: {text}")
        for line in to_yaml({"source": entry.source}).splitlines():
            say(f"  {line}")


def _check(entries: Mapping[str, Entry], catalogues: tuple[str, ...]) -> bool:
    """Try each entry and say how it went. True if none fails."""
    from gridrf.read.fetch.remote.transfer import remote_session
    from gridrf.report.terminal import say
    from gridrf.sources.products.merging import NotDownloaded
    from gridrf.sources.products.trial import try_product

    outcomes = []
    with remote_session(progress=True) as session:
        for name, entry in entries.items():
            try:
                outcome, text = try_product(name, entry, catalogues)
            except NotDownloaded as error:
                outcome, text = "skipped", error.text
            except GridrfError as error:
                if session.silent_hosts:
                    raise
                outcome, text = "FAILED", error.text
            say(f"{name}: {outcome}. {text}")
            outcomes.append(outcome)
    return "FAILED" not in outcomes


@click.command()
@click.argument("names", nargs=-1)
@click.option("--check", is_flag=True, help="Download and read them, and compare their totals with the published ones.")
@click.option("--catalogue", "catalogues", metavar="FILE", multiple=True, help="A file of your own entries.")
def products(names: tuple[str, ...], check: bool, catalogues: tuple[str, ...]) -> None:
    """List the published maps that a recipe can name, or describe those in NAMES."""
    from gridrf.sources.products.entries import load_catalogue

    catalogue = load_catalogue(catalogues)
    entries = {name: lookup(catalogue, name, "product") for name in names or catalogue}
    if not check:
        (_describe if names else _list)(entries)
    elif not _check(entries, catalogues):
        click.get_current_context().exit(1)
