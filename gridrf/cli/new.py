"""The command `gridrf new`."""

from __future__ import annotations

import click

from gridrf.errors import GridrfError
from gridrf.recipe.shipped import shipped_recipes


@click.command()
@click.argument("name", required=False)
@click.option("--stock", metavar="FILE", help="Carbon stock.")
@click.option("--ch4", metavar="FILE", help="CH4 emission: a file, or a glob in quotes.")
@click.option("--co2", metavar="FILE", help="Net carbon balance.")
@click.option("--n2o", metavar="FILE", help="N2O emission.")
@click.option("--co2eq", metavar="FILE", help="Emission in CO2 equivalents, or a register of projects.")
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
