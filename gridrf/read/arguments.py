"""The entry point for whatever a user hands to a public function, also what gridrf itself returned earlier."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Real

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about
from gridrf.field.kinds import KINDS, Kind, get_kind
from gridrf.field.meaning import attach, is_amount, is_own, meaning_of
from gridrf.field.steps import with_final_steps
from gridrf.lazy.blocks import in_blocks
from gridrf.read.dimensions import flag_zonal_density
from gridrf.read.field import read_field
from gridrf.read.formats.choose_variable import candidates
from gridrf.read.formats.lost_bounds import bounds_from_source
from gridrf.read.place.coordinate_roles import has_two_axes, is_position
from gridrf.read.place.detect_grid import detect_grid
from gridrf.read.place.georeference import georeferenced
from gridrf.read.raw_variable import RawVariable
from gridrf.read.tables.table import Table
from gridrf.read.units.conversion import Conversion, conversion
from gridrf.read.units.description import Description
from gridrf.read.units.parsing import split_quantity

#: What a method takes as an input: a field, any DataArray with units, or text such as "138 kg C m-2".
FieldLike = xr.DataArray | str | float


def as_raw(given: object, kind: Kind) -> RawVariable:
    """An array, or a number with its units, as a variable to read."""
    if isinstance(given, xr.DataArray):
        if hasattr(given.data, "magnitude"):  # a pint quantity
            given = given.copy(data=given.data.magnitude).assign_attrs(units=f"{given.data.units:~}")
        return RawVariable(given, bounds_from_source(given))
    quantity = split_quantity(given) if isinstance(given, str | Real) and not isinstance(given, bool) else None
    if quantity is None or not np.isfinite(quantity[0]):
        example = f"1 {kind.units}".replace(" m2 m-2", "").replace("1 1", "1")
        shown = repr(given) if isinstance(given, str | Real) else f"a {type(given).__name__}"
        raise GridrfError(
            f"The {kind.name} input must be a DataArray with a `units` attribute, or a number with units such as "
            f"'{example}', not {shown}. Open files with `gridrf.open_field`."
        )
    number, units = quantity
    return RawVariable(xr.DataArray(number, attrs={"units": units or ("" if kind.adds_up else kind.units)}))


def as_field(given: FieldLike, kind: str) -> xr.DataArray:
    """Anything that a method takes, as a field on its own time steps."""
    wanted = get_kind(kind)
    own = meaning_of(given).kind if isinstance(given, xr.DataArray) else None
    if own is not None and KINDS[own].units != wanted.units:
        raise GridrfError(f"A field of the kind '{own}' was given as `{kind}`. Check the order of the arguments.")
    return with_final_steps(read_field([as_raw(given, wanted)], wanted), wanted, annual=False)


def _kinds_with_units(array: xr.DataArray, names: Iterable[str]) -> dict[str, Conversion]:
    fitting = {}
    for name in names:
        with suppress(GridrfError):
            fitting[name] = conversion(meaning_of(array).units, KINDS[name], Description.of(RawVariable(array)))
    return fitting


def _guess_kind(array: xr.DataArray) -> str:
    """The kind that an array is named for, or else the one that its units allow."""
    named = [name for name in (meaning_of(array).kind, str(array.name)) if name in KINDS]
    if fitting := _kinds_with_units(array, named):
        return next(iter(fitting))
    fitting = _kinds_with_units(array, ("stock", "ch4", "co2", "n2o", "fraction"))
    certain = [name for name, units in fitting.items() if name == "stock" or not units.assumed]
    if len(certain) == 1:
        return certain[0]
    if named:
        return named[0]  # reading it says what is wrong with its units
    raise GridrfError(
        f"The units '{meaning_of(array).units}' of '{array.name}' do not say what it is. Pass `kind` "
        "(stock, co2, ch4, n2o or fraction), or open it with `gridrf.open_field`."
    )


def _stands_as_it_is(array: xr.DataArray, dataset: xr.Dataset) -> bool:
    """Whether it is a density in gridrf's units, or a result in units that no input has."""
    meaning = meaning_of(array)
    if not (is_own(array) or is_own(dataset) or meaning.units == "W m-4"):
        return False
    if meaning.is_density:
        return True
    adding_up = [name for name, kind in KINDS.items() if kind.species]
    return "kind" not in array.attrs and bool(meaning.units) and not _kinds_with_units(array, adding_up)


def adds_up(array: xr.DataArray, dataset: xr.Dataset) -> bool:
    """Whether a variable among gridrf's results is a density, if perhaps in units of the user's."""
    meaning = meaning_of(array)
    if meaning.is_density or not meaning.units:
        return meaning.is_density
    return not _stands_as_it_is(array, dataset) and (meaning.kind is None or KINDS[meaning.kind].adds_up)


def as_map(array: xr.DataArray, dataset: xr.Dataset | None = None, kind: str | None = None) -> xr.DataArray:
    """A result with its cells checked, or anything else read as a field."""
    dataset = bounds_from_source(array) if dataset is None else dataset
    if kind is not None or not _stands_as_it_is(array, dataset):
        wanted = get_kind(kind or _guess_kind(array))
        return with_final_steps(read_field([RawVariable(array, dataset)], wanted), wanted)
    with about(f"'{array.name}'"):
        field = georeferenced(array, dataset)
    flag_zonal_density(array, field, f"'{array.name}'")
    return attach(field, meaning_of(array)).rename(array.name)


def with_true_cells(dataset: xr.Dataset) -> xr.Dataset:
    """A Dataset whose maps are on their grid as it is now, whatever their units. One without maps stays as it is."""
    flat = [name for name in candidates(dataset) if has_two_axes(dataset[name])]
    if not flat:
        return dataset
    with about(f"'{flat[0]}'"):
        layout = detect_grid(dataset[flat[0]], dataset)
        if layout is None:
            return dataset
        cells = georeferenced(dataset[flat[0]], dataset).coords.variables
    stale = re.compile(rf"cell_area|crs|({'|'.join(map(str, layout.sources))})_(bnds|bounds)")
    kept = [name for name in dataset.data_vars if not stale.fullmatch(str(name)) and not is_position(name)]
    arrays = {str(name): layout.arrange(in_blocks(dataset[name]) if name in flat else dataset[name]) for name in kept}
    coords = {name: coord for array in arrays.values() for name, coord in array.coords.variables.items()}
    coords.update({name: cells[name] for name in ("area_factor",) if name in cells})
    return xr.Dataset({name: array.variable for name, array in arrays.items()}, coords, dataset.attrs)


def column_field(table: Table, key: str, kind: str) -> xr.DataArray:
    """A table's column of values per m2, with a row for each `site`."""
    wanted, name = get_kind(kind), table.names[key]
    label = f"{table.label}, column '{name}'"
    if not table.units[key]:
        raise GridrfError(f"{label} has no units. Put them in its header, as in '{name} ({wanted.units})'.")
    column = xr.DataArray(table.numbers(key), dims="site", attrs={"units": table.units[key], "long_name": name})
    field = read_field([RawVariable(column, label=label, form="table")], wanted)
    if is_amount(field):
        raise GridrfError(f"{label} holds totals. Give values per area, such as '{name} ({wanted.units})'.")
    return field
