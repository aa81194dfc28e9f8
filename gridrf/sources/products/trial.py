"""A trial of one entry on the product's real files."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from pydantic import TypeAdapter

from gridrf.errors import GridrfError, diverted_warnings
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS, Kind
from gridrf.lazy.streaming import Batch
from gridrf.read.fetch.paths import one_file
from gridrf.sources.catalogue import parse
from gridrf.sources.products.entries import PLAIN_FILE, Entry
from gridrf.sources.products.published_total import PublishedTotal, in_words
from gridrf.sources.scaling import mean_total
from gridrf.sources.source import Setting, Source
from gridrf.sources.strict import Located

_LIKELY_KINDS = ("stock", "ch4", "co2", "n2o", "fraction")


def _opened(source: Source, entry: Entry) -> tuple[Ensemble, Kind]:
    """The product as its entry's kind, or else as the first kind that its units and `expect` allow."""
    kinds = [KINDS[name] for name in ([entry.kind] if entry.kind else _LIKELY_KINDS)]
    fitting = []
    for kind in kinds:
        with suppress(GridrfError):
            if entry.expect:
                PublishedTotal.of(entry.expect, kind)
            fitting.append(kind)
    failures = []
    for kind in fitting or kinds:
        try:
            return source.open(kind, Setting()), kind
        except GridrfError as error:
            failures.append(error)
    raise failures[0]


def try_product(name: str, entry: Entry, catalogues: Sequence[str]) -> tuple[str, str]:
    """The outcome in a word, and the total that was found, with any warnings."""
    said: list[str] = []
    with diverted_warnings(said.append):
        if entry.kind == PLAIN_FILE:
            one_file(TypeAdapter(Located).validate_python(entry.source.get("path", ""), context={"base": entry.folder}))
            return "fetched", " ".join(["It is no map, so it has no total.", *said])
        values, kind = _opened(parse(Source, {"product": name}, None, list(catalogues)), entry)  # type: ignore[type-abstract]
        if not kind.adds_up:
            return "read", " ".join(["It has no total.", *said])
        batch = Batch()
        total = batch.add(mean_total(values))
        batch.compute()
    totals = np.asarray(total)
    found = f"It adds up to {in_words(totals, total.attrs['units'])}"
    if not entry.expect:
        return "read", " ".join([f"{found}; its entry has no published total to compare with.", *said])
    published = PublishedTotal.of(entry.expect, kind)
    others = [text for text in said if "its published total" not in text]
    return "ok" if published.fits(totals) else "FAILED", " ".join([f"{found}; published: {published.text}.", *others])
