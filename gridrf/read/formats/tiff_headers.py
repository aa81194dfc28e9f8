"""What shows that GeoTIFFs differ in nothing but their place and pixels, so that GDAL need describe only one."""

from __future__ import annotations

import os
import struct
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridrf.read.formats.tiff_tags import PIXEL_SCALE, TIE_POINT, directories


class Header(NamedTuple):
    """A GeoTIFF's place, and all else that it says."""

    corner: tuple[float, float]  # y and x
    steps: tuple[float, float]
    rest: Hashable

    def edges(self, shape: Sequence[int], inset: float) -> list[np.ndarray]:
        """The edges along y and x, if the corner lies ``inset`` cells inside the first. The arithmetic is GDAL's."""
        return [
            corner - step * inset + step * np.arange(size + 1)
            for corner, step, size in zip(self.corner, self.steps, shape, strict=True)
        ]


def _stems_with_companions(folder: Path) -> set[str]:
    """Each start of a name up to a dot, in lower case, among the folder's files that are no TIFFs."""
    names = [name for name in map(str.lower, os.listdir(folder)) if not name.endswith((".tif", ".tiff"))]
    return {name[:place] for name in names for place, letter in enumerate(name) if letter == "."}


def _header(path: Path) -> Header:
    with path.open("rb") as stream:
        first, *others = directories(stream)
    column, row, _, x, y, _ = first.pop(TIE_POINT).numbers()
    across, down, _ = first[PIXEL_SCALE].numbers()
    return Header((y, x), (-down, across), (column, row, *(tuple(tags.items()) for tags in (first, *others))))


def plain_headers(paths: Sequence[Path]) -> dict[Path, Header]:
    """The headers of those TIFFs that are placed by one point, and have no file beside them that could say more."""
    headers, taken = {}, {}
    for path in paths:
        with suppress(OSError, ValueError, KeyError, OverflowError, MemoryError, struct.error):  # GDAL then judges it
            if (folder := path.parent) not in taken:
                taken[folder] = _stems_with_companions(folder)
            if path.stem.lower() not in taken[folder] and not path.is_symlink():
                headers[path] = _header(path)
    return headers
