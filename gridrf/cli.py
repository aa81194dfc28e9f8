"""The command line. Each command imports what it needs, so that `gridrf --help` is instant."""

from __future__ import annotations

import gc
import io
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

from gridrf.advice import as_flags
from gridrf.credentials import without_credentials
from gridrf.errors import GridrfError, diverted_warnings, printable, refuse_warnings
from gridrf.recipe.shipped import shipped_recipes
from gridrf.version import __version__


def _to_stderr(kind: str, message: object) -> None:
    click.echo(f"{kind}: {printable(message)}", err=True)


_PROGRAM = "program"  # the commands have their process to themselves
_FLAGS = {"sites": {"sheet", "encoding", "decimal", "parameters"}, "inspect": {"sheet", "encoding", "decimal"}}
_strict = click.option("--strict", is_flag=True, help="Make any warning an error.")


def _table_options(command: Callable[..., None]) -> Callable[..., None]:
    command = click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark.")(command)
    command = click.option("--encoding", help="A text table's encoding, such as cp1250.")(command)
    return click.option("--sheet", help="A workbook's sheet.")(command)


@contextmanager
def _without_collecting(for_good: bool) -> Iterator[None]:
    """For imports, whose many objects all stay, so that looking for garbage among them is time lost."""
    if for_good:
        gc.disable()
    try:
        yield
    finally:
        if for_good:
            gc.freeze()
            gc.enable()


def _warnings_so_far() -> list[str]:
    return click.get_current_context().meta["warnings"]


class _Commands(click.Group):
    """Turns gridrf's errors into one message and status 2, and its warnings into one line each."""

    def invoke(self, ctx: click.Context) -> Any:
        said = ctx.meta["warnings"] = []

        def tell(kind: str, message: str) -> None:
            said.append(message)
            _to_stderr(kind, as_flags(message, _FLAGS.get(ctx.invoked_subcommand or "", set())))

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


