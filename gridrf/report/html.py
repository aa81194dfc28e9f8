"""The report: one HTML file that needs no network."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from typing import Any

import jinja2

from gridrf.recipe.computing import Outcome
from gridrf.report import summary
from gridrf.report.citations import methods_paragraph
from gridrf.report.wording import typeset

_DESCRIPTIONS = {
    "map": "Map of the net result",
    "rf_difference": "Map of the first scenario's difference from the baseline",
    "cooler_from": "Map of the year from which the first scenario stays cooler",
    "switchover_year": "Map of the year in which warming turns to cooling",
    "acme_relative_error": "Map of ACME's error",
    "cs": "Map of carbon sequestration",
    "series": "The whole domain's result against time",
    "regions": "The largest regions, with their cooling and warming parts",
}


def _render(template: str, outcome: Outcome, most_regions: int | None, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrf.report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["typeset"] = typeset
    parts = {
        "headline": summary.headline(outcome),
        "findings": summary.findings(outcome),
        "provisos": summary.provisos(outcome),
    }
    return environment.get_template(template).render(
        outcome=outcome, tables=summary.tables(outcome, most_regions), **parts, **values
    )


def report_html(outcome: Outcome, pictures: Mapping[str, bytes], provenance: Mapping[str, Any]) -> str:
    images = {name: {"data": b64encode(png).decode(), "alt": _DESCRIPTIONS[name]} for name, png in pictures.items()}
    methods, references = methods_paragraph(outcome)
    values = {"images": images, "methods": methods, "references": references, "provenance": provenance}
    return _render("report.html", outcome, None, **values)


def notebook_html(outcome: Outcome) -> str:
    """The short form that Jupyter shows."""
    return _render("notebook.html", outcome, 8)
