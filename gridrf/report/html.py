"""The report: one HTML file that needs no network."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from typing import Any

import jinja2

from gridrf.recipe.computing import ComputedRun
from gridrf.report import summary
from gridrf.report.citations import methods_paragraph
from gridrf.report.small_work import is_small
from gridrf.report.wording import typeset

_DESCRIPTIONS = {
    "map": "Map of the net result",
    "series": "The whole domain's result against time",
    "regions": "The largest regions, with their cooling and warming parts",
}


def _render(template: str, run: ComputedRun, most_regions: int | None, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrf.report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["typeset"] = typeset
    parts = {
        "headline": summary.headline(run),
        "small": is_small(run.totals),
        "findings": summary.findings(run),
        "provisos": summary.provisos(run),
    }
    return environment.get_template(template).render(
        run=run, tables=summary.tables(run, most_regions), **parts, **values
    )


def report_html(run: ComputedRun, pictures: Mapping[str, bytes], provenance: Mapping[str, Any]) -> str:
    described = {**_DESCRIPTIONS, **{name: each.description for name, each in run.method.presentation.maps.items()}}
    images = {name: {"data": b64encode(png).decode(), "alt": described[name]} for name, png in pictures.items()}
    methods, references = methods_paragraph(run)
    values = {"images": images, "methods": methods, "references": references, "provenance": provenance}
    return _render("report.html", run, None, **values)


def notebook_html(run: ComputedRun) -> str:
    """The short form that Jupyter shows."""
    return _render("notebook.html", run, 8)
