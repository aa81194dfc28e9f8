"""Put a variable on the Earth, with its file's own cell areas."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.cells import AREAS_IN_DOUBT
from gridrf.field.meaning import is_own
from gridrf.grid.box import Box
from gridrf.grid.coordinates import DOMAIN_ATTR
from gridrf.grid.edge_checksum import Change
from gridrf.grid.shares import areas_inside
from gridrf.lazy.blocks import apply, as_dask, chunks_along, in_blocks
from gridrf.lazy.missing import ratio
from gridrf.read.decode.decoder import Decoder
from gridrf.read.finding import Finding
from gridrf.read.options import ReadOptions
from gridrf.read.place.bounds import linked
from gridrf.read.place.checks import flag_areas
from gridrf.read.place.detect_grid import detect_grid
from gridrf.read.place.rearrange import GridLayout
from gridrf.read.units.parsing import area_factor


def _stated_areas(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray | None:
    """The areas (m2) that ``cell_measures`` names, if the file holds them."""
    named = re.search(r"area:\s*(\S+)", linked(array, "cell_measures"))
    holder = array.coords.variables if named and named[1] in array.coords else dataset.variables
    if not named or named[1] not in holder:
        return None
    stored = holder[named[1]]
    factor = area_factor(stored.attrs.get("units"))
    if factor is None:
        raise GridrfError(
            f"its cell areas '{named[1]}' have the units '{stored.attrs.get('units')}'. Give them m2 or km2."
        )
    decoder = replace(Decoder.of(f"'{named[1]}'", stored), factor=factor)
    areas = xr.DataArray(stored.isel(dict.fromkeys(stored.dims[:-2], 0)))
    return apply(decoder.decode, areas, dtype=np.float64).assign_attrs(stored.attrs).rename(named[1])


def _area_ratio(own: np.ndarray, exact: np.ndarray, check: str | None) -> np.ndarray:
    if check is not None:
        flag_areas(ratio(own, exact).ravel(), check)
    return np.where(np.isnan(own) | (exact == 0), 1.0, ratio(own, exact))


def _with_own_areas(field: xr.DataArray, areas: xr.DataArray, layout: GridLayout, check: bool) -> xr.DataArray:
    """The field with its file's areas as a factor on the exact ones, which stays true when a cell is cut."""
    grid = layout.grid
    chunks = chunks_along(field, grid.dims)
    arranged = layout.arrange(areas).variable.set_dims(dict(zip(grid.dims, grid.shape, strict=True)))
    stored = xr.DataArray(as_dask(arranged.data).rechunk(chunks), dims=grid.dims)
    mark = areas.attrs.get(DOMAIN_ATTR)  # of the domain that the stored areas lie within
    within = grid.domain if grid.domain is not None and mark == grid.domain.as_mark() else mark and Box.from_text(mark)
    factor = apply(
        _area_ratio,
        stored,
        areas_inside(replace(grid, domain=within), chunks),
        check=str(areas.name) if check else None,
    )
    doubt = {AREAS_IN_DOUBT: str(areas.name)} if check else {}
    return field.assign_coords(area_factor=xr.Variable(factor.dims, factor.data, doubt))


def georeference(array: xr.DataArray, dataset: xr.Dataset, options: ReadOptions) -> Finding[xr.DataArray]:
    """The array with its grid understood, and lazy if it has one."""
    layout = detect_grid(array, dataset, options.earth)
    if layout is None:
        return Finding(array)
    field = layout.arrange(in_blocks(array))
    if (
        layout.changes <= {Change.NONE}
        and options.cell_areas != "exact"
        and (areas := _stated_areas(array, dataset)) is not None
    ):
        trusted = is_own(array) or "gridrf_format_version" in dataset.attrs
        field = _with_own_areas(field, areas, layout, check=options.cell_areas is None and not trusted)
    field.attrs = {key: value for key, value in field.attrs.items() if key not in ("cell_measures", "grid_mapping")}
    field.encoding = {}
    absent = sum(int((positions < 0).sum()) for _, positions in layout.sources.values())
    reasons = (f"{absent:,} absent rows or columns count as no data",) if absent else ()
    return Finding(field, layout.reasons + reasons, layout.doubts)


def georeferenced(array: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """The array with its grid understood, where no key says more about it."""
    return georeference(array, dataset, ReadOptions()).accept(f"'{array.name}'", [])
