"""Stores that stay on their server. A path at which there is no file stands in for each."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from gridrf.field.meaning import InputFile
from gridrf.read.fetch.cache import cache_entry, stand_in
from gridrf.read.fetch.remote.address import Address, Stamp


@dataclass(frozen=True)
class Ranged:
    format: Literal["zarr", "raster"]
    address: Address
    stamp: Stamp


_STORES: dict[Path, Ranged] = {}


def read_by_range(store: Ranged) -> Path:
    path = cache_entry((store.address.url, store.stamp)) / store.address.name
    _STORES[path] = store
    return stand_in(path, InputFile(str(store.address), store.stamp.size or 0, store.stamp.modified))


def ranged_store(path: Path | None) -> Ranged | None:
    """The store that a path stands in for, if it does."""
    return None if path is None else _STORES.get(path)
