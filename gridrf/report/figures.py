"""The figures of a run, at a journal's column widths, drawn without a display."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gridrf.grid.polygons import countries
from gridrf.lazy.memory import release_freed_memory
from gridrf.recipe.computing import ComputedRun
from gridrf.report import charts, maps
from gridrf.report.answer import MOST_SCENARIOS
from gridrf.report.canvas import OnePanel
from gridrf.report.pictures import Picture
from gridrf.report.ranking import ranking_of
from gridrf.report.ranking_chart import draw_ranking
from gridrf.report.selection import ranked_regions
from gridrf.report.units import ends
from gridrf.report.wording import title_of, typeset

COLUMN, PAGE = 89 / 25.4, 183 / 25.4  # inches: the widths of one column, and of two
_TALLEST = 5.0  # inches, of a map
_DPI = 300
_MOST_REGIONS = 12
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic")
_STYLE = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,  # which keeps text editable, as journals ask
}


@dataclass(frozen=True)
class Sketch:
    """A figure that is yet to be drawn."""

    name: str
    title: str
    size: tuple[float, float]  # inches
    draw: Callable[..., object]  # takes the axes as ``ax``, or those of several panels as ``axes``
    panels: int = 1


@contextmanager
def _journal_style() -> Iterator[None]:
    """Draw in a journal's style, whatever the user's own settings of matplotlib."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FOR_OTHER_SCRIPTS if name in installed)]
    settings: dict[Any, Any] = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    settings.update({**_STYLE, "font.family": fonts})
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def _lay_out(figure: Figure, ax: Axes) -> None:
    """Lay a figure out once for both files. A map's gets the height at which the map fills the width."""
    engine, aspect = figure.get_layout_engine(), ax.get_aspect()
    assert engine is not None
    engine.execute(figure)
    if aspect != "auto":
        width, height = ax.get_position(original=True).size * figure.get_size_inches()
        figure.set_figheight(figure.get_figheight() - height + min(width * aspect * ax.get_data_ratio(), _TALLEST))
        engine.execute(figure)
    figure.set_layout_engine(None)


def render(sketch: Sketch, provenance: str) -> tuple[Picture, bytes]:
    """The figure as PNG, and as PDF."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with _journal_style():
        figure = (OnePanel if sketch.panels == 1 else Figure)(sketch.size, _DPI, layout="constrained")
        FigureCanvasAgg(figure)
        axes = figure.subplots(sketch.panels)
        sketch.draw(**{"ax" if sketch.panels == 1 else "axes": axes})
        _lay_out(figure, figure.axes[0])
        for file, form, key in ((png, "png", "Description"), (pdf, "pdf", "Subject")):
            release_freed_memory()  # drawing a map is the peak of a large run
            figure.savefig(file, format=form, metadata={"Title": sketch.title, key: provenance})
    return Picture(sketch.name, sketch.title, png.getvalue(), sketch.size[0] == PAGE), pdf.getvalue()


def warm_up() -> None:
    """Load what the first figure would have to wait for."""
    import matplotlib.backends.backend_pdf  # noqa: F401

    countries()


def _map(name: str, array: xr.DataArray) -> Sketch:
    view = maps.view_of(array)
    width = PAGE if view.proportion < 0.62 else COLUMN
    size = width, min(0.9 * width * view.proportion, _TALLEST) + 1.3
    return Sketch(name, typeset(maps.map_title(array)), size, partial(maps.draw_map, array, view=view))


def _series(name: str, run: ComputedRun, variable: str) -> Sketch:
    table = run.totals.isel(year=0) if run.totals.sizes.get("year") == 1 else run.totals
    size = (PAGE, 3.6) if table.sizes.get("scenario", 0) > charts.MOST_INSIDE else (COLUMN, 3.1)
    draw = partial(charts.series, table, variable, uncertainty=run.uncertainty)
    return Sketch(name, typeset(f"{title_of(table[variable])}, through time"), size, draw)


def _through_time(run: ComputedRun) -> list[Sketch]:
    shown, table = run.method.presentation, run.totals
    main = table[shown.headline]
    if shown.panels and main.sizes.get("horizon", 0) > 1:
        draw, count = partial(charts.panels, table, shown.panels), len(shown.panels)
        return [Sketch("series", f"{shown.subject}, against the horizon", (COLUMN, 2.5 * count), draw, count)]
    if main.sizes.get("year", 0) < 2 and main.sizes.get("horizon", 0) < 2:
        return []
    found = [_series("series", run, shown.headline)]
    if shown.comparison is not None and run.job.scenarios:
        found.insert(0, _series("scenarios", run, shown.comparison.main))
    return found


def sketches(run: ComputedRun, previews: Mapping[str, xr.DataArray]) -> list[Sketch]:
    """The figures that have something to show. The one that answers the question is first."""
    mapped = [
        _map(name, array)
        for name, array in previews.items()
        if name == "map" or ends(array)[0] < ends(array)[1] or (array.attrs["units"] != "1" and abs(array).max() > 0)
    ]
    found = _through_time(run) + mapped[1:] + mapped[:1] if run.job.scenarios else _through_time(run) + mapped
    for number, scenario in enumerate(list(run.job.scenarios)[:MOST_SCENARIOS], 1):
        if ranking := ranking_of(run, scenario):
            chart = partial(draw_ranking, ranking, run.totals.attrs.get("illustrative", ""))
            found.append(Sketch(f"ranking-{number}", "The saving per hectare, best first", (COLUMN, 3.3), chart))
    if count := min(len(ranked_regions(run.totals)), _MOST_REGIONS):
        draw = partial(charts.regions, run.totals, most=_MOST_REGIONS)
        found.append(Sketch("regions", "The largest regions, with their terms", (COLUMN, 1.5 + 0.27 * count), draw))
    return found
