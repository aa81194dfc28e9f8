"""A grid as the coordinates of a DataArray, which cannot hold CF bounds.

Each axis has its cells' whole edges and their checksum. The domain is a scalar, and moves no centre or edge.
"""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr

from gridrf.grid.box import Box
from gridrf.grid.edge_checksum import checksum_of

AXIS_ATTRS = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"},
}

DOMAIN_ATTR = "gridrf_domain"  # marks an axis or an area that needs this domain to be counted rightly


def carried_names(dim: Hashable) -> tuple[str, str, str]:
    """The coordinates that go with an axis: its lower edges, its upper edges and their checksum."""
    return f"{dim}_lower", f"{dim}_upper", f"{dim}_witness"  # stored files have these names


def axis_coords(
    dim: str, edges: np.ndarray, centres: np.ndarray | None = None, cut_by: Box | None = None
) -> dict[str, xr.Variable]:
    """The coordinates of one axis: its centres, its cells' edges and their checksum."""
    centres = np.round((edges[:-1] + edges[1:]) / 2, 12) if centres is None else centres
    attrs = dict(AXIS_ATTRS.get(dim, {}))
    if cut_by is not None:
        attrs[DOMAIN_ATTR] = cut_by.as_mark()
    lower, upper, checksum = carried_names(dim)
    described = {"long_name": "shows whether cells have been averaged or moved"}
    return {
        dim: xr.Variable(dim, centres, attrs),
        lower: xr.Variable(dim, edges[:-1]),
        upper: xr.Variable(dim, edges[1:]),
        # Any format can store a float. xarray keeps the encoding through `coarsen`, and drops it in `interp`.
        checksum: xr.Variable(dim, checksum_of(centres, np.diff(edges)), described, {"dtype": np.dtype(float)}),
    }


def domain_coords(domain: Box | None) -> dict[str, xr.Variable]:
    """The scalar coordinate that carries a domain, if there is one."""
    return {} if domain is None else {"domain": xr.Variable((), domain.as_text())}


def axis_edges(array: xr.DataArray | xr.Dataset, dim: str) -> np.ndarray:
    """The rising edges of the cells along ``dim``."""
    coords = array.coords.variables
    return np.append(coords[f"{dim}_lower"].values, coords[f"{dim}_upper"].values[-1])
