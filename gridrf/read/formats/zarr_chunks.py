"""Local Zarr chunks in the two default encodings, decompressed straight into the block that they belong to.

zarr decompresses each chunk into a buffer of its own and copies it, which takes half as long again. Anything unusual,
a damaged chunk too, is left to zarr.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import zarr

_MARK = np.frombuffer(b"unfilled", np.uint8)  # stays at the end of a buffer if its chunk is too short


def chunks_in(box: tuple[slice, ...], sides: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The index of each chunk that reaches into a box."""
    return product(*(range(part.start // side, -(-part.stop // side)) for part, side in zip(box, sides, strict=True)))


def _decompressor(array: zarr.Array) -> Callable[[np.ndarray, np.ndarray], object] | None:
    """What decompresses a chunk into a buffer, if chunks are plain rows in this machine's byte order."""
    import numcodecs

    stated: dict[str, Any] = dict(array.metadata.to_dict())
    if stated["zarr_format"] == 2:
        is_plain = not stated["filters"] and stated["order"] == "C"
        name = next((getattr(codec, "codec_id", None) for codec in array.compressors), None)
    else:
        layout, *compressors = stated["codecs"]
        byte_order = layout.get("configuration", {}).get("endian", "little")
        is_plain = layout["name"] == "bytes" and byte_order == "little" and np.little_endian and len(compressors) == 1
        name = compressors[0]["name"] if is_plain else None
    if not is_plain or not array.dtype.isnative or array.fill_value is None or name not in ("zstd", "blosc"):
        return None
    return (numcodecs.Zstd if name == "zstd" else numcodecs.Blosc)().decode


def _fill(chunk: np.ndarray, file: Path, decompress: Callable[[np.ndarray, np.ndarray], object]) -> bool:
    """Whether the file held exactly one chunk."""
    packed, buffer = np.fromfile(file, np.uint8), chunk.reshape(-1).view(np.uint8)
    mark = _MARK[: buffer.size]
    buffer[-mark.size :] = mark
    try:
        decompress(packed, buffer)
    except (RuntimeError, ValueError):
        return False
    return not np.array_equal(buffer[-mark.size :], mark)


def read_plain_chunks(array: zarr.Array, folder: Path, box: tuple[slice, ...]) -> np.ndarray | None:
    """The values in a box, or None if zarr must read them."""
    if (decompress := _decompressor(array)) is None:
        return None
    values, sides = np.empty([part.stop - part.start for part in box], array.dtype), array.chunks
    for index in chunks_in(box, sides):
        in_box, in_chunk = [], []
        for part, number, side in zip(box, index, sides, strict=True):
            start, stop = max(part.start, number * side), min(part.stop, (number + 1) * side)
            in_box.append(slice(start - part.start, stop - part.start))
            in_chunk.append(slice(start - number * side, stop - number * side))
        target = values[tuple(in_box)]
        chunk = target if target.shape == sides and target.flags.c_contiguous else np.empty(sides, array.dtype)
        try:
            if not _fill(chunk, folder / array.metadata.encode_chunk_key(index), decompress):
                return None
        except FileNotFoundError:
            target[...] = array.fill_value
            continue
        if chunk is not target:
            target[...] = chunk[tuple(in_chunk)]
    return values
