"""NetCDF 3 and 4."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gridrf.errors import GridrfError
from gridrf.read.formats.stored import StoredArray, state_of

#: The NetCDF library is not thread-safe. Users' own arrays may be read at the same time, so share xarray's lock.
NETCDF_LOCK = NETCDF4_PYTHON_LOCK


class _NetCDF(StoredArray):
    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        with NETCDF_LOCK, netCDF4.Dataset(self.path) as file:
            file.set_auto_maskandscale(False)
            return file[self.name][box]


def _check_length(path: Path, file: netCDF4.Dataset) -> None:
    """The library reads zeros past the end of a NetCDF 3 file, so see that all of it is there."""
    from scipy.io import netcdf_file

    whole = path.stat().st_size >= sum(v.size * v.dtype.itemsize for v in file.variables.values())
    if whole and file.data_model != "NETCDF3_64BIT_DATA":
        try:
            with warnings.catch_warnings(), path.open("rb") as stream:
                warnings.simplefilter("ignore", RuntimeWarning)
                netcdf_file(stream, mmap=True).close()
        except (ValueError, IndexError, TypeError):
            whole = False
    if not whole:
        raise GridrfError(f"{path} is shorter than its header says. It was cut short: copy or download it again.")


def _variables(group: netCDF4.Dataset, prefix: str = "") -> Iterator[tuple[str, netCDF4.Variable]]:
    """The root's variables, and as ``group/name`` those of groups that use only the root's dimensions."""
    if not prefix or not group.dimensions:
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


def _variable(path: Path, name: str, stored: netCDF4.Variable) -> xr.Variable:
    dims, attrs = stored.dimensions, stored.__dict__
    if stored.dtype is str:
        return xr.Variable(dims, _strings(path, name), attrs)
    if stored.dtype == "S1" and dims:
        return xr.Variable(dims[:-1], _words(stored), attrs)
    if stored.dtype.kind not in "iuf" or not stored.size or not dims or dims == (name,):
        return xr.Variable(dims, np.asarray(stored[...]), attrs)
    array = _NetCDF(path, name, stored.shape, stored.dtype.newbyteorder("="), state_of(path))
    if "_FillValue" not in attrs and stored.dtype.itemsize > 1:
        attrs["_FillValue"] = array.dtype.type(netCDF4.default_fillvals[stored.dtype.str[1:]])
    chunks = stored.chunking()
    return xr.Variable(dims, array.lazy(chunks if isinstance(chunks, list) else None), attrs)


def _is_plain(stored: netCDF4.Variable) -> bool:
    """Whether an array can hold it: it is not ragged, and has no dimension twice."""
    ragged = stored.dtype is not str and isinstance(stored.datatype, netCDF4.VLType)
    return not ragged and len(set(stored.dimensions)) == len(stored.dimensions)


def open_netcdf(path: Path) -> xr.Dataset:
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        if file.data_model.startswith("NETCDF3"):
            _check_length(path, file)
        variables = {name: _variable(path, name, stored) for name, stored in _variables(file) if _is_plain(stored)}
        return xr.Dataset(variables, attrs=file.__dict__)
