"""The public way to write maps."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.meaning import Labelled, meaning_of
from gridrf.lazy.streaming import Batch
from gridrf.output import stores
from gridrf.output.cf import as_cdo_reads, as_cf
from gridrf.output.geotiff import geotiff
from gridrf.output.staging import local_path, protect_inputs, staged
from gridrf.read.formats.opening import open_dataset

_FORMATS = {".nc": "netcdf", ".nc4": "netcdf", ".zarr": "zarr", ".tif": "geotiff", ".tiff": "geotiff"}
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # what file managers leave in a folder that they have shown


def begin(data: Labelled, path: Path, form: str) -> stores.Pending:
    """Start a file. Lazy single values are computed here, since they cannot be stored in chunks."""
    dataset, batch = as_cf(data), Batch()
    single = batch.add(dataset[[name for name, variable in dataset.data_vars.items() if variable.chunks == ()]])
    batch.compute()
    dataset = dataset.assign({name: single.variables[name] for name in single.data_vars})
    if form == "netcdf":
        return stores.netcdf(as_cdo_reads(dataset), path)
    return stores.zarr_store(dataset, path) if form == "zarr" else geotiff(dataset, path)


def require_own(path: Path) -> None:
    """Refuse to replace a file that gridrf did not write, or a store that holds other files too."""
    names = None
    with suppress(GridrfError):
        dataset = open_dataset(path)
        names = (
            {*map(str, dataset.variables), "zarr.json", *_LITTER} if "gridrf_format_version" in dataset.attrs else None
        )
    if names is None:
        raise GridrfError(
            f"{path} was not written by gridrf, so it is not overwritten. Move it, or write somewhere else."
        )
    if path.is_dir() and (foreign := sorted({child.name for child in path.iterdir()} - names)):
        raise GridrfError(f"{path} holds {listing(foreign, 5)}, which gridrf did not write. Move that out of it first.")


def write(data: xr.Dataset | xr.DataArray, path: str | os.PathLike, *, overwrite: bool = False) -> Path:
    """Compute maps or totals block by block, and write them as CF-1.11 with bounds, areas and provenance.

    The file takes its name only when it is complete.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataArray
        What a method, `totals` or `open_field` returned.
    path : path
        Ending in ``.nc``, ``.zarr`` or ``.tif``. A cluster's workers must be able to reach its folder.
    overwrite : bool
        Replace an earlier file of gridrf's. An input, or anyone else's file, is never replaced.

    Returns
    -------
    pathlib.Path
        The file.
    """
    target = local_path(path)
    if target.suffix.lower() not in _FORMATS:
        raise GridrfError(f"Cannot tell the format of {target.name}. End its name in .nc, .zarr or .tif.")
    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise GridrfError(f"`write` takes a Dataset or a DataArray, not a {type(data).__name__}.")
    protect_inputs([target], meaning_of(data).files)
    if os.path.lexists(target):
        if not overwrite:
            raise GridrfError(f"{target} exists. Pass `overwrite=True` to replace it, or choose another name.")
        require_own(target)
    with staged(target.parent) as stage:
        pending = begin(data, stage.path(target.name), _FORMATS[target.suffix.lower()])
        Batch().compute(*pending.tasks)
        pending.finish()
        stage.commit()
    return target
