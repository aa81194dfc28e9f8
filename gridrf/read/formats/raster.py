"""GeoTIFF, and the other raster formats that GDAL reads."""

from __future__ import annotations

import html
import re
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import dask.array as da
import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.read.decode.lookup import CODES
from gridrf.read.fetch.cache import shown_path
from gridrf.read.fetch.file_state import state_of
from gridrf.read.fetch.remote.ranged import Ranged, ranged_store
from gridrf.read.formats.attribute_table import AttributeTable, attribute_tables
from gridrf.read.formats.signs_of_codes import sign_of_codes
from gridrf.read.formats.stored import StoredArray, naming_failures
from gridrf.read.formats.tiff_headers import Header, plain_headers
from gridrf.read.time.dates_from_names import axis_of_names

if TYPE_CHECKING:
    from rasterio.crs import CRS
    from rasterio.io import DatasetReader

ALL_BANDS = "all bands"  # the variable that holds them along the dimension `band`
#: Drivers that would fetch from a network, or that would take a table for a raster.
_UNWANTED = re.compile(
    r"W[CM]T?S|HTTP|OGCAPI|DAAS|EEDAI?|PL\w+|NGW|STAC\w+|GTI|GDALG|KML.*|PostGIS.*|XYZ|CSV|netCDF|Zarr"
)
_KEPT_TAGS = re.compile(
    r"units?|long_name|standard_name|cell_methods|positive|comment|substance|valid_(range|min|max)|scale|offset|"
    r"_?fill_?value|missing_value|no_?data(_value)?"
)
_STORAGE = ("units", "scale_factor", "add_offset", "_FillValue")  # bands that share these can form one array


def _gdal_for(paths: Sequence[Path], is_alone: bool = False) -> AbstractContextManager:
    """GDAL's settings for opening these. It would list a TIFF's whole folder, which among many tiles takes long."""
    import rasterio

    listing_off = "EMPTY_DIR" if is_alone else "TRUE"  # with the first it does not even try the usual names
    return rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN=listing_off) if all(map(is_tiff, paths)) else rasterio.Env()


def _open(path: Path | str) -> DatasetReader:
    import rasterio
    from rasterio.io import DatasetReader

    if isinstance(path, str) or is_tiff(path):
        return DatasetReader(path, driver=["GTiff"])
    with rasterio.Env() as environment:
        return DatasetReader(path, driver=[name for name in environment.drivers() if not _UNWANTED.fullmatch(name)])


def _for_gdal(
    path: Path, remote: Ranged | None, bands: Sequence[int] = (), window: tuple[slice, slice] | None = None
) -> AbstractContextManager[Path | str]:
    if remote is None:
        return nullcontext(path)
    from gridrf.read.fetch.remote.tiff import with_holes

    return with_holes(remote.address, remote.stamp, bands, window)


def is_tiff(path: Path) -> bool:
    """Whether its name is that of a TIFF file."""
    return path.suffix.lower() in (".tif", ".tiff")


@dataclass(frozen=True)
class _Bands(StoredArray):
    masked: bool  # the file has a mask of where there are data
    alpha: int | None  # the number of a band that serves as one
    is_alone: bool = False  # it is known that no other file belongs to it

    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        bands, rows, columns = box
        needed = [*range(bands.start, bands.stop), *([self.alpha - 1] if self.alpha else [])]
        source = _for_gdal(self.path, self.remote, needed, (rows, columns))
        with _gdal_for([self.path], self.is_alone), source as name, _open(name) as file:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            numbers = list(range(bands.start + 1, bands.stop + 1))
            values = file.read(numbers, window=window)
            if self.masked:
                return np.where(file.read_masks(numbers, window=window), values, np.nan)
            return values if self.alpha is None else np.where(file.read(self.alpha, window=window) > 0, values, np.nan)


def _require_local(path: Path, seen: int = 0) -> None:
    """A VRT may name other files, but no address."""
    with path.open("rb") as stream:
        text = stream.read(50_000_000) if b"<VRTDataset" in stream.peek(1024)[:1024] else b""
    for source in re.findall(
        r"<Source(?:Filename|Dataset)[^>]*>([^<]*)", html.unescape(text.decode("utf-8", "replace"))
    ):
        if re.search(r"://|/vsi(?!zip/|tar/|gzip/)|^(WMS|WCS|WMTS|PG):", source) or seen > 8:
            raise GridrfError(
                f"{path.name} takes its data from an address. Download them, and build the VRT from the copies."
            )
        if (path.parent / source).is_file():
            _require_local(path.parent / source, seen + 1)
        elif ":" not in source and not source.startswith("/vsi"):
            raise GridrfError(
                f"{path.name} is made of {source}, which is not there. Put it back, or build the VRT again."
            )


