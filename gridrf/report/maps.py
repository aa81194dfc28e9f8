"""Maps, drawn on plain matplotlib axes."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Circle

from gridrf.errors import GridrfError, listing, printable
from gridrf.field.cells import domain_of, grid_of
from gridrf.field.kinds import TOTAL_UNITS
from gridrf.field.meaning import meaning_of
from gridrf.field.regrid import common_grid, regrid, regrid_mean
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.polygons import countries
from gridrf.read.arguments import as_map
from gridrf.report.canvas import footnote, new_axes
from gridrf.report.selection import focus, member_mean, variable_of
from gridrf.report.wording import readable_scale, title_of, typeset

_MOST_CELLS = (600, 1440)  # rows and columns that are drawn
_LOCAL = 0.5  # degrees; a smaller map speaks in hectares, and shows no coasts, which are too coarse for it
_NOT_LOCAL = "Each cell's contribution to the global mean, not what is felt there."

Projection = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def _thinned(edges: np.ndarray, most: int) -> np.ndarray:
    return np.union1d(edges[:: -(-(edges.size - 1) // most)], edges[-1:])


def drawable(data: xr.Dataset | xr.DataArray, variable: str | None = None, **select: Any) -> xr.DataArray:
    """One lazy map, coarse enough to draw, with words for what it shows in ``attrs["shown"]``."""
    array = variable_of(data, variable)
    array, words = focus(as_map(array, data if isinstance(data, xr.Dataset) else None), select)
    array, averaged = member_mean(array)
    grid = common_grid([array])
    if not isinstance(grid, LatLonGrid) or array.ndim != 2:
        raise GridrfError(
            f"'{array.name}' is not one map: its dimensions are {listing(array.dims) or 'none'}. "
            "For totals use `plot.series`."
        )
    target = LatLonGrid(
        _thinned(grid.lat, _MOST_CELLS[0]), _thinned(grid.lon, _MOST_CELLS[1]), grid.earth, domain=grid.domain
    )
    small = regrid(array, target) if meaning_of(array).is_density else regrid_mean(array, target)
    shown = ", ".join(filter(None, [array.attrs.get("shown"), *words, *averaged]))
    labels = {"shown": shown, "illustrative": data.attrs.get("illustrative", array.attrs.get("illustrative", ""))}
    return small.drop_vars(["cell_area", "area_factor"], errors="ignore").assign_attrs({**array.attrs, **labels})


def _polar(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lambert's equal-area view from above the North Pole, with Greenwich at the bottom."""
    radius = 2 * np.sin(np.radians(90 - lat) / 2)
    return radius * np.sin(np.radians(lon)), -radius * np.cos(np.radians(lon))


def _draw_land(ax: Axes, project: Projection, frame: shapely.Polygon, turns: tuple[int, ...]) -> list[Any]:
    fills, lines = [], []
    for turn in turns:
        polygons = shapely.transform(countries().polygons, lambda xy, shift=turn: xy + np.array([shift, 0]))
        for ring in shapely.get_exterior_ring(polygons[shapely.intersects(polygons, frame)]):
            lon, lat = shapely.get_coordinates(shapely.segmentize(ring, 1.0)).T
            points = np.column_stack(project(lon, lat))
            fills.append(points)
            on_seam = (np.abs((lon + 180) % 360) < 1e-6) | (lat < -89)
            lines += [
                part for part in np.split(points, np.flatnonzero(on_seam[1:] & on_seam[:-1]) + 1) if len(part) > 1
            ]
    land = PolyCollection(fills, facecolors="#dcdcdc", edgecolors="none", zorder=0)
    return [
        ax.add_collection(land),
        ax.add_collection(LineCollection(lines, colors="#555555", linewidths=0.3, zorder=2)),
    ]


def _draw_outline(ax: Axes, outline: shapely.Geometry) -> None:
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(outline))]
    lines = [ring + np.array([turn, 0]) for ring in rings for turn in (-360, 0, 360)]
    ax.add_collection(LineCollection(lines, colors="black", linewidths=0.8, zorder=3), autolim=False)


