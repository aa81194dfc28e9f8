"""What a field means and where it came from.

An array holds this as plain text in ``attrs``, which any writer can store and any user can change. `meaning_of` is
the one way to read it, `attach` the one way to write it, and `merge` the one rule for several.
"""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, TypeVar

import xarray as xr

from gridrf.field.kinds import AMOUNT_SCALE, KINDS, TOTAL_UNITS, without_species
from gridrf.version import __version__

ILLUSTRATIVE = "The spatial pattern is illustrative, not data."
OWN_FACTOR = "own"  # among the `factors` of a field: anything that is not from a shipped one

Labelled = xr.DataArray | xr.Dataset
Data = TypeVar("Data", xr.DataArray, xr.Dataset)
Basis = Literal["balance", "exchange"]

_FLAGS = ("climatology", "confined", "scaled", "drained", "blank_is_zero")
_KEYS = (
    *("units", "units_with_species", "kind", "source", "basis", "first_year", "relative_spread", "summed_over"),
    *(*_FLAGS, "references", "factors", "notes", "input_files", "illustrative", "caveats"),
)


@dataclass(frozen=True)
class InputFile:
    """A file or store as it was when it was opened."""

    path: str
    bytes: int
    modified: str


@dataclass(frozen=True)
class Meaning:
    units: str = ""  # with the species
    kind: str | None = None  # a name in `KINDS`, whose units these are
    source: str = ""  # what messages call it
    basis: Basis | None = None  # of a CO2 flux
    climatology: bool = False  # its steps are those of any year
    confined: bool = False  # a `fraction` has said how much land it holds for
    scaled: bool = False  # to a stated total
    blank_is_zero: bool = False  # where it has no value there is known to be nothing
    first_year: int | None = None  # of the run that a history was made for; its steps begin earlier
    relative_spread: float | None = None  # an emission factor's standard deviation, as a share
    summed_over: str = ""  # of a map's totals: its domain or else its extent, as `Box.as_mark` gives it

    # Provenance, which every result takes over from all that it is made from
    drained: bool = False  # it is of drained or rewetted land
    references: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()  # the classes whose emission factors are in it
    notes: tuple[str, ...] = ()
    files: tuple[InputFile, ...] = ()
    illustrative: str = ""  # the sentences that say so
    caveats: tuple[str, ...] = ()  # further sentences that must go wherever its numbers go

    @property
    def is_amount(self) -> bool:
        """Whether it holds totals, such as Pg C, and not values per m2."""
        return self.units in AMOUNT_SCALE

    @property
    def is_density(self) -> bool:
        """Whether it is per m2, and adds up over an area."""
        return self.units in TOTAL_UNITS


def is_own(data: Labelled) -> bool:
    """Whether gridrf wrote these attributes. Other people's `source` or `notes` mean something else."""
    return "gridrf_version" in data.attrs or "units_with_species" in data.attrs or str(data.attrs.get("kind")) in KINDS


def _units(attrs: Mapping[Hashable, object]) -> str:
    """A stored file's full units hold only while its plain `units` still agree with them."""
    units = next((str(attrs[key]) for key in ("units", "Units", "unit", "UNITS") if key in attrs), "")
    full = str(attrs.get("units_with_species", ""))
    return full if without_species(full) == units else units


@lru_cache(maxsize=256)
def _files(text: str) -> tuple[InputFile, ...]:
    return tuple(InputFile(**file) for file in json.loads(text))


@lru_cache(maxsize=256)
def _files_as_text(files: tuple[InputFile, ...]) -> str:
    return json.dumps([vars(file) for file in files])


def meaning_of(data: Labelled) -> Meaning:
    """What the attributes say now. Where the user has changed the units, the remembered kind no longer holds."""
    attrs = data.attrs
    units = _units(attrs)
    basis = attrs["basis"] if str(attrs.get("basis")) in ("balance", "exchange") else None
    if not is_own(data):
        return Meaning(units, basis=basis, illustrative=ILLUSTRATIVE if attrs.get("illustrative") else "")
    kind = KINDS.get(str(attrs.get("kind")))
    references = str(attrs.get("references", "")).split()
    return Meaning(
        units=units,
        kind=kind.name if kind is not None and kind.has_units(units) else None,
        source=str(attrs.get("source", "")),
        basis=basis,
        climatology=bool(attrs.get("climatology")),
        confined="confined" in attrs,
        scaled="scaled" in attrs,
        blank_is_zero="blank_is_zero" in attrs,
        first_year=int(attrs["first_year"]) if "first_year" in attrs else None,
        relative_spread=float(attrs["relative_spread"]) if "relative_spread" in attrs else None,
        summed_over=str(attrs.get("summed_over", "")),
        drained="drained" in attrs or "drained" in references,  # format 1 kept it among the references
        references=tuple(word for word in references if word != "drained"),
        factors=tuple(str(attrs.get("factors", "")).split()),
        notes=tuple(str(attrs.get("notes", "")).splitlines()),
        files=_files(str(attrs.get("input_files", "[]"))),
        illustrative=str(attrs.get("illustrative", "")),
        caveats=tuple(str(attrs.get("caveats", "")).splitlines()),
    )


