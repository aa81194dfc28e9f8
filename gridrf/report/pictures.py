"""The figures as the page holds them."""

from __future__ import annotations

import io
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass

_SHRINKING = 0.75  # of a picture's width, in each round
_NARROWEST = 400  # pixels


@dataclass(frozen=True)
class Picture:
    """A figure that has been drawn."""

    name: str  # of its files
    title: str
    png: bytes
    is_wide: bool


def _address(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{b64encode(content).decode()}"


def _smaller(png: bytes, scale: float) -> str | None:
    """The address of a smaller copy; None if that could not be read any more."""
    from PIL import Image

    image, jpeg = Image.open(io.BytesIO(png)), io.BytesIO()
    width, height = (round(length * scale) for length in image.size)
    if width < _NARROWEST:
        return None
    image.convert("RGB").resize((width, height)).save(jpeg, "JPEG", quality=80)
    return _address(jpeg.getvalue(), "jpeg")


def picture_addresses(pictures: Sequence[Picture], most_bytes: int) -> dict[str, str]:
    """Each picture as a data address, by name. The largest are made smaller until there is room for all."""
    addresses = {picture.name: _address(picture.png, "png") for picture in pictures}
    scales = dict.fromkeys(pictures, 1.0)
    while scales and sum(map(len, addresses.values())) > most_bytes:
        largest = max(scales, key=lambda picture: len(addresses[picture.name]))
        scales[largest] *= _SHRINKING
        if smaller := _smaller(largest.png, scales[largest]):
            addresses[largest.name] = min(smaller, addresses[largest.name], key=len)
        else:
            del scales[largest]
    return addresses
