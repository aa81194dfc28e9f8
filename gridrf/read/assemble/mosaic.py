"""Fields that are tiles of one map, joined."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.cells import crop, grid_of, grids_of, is_map, on_grid, shared_domain
from gridrf.field.kinds import Kind
from gridrf.field.meaning import attach, label_of, meaning_of, merge
from gridrf.field.steps import edges_of, span_text
from gridrf.grid.latlon import LatLonGrid
from gridrf.grid.mesh import Grid, Mesh
from gridrf.grid.tiling import joint_axis
from gridrf.lazy.blocks import as_dask
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.mosaic import Joining, Tile, mosaic
from gridrf.lazy.tasks import tokenize
from gridrf.read.assemble.series import axis_of_file_names
from gridrf.read.assemble.values import rechunked
from gridrf.read.formats.raster_tiles import disagreement_warning, tiles_label
from gridrf.read.interpret_file import InterpretedFile, interpret_files
from gridrf.read.options import ReadOptions
from gridrf.read.time.dates_from_names import calendar_dates_in


def _tiles_on_one_grid(files: list[InterpretedFile], kind: Kind, options: ReadOptions) -> list[list[InterpretedFile]]:
    """The tiles among a mosaic's files that have the same cells: one in time, or else several that overlap wholly."""
    time = files[0].time
    if len(files) == 1 and time is not None and time.values.size == 1:
        return [interpret_files([files[0].raw], kind, options)]  # a lone stamp makes a step only in a series
    is_series = any(file.time is not None for file in files) or (len(files) > 1 and axis_of_file_names(files, options))
    return [files] if is_series else [[file] for file in files]


def grouped_by_grid(files: Sequence[InterpretedFile], kind: Kind, options: ReadOptions) -> list[list[InterpretedFile]]:
    """The files of each tile: those that lie on the same cells. Files that are no maps form one group."""
    if len(files) == 1:
        return [list(files)]
    groups: dict[Grid | None, list[InterpretedFile]] = {}
    for file in files:
        grid = grid_of(file.array) if is_map(file.array) else None
        same = next((other for other in reversed(groups) if grid is not None and grid.matches(other)), grid)
        groups.setdefault(same, []).append(file)
    if len(groups) == 1:
        return [list(files)]
    return [tile for group in groups.values() for tile in _tiles_on_one_grid(group, kind, options)]


@contextmanager
def taken_as_tiles(groups: Sequence[Sequence[InterpretedFile]]) -> Iterator[None]:
    """Add to an error why the files were read in groups, since a series with one odd file then has a gap."""
    try:
        yield
    except GridrfError as error:
        raise GridrfError(
            f"{error.text} Note that {groups[1][0].label} differs from the first file in its grid, so that the files "
            "are taken as tiles."
        ) from error.__cause__


def _share_coordinates(grid: Grid, first: Grid) -> bool:
    """Whether both have rows and columns in one coordinate system."""
    if isinstance(grid, Mesh) and isinstance(first, Mesh):
        return grid.has_crs_of(first)
    return isinstance(grid, LatLonGrid) and isinstance(first, LatLonGrid) and grid.earth == first.earth


def _joint_grid(grids: Sequence[Grid]) -> tuple[Grid, list[np.ndarray], list[np.ndarray]] | None:
    """The grid that has the cells of all, and where each one's rows and columns lie in it. None if there is none."""
    first = grids[0]
    if not all(_share_coordinates(grid, first) for grid in grids):
        return None
    edges = [(grid.y, grid.x) if isinstance(grid, Mesh) else (grid.lat, grid.lon) for grid in grids]
    rows = joint_axis([down for down, _ in edges])
    columns = joint_axis([across for _, across in edges], wraps=isinstance(first, LatLonGrid))
    if rows is None or columns is None:
        return None
    if isinstance(first, Mesh):
        return replace(first, y=rows[0], x=columns[0], parts=0), rows[1], columns[1]
    return LatLonGrid(rows[0].round(12), columns[0].round(12), first.earth), rows[1], columns[1]


def _when(field: xr.DataArray) -> str:
    edges = edges_of(field)
    return "no time steps" if edges is None else f"{edges.size - 1} time steps in {span_text(edges)}"


