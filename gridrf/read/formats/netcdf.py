"""NetCDF 3 and 4."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gridrf.errors import GridrfError
from gridrf.read.fetch.file_state import state_of
from gridrf.read.formats.netcdf3_length import require_whole
from gridrf.read.formats.stored import StoredArray

#: The NetCDF library is not thread-safe. Users' own arrays may be read at the same time, so share xarray's lock.
NETCDF_LOCK = NETCDF4_PYTHON_LOCK


NO_LOCKS = "its file system has no file locking, which HDF5 needs. Set HDF5_USE_FILE_LOCKING=FALSE in the environment."


class _NetCDF(StoredArray):
    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        with NETCDF_LOCK, netCDF4.Dataset(self.path) as file:
            file.set_auto_maskandscale(False)
            return file[self.name][box]


def _variables(group: netCDF4.Dataset, prefix: str = "") -> Iterator[tuple[str, netCDF4.Variable]]:
    """The root's variables, and those of groups as ``group/name``."""
    yield from ((prefix + name, variable) for name, variable in group.variables.items())
    for name, child in group.groups.items():
        yield from _variables(child, f"{prefix}{name}/")


def _strings(path: Path, name: str) -> np.ndarray:
    """Strings of any length, by way of HDF5.

    If the NetCDF library reads them and closes the file while xarray has it open too, its next opening of that file
    kills the process.
    """
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        group, _, own = name.rpartition("/")
        renamed = f"{group}/_nc4_non_coord_{own}"  # a variable that has a dimension's name, and is not its axis
        return np.asarray(file[renamed if renamed in file else name].asstr("utf-8", "replace")[()], dtype=object)


def _words(stored: netCDF4.Variable) -> np.ndarray:
    letters = np.ascontiguousarray(stored[:])
    return np.char.strip(np.char.decode(letters.view(f"S{letters.shape[-1]}")[..., 0], "utf-8", "replace"))


def _variable(path: Path, name: str, stored: netCDF4.Variable, is_bounds: bool) -> xr.Variable:
    # A group's own dimensions go by their full names, so that they can differ from another group's.
    dims = tuple(f"{dim.group().path}/{dim.name}".lstrip("/") for dim in stored.get_dims())
    attrs = stored.__dict__
    if stored.dtype is str:
        return xr.Variable(dims, _strings(path, name), attrs)
    if stored.dtype == "S1" and dims:
        return xr.Variable(dims[:-1], _words(stored), attrs)
    if stored.dtype.kind not in "iuf" or not stored.size or not dims or dims == (name,):
        return xr.Variable(dims, np.asarray(stored[...]), attrs)
    array = _NetCDF(path, name, stored.shape, stored.dtype.newbyteorder("="), state_of(path))
    if "_FillValue" not in attrs and stored.dtype.itemsize > 1:
        attrs["_FillValue"] = array.dtype.type(netCDF4.default_fillvals[stored.dtype.str[1:]])
    if is_bounds and stored.shape[1:] == (2,):
        return xr.Variable(dims, np.asarray(stored[...], array.dtype), attrs)
    chunks = stored.chunking()
    return xr.Variable(dims, array.lazy(chunks if isinstance(chunks, list) else None), attrs)


def _is_plain(stored: netCDF4.Variable) -> bool:
    """Whether an array can hold it: it is not ragged, and has no dimension twice."""
    ragged = stored.dtype is not str and isinstance(stored.datatype, netCDF4.VLType)
    return not ragged and len(set(stored.dimensions)) == len(stored.dimensions)


def _lock_error(path: Path) -> OSError | None:
    """Why a file cannot be locked for reading. HDF5 reports only that it failed."""
    if sys.platform == "win32":
        return None
    import fcntl

    handle = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error
    finally:
        os.close(handle)
    return None


def lacks_locks(path: Path) -> bool:
    """Whether the file lies on a file system that cannot lock it."""
    return not isinstance(_lock_error(path), BlockingIOError | None)


def open_netcdf(path: Path) -> xr.Dataset:
    """A NetCDF file's variables as they are stored. Only coordinates and their bounds are read."""
    try:
        return _opened(path)
    except OSError:
        if lacks_locks(path):
            raise GridrfError(f"Cannot read {path}: {NO_LOCKS}") from None
        if _lock_error(path):
            raise GridrfError(f"{path} is locked by a program that has it open for writing. Close it there.") from None
        raise


def _opened(path: Path) -> xr.Dataset:
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        if file.data_model.startswith("NETCDF3"):
            require_whole(path)
        found = {name: stored for name, stored in _variables(file) if _is_plain(stored)}
        bounds = {str(getattr(stored, key, "")) for stored in found.values() for key in ("bounds", "climatology")}
        bounds |= {name for name in found if name.endswith(("_bnds", "_bounds"))}
        variables = {name: _variable(path, name, stored, name in bounds) for name, stored in found.items()}
        return xr.Dataset(variables, attrs=file.__dict__)
