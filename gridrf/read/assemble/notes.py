"""What a field is and how its files were understood, for its attributes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridrf.errors import counted, listing, warn
from gridrf.field.cells import grid_of, is_map
from gridrf.field.kinds import Kind
from gridrf.field.meaning import Basis, Meaning, meaning_of, merge, provenance
from gridrf.field.steps import span_text
from gridrf.read.assemble.series import raws_of, series_label
from gridrf.read.assemble.values import is_total, was_read_before
from gridrf.read.fetch.paths import describe_file
from gridrf.read.interpret_file import InterpretedFile
from gridrf.read.options import ReadOptions
from gridrf.read.time.steps import Steps
from gridrf.version import __version__


def _statements(
    part: InterpretedFile, steps: Steps | None, reasons: Sequence[str], options: ReadOptions
) -> Iterator[str]:
    """What was read and assumed."""
    if options.units and options.classes is None:
        yield f"units '{options.units}' as given by `units`"
    elif options.classes is None and (stated := meaning_of(part.raw.array).units):
        yield f"units '{stated}'"
    yield from reasons
    if options.sum_over:
        yield f"added up over {listing(options.sum_over)}"
    if is_map(part.array):
        yield str(grid_of(part.array))
        if not part.units.per_area:
            yield "amounts per cell"
        if "area_factor" in part.array.coords:
            yield "the file's own cell areas"
    if steps is not None:
        count = np.unique(steps.index).size
        when = "" if steps.climatology else f" in {span_text(steps.edges)}"
        yield f"{counted(count, 'time step')}{when}"
        yield from steps.notes


def _basis(carried: Meaning, part: InterpretedFile, kind: Kind) -> Basis | None:
    """The basis of a CO2 flux: a balance, unless it says otherwise."""
    if kind.name != "co2":
        return None
    if carried.kind == "co2" and carried.basis is None and part.raw.array.attrs.get("gridrf_version") == __version__:
        warn(
            f"{part.label} has lost its `basis`, as a sum of an exchange and a balance does, and is taken as a "
            "balance. Turn the exchange into one first, with `gridrf.carbon_balance`."
        )
    return carried.basis or "balance"


def meaning_of_series(
    parts: Sequence[InterpretedFile], steps: Steps | None, reasons: Sequence[str], kind: Kind, options: ReadOptions
) -> Meaning:
    """The meaning of the files' field, with a note of the ``reasons`` for how they were read."""
    first, label = parts[0], series_label(parts)
    carried = meaning_of(first.raw.array)
    said = "" if was_read_before(first, kind, options) else "; ".join(_statements(first, steps, reasons, options))
    origin = Meaning(
        notes=(f"{label}: {said}",) if said else (),
        files=tuple(describe_file(path) for raw in raws_of(parts) for path in raw.tiles or [raw.path] if path),
        illustrative=provenance(raw.dataset for raw in raws_of(parts)).illustrative,
    )
    return replace(
        merge(carried, origin),
        units=kind.total_units if is_total(first) else kind.units,
        kind=kind.name,
        source=label,
        basis=_basis(carried, first, kind),
        climatology=steps is not None and steps.climatology,
    )
