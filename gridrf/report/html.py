"""The report: one HTML file that needs no network."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup, escape

from gridrf.recipe.computing import ComputedRun
from gridrf.report.answer import MOST_SCENARIOS, answer_of
from gridrf.report.citations import methods_paragraph
from gridrf.report.tables import tables
from gridrf.report.units import is_small
from gridrf.report.wording import capital, typeset, untypeset


@dataclass(frozen=True)
class Picture:
    """A figure as the page shows it."""

    name: str  # of its files
    title: str
    png: bytes
    is_wide: bool

    @property
    def data(self) -> str:
        return b64encode(self.png).decode()


def _as_code(parts: Sequence[str]) -> Markup:
    """Every second part is code."""
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if number % 2 else escape(part) for number, part in enumerate(parts))


def _with_code(text: str) -> Markup:
    """A message, whose keys of a recipe are set as code."""
    return _as_code(re.split(r"`([^`]+)`", text))


def _note(text: str) -> Markup:
    """How an input was read. The names that a recipe or a file gives are set as code too."""
    return Markup().join(
        _with_code(part) if part.startswith("`") else _as_code(re.split(r"(?<![\w.-])([\w.-]+_[\w.-]*\w)", part))
        for part in re.split(r"(`[^`]+`)", text)
    )


def _heading(text: str) -> str:
    """A column's heading, with its unit on one line."""
    return re.sub(r"\([^()]*\)$", lambda unit: unit[0].replace(" ", "\u00a0"), text)


def _render(template: str, run: ComputedRun, most_regions: int | None, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrf.report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(typeset=typeset, untypeset=untypeset, code=_with_code, note=_note, capital=capital)
    environment.filters["heading"] = _heading
    return environment.get_template(template).render(
        run=run, answer=answer_of(run), tables=tables(run, most_regions), small=is_small(run.totals), **values
    )


def report_html(run: ComputedRun, pictures: Sequence[Picture], provenance: Mapping[str, Any]) -> str:
    """The first picture is the one that shows the answer."""
    methods, references = methods_paragraph(run)
    return _render(
        "report.html",
        run,
        None,
        pictures=[picture for picture in pictures if picture.name != "regions"],
        regions_picture=next((picture for picture in pictures if picture.name == "regions"), None),
        table_first=len(run.job.scenarios) > MOST_SCENARIOS,
        methods=methods,
        references=references,
        provenance=provenance,
    )


def notebook_html(run: ComputedRun) -> str:
    """The short form that Jupyter shows."""
    return _render("notebook.html", run, 8)
