"""Signs that a variable holds one month or season, and not a whole year."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.field.month_names import MONTH_NAME
from gridrf.read.time.decode_dates import is_time, read_time_axis

_PART_OF_YEAR = r"(?i).*(month|season|week|dayofyear|clim(?!ate)).*|n?(mons?|mois|monat|maand|doy|seas)|mm|mo"
_ANY_STEP = r"(?i).*(time|day).*"
_SEASON = r"(?i)DJF|MAM|JJA|SON|winter|spring|summer|autumn|fall|Q[1-4]"
_WHOLE_YEAR = r"(?i)ann(ual)?|all|year(ly)?|total|mean"


def _labels(coord: xr.DataArray) -> list[str]:
    return [(each.decode() if isinstance(each, bytes) else str(each)).strip() for each in coord.values.flat]


def names_a_season(coord: xr.DataArray) -> bool:
    """Whether a coordinate's name or labels are those of months or seasons."""
    labels = _labels(coord)
    if any(re.fullmatch(_WHOLE_YEAR, label) for label in labels):
        return False
    by_label = all(MONTH_NAME.fullmatch(label) or re.fullmatch(_SEASON, label) for label in labels)
    return by_label or bool(re.fullmatch(_PART_OF_YEAR, str(coord.name)))


def picks_a_season(array: xr.DataArray, dataset: xr.Dataset, dim: str, position: int = 0) -> bool:
    """Whether one of several steps along a dimension is, or may be, shorter than a year."""
    if array.sizes[dim] < 2:
        return False
    along = [coord for coord in array.coords.values() if coord.dims == (dim,)] or [array[dim]]
    if times := [coord for coord in along if is_time(coord)]:
        try:
            time = read_time_axis(times[0], dataset)
        except GridrfError:
            return True
        seasons = time.climatology and (time.bounds is None or np.ptp(time.bounds[position]) < 0.9)
        return seasons or bool(np.median(np.diff(np.sort(time.values))) < 0.9)
    if any(re.fullmatch(_WHOLE_YEAR, _labels(coord)[position]) for coord in along):
        return False
    twelve = array.sizes[dim] == 12 and dim.lower() in ("m", "t", "nt", "step", "period", "record")
    return twelve or bool(re.fullmatch(_ANY_STEP, dim)) or any(names_a_season(coord[position]) for coord in along)
