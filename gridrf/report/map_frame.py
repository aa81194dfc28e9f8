"""What a map has around and under its cells: land, borders, the domain's outline, a graticule and a scale."""

from __future__ import annotations

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from gridrf.grid.box import Box
from gridrf.grid.polygons import SHAPELY_LOCK, countries
from gridrf.numerals import decimal
from gridrf.report.canvas import SMALL, type_size
from gridrf.report.projections import View
from gridrf.report.wording import latitude, longitude, typeset

LOCAL = 0.5  # degrees; the shipped coasts are too coarse for a smaller map
_WITH_SCALE = 3  # degrees; a smaller map gets a scale bar
_KM_PER_DEGREE = 111.195
_GREY = "#555555"


def _rings_in(polygons: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """The points of the polygons' rings inside a box, and whether each begins a ring."""
    points, starts = [], []
    for turn in (-360, 0, 360):
        with SHAPELY_LOCK:
            cut = shapely.clip_by_rect(polygons, box.west - turn, box.south, box.east - turn, box.north)
        rings = shapely.segmentize(shapely.get_rings(shapely.get_parts(cut)), 2.0)
        found, ring = shapely.get_coordinates(rings, return_index=True)
        points.append(found + np.array([turn, 0]))
        starts.append(np.diff(ring, prepend=-1) != 0)
    return np.concatenate(points), np.concatenate(starts)


def _paths(polygons: np.ndarray, view: View) -> tuple[Path, Path]:
    """The polygons to fill, and their borders to draw, which leave out where the view or the dateline cuts them."""
    points, starts = _rings_in(polygons, view.box)
    (lon, lat), (south, north, west, east) = points.T, view.box
    cuts = [lon - west, lon - east, lon - 180, lon + 180, lat - south, lat - north]
    along_cut = np.zeros(len(points), bool)
    for distance in cuts:
        on_it = np.abs(distance) < 2e-3 * min(north - south, 1)
        along_cut[1:] |= on_it[1:] & on_it[:-1]
    projected = np.column_stack(view(lon, lat))
    filled, drawn = (np.where(jumps, Path.MOVETO, Path.LINETO) for jumps in (starts, starts | along_cut))
    return Path(projected, filled), Path(projected, drawn)


def _added(ax: Axes, path: Path, **style: object) -> Artist:
    """`add_patch` would go through every segment for the limits of the axes."""
    patch = ax.add_artist(PathPatch(path, joinstyle="round", **style))
    patch.set_in_layout(False)
    return patch


def _steps(low: float, high: float, most: int) -> np.ndarray:
    steps = [1, 1.5, 3, 6, 10] if high - low > 50 else [1, 2, 5, 10]
    ticks = np.asarray(MaxNLocator(most, steps=steps).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


def _label(ax: Axes, view: View, lon: float, lat: float, text: str, away: np.ndarray) -> None:
    """Beside a point, in the direction ``away``."""
    x, y = view(np.array(lon), np.array(lat))
    away = away / np.hypot(*away)
    ax.annotate(
        typeset(text),
        (float(x), float(y)),
        (3 * away[0], 3 * away[1]),
        textcoords="offset points",
        ha=("right", "center", "left")[1 + int(np.sign(away[0])) * (abs(away[0]) > 0.5)],
        va=("top", "center", "bottom")[1 + int(np.sign(away[1])) * (abs(away[1]) > 0.5)],
        fontsize=type_size(SMALL),
        color=_GREY,
        annotation_clip=False,
    )


def _outwards(view: View, lon: float, lat: float, east: float, north: float) -> np.ndarray:
    """The direction on paper in which one arrives at a point, going so far east and north."""
    return np.diff(view(np.array([lon - east, lon]), np.array([lat - north, lat]))).ravel()


def _graticule(ax: Axes, view: View) -> None:
    south, north, west, east = view.box
    parallels = [lat for lat in _steps(south, north, 6 if view.kind == "world" else 4) if abs(lat) < 90]
    meridians = [-90, 0, 90, 180] if view.kind == "polar" else list(_steps(west, east, 6))
    lines = [view(np.linspace(west, east, 181), np.full(181, lat)) for lat in parallels]
    lines += [view(np.full(91, lon), np.linspace(south, north, 91)) for lon in meridians]
    path = Path.make_compound_path(*(Path(np.column_stack(line)) for line in lines))
    _added(ax, path, fill=False, edgecolor="#888888", linewidth=0.3, linestyle=":", zorder=2)
    edge, side = (south, -1) if south + north > -30 else (north, 1)  # the one towards the equator
    for lon in meridians:
        if view.kind != "world" or west < lon < east:
            away = np.array([0, side]) if view.kind == "world" else _outwards(view, lon, edge, 0, side / 10)
            _label(ax, view, lon, edge, longitude(lon), away)
    for lat in parallels:
        if view.kind != "polar":
            _label(ax, view, west, lat, latitude(lat), _outwards(view, west, lat, -0.1, 0))
        elif lat != edge:
            _label(ax, view, 180, lat, latitude(lat), np.array([1, 0]))


def _plain_axes(ax: Axes, view: View) -> None:
    south, north, west, east = view.box
    ax.set(xlim=(west, east), ylim=(south, north))
    ax.set_xticks(ticks := _steps(west, east, 4 if east - west < 1 else 7), [typeset(longitude(lon)) for lon in ticks])
    ax.set_yticks(ticks := _steps(south, north, 6), [typeset(latitude(lat)) for lat in ticks])
    ax.tick_params(labelsize=type_size(SMALL))
    if north - south < _WITH_SCALE:
        across = (east - west) * _KM_PER_DEGREE * np.cos(np.radians(view.centre[1]))
        length = _steps(0, across / 3, 2)[1]
        text = f"{decimal(length)} km" if length >= 1 else f"{decimal(length * 1000)} m"
        ends = np.array([0.04, 0.04 + length / across])
        ax.plot(ends, [0.025, 0.025], color="black", linewidth=1.5, transform=ax.transAxes, solid_capstyle="butt")
        ax.text(ends[1] + 0.015, 0.022, text, va="center", fontsize=type_size(SMALL), transform=ax.transAxes)


def draw_frame(ax: Axes, view: View, domain: Box | None, cells: Artist) -> None:
    """Everything but the ``cells``, which are cut to the domain's outline if it has one."""
    is_local = view.box.north - view.box.south < LOCAL
    if not is_local:
        land, borders = _paths(countries().polygons, view)
        _added(ax, land, facecolor="#d9d9d9", edgecolor="none", zorder=0)
        _added(ax, borders, fill=False, edgecolor=_GREY, linewidth=0.25, zorder=2)
    if domain is not None and domain.is_outline:
        inside, outline = _paths(shapely.get_parts(domain.geometry()), view)
        _added(ax, outline, fill=False, edgecolor="black", linewidth=0.45, zorder=3)
        cells.set_clip_path(inside, ax.transData)
    ax.set_aspect(view.aspect)
    if view.kind == "plain":
        _plain_axes(ax, view)
        return
    rim = view.rim()
    _added(ax, Path(rim), fill=False, edgecolor=_GREY, linewidth=0.6, zorder=3, clip_on=False)
    (left, bottom), (right, top) = rim.min(axis=0), rim.max(axis=0)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set_axis_off()
    _graticule(ax, view)