def _require_same_steps_and_members(field: xr.DataArray, first: xr.DataArray) -> None:
    ours, theirs = edges_of(field), edges_of(first)
    if _when(field) != _when(first) or not (ours is None or theirs is None or np.allclose(ours, theirs, 0, 1e-6)):
        raise GridrfError(
            f"{label_of(field)} lies on other cells than {label_of(first)}, as a tile does, but has {_when(field)} "
            f"against {_when(first)}. Give every tile the same steps, or choose a `period` that all cover."
        )
    others = [dim for dim in first.dims[:-2] if dim != "year"]
    if field.dims != first.dims or not all(field[dim].variable.equals(first[dim].variable) for dim in others):
        raise GridrfError(
            f"{label_of(field)} differs from {label_of(first)} in its dimensions or members. Give `path` files of one "
            "product, and combine others with `add` or `members`."
        )


def _refuse_years_as_tiles(fields: Sequence[xr.DataArray], grid: Grid) -> None:
    """Refuse files that are named for different dates, and lie mostly on top of each other."""
    names = [Path(file.path).stem for field in fields for file in meaning_of(field).files]
    if sum(prod(field.shape[-2:]) for field in fields) > 1.5 * prod(grid.shape) and calendar_dates_in(names):
        raise GridrfError(
            f"{label_of(fields[1])} differs from the first file in its grid. If they are steps in time, cut them to "
            "one grid. If they are tiles, say which counts where they overlap, with `overlap: first`."
        )


def _area_factor(field: xr.DataArray) -> xr.DataArray:
    return field["area_factor"] if "area_factor" in field.coords else xr.DataArray(np.ones(field.shape[-2:]))


def as_mosaic(fields: Sequence[xr.DataArray], options: ReadOptions) -> xr.DataArray:
    """The mosaic of fields on one lattice of cells. An overlap counts once, and a gap is no data."""
    first = fields[0]
    found = _joint_grid(grids_of(fields)) if all(map(is_map, fields)) else None
    if found is None:
        other = next((f for f in fields if not is_map(f) or not _joint_grid(grids_of([first, f]))), fields[-1])
        raise GridrfError(
            f"{label_of(other)} differs from the first file in its grid, and their cells do not line up as those of "
            "tiles do. If the files do not overlap, list them under `add`. If they do, bring them onto one grid, as "
            "with `gdalwarp`."
        )
    grid, rows, columns = found
    for field in fields[1:]:
        _require_same_steps_and_members(field, first)
    if options.overlap is None:
        _refuse_years_as_tiles(fields, grid)
    meaning = merge(*map(meaning_of, fields))
    label = tiles_label(Path(meaning.files[0].path).name, len(meaning.files))

    def joined(arrays: Sequence[xr.DataArray], warning: str | None, blank: float) -> xr.Variable:
        data = [as_dask(array.data) for array in arrays]
        tiles = list(map(Tile, data, rows, columns))[:: -1 if options.overlap == "last" else 1]
        name = f"mosaic-{tokenize([each.name for each in data], grid, options.overlap, block_cells())}"
        joining = Joining(np.result_type(*{each.dtype for each in data}), blank, warning)
        values = mosaic(name, tiles, grid.shape, data[0].chunks[:-2], data[0].chunksize[-2:], joining)
        return xr.Variable(first.dims[-values.ndim :], values)

    coords = {name: each for name, each in first.coords.variables.items() if not set(each.dims) & set(grid.dims)}
    field = xr.DataArray(joined(fields, disagreement_warning(label, options), np.nan), coords)
    if any("area_factor" in each.coords for each in fields):
        field = field.assign_coords(area_factor=joined(list(map(_area_factor, fields)), None, 1.0))
    field = on_grid(field, replace(grid, domain=shared_domain(fields)))
    with about(label):
        field = rechunked(field if options.domain is None else crop(field, options.domain), options.chunks)
    note = meaning_of(first).notes[0].replace(label_of(first), label, 1).replace(str(grid_of(first)), str(grid))
    return attach(field, replace(meaning, source=label, notes=(note,)))
