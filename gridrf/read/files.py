"""From a `path` and a `variable` to the arrays that they name."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, choices, listing
from gridrf.field.meaning import InputFile
from gridrf.read import tables
from gridrf.read.formats.opening import open_dataset
from gridrf.read.formats.zarr_store import entries_below
from gridrf.read.series import series_dataset

_LINKS = ("bounds", "climatology", "grid_mapping", "cell_measures", "formula_terms")
_POSITIONS = re.compile(r"(?i)(nav_|x)?(lat|lon|long|latitude|longitude)|.*_(bnds|bounds|vertices)")


@dataclass
class Raw:
    """A variable as it is stored, with the dataset that holds its bounds, areas and CRS."""

    array: xr.DataArray
    dataset: xr.Dataset = field(default_factory=xr.Dataset)
    path: Path | None = None
    label: str = ""  # what messages call it, if it is in no file


def expand(pattern: str | os.PathLike | Sequence[str | os.PathLike]) -> list[Path]:
    """The files that a path, a glob or a list of them names."""
    if not isinstance(pattern, str | os.PathLike):
        if not pattern:
            raise GridrfError("`path` is an empty list. Name at least one file.")
        return [path for part in pattern for path in expand(part)]
    text = os.path.expanduser(pattern)
    if "://" in text:
        raise GridrfError(f"{text} is a URL. Download the file, and set `path` to the copy.")
    found = [text] if os.path.exists(text) else sorted(glob.glob(text, recursive=True))
    if not found:
        folder = Path(text).parent
        near = f" {choices(Path(text).name, sorted(os.listdir(folder)))}" if os.path.isdir(folder) else ""
        raise GridrfError(f"No file matches {text}. Check `path`; in a recipe it is relative to the recipe.{near}")
    return [Path(name).absolute() for name in found]


def describe_file(path: Path) -> InputFile:
    """A file's or a store's name, size and date, for provenance."""
    inside = [entry.stat() for entry in entries_below(path) if not entry.is_dir()] if path.is_dir() else []
    stats = inside or [path.stat()]
    modified = datetime.fromtimestamp(max(stat.st_mtime for stat in stats), UTC).isoformat(timespec="seconds")
    return InputFile(str(path.absolute()), sum(stat.st_size for stat in stats), modified)


def candidates(dataset: xr.Dataset) -> list[str]:
    """The variables that could be data, and not bounds, positions or areas."""
    linked = {
        word
        for variable in dataset.variables.values()
        for key in _LINKS
        for word in str({**variable.encoding, **variable.attrs}.get(key, "")).split()
        if not word.endswith(":")
    }
    found = {
        str(name): variable.ndim
        for name, variable in dataset.data_vars.items()
        if variable.ndim and variable.dtype.kind in "iufb" and name not in linked
        if not _POSITIONS.fullmatch(str(name)) and not str(variable.attrs.get("units")).startswith("degrees_")
    }
    return [name for name, ndim in found.items() if ndim >= min(max(found.values()), 2)]


def _position(array: xr.DataArray, dim: str, label: object) -> int:
    labels = [coord.values for coord in array.coords.values() if coord.dims == (dim,)]
    for values in labels or [np.arange(array.sizes[dim])]:
        if values.dtype.kind in "iuf":
            hits = (
                np.isclose(values, label, rtol=1e-6, atol=0)
                if isinstance(label, int | float)
                else values.astype(str) == label
            )
            hits = values == label if np.sum(hits) > 1 else hits
        else:
            texts = [v.decode() if isinstance(v, bytes) else str(v) for v in values]
            hits = np.array([text.strip() == str(label) for text in texts])
        if np.sum(hits) == 1:
            return int(np.argmax(hits))
    valid = labels[-1] if labels else range(array.sizes[dim])
    raise GridrfError(f"`select`: '{dim}' has no single label '{label}'. {choices(label, valid)}")


def pick(dataset: xr.Dataset, variable: str | None, select: Mapping[str, object], label: str) -> Raw:
    """One variable of a dataset, at the labels in ``select``."""
    names = candidates(dataset)
    if variable is None and len(names) != 1:
        raise GridrfError(f"{label} has the variables {listing(names) or '(none)'}. Choose one with `variable`.")
    name = variable or names[0]
    if name not in dataset.variables:
        raise GridrfError(f"{label} has no variable '{name}'. Mend `variable`. {choices(name, names)}")
    words = [key for key, v in dataset.data_vars.items() if v.ndim == 1 and v.dtype.kind in "USO"]
    dataset = dataset.set_coords(words)
    for dim, wanted in select.items():
        if dim not in dataset[name].dims:
            raise GridrfError(
                f"{label}: '{name}' has no dimension '{dim}' to `select`. {choices(dim, dataset[name].dims)}"
            )
        dataset = dataset.isel({dim: _position(dataset[name], dim, wanted)}, drop=True)
    return Raw(dataset[name], dataset)


def open_raw(path: Path, variable: str | None, select: Mapping[str, object]) -> Raw:
    """A variable of a gridded file, or a column of a table."""
    if path.suffix.lower() in tables.SUFFIXES and path.is_file():
        dataset = series_dataset(tables.read_table(path), variable, select.items())
        return Raw(next(iter(dataset.data_vars.values())), dataset, path)
    raw = pick(open_dataset(path), variable, select, path.name)
    raw.path = path
    return raw
