"""Any gridded file as a dataset of undecoded, lazy arrays."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.read.formats.netcdf import open_netcdf
from gridrf.read.formats.raster import open_raster
from gridrf.read.formats.stored import reading
from gridrf.read.formats.zarr_store import open_zarr


def open_dataset(path: Path) -> xr.Dataset:
    """A gridded file, whatever its name ends in. Only its coordinates are read."""
    with reading(path):
        if path.is_dir():
            if not any((path / name).exists() for name in ("zarr.json", ".zgroup")):
                held = listing(sorted(child.name for child in path.iterdir()), 5)
                raise GridrfError(f"{path} is a folder ({held}), not a Zarr store. Set `path` to a file or a glob.")
            dataset = open_zarr(path)
        else:
            with path.open("rb") as stream:
                magic = stream.read(4)
            if magic[:2] in (b"II", b"MM"):
                dataset = open_raster(path)
            elif magic[:3] == b"CDF" or magic == b"\x89HDF" or path.suffix.startswith(".nc"):
                dataset = open_netcdf(path)
            else:
                raise GridrfError(f"{path} is not NetCDF, Zarr, GeoTIFF or a table (csv, tsv, xlsx). Check `path`.")
    attributes = [dataset.attrs, *(variable.attrs for variable in dataset.variables.values())]
    named = " ".join(str(attrs.get("coordinates", "")) for attrs in attributes).split()
    return dataset.set_coords([name for name in named if name in dataset.data_vars])
