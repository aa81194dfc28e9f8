"""The command `gridrf fetch`."""

from __future__ import annotations

import click

from gridrf.errors import counted, warn


@click.command()
@click.argument("recipe")
def fetch(recipe: str) -> None:
    """Download now what a recipe needs, so that it can run later with no network."""
    from rich.filesize import decimal

    from gridrf.read.fetch.cache import cache_root, shown_path
    from gridrf.read.fetch.remote.failures import is_told_to_stay_offline
    from gridrf.read.fetch.remote.ranged import ranged_store
    from gridrf.read.fetch.remote.transfer import remote_session
    from gridrf.recipe.files import load_recipe
    from gridrf.recipe.plan import make_plan
    from gridrf.report.terminal import say

    if is_told_to_stay_offline():
        warn("GRIDRF_OFFLINE is set, so nothing is downloaded or brought up to date. Unset it for `gridrf fetch`.")
    with remote_session(progress=True, whole_files=True) as session:
        make_plan(load_recipe(recipe)[0])
    copies = [path for path in session.copies.values() if not ranged_store(path)]
    for store in filter(ranged_store, session.copies.values()):
        warn(
            f"{shown_path(store)} is a Zarr store, which stays on its server. To run with no network, copy the store "
            "yourself, and set `path` to the copy."
        )
    for copy in copies:
        say(f"{decimal(copy.stat().st_size):>10}  {shown_path(copy)}")
    if copies:
        say(f"The cache {cache_root()} has the recipe's {counted(len(copies), 'download')}.")
        say("To run from the cache and ask no server, set GRIDRF_OFFLINE=1 in the environment.")
    elif not session.copies:
        say("The recipe needs no download.")
