"""NetCDF, Zarr and GeoTIFF files as datasets of undecoded, lazy arrays.

No file stays open between reads, so graphs pickle, and any thread or worker can run any task.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.array as da
import netCDF4
import numpy as np
import xarray as xr
from dask.base import tokenize
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gridrf.errors import GridrfError, listing
from gridrf.lazy.chunks import block_shape

#: The NetCDF library is not thread-safe. Users' own arrays may be read at the same time, so share xarray's lock.
NETCDF_LOCK = NETCDF4_PYTHON_LOCK


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn any failure of a file's library into an error that names the file."""
    try:
        yield
    except (GridrfError, MemoryError):
        raise
    except Exception as error:
        raise GridrfError(
            f"Cannot read {path} ({error}). It may be damaged or cut short: copy or download it again."
        ) from error


@dataclass(frozen=True)
class _Stored:
    """An array in a file, as much as dask needs to slice it."""

    path: Path
    key: Any
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def read(self, index: tuple[slice, ...]) -> np.ndarray:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> np.ndarray:
        # Dask folds later slicing into the read, so read the enclosing box and slice that.
        index = index if isinstance(index, tuple) else (index,)
        box, within = [], []  # type: list[slice], list[Any]
        for part, size in zip((*index, *[slice(None)] * (self.ndim - len(index))), self.shape, strict=True):
            wanted = range(size)[part] if isinstance(part, slice) else range(part % size, part % size + 1)
            box.append(slice(min(wanted[0], wanted[-1]), max(wanted[0], wanted[-1]) + 1) if wanted else slice(0, 0))
            within.append(slice(None, None, part.step) if isinstance(part, slice) else 0)
        with reading(self.path):
            return np.asarray(self.read(tuple(box)), dtype=self.dtype)[tuple(within)]

    def lazy(self, stored_chunks: Any) -> da.Array:
        chunks, stamp = block_shape(self.shape, stored_chunks), self.path.stat()
        token = tokenize(str(self.path), str(self.key), stamp.st_mtime_ns, stamp.st_size, chunks)
        meta = np.empty((0,) * self.ndim, self.dtype)
        return da.from_array(self, chunks, name=f"read-{token}", meta=meta, fancy=False, inline_array=True)


class _NetCDF(_Stored):
    def read(self, index: tuple[slice, ...]) -> np.ndarray:
        with NETCDF_LOCK, netCDF4.Dataset(self.path) as file:
            file.set_auto_maskandscale(False)
            return file[self.key][index]


class _Zarr(_Stored):
    def read(self, index: tuple[slice, ...]) -> np.ndarray:
        return self.key[index]


class _Raster(_Stored):
    def read(self, index: tuple[slice, ...]) -> np.ndarray:
        import rasterio

        bands, rows, columns = index
        with rasterio.open(self.path) as file:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            numbers = list(range(bands.start + 1, bands.stop + 1))
            values = file.read(numbers, window=window)
            return np.where(file.read_masks(numbers, window=window), values, np.nan) if self.key else values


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


def _open_netcdf(path: Path) -> xr.Dataset:
    variables = {}
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        if file.data_model.startswith("NETCDF3"):
            _check_length(path, file)
        for name, stored in _netcdf_variables(file):
            data: Any
            dims, attrs = stored.dimensions, stored.__dict__
            if len(set(dims)) < len(dims):
                continue
            if stored.dtype == "S1" and dims:
                letters = np.ascontiguousarray(stored[:])
                words = letters.view(f"S{letters.shape[-1]}")[..., 0]
                data, dims = np.char.strip(np.char.decode(words, "utf-8", "replace")), dims[:-1]
            elif (
                stored.dtype is str or stored.dtype.kind not in "iuf" or not stored.size or not dims or dims == (name,)
            ):
                data = np.asarray(stored[...])
            else:
                chunks = stored.chunking()
                array = _NetCDF(path, name, stored.shape, stored.dtype.newbyteorder("="))
                data = array.lazy(chunks if isinstance(chunks, list) else None)
                if "_FillValue" not in attrs and stored.dtype.itemsize > 1:
                    attrs["_FillValue"] = array.dtype.type(netCDF4.default_fillvals[stored.dtype.str[1:]])
            variables[name] = xr.Variable(dims, data, attrs)
        attrs = file.__dict__
    return xr.Dataset(variables, attrs=attrs)