def attach(data: Data, meaning: Meaning) -> Data:
    """``data`` with this meaning in place of the one it had. A field takes the name of its kind."""
    stated = {
        "units": meaning.units,
        "long_name": KINDS[meaning.kind].long_name if meaning.kind else None,
        "kind": meaning.kind,
        "source": meaning.source,
        "basis": meaning.basis,
        "first_year": meaning.first_year,
        "relative_spread": meaning.relative_spread,
        "summed_over": meaning.summed_over,
        **{flag: "yes" for flag in _FLAGS if getattr(meaning, flag)},
        "references": " ".join(meaning.references),
        "factors": " ".join(meaning.factors),
        "notes": "\n".join(meaning.notes),
        "input_files": _files_as_text(meaning.files) if meaning.files else None,
        "illustrative": meaning.illustrative,
        "caveats": "\n".join(meaning.caveats),
        "gridrf_version": __version__,
    }
    data = data.copy(deep=False)
    data.attrs = {key: value for key, value in data.attrs.items() if key not in _KEYS}
    data.attrs.update({key: value for key, value in stated.items() if value not in (None, "")})
    if meaning.kind and isinstance(data, xr.DataArray):
        data.name = meaning.kind
    return data


def _each_sentence_once(texts: Iterable[str]) -> str:
    distinct = [text for text in dict.fromkeys(texts) if text]
    sentences = [sentence for text in distinct for sentence in re.split(r"(?<=[.!?]) +(?=[A-Z])", text)]
    return " ".join(distinct if len(distinct) < 2 else dict.fromkeys(sentences))


def merge(first: Meaning, *others: Meaning) -> Meaning:
    """The meaning of ``first``, with the provenance of all."""
    every = (first, *others)
    files = {file.path: file for meaning in every for file in meaning.files}
    return replace(
        first,
        drained=any(meaning.drained for meaning in every),
        references=tuple(dict.fromkeys(name for meaning in every for name in meaning.references)),
        factors=tuple(dict.fromkeys(name for meaning in every for name in meaning.factors)),
        notes=tuple(dict.fromkeys(note for meaning in every for note in meaning.notes)),
        files=tuple(files.values()),
        illustrative=_each_sentence_once(meaning.illustrative for meaning in every),
        caveats=tuple(dict.fromkeys(caveat for meaning in every for caveat in meaning.caveats)),
    )


def provenance(parents: Iterable[Labelled]) -> Meaning:
    """Where these came from, and nothing of what they are."""
    return merge(Meaning(), *map(meaning_of, parents))


def derived(array: xr.DataArray, first: xr.DataArray, *others: xr.DataArray, notes: Iterable[str] = ()) -> xr.DataArray:
    """``array`` as a field like ``first``, which also descends from the others."""
    meaning = merge(meaning_of(first), *map(meaning_of, others), Meaning(notes=tuple(notes)))
    return attach(array.rename(first.name).assign_attrs(first.attrs), meaning)


def with_caveats(results: xr.Dataset, caveats: Iterable[str], first: str = "") -> xr.Dataset:
    """Results with further caveats, on each variable too, since one may be taken out and used alone.

    The sentence ``first`` goes before all others, and onto the pictures.
    """
    own = Meaning(illustrative=first, caveats=tuple(caveats))

    def marked(data: Data) -> Data:
        joint = merge(own, meaning_of(data))
        return attach(data, replace(meaning_of(data), illustrative=joint.illustrative, caveats=joint.caveats))

    results = marked(results)
    for name, array in results.items():
        if is_own(array):
            results.variables[name].attrs = marked(array).attrs
    return results


def label_of(field: xr.DataArray) -> str:
    return meaning_of(field).source or str(field.name or "the input")


def is_amount(field: xr.DataArray) -> bool:
    return meaning_of(field).is_amount


def member_dims(data: Labelled | xr.Variable) -> list[str]:
    """The dimensions that are ensembles."""
    return [str(dim) for dim in data.dims if str(dim).endswith("_member")]
