"""A tiled TIFF on a server, which GDAL sees as a file with holes: only its directories and some tiles are there.

gridrf fetches the bytes itself. GDAL's own client passes a transfer that is cut short on to libtiff, which then skips
the tags that it cannot read, the no-data value among them.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import tifffile
from rasterio.io import MemoryFile

from gridrf.errors import GridrfError
from gridrf.read.fetch.remote import transfer
from gridrf.read.fetch.remote.address import Address, Stamp
from gridrf.read.fetch.remote.failures import NoRanges

_PAGE = 2**14  # bytes that are fetched at once for directories
_GAP = 2**10  # tiles that lie closer than this are fetched together

Pieces = dict[int, bytes]  # by their position in the file


class _Pages(io.RawIOBase):
    """A remote file that keeps what is read of it."""

    def __init__(self, address: Address, stamp: Stamp) -> None:
        self.address, self.stamp, self.position, self.size = address, stamp, 0, stamp.size or 0
        self.pages: Pieces = {}
        self.failure: GridrfError | None = None  # tifffile would skip a tag that fails

    def seek(self, offset: int, whence: int = 0) -> int:
        self.position = offset + (0, self.position, self.size)[whence]
        return self.position

    def tell(self) -> int:
        return self.position

    def fetch(self, start: int, stop: int) -> bytes:
        places = range(start - start % _PAGE, min(stop, self.size), _PAGE)
        if lacking := [place for place in places if place not in self.pages]:
            try:
                content = transfer.read(self.address, lacking[0], lacking[-1] + _PAGE, self.stamp)
            except GridrfError as error:
                self.failure = error
                raise
            self.pages.update({place: content[place - lacking[0] :][:_PAGE] for place in lacking})
        return b"".join(self.pages[place] for place in places)[start % _PAGE :][: stop - start]

    def readinto(self, buffer: bytearray) -> int:  # type: ignore[override]
        content = self.fetch(self.position, self.position + len(buffer))
        memoryview(buffer).cast("B")[: len(content)] = content
        self.position += len(content)
        return len(content)


@dataclass(frozen=True)
class _Tiles:
    """Where the tiles of the image, or of its mask, lie in the file."""

    shape: tuple[int, int]  # of one tile
    ranges: np.ndarray  # (planes, rows, columns, start and length)

    def within(self, bands: Sequence[int], rows: slice, columns: slice) -> np.ndarray:
        down, across = (
            slice(part.start // side, -(-part.stop // side))
            for part, side in zip((rows, columns), self.shape, strict=True)
        )
        planes = self.ranges[:, down, across]
        return (planes[list(bands)] if len(planes) > 1 else planes).reshape(-1, 2)


def _tiles_of(page: tifffile.TiffPage) -> _Tiles:
    shape = (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, page.imagewidth)
    counts = -(-page.imagelength // shape[0]), -(-page.imagewidth // shape[1])
    ranges = np.column_stack([page.dataoffsets, page.databytecounts]).astype(np.int64)
    return _Tiles(shape, ranges.reshape(-1, *counts, 2))


@lru_cache(maxsize=32)
def _directories(address: Address, stamp: Stamp) -> tuple[Pieces, list[_Tiles]] | None:
    """All that is not pixels, and where the tiles of full resolution lie. None if it is no plain, tiled TIFF."""
    remote = _Pages(address, stamp)
    try:
        with tifffile.TiffFile(remote, name=address.name, size=stamp.size) as file:  # type: ignore[arg-type]
            if not file.pages.first.is_tiled:
                return None
            pages = [page.aspage() for page in file.pages]
            for tag in (tag for page in pages for tag in page.tags):
                remote.fetch(tag.valueoffset, tag.valueoffset + tag.valuebytecount)
            full = [page for page in pages if not page.is_reduced]
            is_plain = full[0] is pages[0] and all(page.is_mask for page in full[1:])
            return (remote.pages, list(map(_tiles_of, full))) if is_plain else None
    except Exception:  # the whole file is then downloaded, and GDAL says what is wrong with it
        return None
    finally:
        if remote.failure is not None:
            raise remote.failure


def is_tiled(address: Address, stamp: Stamp) -> bool:
    """Whether its tiles can be fetched one by one."""
    try:
        return _directories(address, stamp) is not None
    except NoRanges:
        return False


def without_pixels(address: Address, stamp: Stamp) -> io.RawIOBase:
    """The file as a stream, whose directories and tags can be read with no further request."""
    found, stream = _directories(address, stamp), _Pages(address, stamp)
    stream.pages.update(found[0] if found else {})
    return stream


def _joined(ranges: Iterable[list[int]]) -> list[list[int]]:
    joined: list[list[int]] = []
    for start, length in sorted(ranges):
        if joined and start - joined[-1][1] < _GAP:
            joined[-1][1] = max(joined[-1][1], start + length)
        else:
            joined.append([start, start + length])
    return joined


@contextmanager
def with_holes(
    address: Address, stamp: Stamp, bands: Sequence[int] = (), window: tuple[slice, slice] | None = None
) -> Iterator[str]:
    """A name by which GDAL can read the file's description, and these bands' values in a window."""
    found = _directories(address, stamp)
    assert found is not None
    pieces = list(found[0].items())
    wanted = [each for tiles in found[1] for each in tiles.within(bands, *window).tolist()] if window else []
    for start, stop in _joined(each for each in wanted if each[1]):
        if stop > (stamp.size or 0):
            raise GridrfError(f"{address} is cut short on its server. Upload it again.")
        pieces.append((start, transfer.read(address, start, stop, stamp)))
    with MemoryFile(b"".join(content for _, content in pieces)) as held:
        regions, offset = [], 0
        for start, content in pieces:
            regions.append(
                f"<SubfileRegion><Filename>{held.name}</Filename><DestinationOffset>{start}</DestinationOffset>"
                f"<SourceOffset>{offset}</SourceOffset><RegionLength>{len(content)}</RegionLength></SubfileRegion>"
            )
            offset += len(content)
        layout = f"<VSISparseFile><Length>{stamp.size}</Length>{''.join(regions)}</VSISparseFile>"
        with MemoryFile(layout.encode()) as sparse:
            yield f"/vsisparse/{sparse.name}"
