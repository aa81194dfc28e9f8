"""A product's file, variable and units, where its entry cannot name them in advance."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from gridrf.errors import GridrfError, diverted_warnings
from gridrf.field.kinds import Kind
from gridrf.field.meaning import meaning_of
from gridrf.read.fetch.cache import read_note, shown_path, write_note
from gridrf.read.fetch.file_state import state_of
from gridrf.read.fetch.paths import expand
from gridrf.read.formats.choose_variable import candidates
from gridrf.read.formats.opening import format_of, open_dataset
from gridrf.sources.products.published_total import PublishedTotal, in_words, whole_total
from gridrf.sources.source import Setting
from gridrf.sources.stored import File
from gridrf.version import __version__


def _variables(source: File, paths: list[Path], kind: Kind, setting: Setting) -> list[str | None]:
    """The variables that could be meant. It is the source's own alone, unless the files cannot be read with that."""
    if source.variable is not None or format_of(paths[0]) in ("table", "zip"):
        return [source.variable]
    try:
        source.model_copy(update={"path": paths}).open(kind, setting)
    except GridrfError:
        with suppress(GridrfError):
            return [*candidates(open_dataset(paths[0]))] or [None]
    return [None]


def _evidence(source: File, kind: Kind, setting: Setting, published: PublishedTotal | None) -> tuple[bool, str]:
    """Whether it can be the product, and why."""
    try:
        values = source.open(kind, setting)
    except GridrfError as error:
        return False, f"cannot be read as {kind.long_name} ({error.text.rstrip('.')})"
    if published is None:
        return True, "has units that fit"
    states = [state_of(path) for path in source.path if path.exists()]
    identity = (__version__, kind.name, setting.earth, source, states, [meaning_of(field) for field in values.fields])
    totals = np.asarray(read_note(identity) or np.ravel(whole_total(values)))  # so that later runs need not read it all
    write_note(identity, totals.tolist())
    return published.fits(totals), f"adds up to {in_words(totals, published.units)}"


def choose_names(
    source: File, kind: Kind, setting: Setting, published: PublishedTotal | None, choose_file: bool
) -> tuple[dict[str, object], str]:
    """The keys that name the one candidate whose units and total fit, and a note. Empty if there is no choice."""
    paths = expand(source.path)
    groups = [[path] for path in paths] if choose_file else [paths]
    with diverted_warnings(lambda about_a_wrong_candidate: None):
        options: dict[str, dict[str, object]] = {}
        for group in groups:
            for name in _variables(source, group, kind, setting):
                words = [*([f"'{name}'"] if name else []), *([shown_path(group[0])] if len(groups) > 1 else [])]
                options[" in ".join(words)] = {"path": group, "variable": name}
        if len(options) == 1:
            return {}, ""
        found = {
            label: _evidence(source.model_copy(update=keys), kind, setting, published)
            for label, keys in options.items()
        }
    fitting = [label for label, (fits, _) in found.items() if fits]
    if len(fitting) == 1:
        (label,) = fitting
        return options[label], f"{label} was chosen among {len(found)} candidates: only it {found[label][1]}"
    keys = "`variable`" if len(groups) == 1 else "`path`, and `variable` if need be,"
    raise GridrfError(
        f"gridrf does not know the name of its data, and {len(fitting) or 'none'} of the candidates fit"
        + (f" its published total of {published.text}: " if published else ": ")
        + "; ".join(f"{label} {why}" for label, (_, why) in found.items())
        + f". Name the right one in {keys} beside `product`."
    )


def mended_units(source: File, kind: Kind, mends: Mapping[str, str] | None) -> dict[str, object]:
    """The key `units`, if the file states units that are known to be misspelt."""
    if not mends or source.units is not None:
        return {}
    stated = meaning_of(source.raws(kind, source.options(kind, Setting()))[0].array).units
    return {"units": mends[stated]} if stated in mends else {}