def _attrs(file: DatasetReader, band: int) -> dict[str, object]:
    tags = {key.lower(): value for key, value in {**file.tags(), **file.tags(band + 1)}.items()}
    attrs: dict[str, object] = {
        "units" if key == "unit" else key: tags[key] for key in tags if _KEPT_TAGS.fullmatch(key)
    }
    attrs.update({f"{key}_tag": tags[key] for key in ("scale_factor", "add_offset") if key in tags})
    attrs.update(grid_mapping="crs", scale_factor=file.scales[band], add_offset=file.offsets[band])
    if "gridrf_format_version" in tags and file.descriptions[-1] == "cell_area" != file.descriptions[band]:
        attrs["cell_measures"] = "area: cell_area"  # a domain may have cut the cells
    if file.units[band]:
        attrs["units"] = file.units[band]
    if file.nodatavals[band] is not None:
        attrs["_FillValue"] = file.nodatavals[band]
    return attrs


def _band_dates(file: DatasetReader, count: int) -> dict[str, xr.Variable]:
    """A coordinate of time along `band`: from the tags that GDAL keeps of a NetCDF file, or from dates in names."""
    common, tags = file.tags(), [file.tags(band + 1) for band in range(count)]
    for key in tags[0]:
        axis = key.removeprefix("NETCDF_DIM_")
        if axis != key and " since " in common.get(f"{axis}#units", "") and all(key in own for own in tags):
            attrs = {name: common[f"{axis}#{name}"] for name in ("units", "calendar") if f"{axis}#{name}" in common}
            return {"time": xr.Variable("band", [float(own[key]) for own in tags], attrs)}
    stamps = [[own.get(key, "") for own in tags] for key in tags[0] if re.fullmatch("(?i)date|time(stamp)?|year", key)]
    for names in (*stamps, [text or "" for text in file.descriptions[:count]]):
        found = axis_of_names(names) if count > 1 else None
        if found is None:
            continue
        time = found.value
        if time.climatology and (np.diff(time.values) > 0).all():
            return {"time_month": xr.Variable("band", np.arange(1, 13))}
        if time.dated and not time.climatology:
            attrs = {"units": "days since 0-01-01", "calendar": time.calendar.name}
            return {"time": xr.Variable("band", time.calendar.days(time.values) - time.calendar.days([0]), attrs)}
        are_years = time.values.min() > 1500 and np.ptp(np.diff(time.values)) == 0  # and not models' numbers
        if are_years and not found.doubts:
            return {"years": xr.Variable("band", time.values.astype(int))}
    return {}


@dataclass(frozen=True)
class Raster:
    """All that a raster file says about itself."""

    stored: _Bands
    block: tuple[int, ...]  # the bands, rows and columns that are best read together
    y: np.ndarray  # edges, in the file's order
    x: np.ndarray
    crs: CRS
    names: list[str]  # of the bands
    attrs: list[dict[str, object]]
    tables: list[AttributeTable | None]
    dates: dict[str, xr.Variable]
    tags: dict[str, str]  # those that gridrf wrote

    def bands(self, in_part: bool = False) -> da.Array:
        """The stored values, lazily. ``in_part`` says that not all of them will be needed."""
        return self.stored.lazy(self.block, in_part and self.stored.remote is not None)

    def as_dataset(self, bands: da.Array) -> xr.Dataset:
        """Each of ``bands`` as a variable, and where there are several that are stored alike, `ALL_BANDS` too."""
        names, attrs = self.names, self.attrs
        variables = {name: xr.Variable(("y", "x"), bands[band], attrs[band]) for band, name in enumerate(names)}
        if len(names) > 1 and len({str([own.get(key) for key in _STORAGE]) for own in attrs}) == 1:
            shared = {
                key: value for key, value in attrs[0].items() if all(str(own.get(key)) == str(value) for own in attrs)
            }
            coded = next(({CODES: own[CODES]} for own in attrs if CODES in own), {})
            variables[ALL_BANDS] = xr.Variable(("band", "y", "x"), bands, {**shared, **coded})
        coords = {"crs": xr.Variable((), 0, {"crs_wkt": self.crs.to_wkt()})}
        units = {"units": f"{self.crs.linear_units_factor[1]} m"} if self.crs.is_projected else {}
        for axis, edges in (("x", self.x), ("y", self.y)):
            coords[axis] = xr.Variable(axis, (edges[:-1] + edges[1:]) / 2, {"axis": axis.upper(), **units})
            coords[f"{axis}_bnds"] = xr.Variable((axis, "bnds"), np.column_stack([edges[:-1], edges[1:]]))
        return xr.Dataset(variables, {**coords, "band": xr.Variable("band", names), **self.dates}, self.tags)


