"""Whether all of a NetCDF 3 file is there. The library reads zeros past its end, and says nothing.

Only the header knows where the data begin, so this walks through it, as the format's specification lays it out.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import BinaryIO

from gridrf.errors import GridrfError

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.version = stream, stream.read(4)[3]

    def number(self, size: int) -> int:
        return int.from_bytes(self.stream.read(size), "big")

    def count(self) -> int:
        return self.number(8 if self.version == 5 else 4)

    def entries(self) -> Iterator[None]:
        """Go through a list, and stop after each entry's name."""
        self.number(4)
        for _ in range(self.count()):
            self.stream.seek(_padded(self.count()), os.SEEK_CUR)
            yield

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.stream.seek(_padded(_TYPE_BYTES[self.number(4)] * self.count()), os.SEEK_CUR)

    def end_of_data(self) -> int:
        records = self.count()
        sizes = [self.count() for _ in self.entries()]
        self.skip_attributes()
        fixed, in_records = [0], []
        for _ in self.entries():
            shape = [sizes[self.count()] for _ in range(self.count())]
            self.skip_attributes()
            length = _TYPE_BYTES[self.number(4)] * prod(filter(None, shape))
            self.count()
            end = self.number(4 if self.version == 1 else 8) + length
            if 0 in shape:
                in_records.append((end, length))
            else:
                fixed.append(end)
        if not in_records or records in (0, 2**32 - 1, 2**64 - 1):  # the last two stand for a number not yet known
            return max(fixed)
        record = sum(_padded(length) for _, length in in_records) if len(in_records) > 1 else in_records[0][1]
        return max(*fixed, max(in_records)[0] + (records - 1) * record)


def require_whole(path: Path) -> None:
    """Refuse a NetCDF 3 file that is shorter than its header says."""
    with path.open("rb") as stream:
        if path.stat().st_size < _Header(stream).end_of_data():
            raise GridrfError(f"{path} is shorter than its header says. It was cut short: copy or download it again.")
