"""The coordinate system that a variable names."""

from __future__ import annotations

import numpy as np
import pyproj
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.grid.earth import SPHERE
from gridrf.read.bounds import linked


def crs_of(array: xr.DataArray, dataset: xr.Dataset) -> pyproj.CRS | None:
    named = str(linked(array, "grid_mapping") or "").split(":")[0]
    for name in (named, "spatial_ref", "crs"):
        holder = array.coords if name in array.coords else dataset.variables
        if name not in holder:
            continue
        attrs = dict(holder[name].attrs)
        text = next((attrs[key] for key in ("crs_wkt", "spatial_ref", "proj4", "epsg_code") if key in attrs), None)
        if not attrs.keys() & {"earth_radius", "semi_major_axis", "reference_ellipsoid_name", "horizontal_datum_name"}:
            attrs["earth_radius"] = SPHERE.semi_major_axis
        try:
            if text is not None:
                return pyproj.CRS(text)
            if "grid_mapping_name" in attrs:
                return pyproj.CRS.from_cf({key: _number_if_any(value) for key, value in attrs.items()})
        except (pyproj.exceptions.CRSError, KeyError) as error:
            raise GridrfError(
                f"its grid mapping '{name}' cannot be understood ({error}). Mend it, or add `crs_wkt`."
            ) from None
    return None


def _number_if_any(value: object) -> object:
    try:
        return np.asarray(value, dtype=float).tolist()
    except ValueError:
        return value


def require_on_earth(crs: pyproj.CRS) -> None:
    """Refuse a local or undefined system, which ties its coordinates to no place."""
    if not (crs.is_geographic or crs.is_projected):
        raise GridrfError(
            f"its coordinate system '{crs.name}' is a local one, which is tied to no place on the Earth. Assign the "
            "true one, as with `gdal_edit -a_srs EPSG:3067` or `ogr2ogr -a_srs EPSG:3067`."
        )