@commands.command(epilog="\b\nShipped recipes:\n" + "\n".join(f"  {name}" for name in shipped_recipes()))
@click.argument("recipe")
@click.option(
    "-o", "--output", metavar="DIR", help="The folder for the results. Without it, only the summary is printed."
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
@_strict
def run(recipe: str, output: str | None, **options: Any) -> None:
    """Run a recipe file, or a shipped recipe by name."""
    context = click.get_current_context()
    if output and context.obj == _PROGRAM and options["workers"] != 1 and not options["memory_limit"]:
        from gridrf.report import painter

        painter.start()
        context.call_on_close(painter.dismiss)
    with _without_collecting(context.obj == _PROGRAM):
        from gridrf import runner
        from gridrf.report.terminal import say, show_summary

    result = runner.run(recipe, output, progress=True, **options)
    show_summary(result)
    say()
    if not output:
        say("Nothing was written. Add -o DIR for maps, tables and a report.")
        return
    folder = Path(output).expanduser().absolute()
    names = dict.fromkeys(path.name if path.parent == folder else f"{path.parent.name}/" for path in result.files)
    say(f"Wrote to {output}: {', '.join(names)}")


@commands.command()
@click.argument("recipe")
@_strict
def check(recipe: str, strict: bool) -> None:
    """Say how each input of a recipe is understood. Computes no maps."""
    from gridrf.field.cells import grid_of
    from gridrf.lazy.streaming import Batch
    from gridrf.read.remote.transfer import one_visit
    from gridrf.recipe.accounts import compute_accounts
    from gridrf.recipe.files import load_recipe
    from gridrf.recipe.plan import make_plan
    from gridrf.report.terminal import say, show_inputs

    with one_visit(progress=True):
        plan = make_plan(load_recipe(recipe)[0])
    compute_accounts(plan.accounts, Batch())
    show_inputs(plan.accounts)
    refuse_warnings(_warnings_so_far() if strict or plan.recipe.strict else [])
    say(f"regions: {len(plan.regions.names) or 'none, only the total'}")
    say(f"maps: {'none' if plan.maps is None else grid_of(plan.maps)}")
    if _warnings_so_far():
        say(f"The recipe can run, with the method '{plan.recipe.method}', but read its warnings first.")
    else:
        say(f"The recipe is ready to run, with the method '{plan.recipe.method}'.")


@commands.command()
@click.argument("file")
@click.option("--variable", help="Look at this variable only.")
@click.option("--units", help="Take these units, where the file has none or wrong ones.")
@_table_options
def inspect(file: str, variable: str | None, units: str | None, **saved_as: str | None) -> None:
    """List a file's variables, units, grid and period, and the total that each reading implies."""
    from gridrf.read.cache import shown_path
    from gridrf.read.files import expand
    from gridrf.read.reading import Reading, TableFormat
    from gridrf.recipe.survey import survey
    from gridrf.report.terminal import say

    paths = expand(file)
    say(shown_path(paths[0]) + (f" (the first of {len(paths)} files)" if len(paths) > 1 else ""))
    for finding in survey(paths[0], variable, Reading(units=units, table=TableFormat(**saved_as))):
        say()
        say(finding.name, "bold")
        for line in (*(f"{key}: {text}" for key, text in finding.facts.items()), *finding.readings):
            say(f"  {line}")


@commands.command()
@click.argument("name", required=False)
@click.option("--stock", metavar="FILE", help="Carbon stock.")
@click.option("--ch4", metavar="FILE", help="CH4 emission: a file, or a glob in quotes.")
@click.option("--co2", metavar="FILE", help="Net carbon balance.")
@click.option("--n2o", metavar="FILE", help="N2O emission.")
@click.option("--age", metavar="FILE", help="Basal age.")
def new(name: str | None, **files: str | None) -> None:
    """Print a commented recipe for your files, or the shipped recipe NAME."""
    from gridrf.errors import lookup

    given = {kind: pattern for kind, pattern in files.items() if pattern}
    if bool(name) == bool(given):
        raise GridrfError(
            "Give files, as in `gridrf new --stock peat.nc --ch4 ch4.nc`, or else one of: "
            f"{', '.join(shipped_recipes())}."
        )
    if name:
        click.echo(lookup(shipped_recipes(), name, "recipe").read_bytes(), nl=False)
    else:
        from gridrf.recipe.starter import starter_recipe

        click.echo(starter_recipe(given).encode(), nl=False)


@commands.command()
@click.argument("table", default="five-mires")
@click.option("--parameters", default="rinne2025", show_default=True, help="The parameter set.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV at full precision.")
@_table_options
@_strict
def sites(table: str, parameters: str, as_csv: bool, strict: bool, **saved_as: str | None) -> None:
    """ACME and GWP forcing for a table of field sites.

    TABLE has a row for each site and units in its header: site, stock (kg C m-2), ch4 (g CH4 m-2 yr-1), and if
    known co2, lateral, n2o, car or age. Without it, the five mires of Rinne et al. (2025) are shown.
    """
    from gridrf.methods import sites as method
    from gridrf.output.tidy import as_text, write_rows
    from gridrf.report.tables import site_table
    from gridrf.report.terminal import show_table

    frame = method.sites(table, parameters=parameters, **saved_as)
    refuse_warnings(_warnings_so_far() if strict else [])
    for note in frame.attrs["notes"]:
        _to_stderr("Note", note)
    if not as_csv:
        show_table(site_table(frame, f"Sites in {Path(without_credentials(table)).name}"))
        return
    header = ["site", *(f"{name} ({units})" for name, units in frame.attrs["units"].items())]
    rows = zip(frame.index, frame.to_numpy().tolist(), strict=True)
    text = io.StringIO(newline="")
    write_rows(text, header, ([as_text(site), *values] for site, values in rows))
    click.echo(text.getvalue().encode(), nl=False)  # as bytes, whatever the console's encoding and line ends


def main() -> None:
    """The `gridrf` program. A request to terminate unwinds like Ctrl-C, so that half-written files go."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        commands(prog_name="gridrf", obj=_PROGRAM)
    finally:
        gc.freeze()  # spares Python's last search for garbage
