"""The command `gridrf run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from gridrf.cli.options import PROGRAM, importing, strict_option
from gridrf.lazy.memory import share_heaps_between_threads
from gridrf.recipe.shipped import shipped_recipes


@click.command(epilog="\b\nShipped recipes:\n" + "\n".join(f"  {name}" for name in shipped_recipes()))
@click.argument("recipe")
@click.option(
    "-o", "--output", metavar="DIR", help="The folder for the results. Without it, only the answer is printed."
)
@click.option("--overwrite", is_flag=True, help="Replace an earlier run's results.")
@click.option(
    "--scheduler",
    default="threads",
    show_default=True,
    help="threads, local (worker processes), or a dask scheduler's address.",
)
@click.option("--workers", type=int, help="How many threads or processes.  [default: one for each core]")
@click.option("--memory-limit", metavar="SIZE", help="For each worker, such as 4GB.")
@click.option("-v", "--verbose", is_flag=True, help="Also print the tables, and how each input was read.")
@strict_option
def run(recipe: str, output: str | None, verbose: bool, **options: Any) -> None:
    """Run a recipe file, or a shipped recipe by name."""
    context = click.get_current_context()
    if context.obj == PROGRAM:
        share_heaps_between_threads()
    if output and context.obj == PROGRAM and options["workers"] != 1 and not options["memory_limit"]:
        from gridrf.report import figure_process

        figure_process.start()
        context.call_on_close(figure_process.dismiss)
    with importing():
        from gridrf import runner
        from gridrf.report.terminal import say, show_answer, show_details

    result = runner.run(recipe, output, progress=True, **options)
    show_answer(result)
    if verbose:
        show_details(result)
    say()
    if output:
        folder = Path(output).expanduser().absolute()
        names = dict.fromkeys(path.name if path.parent == folder else f"{path.parent.name}/" for path in result.files)
        say(f"Wrote to {output}: {', '.join(names)}")
    else:
        say("Nothing was written. Add -o DIR for maps, tables and a report.")
    if not verbose:
        say("Add --verbose for the tables, and how each input was read.")
