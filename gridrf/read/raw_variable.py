"""A variable as it is stored, before anything is made of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import xarray as xr

Form = Literal["array", "file", "raster", "table"]


@dataclass
class RawVariable:
    """A variable, with the dataset that holds its bounds, areas, CRS and neighbours."""

    array: xr.DataArray
    dataset: xr.Dataset = field(default_factory=xr.Dataset)
    path: Path | None = None
    label: str = ""  # what messages call it, if it is in no file
    form: Form = "array"
    notes: tuple[str, ...] = ()  # what its format's reader left out or assumed
    one_season: bool = False  # it was picked from steps shorter than a year
    tiles: tuple[Path, ...] = ()  # the files that it was joined from, if several. ``path`` is the first
