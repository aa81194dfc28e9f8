"""A TIFF's tags as plain bytes. tifffile interprets them, which takes longer than GDAL needs to open a tile."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from io import RawIOBase
from typing import BinaryIO, NamedTuple

PIXEL_SCALE, TIE_POINT, GDAL_METADATA = 33550, 33922, 42112
_WHERE_PIXELS_LIE = (273, 279, 324, 325)  # the offsets and lengths of strips and of tiles
_BYTES_OF_TYPE = {3: 2, 8: 2, 4: 4, 9: 4, 11: 4, 13: 4, 5: 8, 10: 8, 12: 8, 16: 8, 17: 8, 18: 8}  # others have one


class Tag(NamedTuple):
    """One entry of a directory."""

    order: str  # of the bytes, as `struct` writes it
    type: int
    content: bytes

    def numbers(self) -> tuple[float, ...]:
        """Its values if they are of double precision, and else none."""
        return struct.unpack(f"{self.order}{len(self.content) // 8}d", self.content) if self.type == 12 else ()


def directories(stream: BinaryIO | RawIOBase) -> Iterator[dict[int, Tag]]:
    """The tags of each image in the file by their numbers, without those that say where its pixels lie."""

    def read(layout: str) -> tuple:
        return struct.unpack(order + layout, stream.read(struct.calcsize(order + layout)))

    order = "<" if stream.read(2) == b"II" else ">"
    is_big = read("H") == (43,)
    pointer, entry = ("Q", "HHQ8s") if is_big else ("I", "HHI4s")
    (start,), seen = read("4xQ" if is_big else "I"), {0}
    while start not in seen:
        seen.add(start)
        stream.seek(start)
        (count,) = read("Q" if is_big else "H")
        entries = struct.iter_unpack(order + entry, stream.read(count * struct.calcsize(order + entry)))
        (start,), tags = read(pointer), {}
        for number, type_, values, content in entries:
            length = values * _BYTES_OF_TYPE.get(type_, 1)
            if number in _WHERE_PIXELS_LIE:
                continue
            if length > len(content):
                stream.seek(struct.unpack(order + pointer, content)[0])
                content = stream.read(length)
            tags[number] = Tag(order, type_, content[:length])
        yield tags
