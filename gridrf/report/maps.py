"""Maps, drawn on plain matplotlib axes."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from gridrf.field.cells import domain_of, grid_of
from gridrf.grid.box import Box
from gridrf.grid.latlon import LatLonGrid
from gridrf.report.canvas import SMALL, footnote, new_axes, plain_tick, set_title, type_size
from gridrf.report.colours import colour_scale, is_forcing
from gridrf.report.map_frame import LOCAL, draw_frame
from gridrf.report.previews import SIGN_UNCERTAIN, drawable
from gridrf.report.projections import View
from gridrf.report.wording import title_of, typeset, verbatim

_NOT_LOCAL = "A cell's part of the global mean, not what is felt there."
_CURVED = 2.0  # degrees; a longer side of a cell is drawn in parts


def _around_values(array: xr.DataArray, grid: LatLonGrid) -> Box:
    """The part of a grid that has values other than zero, with a margin."""
    known, whole = np.nan_to_num(array.values) != 0, grid.extent
    if not known.any():
        return whole
    rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
    south, north, west, east = (
        grid.lat[rows[0]],
        grid.lat[rows[-1] + 1],
        grid.lon[columns[0]],
        grid.lon[columns[-1] + 1],
    )
    if whole.all_longitudes and columns.size > 1:  # they may lie across the grid's seam
        gaps = grid.lon[columns[1:]] - grid.lon[columns[:-1] + 1]
        if gaps.max() > 360 - (east - west):
            west, east = grid.lon[columns[gaps.argmax() + 1]] - 360, grid.lon[columns[gaps.argmax()] + 1]
    margin = 0.05 * (north - south)
    south, north = max(south - margin, whole.south), min(north + margin, whole.north)
    if not whole.all_longitudes:
        return Box(south, north, max(west - margin, whole.west), min(east + margin, whole.east))
    if east - west <= 180:
        return Box(south, north, west - margin, east + margin)
    return whole if north - south > 120 else Box(south, north, whole.west, whole.east)


def view_of(array: xr.DataArray, polar: bool | None = None) -> View:
    """For a computed map: its domain, or without one the part that has values."""
    grid, domain = grid_of(array), domain_of(array)
    assert isinstance(grid, LatLonGrid)
    box = grid.extent if domain is not None or polar is False else _around_values(array, grid)
    if domain is not None and domain.is_outline:
        box = domain.box
    if box.north - box.south < LOCAL or (domain is not None and domain.is_outline and not box.all_longitudes):
        up, across = 0.04 * (box.north - box.south), min(0.04 * (box.east - box.west), (360 - box.east + box.west) / 2)
        box = Box(max(box.south - 2 * up, -90), min(box.north + up, 90), box.west - across, box.east + across)
    return View.of(box, polar)


def _edges_in(edges: np.ndarray, low: float, high: float, longest: float) -> np.ndarray:
    inner = np.union1d(edges[(edges > low) & (edges < high)], [low, high])
    parts = np.ceil(np.diff(inner) / longest).astype(int)
    return np.interp(np.append(0, np.cumsum(np.repeat(1 / parts, parts))), np.arange(inner.size), inner)


def _cells_in(view: View, grid: LatLonGrid, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The corners on paper and the values of the cells in view, which may be cut at its edges and its seam."""
    south, north, west, east = view.box
    longest = 360 if view.kind == "plain" else _CURVED
    lat = _edges_in(
        grid.lat, max(south, grid.lat[0]), min(north, grid.lat[-1]), 180 if view.kind == "polar" else longest
    )
    lon = _edges_in(np.concatenate([grid.lon + turn for turn in (-720, -360, 0, 360)]), west, east, longest)
    rows = np.searchsorted(grid.lat, (lat[:-1] + lat[1:]) / 2).clip(1, grid.shape[0]) - 1
    columns = np.searchsorted(grid.lon, ((lon[:-1] + lon[1:]) / 2 - grid.lon[0]) % 360 + grid.lon[0], "right") - 1
    padded = np.pad(values.astype(float), ((0, 0), (0, 1)), constant_values=np.nan)  # for what lies beyond the grid
    return *view(lon[None, :], lat[:, None]), padded[np.ix_(rows, columns)]


