"""The pictures of a run, drawn without a display."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from gridrf.field.cells import domain_of, grid_of
from gridrf.methods.presentation import Presentation
from gridrf.recipe.computing import ComputedRun
from gridrf.report import charts, maps
from gridrf.report.selection import main_variable, ranked_regions
from gridrf.report.small_work import as_spoken


def previews(dataset: xr.Dataset | None, presentation: Presentation) -> dict[str, xr.DataArray]:
    """The lazy, coarse maps that a run draws; the main one first."""
    if dataset is None:
        return {}
    found = {"map": maps.drawable(dataset, main_variable(dataset))}
    for name, further in presentation.maps.items():
        if name in dataset:
            changed = {"scenario": dataset["scenario"].values[1]} if further.of_scenario else {}
            found[name] = maps.drawable(dataset, name, **changed)
    return found


def _png(size: tuple[float, float], draw: Callable[[Figure], object], provenance: str) -> bytes:
    figure, stream = Figure(figsize=size, layout="constrained"), io.BytesIO()
    draw(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            stream, format="png", dpi=140, bbox_inches="tight", pad_inches=0.15, metadata={"Description": provenance}
        )
    return stream.getvalue()


def _draw_map(array: xr.DataArray, figure: Figure) -> None:
    maps.map(array, ax=figure.subplots())


def _map_size(array: xr.DataArray) -> tuple[float, float]:
    box = domain_of(array) or grid_of(array).extent
    width, height = box.east - box.west, box.north - box.south
    if width > 180 and box.south >= 15:
        return 7, 7.8
    return (8, 5.2) if width > 180 or width > 2.2 * height else (7, 7.2)


def pictures(run: ComputedRun, coarse: dict[str, xr.DataArray], provenance: str) -> dict[str, bytes]:
    """PNG files by name: the maps, then `series` and `regions` where they have something to show."""
    table, found = as_spoken(run.totals), {}
    for name, array in coarse.items():
        if name == "map" or array.max() > array.min():
            found[name] = _png(_map_size(array), partial(_draw_map, array), provenance)
    main = table[main_variable(table)]
    if panels := run.method.presentation.panels:
        size = (7.5, 3.3 * len(panels))
        found["series"] = _png(
            size, lambda figure: charts.panels(table, panels, figure.subplots(len(panels))), provenance
        )
    elif main.sizes.get("year", 0) > 1 or main.sizes.get("horizon", 0) > 1:
        shown = table if main.sizes.get("year") != 1 else table.isel(year=0)
        found["series"] = _png(
            (7.5, 4.6),
            lambda figure: charts.series(shown, ax=figure.subplots(), uncertainty=run.uncertainty),
            provenance,
        )
    if count := min(len(ranked_regions(table)), 12):
        found["regions"] = _png(
            (7.5, 1.7 + 0.3 * count), lambda figure: charts.regions(table, ax=figure.subplots()), provenance
        )
    return found
