"""From stored numbers to values in gridrf's units, per m2 and year."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import cell_area, crop, is_map
from gridrf.field.kinds import AMOUNT_SCALE, Kind
from gridrf.field.meaning import meaning_of
from gridrf.field.plausibility import flag_implausible
from gridrf.field.steps import with_steps
from gridrf.field.window import near_domain
from gridrf.lazy.blocks import aligned_data, apply, ordered, with_coords
from gridrf.lazy.indexing import take_along
from gridrf.lazy.missing import ratio
from gridrf.lazy.weighted_sums import contract
from gridrf.read.assemble.series import series_label
from gridrf.read.decode.classes import Classes
from gridrf.read.decode.decoder import Decoder
from gridrf.read.dimensions import layer_weights
from gridrf.read.fetch.remote.ranged import ranged_store
from gridrf.read.interpret_file import InterpretedFile
from gridrf.read.options import ReadOptions
from gridrf.read.time.steps import Steps


def was_read_before(part: InterpretedFile, kind: Kind, options: ReadOptions) -> bool:
    """Whether it is a field already, whose values have been decoded and checked."""
    changed = options.units or options.missing or options.valid_range
    return part.raw.path is None and meaning_of(part.raw.array).kind == kind.name and not changed


def is_total(part: InterpretedFile) -> bool:
    """Whether it holds amounts, such as Pg C, and is no map."""
    return not is_map(part.array) and not part.units.per_area


def _decoded(
    part: InterpretedFile, kind: Kind, options: ReadOptions, factor: float, check: Callable | None
) -> xr.DataArray:
    factor *= part.units.factor
    if is_total(part):
        factor /= AMOUNT_SCALE[kind.total_units]
    factor = 1.0 if abs(factor - 1) < 1e-14 else factor
    if was_read_before(part, kind, options) and factor == 1 and not options.classes and part.array.dtype.kind == "f":
        return part.array
    are_codes = options.classes is not None or kind.name == "class"
    stored, label = part.raw.array, series_label([part])
    classes = None if options.classes is None else Classes.of(options.classes, stored.attrs)
    decoder = Decoder(label, stored.dtype, part.packing, factor, part.units.offset, classes, check)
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
    return with_coords(xr.Variable(dims, data), arrays[0].coords.variables)


def _summed(field: xr.DataArray, part: InterpretedFile, dims: Sequence[str]) -> xr.DataArray:
    """The field with its layers added up. Values per m3 are multiplied by the first dimension's thickness."""
    for dim in dims:
        weights = layer_weights(part.raw, dim, part.units.per_volume and dim == dims[0])
        field = contract(field, dim, sparse.csr_array(weights[None])).isel({dim: 0})
    return field


def _with_total(field: xr.DataArray, part: InterpretedFile) -> xr.DataArray:
    """A table's amounts by region, after their sum, as totals of maps have it."""
    if not is_total(part):
        raise GridrfError(
            "it has values per area for several regions, which cannot be added up. `select` one region, or give "
            "amounts."
        )
    names = field["region"].values.tolist()
    matrix = sparse.csr_array(sparse.vstack([sparse.csr_array(np.ones((1, len(names)))), sparse.eye_array(len(names))]))
    return contract(field, "region", matrix).assign_coords(region=["total", *names])


def in_own_units(
    parts: Sequence[InterpretedFile], steps: Steps | None, rates: np.ndarray, kind: Kind, options: ReadOptions
) -> xr.DataArray:
    """The values per m2 and year, or as a total, which are checked for plausibility as they are computed."""
    first = parts[0]
    seasonal = steps is not None and kind.is_flux and np.diff(steps.edges).min() < 0.9
    check = partial(flag_implausible, kind=kind, label=series_label(parts), slack=10.0 if seasonal else 1.0)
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
    if not (one_factor or is_total(first) or was_read_before(first, kind, options)):
        field = apply(check, field)
    field = field.transpose(*ordered(field.dims)).drop_attrs(deep=False)
    field.encoding = {}
    return field


def rechunked(field: xr.DataArray, chunks: Mapping[str, int] | None) -> xr.DataArray:
    """The field in the blocks that the key `chunks` asks for."""
    if not chunks:
        return field
    if unknown := set(chunks) - set(field.dims):
        raise GridrfError(f"`chunks` names {listing(unknown)}, but its dimensions are {listing(field.dims)}.")
    return field.chunk(chunks)
