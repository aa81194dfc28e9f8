"""Maps as a cloud-optimised GeoTIFF, with a described band for each layer."""

from __future__ import annotations

import os
import shutil
import uuid
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError
from gridrf.field.cells import grid_of, is_map
from gridrf.field.meaning import meaning_of
from gridrf.grid.coordinates import axis_edges
from gridrf.grid.mesh import Mesh
from gridrf.lazy.blocks import in_blocks
from gridrf.lazy.chunks import slices
from gridrf.lazy.effects import write_blocks
from gridrf.output.stores import Pending

_MOST_BANDS = 10_000
_TILE = 512  # cells along a side


def _transform(dataset: xr.Dataset) -> tuple[str, tuple[float, ...]]:
    """The coordinate system, and the geotransform of rows from north to south."""
    grid = grid_of(dataset)
    (rows, top), (columns, left) = (
        _step_and_end(dataset, dim, last) for dim, last in zip(grid.dims, (True, False), strict=True)
    )
    return str(grid.wkt) if isinstance(grid, Mesh) else "EPSG:4326", (columns, 0, left, 0, -rows, top)


def _step_and_end(dataset: xr.Dataset, dim: str, last: bool) -> tuple[float, float]:
    centres = dataset[dim].values
    steps = np.diff(centres) if centres.size > 1 else np.diff(axis_edges(dataset, dim))
    if np.ptp(steps) > 1e-3 * steps.min():
        raise GridrfError("A GeoTIFF needs evenly spaced cells. Give the method a `grid` in degrees, or write NetCDF.")
    return float(steps.mean()), float(centres[-1] + steps.mean() / 2 if last else centres[0] - steps.mean() / 2)


def _layers(array: xr.DataArray) -> list[dict[str, object]]:
    dims = array.dims[:-2]
    return [
        dict(zip(map(str, dims), labels, strict=True))
        for labels in product(*(array[dim].values.tolist() for dim in dims))
    ]


def _block_file(folder: Path, region: tuple[slice, ...]) -> Path:
    return folder / ("at" + "".join(f"-{part.start}" for part in region) + ".npy")


def _spool_block(folder: Path, region: tuple[slice, ...], block: np.ndarray) -> None:
    unfinished = folder / f"{uuid.uuid4().hex}.npy"
    np.save(unfinished, block.astype(np.float32))
    os.replace(unfinished, _block_file(folder, region))


def _tiles(height: int, width: int, longest: int) -> dict[str, Any]:
    """Tiles no larger than the map needs, since every band is padded to fill them."""
    rows, columns = (min(16 * -(-size // 16), longest) for size in (height, width))
    return {"tiled": True, "blockysize": rows, "blockxsize": columns}


def _cloud_optimised(height: int, width: int) -> dict[str, Any]:
    """GDAL's options. A map of one tile needs no overviews, and the COG driver would pad it to a square."""
    if max(height, width) <= _TILE:
        return {"driver": "GTiff", "copy_src_overviews": True, "predictor": 3, **_tiles(height, width, _TILE)}
    return {"driver": "COG", "blocksize": _TILE, "predictor": "yes", "overview_resampling": "nearest"}


def geotiff(dataset: xr.Dataset, path: Path) -> Pending:
    """Begin a file. Tasks spool their blocks, and the caller puts them together."""
    arrays = {str(name): in_blocks(array) for name, array in dataset.items() if is_map(array)}
    if not arrays:
        raise GridrfError("A GeoTIFF holds maps, and there are none here. Write NetCDF.")
    arrays["cell_area"] = dataset["cell_area"]
    (crs, transform), (height, width) = _transform(dataset), grid_of(dataset).shape
    count = sum(array.size // (height * width) for array in arrays.values())
    limits.require_at_most(count, _MOST_BANDS, "bands for a GeoTIFF", "Ask for fewer years, or write NetCDF.")
    spool = path.with_name(f"{path.name}.spool")
    folders = {name: spool / str(number) for number, name in enumerate(arrays)}
    for folder in folders.values():
        folder.mkdir(parents=True)

    def fill(file: Any, name: str, first: int) -> None:
        array = arrays[name]
        for offset, layer in enumerate(_layers(array)):
            file.set_band_description(
                first + offset, " ".join([name, *(f"{dim}={label}" for dim, label in layer.items())])
            )
            file.set_band_unit(first + offset, meaning_of(array).units)
            file.update_tags(first + offset, variable=name, long_name=array.attrs.get("long_name", name), **layer)
        numbers = first + np.arange(array.size // (height * width)).reshape(array.shape[:-2])
        for region in product(*map(slices, array.data.chunks)):
            *lead, rows, columns = region
            block = np.load(_block_file(folders[name], region))
            window = (height - rows.stop, height - rows.start), (columns.start, columns.stop)
            file.write(
                block.reshape(-1, *block.shape[-2:])[:, ::-1], np.ravel(numbers[tuple(lead)]).tolist(), window=window
            )

    def finish() -> None:
        import rasterio
        import rasterio.shutil

        tiles = _tiles(height, width, _TILE // 2)
        layout = {**tiles, "interleave": "band", "bigtiff": "if_safer", "nodata": np.nan}
        with rasterio.open(
            spool / "plain.tif",
            "w",
            "GTiff",
            width,
            height,
            count,
            crs,
            rasterio.Affine(*transform),
            "float32",
            **layout,
        ) as file:
            file.update_tags(**{str(key): str(value) for key, value in dataset.attrs.items()})
            first = 1
            for name, array in arrays.items():
                fill(file, name, first)
                first += array.size // (height * width)
        options = {"compress": "deflate", "bigtiff": "if_safer", **_cloud_optimised(height, width)}
        rasterio.shutil.copy(spool / "plain.tif", path, **options)
        shutil.rmtree(spool, ignore_errors=True)

    return Pending(
        [write_blocks(array.data, partial(_spool_block, folders[name])) for name, array in arrays.items()], finish
    )
