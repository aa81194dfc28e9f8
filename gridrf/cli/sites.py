"""The command `gridrf sites`."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import click

from gridrf.cli.options import importing, strict_option, table_options, to_stderr, warnings_so_far
from gridrf.credentials import without_credentials
from gridrf.errors import refuse_warnings


@click.command()
@click.argument("table", default="five-mires")
@click.option("--parameters", default="rinne2025", show_default=True, help="The parameter set.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV at full precision.")
@table_options
@strict_option
def sites(table: str, parameters: str, as_csv: bool, strict: bool, **saved_as: Any) -> None:
    """ACME and GWP forcing for a table of field sites.

    TABLE has a row for each site and units in its header: site, stock (kg C m-2), ch4 (g CH4 m-2 yr-1), and if
    known co2, lateral, n2o, car or age. Without it, the five mires of Rinne et al. (2025) are shown.
    """
    with importing():
        from gridrf.methods import sites as method
        from gridrf.output.tidy import as_text, write_rows
        from gridrf.report.tables import site_table
        from gridrf.report.terminal import show_table

    frame = method.sites(table, parameters=parameters, **saved_as)
    refuse_warnings(warnings_so_far() if strict else [])
    for note in frame.attrs["notes"]:
        to_stderr("Note", note)
    if not as_csv:
        show_table(site_table(frame, f"Sites in {Path(without_credentials(table)).name}"))
        return
    header = ["site", *(f"{name} ({units})" for name, units in frame.attrs["units"].items())]
    rows = zip(frame.index, frame.to_numpy().tolist(), strict=True)
    text = io.StringIO(newline="")
    write_rows(text, header, ([as_text(site), *values] for site, values in rows))
    click.echo(text.getvalue().encode(), nl=False)  # as bytes, whatever the console's encoding and line ends
