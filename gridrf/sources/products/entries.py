"""The entries of the shipped catalogue of products, and of users' own."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from platformdirs import user_data_dir
from pydantic import PrivateAttr, field_validator

from gridrf.errors import GridrfError, about, lookup
from gridrf.field.kinds import KINDS
from gridrf.sources.products.published_total import Expected
from gridrf.sources.source import as_mapping
from gridrf.sources.strict import Strict
from gridrf.sources.yaml_files import read_yaml

PLAIN_FILE = "file"  # the `kind` of an entry that is no input, but a file that some other key names
SHIPPED = Path(__file__).parents[2] / "data" / "products"


class Entry(Strict):
    """One product: where it is, how to read it, and whom to credit."""

    source: dict[str, Any]
    title: str | None = None
    kind: str | None = None
    citation: str | None = None
    licence: str | None = None
    size: str | None = None
    expect: Expected | None = None
    download: str | None = None  # what users must do, where gridrf cannot fetch it
    choose_file: bool = False  # its `path` is a glob of which one match is meant
    mend_units: dict[str, str] | None = None  # what is meant, by what a file may state
    remarks: str | None = None
    tested: str | None = None

    _folder: Path = PrivateAttr()

    @field_validator("source", mode="before")
    @classmethod
    def _as_keys(cls, given: object) -> object:
        return as_mapping(given)

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, given: str) -> str:
        return given if given == PLAIN_FILE else lookup(KINDS, given, "`kind`").name

    @property
    def folder(self) -> Path:
        """The folder of its catalogue, to which its paths are relative."""
        return self._folder


def products_folder() -> Path:
    """Where users keep the products that they download by hand. Unlike the cache, gridrf never clears it."""
    return Path(os.environ.get("GRIDRF_PRODUCTS") or Path(user_data_dir("gridrf"), "products")).expanduser().absolute()


def _entries_in(path: Path) -> dict[str, Entry]:
    if not os.path.isfile(path):
        raise GridrfError(f"There is no catalogue file {path}. Check `catalogue`; in a recipe it is relative to that.")
    entries = {}
    with about(path.name):
        listed = read_yaml(path)
        if not isinstance(listed, Mapping) or not listed:
            raise GridrfError("a catalogue maps names to entries, as in NAME: {source: {path: a.nc}, citation: TEXT}")
        for name, keys in listed.items():
            with about(f"the entry '{name}'"):
                entries[str(name)] = entry = Entry.parse(keys)
            entry._folder = path.absolute().parent
    return entries


def load_catalogue(own: Sequence[str | os.PathLike] = ()) -> dict[str, Entry]:
    """The shipped entries by name, and those of the user's files, which take their place where names are the same."""
    paths = [*sorted(SHIPPED.glob("*.yaml")), *map(Path, own)]
    return {name: entry for path in paths for name, entry in _entries_in(path).items()}


def facts_of(entry: Entry) -> dict[str, str]:
    """What a listing says of an entry, by heading."""
    facts = {
        "use as": entry.kind,
        "download by hand": entry.download,
        "size": entry.size,
        "published total": " to ".join(entry.expect or ()),
        "remarks": entry.remarks,
        "cite": entry.citation,
        "licence": entry.licence or "not known to gridrf; see where the data are published",
        "tested": entry.tested,
    }
    return {heading: text for heading, text in facts.items() if text}
