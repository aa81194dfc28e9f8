"""The report: one HTML file that needs no network."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from hashlib import sha256
from importlib.resources import files
from typing import Any

import jinja2
import xarray as xr
from markupsafe import Markup, escape

from gridrf.grid.polygons import Regions
from gridrf.recipe.computing import ComputedRun
from gridrf.report.answer import answer_of
from gridrf.report.citations import methods_paragraph
from gridrf.report.pictures import Picture, picture_addresses
from gridrf.report.tables import tables
from gridrf.report.units import is_small
from gridrf.report.wording import capital, typeset, untypeset

_MOST_BYTES = 4_900_000
_FEWEST_PICTURE_BYTES = 600_000  # which the figures keep beside a table of very many regions

#: In templates/scripts. They are joined in this order, so each may use those before it.
_SCRIPTS = (
    *("elements", "numbers", "packing", "csv", "tables"),
    *("quantities", "choices", "chart", "series"),
    *("projections", "outlines", "camera", "colour_scale", "map_picture", "map_gestures", "map"),
    "main",
)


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


def _heading(text: str) -> Markup:
    """A column's heading, with its unit on one line."""
    unit = re.search(r"\([^()]*\)$", text)
    return Markup('{}<span class="unit">{}</span>').format(text[: unit.start()], unit[0]) if unit else escape(text)


def _renderer(template: str, run: ComputedRun, most_regions: int | None) -> Callable[..., str]:
    """What fills in a template, given the values that it needs beside the answer and the tables."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gridrf.report"),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(typeset=typeset, untypeset=untypeset, code=_with_code, note=_note, capital=capital)
    environment.filters["heading"] = _heading
    values = {"answer": answer_of(run), "tables": tables(run, most_regions), "small": is_small(run.totals)}
    return partial(environment.get_template(template).render, run=run, **values)


def _by_section(pictures: Sequence[Picture]) -> dict[str, list[Picture]]:
    """Those whose content the explorer shows too, that of the regions, and any other."""
    sections: dict[str, list[Picture]] = {"explored": [], "regions": [], "other": []}
    for picture in pictures:
        is_explored = picture.name.startswith(("map", "series", "scenarios"))
        sections["explored" if is_explored else "regions" if picture.name == "regions" else "other"].append(picture)
    return sections


def _script() -> str:
    folder = files("gridrf.report") / "templates" / "scripts"
    return "\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)


def report_html(
    run: ComputedRun,
    pictures: Sequence[Picture],
    provenance: Mapping[str, Any],
    cells: xr.Dataset | None = None,
    regions: Regions | None = None,
) -> str:
    """The whole page. The first picture is the one that shows the answer, and ``cells`` the computed `page_cells`."""
    from gridrf.report.explorer.data import explorer_data  # which loads matplotlib

    script, (methods, references) = _script(), methods_paragraph(run)
    render = partial(
        _renderer("report.html", run, None),
        pictures_of=_by_section(pictures),
        methods=methods,
        references=references,
        provenance=provenance,
        data=explorer_data(run, cells or xr.Dataset(), regions or Regions()),
        script=Markup(script),
        script_hash=Markup(b64encode(sha256(script.encode()).digest()).decode()),
    )
    room = _MOST_BYTES - len(render(addresses={picture.name: "" for picture in pictures}).encode("utf-8", "replace"))
    return render(addresses=picture_addresses(pictures, max(room, _FEWEST_PICTURE_BYTES)))


def notebook_html(run: ComputedRun) -> str:
    """The short form that Jupyter shows."""
    return _renderer("notebook.html", run, 8)()
