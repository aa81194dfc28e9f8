"""Chunks that gridrf decompresses itself, against what zarr reads."""

import numcodecs
import numpy as np
import pytest
import zarr
from zarr.codecs import BloscCodec, BytesCodec, GzipCodec, TransposeCodec

import gridrf
from builders import grid, noise, total
from gridrf.read.formats.zarr_chunks import read_plain_chunks

PLAIN = {
    "format 3": {},
    "format 3, blosc": {"compressors": BloscCodec()},
    "format 3, dotted keys": {"chunk_key_encoding": {"name": "default", "separator": "."}},
    "format 2, blosc": {"zarr_format": 2, "compressors": numcodecs.Blosc()},
    "format 2, zstd": {"zarr_format": 2, "compressors": numcodecs.Zstd(checksum=True)},
}
UNUSUAL = {
    "gzip": {"compressors": GzipCodec()},
    "not compressed": {"compressors": None},
    "shards": {"shards": (2, 8, 10)},
    "transposed": {"filters": [TransposeCodec(order=(2, 1, 0))]},
    "big-endian": {"serializer": BytesCodec(endian="big")},
    "format 2, big-endian": {"zarr_format": 2, "dtype": ">f4"},
    "format 2, by columns": {"zarr_format": 2, "order": "F"},
    "format 2, filtered": {"zarr_format": 2, "filters": [numcodecs.Delta("f4")]},
    "format 2, no fill value": {"zarr_format": 2, "fill_value": None},
}
BOXES = [
    np.s_[0:3, 0:9, 0:11],
    np.s_[0:2, 4:8, 0:5],
    np.s_[1:2, 3:9, 4:11],
    np.s_[0:2, 0:8, 5:10],
    np.s_[0:0, 0:9, 0:1],
]


def stored(path, **options):
    array = zarr.create_array(path, shape=(3, 9, 11), chunks=(2, 4, 5), **{"dtype": "f4", "fill_value": 7, **options})
    array[:, :8, :] = np.random.default_rng(0).integers(10, 99, (3, 8, 11))  # the last chunks stay unwritten
    return zarr.open_array(path, mode="r")


@pytest.mark.parametrize("dtype", ["f4", "f8", "i2", "u1"])
@pytest.mark.parametrize("options", PLAIN.values(), ids=PLAIN)
def test_plain_chunks_read_as_zarr_reads_them(tmp_path, options, dtype):
    array = stored(tmp_path, dtype=dtype, **options)
    for box in BOXES:
        np.testing.assert_array_equal(read_plain_chunks(array, tmp_path, box), array[box], strict=True)


@pytest.mark.parametrize("options", UNUSUAL.values(), ids=UNUSUAL)
def test_other_encodings_are_left_to_zarr(tmp_path, options):
    assert read_plain_chunks(stored(tmp_path, **options), tmp_path, BOXES[0]) is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda packed: packed[:-9],
        lambda packed: b"",
        lambda packed: numcodecs.Zstd().encode(np.ones(99)),
        lambda packed: numcodecs.Zstd().encode(np.ones(101)),
    ],
    ids=["cut short", "empty", "too few values", "too many values"],
)
def test_a_damaged_chunk_is_an_error(tmp_path, damage):
    grid(noise(0, 50)).to_zarr(tmp_path / "peat.zarr", consolidated=False)
    chunk = tmp_path / "peat.zarr/v/c/0/0"
    chunk.write_bytes(damage(chunk.read_bytes()))
    with pytest.raises(gridrf.GridrfError, match="damaged or cut short"):
        total(gridrf.open_field(tmp_path / "peat.zarr", kind="stock"))
