"""The columns that scenarios name in `from`, `where` and `credit`, read from the inputs' tables or polygons."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
import xarray as xr

from gridrf.errors import GridrfError, about, choices, counted, listing, warn
from gridrf.field.cells import grid_of
from gridrf.field.ensemble import Ensemble
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach
from gridrf.field.steps import as_years
from gridrf.lazy.blocks import in_blocks
from gridrf.methods.job_inputs import Options
from gridrf.methods.land_rows import LandRows
from gridrf.methods.scenarios import Column, Matching, Scenario
from gridrf.sources.areas import Areas
from gridrf.sources.polygons import Polygons
from gridrf.sources.source_trees import sources_in, with_origins_changed

Values = dict[tuple[str, Any], np.ndarray]  # by scenario and `Column` or `Matching`, one for each row


@dataclass(frozen=True)
class Resolved:
    """Inputs and scenarios that are ready to be opened, with fields in place of columns."""

    inputs: Mapping[str, Any]
    scenarios: Mapping[str, Scenario[Any]]
    row_regions: Mapping[str, str | None] | None = None  # see `JobInputs`


def _keys(scenario: Scenario) -> list[tuple[str, Column | Matching]]:
    return [(kind, value) for kind, value in scenario.land if isinstance(value, Column | Matching)]


def _columns(scenarios: Mapping[str, Scenario]) -> list[str]:
    return list(dict.fromkeys(name for each in scenarios.values() for _, key in _keys(each) for name in key.names))


def _values(rows: LandRows, scenarios: Mapping[str, Scenario], years: Sequence[int] | None) -> Values:
    """Rows that `where` leaves as they are need no other value, and get NaN."""
    found: Values = {}
    for name, scenario in scenarios.items():
        with about(f"Scenario '{name}'"):
            changing = rows.matching(scenario.where) if isinstance(scenario.where, Matching) else None
            for kind, key in _keys(scenario):
                if isinstance(key, Column):
                    found[name, key] = rows.numbers(key.name, kind, changing, years)
                else:
                    found[name, key] = 1.0 * rows.matching(key)
    return found


def _require_matches(tables: Sequence[LandRows], found: Sequence[Values], scenarios: Mapping[str, Scenario]) -> None:
    for name, scenario in scenarios.items():
        if not isinstance(scenario.where, Matching):
            continue
        problem = f"Scenario '{name}': `where` matches nothing in {tables[0].label}"
        for column, labels in scenario.where.wanted:
            for label in labels:
                if not any(rows.matching(Matching(((column, (label,)),))).any() for rows in tables):
                    held = [text for rows in tables for text in rows.texts(column)]
                    raise GridrfError(f"{problem}: no row has '{label}' in '{column}'. {choices(label, held)}")
        if not any(values[name, scenario.where].any() for values in found):
            raise GridrfError(f"{problem}: no row has all these values. Ask for less.")


def _with_fields(scenario: Scenario, name: str, values: Values, like: xr.DataArray, rows: LandRows) -> Scenario:
    """The scenario with a field for each column, and with the first and last year that they imply."""

    def field(kind: str, key: Any) -> Any:
        if not isinstance(key, Column | Matching):
            return key
        array = like.copy(deep=False, data=values[name, key].reshape(like.shape))
        source = f"{rows.label} '{listing(key.names)}'"
        meaning = Meaning(KINDS[kind].units, kind, source, notes=(source, *rows.notes(key.names[0], kind)))
        return Ensemble.of(attach(array if "region" in like.dims else in_blocks(array), meaning))

    credit, start = scenario.credit, values.get((name, scenario.starts), scenario.start)
    if isinstance(scenario.starts, Column):
        scenario = replace(scenario, start=int(np.nanmin(start)))
    if credit and isinstance(scenario.starts, Column | None) and isinstance(credit.years, Column | float):
        years = values[name, credit.years] if isinstance(credit.years, Column) else credit.years
        end = np.nanmax(start + np.ceil(years))
        scenario = replace(scenario, credit=replace(credit, ends=int(end) + max(scenario.ramp, 1) - 1))
    return scenario.map_land(field)


def _on_polygons(sources: Sequence[Polygons], found: Sequence[Values]) -> tuple[Values, xr.DataArray]:
    """The values of every parcel that any source has, and an array on those parcels."""
    owners = [source.feature_of_parcel() for source in sources]
    own = [k for k, each in enumerate(owners) if not any(grid_of(each).matches(grid_of(o)) for o in owners[:k])]
    values = {key: np.concatenate([found[k][key][owners[k].values[0]] for k in own]) for key in found[0]}
    if len(own) == 1:
        return values, owners[0]
    parcels = xr.concat([owners[k] for k in own], "parcel")
    kept = np.sort(np.unique(shapely.to_wkb(parcels["geometry"].values), return_index=True)[1])
    return {key: column[kept] for key, column in values.items()}, parcels.isel(parcel=kept)


def _are_same_lines(tables: Sequence[Any]) -> bool:
    """Whether all read the same lines of one sheet, so that a line is one piece of land."""
    return len({(str(each.areas), each.sheet, str(each.select)) for each in tables}) == 1 and not tables[0].has_years()


def _flag_unlike_hectares(name: str, scenario: Scenario[Any], inputs: Mapping[str, Any]) -> None:
    """Warn if a line of a register has other hectares after than before, so that land would vanish or appear."""
    for gas, after in scenario.inputs.items():
        pair: list[Any] = [inputs.get(gas), after]
        if not all(isinstance(each, Areas) and each.variable is None for each in pair) or not _are_same_lines(pair):
            continue
        where, count = scenario.where, max(each.table.lines.max() for each in pair) + 1
        if isinstance(where, Matching) and LandRows(after).lacking(where.names):
            continue
        hectares = []
        for each in pair:
            changing = LandRows(each).matching(where) if isinstance(where, Matching) else True
            hectares.append(np.bincount(each.table.lines, each.square_metres() * changing / 1e4, count))
        old, new = hectares
        if (lines := np.flatnonzero(~np.isclose(new, old, rtol=0.01, atol=0.1))).size:
            warn(
                f"Scenario '{name}': {after.table.label}, line {lines[0]}, has {old[lines[0]]:g} ha before and "
                f"{new[lines[0]]:g} ha after ({counted(lines.size, 'such line')} in all). Land that is in no column "
                "emits nothing. Mend the hectares, list every column in `factors`, or leave the row out with `where`."
            )


def _pieces(tables: Sequence[Areas], found: Sequence[Values], by_line: bool) -> tuple[list[list[str]], dict, Values]:
    """Rows of a region that change alike are one piece. Gives each row's piece, and each piece's region and values."""
    keys, firsts = [], dict[tuple, tuple[int, int]]()
    for number, (table, values) in enumerate(zip(tables, found, strict=True)):
        lines = table.table.lines.tolist()
        columns = [np.nan_to_num(column, nan=-1).tolist() for column in values.values()]
        keys.append(list(zip(table.region_names() or [""] * len(lines), *columns, *([lines] * by_line), strict=True)))
        for row in np.argsort(lines, kind="stable").tolist():
            firsts.setdefault(keys[-1][row], (number, row))
    counts, names, regions = Counter(key[0] for key in firsts), {}, dict[str, str | None]()
    for key, (number, row) in firsts.items():
        region = key[0]
        name = (
            region
            if region and counts[region] == 1
            else f"{region or 'the row'} in line {tables[number].table.lines[row]}"
        )
        names[key] = name if name not in regions else f"{name} ({len(regions)})"
        regions[names[key]] = region or None
    values = {key: np.array([found[number][key][row] for number, row in firsts.values()]) for key in found[0]}
    return [[names[key] for key in own] for own in keys], regions, values


def resolve_columns(inputs: Mapping[str, Any], scenarios: Mapping[str, Scenario[Any]], options: Options) -> Resolved:
    """Read the columns that scenarios name. Tables then keep apart the rows that change differently."""
    columns, replacing = _columns(scenarios), [each for one in scenarios.values() for _, each in one.replacements]
    old, new = sources_in(list(inputs.values())), sources_in(replacing)
    tables = [source for source in (*old, *new) if isinstance(source, Areas)]
    by_line = any(each.credit and each.credit.deductions for each in scenarios.values()) and _are_same_lines(tables)
    for name, scenario in scenarios.items():
        _flag_unlike_hectares(name, scenario, inputs)
    if not columns and not by_line:
        return Resolved(inputs, scenarios)

    def with_columns(sources: Sequence[Any]) -> list[Any]:
        return [each for each in sources if isinstance(each, Areas | Polygons) and not LandRows(each).lacking(columns)]

    sources = with_columns(tables) or with_columns(old) or with_columns(new)
    if not sources:
        raise _no_such_column([each for each in (*old, *new) if isinstance(each, Areas | Polygons)], columns)
    rows, years = list(map(LandRows, sources)), getattr(options, "years", None)
    found = [_values(each, scenarios, years and as_years(years)) for each in rows]
    _require_matches(rows, found, scenarios)
    regions = None
    if isinstance(sources[0], Polygons):
        values, like = _on_polygons(sources, found)
    else:
        names, regions, values = _pieces(sources, found, by_line)
        like = xr.DataArray(np.zeros(len(regions)), {"region": list(regions)})
        in_pieces = {id(source): source.with_regions(own) for source, own in zip(sources, names, strict=True)}

        def split(_: str, given: Any) -> Any:
            return with_origins_changed(given, lambda table: in_pieces.get(id(table), table))

        inputs = {kind: split(kind, given) for kind, given in inputs.items()}
        scenarios = {name: each.map(split) for name, each in scenarios.items()}
    filled = {name: _with_fields(each, name, values, like, rows[0]) for name, each in scenarios.items()}
    return Resolved(inputs, filled, regions)


def _no_such_column(sources: Sequence[Areas | Polygons], columns: Sequence[str]) -> GridrfError:
    if not sources:
        return GridrfError(
            f"A scenario names the column '{columns[0]}', but no input is a source with `areas` or polygons. "
            "For other land, give `from` or `where` a map: {path: FILE, variable: NAME}."
        )
    nearest = min(map(LandRows, sources), key=lambda rows: len(rows.lacking(columns)))
    lacking = nearest.lacking(columns)[0]
    return GridrfError(
        f"A scenario names the column '{lacking}', which {nearest.label} lacks. {choices(lacking, nearest.columns)}"
    )
