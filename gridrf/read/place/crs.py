"""The coordinate system that a variable names."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.grid.earth import SPHERE
from gridrf.read.place.bounds import linked

_AS_TEXT = (
    "crs_wkt",
    "spatial_ref",
    "esri_pe_string",
    "proj4",
    "proj4_params",
    "proj4text",
    "proj4string",
    "epsg_code",
)
_FIGURES = {"earth_radius", "semi_major_axis", "reference_ellipsoid_name", "horizontal_datum_name"}
_FALSE_ORIGIN = ("false_easting", "false_northing")


def _mapping_name(array: xr.DataArray) -> str:
    """The name of the grid mapping. Of several, as in "crs: x y wgs: lat lon", it is that for its own axes."""
    text = linked(array, "grid_mapping")
    several = re.findall(r"(\S+):((?:\s+[^\s:]+(?![\w:]))*)", text)
    own = [name for name, axes in several if set(axes.split()) <= set(array.dims)]
    return own[0] if own else text.split(":")[0].strip()


def _number_if_any(value: object) -> object:
    try:
        return np.asarray(value, dtype=float).tolist()
    except ValueError:
        return value


def _from_cf(attrs: Mapping[Hashable, object], metres: float) -> pyproj.CRS:
    """The system that CF's attributes describe.

    CF gives the false origin in the axes' units, and many files in m. In km it would never pass 50,000.
    """
    values: dict[str, Any] = {str(key): _number_if_any(value) for key, value in attrs.items()}
    if not values.keys() & _FIGURES:
        values["earth_radius"] = SPHERE.semi_major_axis
    if values["grid_mapping_name"] == "polar_stereographic" and "longitude_of_projection_origin" in values:
        values.setdefault("straight_vertical_longitude_from_pole", values["longitude_of_projection_origin"])
    if max(abs(values.get(key, 0)) for key in _FALSE_ORIGIN) * metres < 5e7:
        values.update({key: values[key] * metres for key in _FALSE_ORIGIN if key in values})
    return pyproj.CRS.from_cf(values)


def crs_of(array: xr.DataArray, dataset: xr.Dataset, metres: float = 1.0) -> pyproj.CRS | None:
    """The coordinate system that a variable names, if any. ``metres`` are those in one unit of its x axis."""
    variables = {**dataset.variables, **array.coords.variables}
    holders = {
        name: variables[name].attrs for name in (_mapping_name(array), "spatial_ref", "crs") if name in variables
    }
    if isinstance(stated := array.attrs.get("_CRS", array.attrs.get("crs")), dict):  # as GDAL writes it to Zarr
        holders["_CRS"] = {"crs_wkt": stated.get("wkt")}
    elif re.search(r"(?i)epsg:|\+proj|CR?S\[", str(stated)):
        holders.setdefault("crs", {"crs_wkt": str(stated).replace("+init=", "")})
    for name, attrs in holders.items():
        text = next((attrs[key] for key in _AS_TEXT if key in attrs), None)
        try:
            if text is not None and (
                attrs.keys() & {"crs_wkt", "spatial_ref", "proj4"} or "grid_mapping_name" not in attrs
            ):
                return pyproj.CRS(text if isinstance(text, str) else int(text))
            if "grid_mapping_name" in attrs:
                return _from_cf(attrs, metres)
        except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError) as error:
            raise GridrfError(
                f"its grid mapping '{name}' cannot be understood ({error}). Mend it, or add `crs_wkt`."
            ) from None
    return None


def require_on_earth(crs: pyproj.CRS) -> None:
    """Refuse a local or undefined system, which ties its coordinates to no place."""
    if not (crs.is_geographic or crs.is_projected):
        raise GridrfError(
            f"its coordinate system '{crs.name}' is a local one, which is tied to no place on the Earth. Assign the "
            "true one, as with `gdal_edit -a_srs EPSG:3067` or `ogr2ogr -a_srs EPSG:3067`."
        )