def _hatch_uncertain(array: xr.DataArray, ax: Axes, view: View, grid: LatLonGrid, colours: QuadMesh) -> str:
    """Hatch the cells whose sign is uncertain. Returns the sentence that explains it, if there are any."""
    if SIGN_UNCERTAIN not in array.coords:
        return ""
    x, y, shares = _cells_in(view, grid, array[SIGN_UNCERTAIN].values)
    rows, columns = np.nonzero(shares >= 0.5)
    if not rows.size:
        return ""
    nodes = np.stack(np.broadcast_arrays(x, y), axis=-1)
    cells = np.stack([nodes[rows + i, columns + j] for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))], axis=1)
    with rc_context({"hatch.linewidth": 0.35}):
        hatching = PathPatch(
            Path.make_compound_path_from_polys(cells), fill=False, hatch="////////", edgecolor="0.1", linewidth=0
        )
    hatching.set(rasterized=True, zorder=1.1, in_layout=False)
    ax.add_artist(hatching)
    if (outline := colours.get_clip_path()) is not None:
        hatching.set_clip_path(outline)
    level = 100 * array[SIGN_UNCERTAIN].attrs["level"]
    return f"Hatched: the sign is uncertain, as the {level:.6g}% range holds zero."


def draw_map(array: xr.DataArray, ax: Axes, view: View, limit: float | None = None, cmap: Any = None) -> None:
    """``array`` is `drawable`, and computed."""
    grid, scale = grid_of(array), colour_scale(array, limit)
    assert isinstance(grid, LatLonGrid)
    cells = ax.pcolormesh(
        *_cells_in(view, grid, scale.values),
        norm=Normalize(scale.low, scale.high),
        cmap=cmap or scale.colours,
        rasterized=True,
        zorder=1,
    )
    cells.set_in_layout(False)
    draw_frame(ax, view, grid.domain, cells)
    hatched = _hatch_uncertain(array, ax, view, grid, cells)
    bar = ax.figure.colorbar(
        cells,
        ax=ax,
        orientation="horizontal",
        shrink=0.85 if view.proportion > 0.6 else 0.5,
        aspect=30,
        pad=0.03,
        extend=scale.extend,
        ticks=MaxNLocator(6, integer=scale.is_year, steps=[1, 2, 5, 10]),
        format="%d" if scale.is_year else FuncFormatter(plain_tick),
    )
    bar.ax.tick_params(labelsize=type_size(SMALL))
    bar.set_label(typeset(scale.label), parse_math=False)
    room = 1.5 * type_size(SMALL) if view.kind == "polar" else 0  # for the label of the meridian at the top
    with rc_context({"axes.titlepad": rcParams["axes.titlepad"] + room}):
        set_title(ax, map_title(array))
    caveat = array.attrs["illustrative"]
    footnote(ax, [hatched, _NOT_LOCAL if is_forcing(array) else "", caveat and verbatim(caveat)], below=bar.ax)


def map_title(array: xr.DataArray) -> str:
    return ", ".join(filter(None, [title_of(array), array.attrs["shown"]]))


def map(
    data: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    polar: bool | None = None,
    limit: float | None = None,
    cmap: Any = None,
    **select: Any,
) -> Axes:
    """Draw one map. Large grids are first coarsened, with their mass kept.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataArray
        A method's maps, an opened ``forcing.nc``, or a field.
    variable : str, optional
        By default the net result.
    ax : matplotlib.axes.Axes, optional
        Plain axes; the projection is gridrf's own.
    polar : bool, optional
        True views from above the North Pole, and False draws plain degrees, which your own points can be added in.
        By default the domain decides: degrees up to the size of most countries, and else an equal-area projection.
    limit : float, optional
        The end of the colour scale, in the data's units. By default it leaves out the few largest cells.
    cmap : optional
        A matplotlib colour map.
    **select
        Labels along other dimensions, such as ``year=2050``. The title names what is shown: by default the last
        year, the baseline, 100 years, and the mean of the members.

    Returns
    -------
    matplotlib.axes.Axes
    """
    array = drawable(data, variable, **select).compute()
    view = view_of(array, polar)
    ax = ax or new_axes((7, min(1.8 + 6 * view.proportion, 8)))
    draw_map(array, ax, view, limit, cmap)
    return ax
