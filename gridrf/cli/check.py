"""The command `gridrf check`."""

from __future__ import annotations

import click

from gridrf.cli.options import importing, strict_option, warnings_so_far
from gridrf.errors import refuse_warnings


@click.command()
@click.argument("recipe")
@strict_option
def check(recipe: str, strict: bool) -> None:
    """Say how each input of a recipe is understood. Computes no maps."""
    with importing():
        from gridrf.field.cells import grid_of
        from gridrf.grid.polygons import Regions
        from gridrf.lazy.schedulers import scheduled
        from gridrf.lazy.streaming import Batch
        from gridrf.read.fetch.remote.transfer import remote_session
        from gridrf.recipe.files import load_recipe
        from gridrf.recipe.input_summaries import compute_summaries, summarise_inputs
        from gridrf.recipe.plan import make_plan
        from gridrf.report.terminal import say, show_inputs

    with scheduled(None):
        with remote_session(progress=True):
            plan = make_plan(load_recipe(recipe)[0])
        summaries = summarise_inputs(plan.job, Regions())  # only the whole domain's totals are shown
        compute_summaries(summaries, Batch())
    show_inputs(summaries)
    refuse_warnings(warnings_so_far() if strict or plan.recipe.strict else [])
    say(f"regions: {len(plan.regions.names) or 'none, only the total'}")
    say(f"maps: {'none' if plan.maps is None else grid_of(plan.maps)}")
    if warnings_so_far():
        say(f"The recipe can run, with the method '{plan.recipe.method}', but read its warnings first.")
    else:
        say(f"The recipe is ready to run, with the method '{plan.recipe.method}'.")
