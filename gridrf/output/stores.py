"""NetCDF and Zarr written block by block, from any scheduler.

A Zarr block goes straight to its chunks. A NetCDF file cannot be shared between writers, so tasks compress
their blocks into a spool beside it, and the caller's process copies these in as finished HDF5 chunks.
Either way a task can be run twice without harm.
"""

from __future__ import annotations

import os
import re
import shutil
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import numpy as np
import xarray as xr

from gridrf.lazy.chunks import slices
from gridrf.lazy.effects import write_blocks
from gridrf.read.formats.netcdf import NETCDF_LOCK

_LEVEL = 1  # of zlib, after a byte shuffle
_LONGEST = (512, 1024)  # a stored chunk's last two sides, so that a part of a map is quick to read
_OF_CELLS = re.compile(r"(lat|lon|y|x)_(lower|upper|witness|bnds)|cell_area|area_factor|crs|earth|domain")


@dataclass
class Pending:
    """A file whose blocks are written when ``tasks`` are computed, and which ``finish`` completes."""

    tasks: list[da.Array]
    finish: Callable[[], None]


def _stored_chunks(data: da.Array) -> tuple[int, ...]:
    """Sides that divide the array's blocks."""
    sides = []
    for block, size, longest in zip(data.chunksize[-2:], data.shape[-2:], _LONGEST[-data.ndim :], strict=True):
        least = -(-block // longest)
        parts = least if block == size else next((n for n in range(least, 4 * least) if block % n == 0), 1)
        sides.append(-(-block // parts))
    return (*[1] * (data.ndim - 2), *sides)


def _lazy(dataset: xr.Dataset) -> dict[str, da.Array]:
    """The lazy variables, in blocks of one size."""
    lazy = {str(name): v.data for name, v in dataset.variables.items() if v.chunks}
    return {name: data.rechunk(data.chunksize) for name, data in lazy.items()}


def _origins(region: tuple[slice, ...], chunk: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    return product(*(range(part.start, part.stop, side) for part, side in zip(region, chunk, strict=True)))


def _spool_name(spool: Path, region: tuple[slice, ...]) -> Path:
    return spool / ("at" + "".join(f"-{part.start}" for part in region))


def _spool_block(
    spool: Path, chunk: tuple[int, ...], dtype: np.dtype, region: tuple[slice, ...], block: np.ndarray
) -> None:
    unfinished = spool / uuid.uuid4().hex
    with unfinished.open("wb") as stream:
        for origin in _origins(region, chunk):
            piece = np.asarray(block, dtype)[
                tuple(
                    slice(at - part.start, at - part.start + n)
                    for at, part, n in zip(origin, region, chunk, strict=True)
                )
            ]
            if piece.shape != chunk:
                piece = np.pad(piece, [(0, side - size) for side, size in zip(chunk, piece.shape, strict=True)])
            shuffled = np.ascontiguousarray(piece).reshape(-1, 1).view(np.uint8).T
            packer = zlib.compressobj(_LEVEL, strategy=zlib.Z_RLE)
            packed = packer.compress(np.ascontiguousarray(shuffled).data) + packer.flush()
            stream.write(len(packed).to_bytes(8, "little"))
            stream.write(packed)
    os.replace(unfinished, _spool_name(spool, region))


def _with_links(dataset: xr.Dataset) -> xr.Dataset:
    """With the attributes that say which variables are coordinates.

    Those of the cells are named for the file as a whole. On a variable, GIS programs would take them for positions.
    """
    further = [str(name) for name in dataset.coords if name not in dataset.dims]
    of_cells = [name for name in further if _OF_CELLS.fullmatch(name)]
    linked = dataset.reset_coords().assign_attrs({"coordinates": " ".join(of_cells)} if of_cells else {})
    unclaimed = [name for name in further if name not in of_cells]
    for name, array in dataset.data_vars.items():
        if own := [key for key in unclaimed if key in array.coords]:
            linked[name] = linked[name].assign_attrs(coordinates=" ".join(own))
    return linked


def _netcdf_frame(dataset: xr.Dataset, path: Path, chunks: dict[str, tuple[int, ...]]) -> None:
    """Everything but the values of lazy variables."""
    values, dataset = set(dataset.data_vars), _with_links(dataset)
    with NETCDF_LOCK, netCDF4.Dataset(path, "w") as file:
        file.setncatts(dataset.attrs)
        for dim, size in dataset.sizes.items():
            file.createDimension(str(dim), size)
        for name, variable in dataset.variables.items():
            dims, options = tuple(map(str, variable.dims)), dict[str, Any]()
            if variable.dtype.kind in "USO":
                words = np.char.encode(variable.values.astype(str), "utf-8")
                length = file.createDimension(f"{name}_length", max(words.itemsize, 1))
                stored = file.createVariable(str(name), "S1", (*dims, length.name))
                stored[:] = words.astype(f"S{length.size}").reshape(-1, 1).view("S1").reshape(stored.shape)
                stored.setncatts({**variable.attrs, "_Encoding": "utf-8"})
                continue
            if variable.dtype.kind == "f" and name in values:
                options["fill_value"] = np.nan
            attrs = dict(variable.attrs)
            if "_FillValue" in attrs:  # of values that were never decoded
                options["fill_value"] = attrs.pop("_FillValue")
            if name in chunks:
                options.update(compression="zlib", complevel=_LEVEL, shuffle=True, chunksizes=chunks[str(name)])
            stored = file.createVariable(str(name), variable.dtype, dims, **options)
            stored.set_auto_maskandscale(False)
            stored.setncatts(attrs)
            if name not in chunks:
                stored[...] = variable.values


def netcdf(dataset: xr.Dataset, path: Path) -> Pending:
    """Begin a NetCDF 4 file."""
    lazy = _lazy(dataset)
    chunks = {name: _stored_chunks(data) for name, data in lazy.items()}
    spool = path.with_name(f"{path.name}.spool")
    folders = {name: spool / str(number) for number, name in enumerate(lazy)}
    for folder in folders.values():
        folder.mkdir(parents=True)

    def finish() -> None:
        import h5py

        _netcdf_frame(dataset, path, chunks)
        with NETCDF_LOCK, h5py.File(path, "r+") as file:
            for name, data in lazy.items():
                target = file[name].id
                for region in product(*map(slices, data.chunks)):
                    with _spool_name(folders[name], region).open("rb") as stream:
                        for origin in _origins(region, chunks[name]):
                            target.write_direct_chunk(origin, stream.read(int.from_bytes(stream.read(8), "little")))
                    _spool_name(folders[name], region).unlink()
        shutil.rmtree(spool, ignore_errors=True)

    tasks = [
        write_blocks(data, partial(_spool_block, folders[name], chunks[name], data.dtype))
        for name, data in lazy.items()
    ]
    return Pending(tasks, finish)


def _store_block(path: Path, region: tuple[slice, ...], block: np.ndarray) -> None:
    import zarr

    zarr.open_array(path, mode="r+")[region] = block


def zarr_store(dataset: xr.Dataset, path: Path) -> Pending:
    """Begin a Zarr 3 store."""
    lazy = _lazy(dataset)
    frame = dataset.copy(deep=False)
    for name, data in lazy.items():
        frame.variables[name].data = da.empty(data.shape, dtype=data.dtype, chunks=-1)  # never computed
    words = {name: variable.astype(object) for name, variable in frame.variables.items() if variable.dtype.kind == "U"}
    encoding = {name: {"chunks": _stored_chunks(data)} for name, data in lazy.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(not part|does not have a Zarr V3 spec).*")
        frame.assign(words).to_zarr(
            path, mode="w-", zarr_format=3, compute=False, safe_chunks=False, encoding=encoding, consolidated=True
        )
    return Pending(
        [write_blocks(data, partial(_store_block, path / name)) for name, data in lazy.items()], lambda: None
    )
