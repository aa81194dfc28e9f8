"""Arrays as short text for the page. templates/scripts/packing.js reads it back."""

from __future__ import annotations

import zlib
from base64 import b64encode

import numpy as np
from numpy.typing import ArrayLike

_LEAST_POWER = -290  # of ten; anything smaller counts as zero


def pack_integers(integers: ArrayLike) -> str:
    """The steps from each integer to the next, deflated, in base64.

    Steps are small where the data are smooth. With the sign in the lowest bit, and each of the four bytes
    gathered with its like, most of what is deflated is runs of zeros.
    """
    steps: np.ndarray = np.diff(np.ravel(integers).astype(np.int32), prepend=np.int32(0))
    unsigned = ((steps << 1) ^ (steps >> 31)).astype("<u4")
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    deflated = deflater.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes()) + deflater.flush()
    return b64encode(deflated).decode()


def pack_numbers(values: ArrayLike, digits: int) -> str:
    """Numbers rounded to at most six significant digits, which the page then shows without rounding again.

    Each is packed as its rank among all numbers with so many digits, with its sign. 0 is no value, and 1 is zero.
    """
    numbers = np.ravel(values).astype(float)
    ranks = np.isfinite(numbers).astype(np.int32)
    sized = np.flatnonzero(np.isfinite(numbers) & (np.abs(numbers) >= 10.0**_LEAST_POWER))
    sizes, first = np.abs(numbers[sized]), 10 ** (digits - 1)
    powers = np.floor(np.log10(sizes))
    leading = np.rint(sizes / 10**powers * first)
    ranks[sized] = np.copysign(2 + (powers - _LEAST_POWER) * 9 * first + leading - first, numbers[sized])
    return pack_integers(ranks)
