"""From stored variables to a field in gridrf's units, on its own time steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from scipy import sparse

from gridrf import limits
from gridrf.errors import GridrfError, about, counted, listing, warn
from gridrf.field.cells import cell_area, crop, grid_of, is_map
from gridrf.field.kinds import AMOUNT_SCALE, Kind
from gridrf.field.meaning import Basis, Meaning, attach, meaning_of, merge, provenance
from gridrf.field.plausibility import flag_implausible, flag_small_input
from gridrf.field.steps import span_text, with_steps
from gridrf.field.window import near_domain
from gridrf.lazy.blocks import aligned_data, apply, ordered
from gridrf.lazy.indexing import take_along
from gridrf.lazy.missing import ratio
from gridrf.lazy.weighted_sums import contract
from gridrf.read.decode.decoder import Decoder
from gridrf.read.dimensions import layer_weights
from gridrf.read.evidence.rate import detect_rate
from gridrf.read.fetch.paths import describe_file
from gridrf.read.fetch.remote.ranged import ranged_store
from gridrf.read.interpret_file import InterpretedFile, interpret
from gridrf.read.options import ReadOptions
from gridrf.read.raw_variable import RawVariable
from gridrf.read.time.steps import Steps, infer, join
from gridrf.version import __version__


def _raws(parts: Sequence[InterpretedFile]) -> list[RawVariable]:
    return [raw for part in parts for raw in (part.raw, *part.repeats)]


def _label(parts: Sequence[InterpretedFile]) -> str:
    more = len(_raws(parts)) - 1
    return f"{parts[0].label} and {more} more files" if more else parts[0].label


def _was_read_before(part: InterpretedFile, kind: Kind, options: ReadOptions) -> bool:
    """Whether it is a field already, whose values have been decoded and checked."""
    changed = options.units or options.missing or options.valid_range
    return part.raw.path is None and meaning_of(part.raw.array).kind == kind.name and not changed


def _time_steps(parts: Sequence[InterpretedFile], kind: Kind, options: ReadOptions) -> Steps | None:
    times = [part.time for part in parts if part.time is not None]
    if not times:
        return None
    if kind.name == "class":
        raise GridrfError("classes cannot change with time. Pick one step with `select`.")
    steps = infer(join(times), options.period, yearly=parts[0].units.clock == "year")
    limits.require_at_most(np.ptp(steps.edges), limits.YEARS, "years", "Choose a `period`.")
    for doubt in steps.doubts:
        warn(f"{_label(parts)}: {doubt}")
    return steps


def _is_total(part: InterpretedFile) -> bool:
    return not is_map(part.array) and not part.units.per_area


def _decoded(
    part: InterpretedFile, kind: Kind, options: ReadOptions, factor: float, check: Callable | None
) -> xr.DataArray:
    factor *= part.units.factor
    if _is_total(part):
        factor /= AMOUNT_SCALE[kind.total_units]
    factor = 1.0 if abs(factor - 1) < 1e-14 else factor
    if _was_read_before(part, kind, options) and factor == 1 and not options.classes and part.array.dtype.kind == "f":
        return part.array
    are_codes = options.classes is not None or kind.name == "class"
    decoder = Decoder(
        _label([part]), part.raw.array.dtype, part.packing, factor, part.units.offset, options.classes, check
    )
    if options.missing is None and not are_codes and not part.about.is_own:
        decoder = replace(decoder, flag_piles=True)
    if options.valid_range is None and not are_codes:
        decoder = replace(decoder, real_looking=kind.plausible if check else (-np.inf, np.inf))
    return apply(decoder.decode, part.array, dtype=decoder.dtype)


def _one_after_another(arrays: Sequence[xr.DataArray]) -> xr.DataArray:
    if len(arrays) == 1:
        return arrays[0]
    dims = ordered(arrays[0].dims)
    data = np.concatenate([aligned_data([array], dims)[0] for array in arrays], axis=dims.index("year"))
    return xr.DataArray(data, dims=dims, coords=dict(arrays[0].coords.variables))


def _summed(field: xr.DataArray, part: InterpretedFile, dims: Sequence[str]) -> xr.DataArray:
    """With its layers added up. Values per m3 are multiplied by the thickness along the first dimension."""
    for dim in dims:
        weights = layer_weights(part.raw, dim, part.units.per_volume and dim == dims[0])
        field = contract(field, dim, sparse.csr_array(weights[None])).isel({dim: 0})
    return field


def _with_total(field: xr.DataArray, part: InterpretedFile) -> xr.DataArray:
    """A table's amounts by region, after their sum, as totals of maps have it."""
    if not _is_total(part):
        raise GridrfError(
            "it has values per area for several regions, which cannot be added up. `select` one region, or give "
            "amounts."
        )
    names = field["region"].values.tolist()
    matrix = sparse.csr_array(sparse.vstack([sparse.csr_array(np.ones((1, len(names)))), sparse.eye_array(len(names))]))
    return contract(field, "region", matrix).assign_coords(region=["total", *names])


