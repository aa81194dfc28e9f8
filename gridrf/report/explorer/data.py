"""All that the report's scripts are given."""

from __future__ import annotations

from typing import Any

import xarray as xr

from gridrf.errors import printable
from gridrf.field.meaning import meaning_of
from gridrf.grid.polygons import Regions
from gridrf.recipe.computing import ComputedRun
from gridrf.report.explorer.map import map_data
from gridrf.report.explorer.quantities import range_title
from gridrf.report.explorer.series import series_data


def explorer_data(run: ComputedRun, cells: xr.Dataset, regions: Regions) -> dict[str, Any]:
    """Plain values for JSON. ``cells`` is the computed `page_cells`."""
    quantiles = (0.05, 0.95) if run.uncertainty is None else run.uncertainty["quantile"].values
    return {
        "series": series_data(run),
        "map": map_data(run, cells, regions) if cells else None,
        "caveat": printable(meaning_of(run.totals).illustrative),
        "rangeTitle": range_title(quantiles),
    }
