"""A source that is a published product, or that is compared with a published total."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gridrf.errors import GridrfError, about, diverted_warnings
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import Kind
from gridrf.field.meaning import derived, label_of
from gridrf.sources.groups import Members
from gridrf.sources.products.entries import Entry
from gridrf.sources.products.published_total import Expected, PublishedTotal, watching_total
from gridrf.sources.products.unknown_names import choose_names, mended_units
from gridrf.sources.source import Setting, Source
from gridrf.sources.stored import File

_MOST_VALUES = 5e7  # that are read beyond a `domain` for the sake of the check


def citations_in(notes: Iterable[str]) -> dict[str, str]:
    """The citation of each product that these notes of a field name."""
    found = (re.fullmatch(r"the product '(.*?)'; cite: (.*)", note) for note in notes)
    return {each[1]: each[2] for each in found if each}


def _with_keys(source: Source, keys: dict[str, dict[str, object]]) -> Source:
    """The source with further keys for each of its members, or under "" for itself."""
    if not isinstance(source, Members):
        return source.model_copy(update=keys[""]) if keys.get("") else source
    members = {name: _with_keys(member, {"": keys.get(name, {})}) for name, member in source.members.items()}
    return source.model_copy(update={"members": members})


class Published(Source):
    """What the keys `product` and `expect` make of a source. Only those two fields are keys."""

    product: str | None = None
    expect: Expected = ()

    source: Source
    whole: Source | None = None  # what the published total is of, unless the user's keys choose something else
    entry: Entry | None = None
    given: dict[str, Any]  # the user's own keys beside `product`, or else `expect` alone

    def _settled(self, kind: Kind, setting: Setting) -> tuple[Source, Source | None, list[str]]:
        """The source and the whole, with any names that the entry lacks, and notes on how they were chosen."""
        if self.entry is None:
            return self.source, self.whole, []
        published = PublishedTotal.of(self.expect, kind) if self.expect and self.whole else None
        tried, keys, notes = self.whole or self.source, {}, []
        choose_file = self.entry.choose_file and "path" not in self.given
        for name, part in tried.members.items() if isinstance(tried, Members) else [("", tried)]:
            if not isinstance(part, File) or not isinstance(part.path, str | list):
                continue
            with about(f"Member '{name}'" if name else ""):
                named, note = choose_names(part, kind, Setting(earth=setting.earth), published, choose_file)
                keys[name] = {**named, **mended_units(part.model_copy(update=named), kind, self.entry.mend_units)}
            notes.append(note)
        return _with_keys(self.source, keys), self.whole and _with_keys(self.whole, keys), notes

    def _checked(self, values: Ensemble, whole: Source | None, kind: Kind, setting: Setting) -> tuple[Ensemble, str]:
        """The values, which compare the whole with its published total when they are computed, and a note."""
        published = PublishedTotal.of(self.expect, kind)
        unchecked = f"not compared with its published total of {published.text}"
        if whole is None:
            return values, f"{unchecked}, since other keys choose a part of it"
        with diverted_warnings(lambda said_already: None):
            try:
                uncut = whole.open(kind, replace(setting, domain=None, period=None))
            except GridrfError as error:
                return values, f"{unchecked}, since the whole cannot be read: {error.text}"
        if setting.domain is not None and sum(field.size for field in uncut.fields) > _MOST_VALUES:
            return values, f"{unchecked}, since the whole map is large; a run without `domain` does that"
        label = f"The product '{self.product}'" if self.product else label_of(uncut.fields[0])
        note = f"the whole map is compared with its published total of {published.text}"
        return watching_total(values, uncut, published, label), note

    def _credit(self) -> list[str | None]:
        if self.entry is None:
            return []
        named, entry = f"the product '{self.product}'", self.entry
        return [
            f"{named}; cite: {entry.citation}" if entry.citation else named,
            entry.licence and f"licence of {named}: {entry.licence}",
            entry.remarks,
            entry.tested and f"the entry of {named} was tested {entry.tested}",
        ]

    def open(self, kind: Kind, setting: Setting) -> Ensemble:
        with about(f"Product '{self.product}'" if self.product else ""):
            source, whole, notes = self._settled(kind, setting)
            values = source.open(kind, setting)
            if self.expect:
                values, note = self._checked(values, whole, kind, setting)
                notes.append(note)
        said = [" ".join(note.split()) for note in (*self._credit(), *notes) if note]
        return values.map(lambda field: derived(field, field, notes=said))

    def land(self, kind: Kind, setting: Setting) -> Ensemble | None:
        return self.source.land(kind, setting)

    def class_areas(self, kind: Kind, setting: Setting) -> dict[str, Ensemble]:
        return self.source.class_areas(kind, setting)

    def stated(self, kind: Kind | None) -> dict[str, object]:
        return {"product": self.product, **self.given} if self.product else {**self.source.stated(kind), **self.given}
