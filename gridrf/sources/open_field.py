"""The public way to open a field."""

from __future__ import annotations

import os
from collections.abc import Sequence

import xarray as xr

from gridrf.field.kinds import get_kind
from gridrf.field.meaning import Labelled
from gridrf.grid.earth import get_earth
from gridrf.read.fetch.remote.transfer import remote_session
from gridrf.regions.domains import load_domain
from gridrf.sources.catalogue import parse
from gridrf.sources.source import Setting, Source


def open_field(
    path: str | os.PathLike | Sequence[str | os.PathLike] | Labelled | None = None,
    variable: str | None = None,
    *,
    kind: str,
    domain: object = None,
    earth: str | None = None,
    annual: bool = True,
    **keys: object,
) -> xr.DataArray:
    """Open a grid, a series or a constant as a lazy field in gridrf's units. No data value of a grid is read.

    Parameters
    ----------
    path : path, glob, list of these, xarray.DataArray or xarray.Dataset, optional
        NetCDF, Zarr, any raster that GDAL reads, a table, or polygons; also gzipped, inside a zip or tar
        file, as ``grids.zip/stock.tif``, or at an ``https://``, ``s3://`` or ``doi:`` address.
    variable : str, optional
        Needed where the file holds several.
    kind : str
        ``stock``, ``peat``, ``co2``, ``ch4``, ``n2o``, ``age``, ``fraction``, ``carbon_input``, ``rate_modifier``,
        ``emission``, or a driver of a flux model.
    domain : optional
        ``{"lat": [south, north], "lon": [west, east]}``, a country's name or a list of them, a GeoDataFrame, or
        ``{"path": file, "select": {column: value}}``. Cut cells count by their share.
    earth : {"sphere", "wgs84"}, optional
        The figure for cell areas, where the file has none of its own. A sphere of 6,371 km by default.
    annual : bool
        Turn steps shorter than a year into calendar years. False keeps them, as `impulse_response` and
        `mire_fluxes` can use them.
    **keys
        The keys of a recipe's source: ``units``, ``value``, ``fraction``, ``select``, ``period``,
        ``partial_years``, ``sign``, ``basis``, ``scale_to``, ``add``, ``members``, ``member_dim``, ``classes``,
        ``sum_over``, ``missing``, ``valid_range``, ``time``, ``cell_areas``, ``sheet``, ``encoding``, ``decimal``,
        ``chunks``, ``factors``, ``factor_table``, ``mire``, ``drained_forest``, ``inventory``, ``illustrative``,
        ``blank``, ``layer``, ``areas``, ``curve``, ``water_table``, ``depth``, ``bulk_density``,
        ``carbon_content``, ``overlap``, ``columns``, ``leave_out``, ``between_years``, ``product``, ``expect``;
        and ``catalogue``, a file of your own products.

    Returns
    -------
    xarray.DataArray
        Per m2 of whole cell: kg C for a stock, and kg of the gas a year for a flux, positive into the air.
        Time runs along `year`. ``attrs["notes"]`` says how the file was understood.

    Raises
    ------
    GridrfError
        If anything would have to be guessed. The message names the key that settles it.
    """
    with remote_session():
        setting = Setting(load_domain(domain), None if earth is None else get_earth(earth), annual)
        catalogue = keys.pop("catalogue", None)
        source = parse(Source, {"path": path, "variable": variable, **keys}, None, catalogue)  # type: ignore[type-abstract]
        return source.open(get_kind(kind), setting).field()