def _netcdf_variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The root's variables, and as ``group/name`` those of groups that use only the root's dimensions."""
    if not prefix or not group.dimensions:
        yield from ((prefix + name, variable) for name, variable in group.variables.items())
        for name, child in group.groups.items():
            yield from _netcdf_variables(child, f"{prefix}{name}/")


def _open_zarr(path: Path) -> xr.Dataset:
    import zarr

    options: dict[str, Any] = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    dataset = xr.open_dataset(path, engine="zarr", chunks=None, consolidated=False, decode_coords=False, **options)
    group = zarr.open_group(path, mode="r", use_consolidated=False)
    for name, variable in list(dataset.variables.items()):
        if variable.dtype.kind in "iuf" and variable.dims not in ((), (name,)) and variable.size:
            stored: Any = group[str(name)]
            array = _Zarr(path / str(name), stored, stored.shape, variable.dtype.newbyteorder("="))
            dataset[name] = xr.Variable(variable.dims, array.lazy(stored.chunks), variable.attrs)
    return dataset


def _open_raster(path: Path) -> xr.Dataset:
    import rasterio
    from rasterio.enums import MaskFlags

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        file = rasterio.open(path)
    with file:
        t = file.transform
        if file.crs is None or t.is_identity or t.b or t.d:
            raise GridrfError(
                f"{path.name} cannot be placed on the Earth: it needs a coordinate system and an unrotated "
                "geotransform. Assign one with `gdal_edit -a_srs`, or straighten it with `gdalwarp`."
            )
        masked = MaskFlags.per_dataset in file.mask_flag_enums[0]
        dtype = np.result_type(file.dtypes[0], np.float32) if masked else np.dtype(file.dtypes[0])
        bands = _Raster(path, masked, (file.count, *file.shape), dtype).lazy((1, *file.block_shapes[0]))
        dataset = xr.Dataset(coords={"crs": ((), 0, {"crs_wkt": file.crs.to_wkt()})})
        for axis, origin, step, size in (("x", t.c, t.a, file.width), ("y", t.f, t.e, file.height)):
            edges = origin + step * np.arange(size + 1)
            dataset.coords[axis] = axis, (edges[:-1] + edges[1:]) / 2, {"axis": axis.upper()}
            dataset.coords[f"{axis}_bnds"] = (axis, "bnds"), np.column_stack([edges[:-1], edges[1:]])
        described = all(file.descriptions) and len(set(file.descriptions)) == file.count
        for band in range(file.count):
            tags = {key.lower(): value for key, value in {**file.tags(), **file.tags(band + 1)}.items()}
            attrs = {key: tags[key] for key in ("units", "long_name", "standard_name") if key in tags}
            attrs.update(grid_mapping="crs", scale_factor=file.scales[band], add_offset=file.offsets[band])
            attrs.update({"units": file.units[band]} if file.units[band] else {})
            attrs.update({} if file.nodatavals[band] is None else {"_FillValue": file.nodatavals[band]})
            name = file.descriptions[band] if described else f"band_{band + 1}"
            dataset[name] = ("y", "x"), bands[band], attrs
    return dataset


def open_dataset(path: Path) -> xr.Dataset:
    """A gridded file, whatever its name ends in. Only its coordinates are read."""
    with reading(path):
        if path.is_dir():
            if not any((path / name).exists() for name in ("zarr.json", ".zgroup")):
                held = listing(sorted(child.name for child in path.iterdir()), 5)
                raise GridrfError(f"{path} is a folder ({held}), not a Zarr store. Set `path` to a file or a glob.")
            dataset = _open_zarr(path)
        else:
            with path.open("rb") as stream:
                magic = stream.read(4)
            if magic[:2] in (b"II", b"MM"):
                dataset = _open_raster(path)
            elif magic[:3] == b"CDF" or magic == b"\x89HDF" or path.suffix.startswith(".nc"):
                dataset = _open_netcdf(path)
            else:
                raise GridrfError(f"{path} is not NetCDF, Zarr, GeoTIFF or a table (csv, tsv, xlsx). Check `path`.")
    named = " ".join(str(v.attrs.get("coordinates", "")) for v in dataset.variables.values()).split()
    return dataset.set_coords([name for name in named if name in dataset.data_vars])
