"""GeoTIFF."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError
from gridrf.read.formats.stored import StoredArray, state_of


@dataclass(frozen=True)
class _Bands(StoredArray):
    masked: bool  # the file has a band that marks where there are data

    def read(self, box: tuple[slice, ...]) -> np.ndarray:
        import rasterio

        bands, rows, columns = box
        with rasterio.open(self.path) as file:
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            numbers = list(range(bands.start + 1, bands.stop + 1))
            values = file.read(numbers, window=window)
            return np.where(file.read_masks(numbers, window=window), values, np.nan) if self.masked else values


def open_raster(path: Path) -> xr.Dataset:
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
        stored = _Bands(path, "bands", (file.count, *file.shape), dtype, state_of(path), masked)
        bands = stored.lazy((1, *file.block_shapes[0]))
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
