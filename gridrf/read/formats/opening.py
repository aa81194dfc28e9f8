"""Any gridded file as a dataset of undecoded, lazy arrays."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.read.fetch.remote.ranged import ranged_store
from gridrf.read.formats.netcdf import open_netcdf
from gridrf.read.formats.raster import describe_rasters, is_tiff
from gridrf.read.formats.stored import naming_failures
from gridrf.read.formats.zarr_store import open_zarr

Format = Literal["zarr", "netcdf", "raster", "table", "zip"]
_TABLES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".out", ".xyz")


def format_of(path: Path) -> Format:
    """A file's format, by its content, whatever its name ends in."""
    if remote := ranged_store(path):
        return remote.format
    if path.is_dir():
        if any((path / name).exists() for name in ("zarr.json", ".zgroup")):
            return "zarr"
        if (path / "hdr.adf").exists():
            return "raster"
        held = listing(sorted(child.name for child in path.iterdir()), 5)
        raise GridrfError(f"{path} is a folder ({held}), not a Zarr store. Set `path` to a file or a glob.")
    with naming_failures(path), path.open("rb") as stream:
        start = stream.read(1024)
    if start[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF") or path.suffix.startswith(".nc"):
        return "netcdf"
    if re.match(rb"(?i)II[*+]\0|MM\0[*+]|\s*(ncols\s|north:|<VRTDataset|DSAA)", start) or is_tiff(path):
        return "raster"
    if path.suffix.lower() in _TABLES:
        return "table"
    if start[:2] == b"PK":
        return "zip"
    is_text = b"\0" not in start and not path.with_suffix(".hdr").exists()
    return "table" if is_text and path.suffix.lower() in ("", ".dat", ".asc") else "raster"


def open_dataset(path: Path, in_part: bool = False) -> xr.Dataset:
    """A gridded file. Only its coordinates are read. ``in_part`` says that not all of its values will be needed."""
    form, in_part = format_of(path), in_part and ranged_store(path) is not None
    if form == "raster":
        (raster,) = describe_rasters([path])
        return raster.as_dataset(raster.bands(in_part))
    with naming_failures(path):
        dataset = open_netcdf(path) if form == "netcdf" else open_zarr(path, in_part)
    attributes = [dataset.attrs, *(variable.attrs for variable in dataset.variables.values())]
    named = " ".join(str(attrs.get("coordinates", "")) for attrs in attributes).split()
    further = [name for name in named if name in dataset.data_vars]
    return dataset.set_coords(further) if further else dataset