def _in_own_units(
    parts: Sequence[InterpretedFile], steps: Steps | None, rates: np.ndarray, kind: Kind, options: ReadOptions
) -> xr.DataArray:
    """The values per m2 and year, or as a total, which are checked for plausibility as they are computed."""
    first = parts[0]
    seasonal = steps is not None and kind.is_flux and np.diff(steps.edges).min() < 0.9
    check = partial(flag_implausible, kind=kind, label=_label(parts), slack=10.0 if seasonal else 1.0)
    # Where decoding gives the final values, it can check them too.
    one_factor = rates.size == 1 and first.units.per_area and not options.sum_over
    factor = float(rates[0]) if rates.size == 1 else 1.0
    if all(ranged_store(part.raw.path) for part in parts):
        parts = [replace(part, array=near_domain(part.array, options.domain)) for part in parts]
    field = _one_after_another([_decoded(part, kind, options, factor, check if one_factor else None) for part in parts])
    field = _summed(field, first, options.sum_over)
    if first.raw.form == "table" and "region" in field.dims:
        field = _with_total(field, first)
    if steps is not None:
        field = with_steps(take_along(field, "year", steps.index), steps.edges, steps.calendar)
    if rates.size > 1:
        field = apply(np.multiply, field, xr.DataArray(rates, dims="year"))
    if is_map(field) and not first.units.per_area:
        field = apply(ratio, field, cell_area(field))
    if options.domain is not None:
        field = crop(field, options.domain)
    if one_factor or _is_total(first) or _was_read_before(first, kind, options):
        return field
    return apply(check, field)


def _rechunked(field: xr.DataArray, chunks: Mapping[str, int] | None) -> xr.DataArray:
    if not chunks:
        return field
    if unknown := set(chunks) - set(field.dims):
        raise GridrfError(f"`chunks` names {listing(unknown)}, but its dimensions are {listing(field.dims)}.")
    return field.chunk(chunks)


def _statements(part: InterpretedFile, steps: Steps | None, options: ReadOptions) -> Iterator[str]:
    """What was read and assumed."""
    if options.units and options.classes is None:
        yield f"units '{options.units}' as given by `units`"
    elif options.classes is None and (stated := meaning_of(part.raw.array).units):
        yield f"units '{stated}'"
    yield from part.reasons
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
    """A CO2 flux is a balance unless it says otherwise."""
    if kind.name != "co2":
        return None
    if carried.kind == "co2" and carried.basis is None and part.raw.array.attrs.get("gridrf_version") == __version__:
        warn(
            f"{part.label} has lost its `basis`, as a sum of an exchange and a balance does, and is taken as a "
            "balance. Turn the exchange into one first, with `gridrf.carbon_balance`."
        )
    return carried.basis or "balance"


def _meaning(parts: Sequence[InterpretedFile], steps: Steps | None, kind: Kind, options: ReadOptions) -> Meaning:
    first, label = parts[0], _label(parts)
    carried = meaning_of(first.raw.array)
    said = "" if _was_read_before(first, kind, options) else "; ".join(_statements(first, steps, options))
    origin = Meaning(
        notes=(f"{label}: {said}",) if said else (),
        files=tuple(describe_file(raw.path) for raw in _raws(parts) if raw.path),
        illustrative=provenance(raw.dataset for raw in _raws(parts)).illustrative,
    )
    return replace(
        merge(carried, origin),
        units=kind.total_units if _is_total(first) else kind.units,
        kind=kind.name,
        source=label,
        basis=_basis(carried, first, kind),
        climatology=steps is not None and steps.climatology,
    )


def read_field(raws: Sequence[RawVariable], kind: Kind, options: ReadOptions | None = None) -> xr.DataArray:
    """One variable, from one file or from a run of files in time. No data value of a grid is read."""
    options = options or ReadOptions()
    parts = interpret(raws, kind, options)
    with about(parts[0].label):
        steps = _time_steps(parts, kind, options)
        first, reasons = parts[0], list(parts[0].reasons)
        rates = detect_rate(first.about, first.units, steps, options.units is not None).accept(_label(parts), reasons)
        parts[0] = replace(first, reasons=tuple(reasons))
        field = _rechunked(_in_own_units(parts, steps, rates, kind, options), options.chunks)
    field = field.transpose(*ordered(field.dims)).drop_attrs(deep=False)
    field.encoding = {}
    field = attach(field, _meaning(parts, steps, kind, options))
    return field if is_map(field) or _was_read_before(parts[0], kind, options) else flag_small_input(field, kind)
