"""Zarr stores, in format 2 or 3."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gridrf.errors import warn
from gridrf.read.fetch.file_state import entries_below
from gridrf.read.fetch.remote.ranged import ranged_store
from gridrf.read.formats.stored import StoredArray
from gridrf.read.formats.zarr_chunks import chunks_in, read_plain_chunks

if TYPE_CHECKING:
    import zarr


def _state(folder: Path) -> tuple[int, int]:
    """The time of the last change in an array's folder, and the number of its entries."""
    times = [folder.stat().st_mtime_ns, *(entry.stat().st_mtime_ns for entry in entries_below(folder))]
    return max(times), len(times)


def _last_change(path: str) -> int:
    try:
        return os.stat(path).st_mtime_ns
    except FileNotFoundError:
        return _last_change(os.path.dirname(path))


@dataclass(frozen=True)
class _ZarrArray(StoredArray):
    array: zarr.Array

    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        if not self.remote and (decoded := read_plain_chunks(self.array, self.path, box)) is not None:
            return decoded
        values = np.asarray(self.array[box])
        if self.remote and any(key.startswith(f"{self.name}/") for key in tuple(self.array.store.refused_chunks)):  # type: ignore[attr-defined]
            warn(
                f"The server refuses some chunks of '{self.name}' in {self.remote.address}, as it does any that was "
                "never written. They are taken for empty. Make sure that your login may read all of them, or "
                "download the store."
            )
        return values

    def has_changed(self, box: tuple[slice, ...]) -> bool:
        """Whether a chunk in the box, or the folder of an absent one, is newer than the opening."""
        sides = self.array.shards or self.array.chunks
        chunks = (f"{self.path}/{self.array.metadata.encode_chunk_key(index)}" for index in chunks_in(box, sides))
        return any(_last_change(chunk) > self.state[0] for chunk in chunks)


def open_zarr(path: Path, in_part: bool = False) -> xr.Dataset:
    import zarr

    store: Any = path
    if remote := ranged_store(path):
        from gridrf.read.fetch.remote.zarr_store import RemoteStore

        store = RemoteStore(remote.address)
    dataset = xr.open_dataset(store, engine="zarr", chunks=None, consolidated=False, decode_cf=False)
    group = zarr.open_group(store, mode="r", use_consolidated=False)
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind in "iuf" and variable.dims not in ((), (name,)) and variable.size:
            stored, folder = group[str(name)], path / str(name)
            assert isinstance(stored, zarr.Array)
            dtype = variable.dtype.newbyteorder("=")
            state = (time.time_ns(), 0) if remote else _state(folder)  # a server's chunks may change unseen
            array = _ZarrArray(folder, str(name), stored.shape, dtype, state, stored, remote=remote)
            unwritten = {"fill_value": stored.fill_value} if stored.fill_value else {}  # what absent chunks hold
            values = array.lazy(stored.chunks, in_part)
            dataset[name] = xr.Variable(variable.dims, values, {**unwritten, **variable.attrs})
    return dataset