def _require_placed(file: DatasetReader, path: Path) -> None:
    if not file.count:
        raise GridrfError(f"{path.name} holds several rasters. Take one out with `gdal_translate -sds`.")
    if file.crs is None or file.transform.is_identity or file.transform.b or file.transform.d:
        raise GridrfError(
            f"{path.name} cannot be placed on the Earth: it needs a coordinate system (in its header or a .prj file) "
            "and an unrotated geotransform. Assign one with `gdal_edit -a_srs`, or straighten it with `gdalwarp`."
        )


def _band_names(file: DatasetReader, count: int) -> list[str]:
    """The bands' descriptions if they can serve as names, and else band_1, band_2 and so on."""
    names = list(file.descriptions[:count])
    if not all(names) or len(set(names)) < count or {"x", "y", "crs", "band", "time"} & set(names):
        return [f"band_{band + 1}" for band in range(count)]
    return names


def _codes_among_sources(file: DatasetReader, path: Path) -> dict[str, str]:
    """The attribute that says that a VRT is made of rasters of codes, whose tables GDAL may not have carried over."""
    if file.driver != "VRT" or re.search(rb"<LUT>|<PixelFunctionType>", path.read_bytes()):  # it gives other numbers
        return {}
    for source in map(Path, file.files[1:]):
        with suppress(OSError), _open(source) as part:
            if sign_of_codes(part, 0, attribute_tables(source, part)[0]):
                return {CODES: "been made of rasters that are marked as classes"}
    return {}


def _described(file: DatasetReader, path: Path, remote: Ranged | None) -> Raster:
    from rasterio.enums import ColorInterp, Interleaving, MaskFlags

    _require_placed(file, path)
    alpha = file.count if file.count > 1 and file.colorinterp[-1] == ColorInterp.alpha else None
    count, masked = file.count - bool(alpha), MaskFlags.per_dataset in file.mask_flag_enums[0]
    dtype = np.result_type(file.dtypes[0], np.float32) if masked or alpha else np.dtype(file.dtypes[0])
    state = (0, 0) if remote else state_of(path)
    together = count if remote and file.interleaving == Interleaving.pixel else 1  # so that a tile is fetched once
    inherited = _codes_among_sources(file, path)
    tables, transform = attribute_tables(path, file)[:count], file.transform
    return Raster(
        _Bands(path, "bands", (count, *file.shape), dtype, state, masked, alpha, remote=remote),
        (together, *file.block_shapes[0]),
        transform.f + transform.e * np.arange(file.height + 1),
        transform.c + transform.a * np.arange(file.width + 1),
        file.crs,
        _band_names(file, count),
        [{**_attrs(file, band), **inherited, **sign_of_codes(file, band, tables[band])} for band in range(count)],
        tables,
        _band_dates(file, count),
        {key: value for key, value in file.tags().items() if key == "gridrf_format_version"},
    )


def _describe(path: Path) -> Raster:
    remote = ranged_store(path)
    try:
        with naming_failures(path):
            if not is_tiff(path) and path.is_file():
                _require_local(path)
            with _for_gdal(path, remote) as source, _open(source) as file:
                return _described(file, path, remote)
    except GridrfError as error:
        if not is_tiff(path) and "not recognized as" in error.text:
            raise GridrfError(
                f"{shown_path(path)} is not NetCDF, Zarr, a table or a raster that GDAL reads. Check `path`."
            ) from None
        raise


def _moved(raster: Raster, inset: float, path: Path, header: Header) -> Raster:
    """The description of a file that differs from ``raster`` only in its place and pixels."""
    y, x = header.edges(raster.stored.shape[1:], inset)
    return replace(raster, stored=replace(raster.stored, path=path, state=state_of(path), is_alone=True), y=y, x=x)


def _describe_all(paths: Sequence[Path]) -> Iterator[Raster]:
    """Each description. Of TIFFs whose headers differ only in their corner, GDAL opens the first."""
    headers = plain_headers(list(filter(is_tiff, paths))) if len(paths) > 1 else {}
    known: dict[Hashable, tuple[Raster, float]] = {}
    for path in paths:
        header = headers.get(path)
        if header is not None and header.rest in known:
            yield _moved(*known[header.rest], path, header)
            continue
        yield (raster := _describe(path))
        for inset in (0.0, 0.5):  # a pixel is an area, or a point
            if header and all(map(np.array_equal, header.edges(raster.stored.shape[1:], inset), (raster.y, raster.x))):
                known[header.rest] = raster, inset


def describe_rasters(paths: Sequence[Path]) -> list[Raster]:
    """Each raster file's description. No pixel is read."""
    from rasterio.errors import NotGeoreferencedWarning

    with _gdal_for(paths), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)  # such a file is refused, with the mend
        return list(_describe_all(paths))
