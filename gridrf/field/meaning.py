"""What a field remembers of its origin. It is kept as text, so that any writer can store it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from gridrf.field.kinds import AMOUNT_SCALE, Kind

ILLUSTRATIVE = "The spatial pattern is illustrative, not data."

Labelled = xr.DataArray | xr.Dataset


def notes_of(field: Labelled) -> list[str]:
    """How the field was understood, one statement each."""
    return str(field.attrs.get("notes", "")).splitlines()


def files_of(field: Labelled) -> list[dict[str, Any]]:
    """The name, size and date of every file behind the field."""
    return json.loads(field.attrs.get("input_files", "[]"))


def label_of(field: xr.DataArray) -> str:
    return str(field.attrs.get("source") or field.name or "the input")


def is_amount(field: xr.DataArray) -> bool:
    """Whether it holds totals, such as Pg C, and not values per m2."""
    return field.attrs.get("units") in AMOUNT_SCALE


def member_dims(data: Labelled | xr.Variable) -> list[str]:
    """The dimensions that are ensembles."""
    return [str(dim) for dim in data.dims if str(dim).endswith("_member")]


def ancestry(parents: Iterable[Labelled], notes: Iterable[str] = (), files: Iterable[Mapping] = ()) -> dict[str, str]:
    """The notes, files and label of illustration that a result takes from its parents."""
    parents = list(parents)
    lines = dict.fromkeys([*(line for parent in parents for line in notes_of(parent)), *notes])
    known = {file["path"]: file for file in [*(file for parent in parents for file in files_of(parent)), *files]}
    attrs = {"notes": "\n".join(lines), "input_files": json.dumps(list(known.values())) if known else ""}
    attrs["illustrative"] = ILLUSTRATIVE if any(parent.attrs.get("illustrative") for parent in parents) else ""
    return {key: text for key, text in attrs.items() if text}


def derived(array: xr.DataArray, first: xr.DataArray, *others: xr.DataArray, notes: Iterable[str] = ()) -> xr.DataArray:
    """``array`` as a field like ``first``, which also descends from the others."""
    array = array.rename(first.name)
    array.attrs = {**first.attrs, **ancestry([first, *others], notes)}
    return array


def stamped(array: xr.DataArray, kind: Kind, source: str, amount: bool, /, **attrs: Any) -> xr.DataArray:
    """``array``, whose values are in the kind's units, as a field."""
    array = array.rename(kind.name)
    units = kind.total_units if amount else kind.units
    array.attrs = {"units": units, "long_name": kind.long_name, "kind": kind.name, "source": source, **attrs}
    array.encoding = {}
    return array