def _polar_frame(ax: Axes, south: float, artists: list[Any]) -> None:
    radius = float(-_polar(np.array(0.0), np.array(south))[1])
    rim = Circle((0, 0), radius, transform=ax.transData, fill=False, edgecolor="#555555", linewidth=0.8, zorder=3)
    ax.add_patch(rim)
    for lat in range(int(south // 15 + 1) * 15, 90, 15):
        ax.plot(*_polar(np.linspace(-180, 180, 181), np.full(181, lat)), color="#999999", linewidth=0.4, linestyle=":")
        ax.text(*_polar(np.array(-178.0), np.array(lat)), f"{lat}°N", fontsize=7, color="#555555", va="bottom")  # type: ignore[arg-type]
    for lon, name in ((0, "0°"), (90, "90°E"), (180, "180°"), (-90, "90°W")):
        x, y = _polar(np.array(float(lon)), np.array(south))
        ax.text(
            float(x) * 1.04,
            float(y) * 1.04,
            name,
            fontsize=8,
            color="#555555",
            ha="center",
            va="center",
            rotation=lon % 180,
        )
    for artist in artists:
        artist.set_clip_path(rim)
    ax.set(xlim=(-1.09 * radius, 1.09 * radius), ylim=(-1.09 * radius, 1.09 * radius), aspect="equal")
    ax.set_axis_off()


def _plain_frame(ax: Axes, grid: LatLonGrid) -> None:
    box = grid.extent
    stretch = 1.0 if box.east - box.west > 180 else 1 / max(np.cos(np.radians((box.south + box.north) / 2)), 0.25)
    ax.set(xlim=(box.west, box.east), ylim=(box.south, box.north), aspect=stretch)
    ax.xaxis.set_major_formatter(
        lambda x, _: f"{abs((x + 180) % 360 - 180):g}°" + ("" if x % 180 == 0 else "W" if x % 360 > 180 else "E")
    )
    ax.yaxis.set_major_formatter(lambda y, _: f"{abs(y):g}°" + ("" if y == 0 else "S" if y < 0 else "N"))
    ax.tick_params(labelsize=8)
    ax.locator_params(nbins=6)


def _colours(array: xr.DataArray, limit: float | None) -> tuple[Normalize, str, float, str]:
    """The colour scale, its name, and the factor to readable units with their text."""
    values, units = array.values[np.isfinite(array.values)], str(array.attrs.get("units", ""))
    sizes = np.abs(values[values != 0])
    reach = limit or (float(np.quantile(sizes, 0.99)) if sizes.size else 1.0)
    factor, text = readable_scale(units, reach if sizes.size or limit else np.nan)
    if units.startswith("kg CO2 m-2") and np.ptp(array["lat"].values) < _LOCAL:
        factor, text = 10.0, typeset(units.replace("kg CO2 m-2", "t CO2 ha-1"))
    signed = ("ratio_of" in array.attrs or units in TOTAL_UNITS) and (values < 0).any()
    if signed or units.startswith(("W m", "K m", "kg CO2")):
        colours = "RdBu" if str(array.name).endswith("_avoided") else "RdBu_r"  # blue is the benefit
        return Normalize(-reach * factor, reach * factor), colours, factor, text
    if units in TOTAL_UNITS or not values.size:
        return Normalize(0, reach * factor), "YlOrBr", factor, text
    margin = 0.5 * (values.min() == values.max())
    return Normalize(values.min() - margin, limit or values.max() + margin), "viridis", 1.0, text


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
        View from above the North Pole. By default, for wide northern domains.
    limit : float, optional
        The end of the colour scale, in the data's units. By default the 99th percentile of the sizes.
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
    grid = grid_of(array)
    assert isinstance(grid, LatLonGrid)
    box = domain_of(array) or grid.extent
    polar = box.south >= 15 and box.east - box.west > 180 if polar is None else polar
    ax = ax or new_axes((7, 7.6) if polar else (8, 6))
    if polar:  # parallels must be drawn as curves
        pieces = np.ceil(np.diff(grid.lon) / 2).astype(int)
        lon = np.interp(np.append(0, np.cumsum(np.repeat(1 / pieces, pieces))), np.arange(grid.lon.size), grid.lon)
        values = np.repeat(array.values, pieces, axis=1)
    else:
        lon, values = grid.lon, array.values
    project: Projection = _polar if polar else lambda x, y: (x, y)
    norm, colours, factor, units = _colours(array, limit)
    mesh = ax.pcolormesh(
        *project(*np.meshgrid(lon, grid.lat)),
        values * factor,
        norm=norm,
        cmap=cmap or colours,
        rasterized=True,
        zorder=1,
    )
    if polar:
        south = max(grid.extent.south, -60)
        _polar_frame(ax, south, [mesh, *_draw_land(ax, project, shapely.box(-180, south, 180, 90), (0,))])
    else:
        if np.ptp(grid.lat) >= _LOCAL:
            _draw_land(ax, project, shapely.box(lon[0], grid.lat[0], lon[-1], grid.lat[-1]), (-360, 0, 360))
        _plain_frame(ax, grid)
        if box.is_outline:
            _draw_outline(ax, box.geometry())
    beyond = (values * factor < norm.vmin).any(), (values * factor > norm.vmax).any()
    extend = ("neither", "min", "max", "both")[int(beyond[0]) + 2 * int(beyond[1])]
    bar = ax.figure.colorbar(mesh, ax=ax, orientation="horizontal", shrink=0.7, aspect=32, pad=0.03, extend=extend)
    is_forcing = str(array.attrs.get("units")).startswith(("W m", "K m"))
    bar.set_label(f"← cooling      {units}      warming →" if is_forcing else units, parse_math=False)
    title = ", ".join(filter(None, [title_of(array), array.attrs["shown"]]))
    ax.set_title(textwrap.fill(printable(title), 72), fontsize=11, parse_math=False)
    footnote(bar.ax, [_NOT_LOCAL if is_forcing else "", array.attrs["illustrative"]])
    return ax
