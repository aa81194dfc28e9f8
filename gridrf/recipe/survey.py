"""What a file holds, and the total that each way of reading it implies."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, GridrfWarning, listing
from gridrf.field.cells import grid_of, is_map
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import meaning_of
from gridrf.field.steps import edges_of, settle, time_mean
from gridrf.lazy.streaming import Batch
from gridrf.physics.gases import CH4_PER_C, CO2_PER_C
from gridrf.read import tables
from gridrf.read.dimensions import labels_along
from gridrf.read.fields import read_field
from gridrf.read.files import Raw, candidates, open_raw, pick
from gridrf.read.formats.opening import open_dataset
from gridrf.read.formats.stored import reading
from gridrf.read.placing import placed
from gridrf.read.reading import Reading
from gridrf.read.series import value_columns
from gridrf.read.time_axis import find_time, read_time_axis
from gridrf.read.time_steps import infer
from gridrf.read.units import conversion
from gridrf.regions.polygons import Regions
from gridrf.regions.totals import field_totals

_SHAPES = (".gpkg", ".shp", ".geojson", ".zip", ".fgb", ".kml")
_HINTS = {"ch4": "ch4|methane", "n2o": "n2o", "co2": "co2|nee|nep|nbp"}


@dataclass
class Finding:
    """One variable of a file."""

    name: str
    facts: dict[str, str]
    further: dict[str, list[str]] = field(default_factory=dict)  # dimensions that need `select` or `member_dim`
    readings: list[str] = field(default_factory=list)


def raws_in(path: Path, variable: str | None = None) -> list[Raw]:
    """Every variable that could be an input."""
    if path.suffix.lower() in tables.SUFFIXES:
        return [
            open_raw(path, name, {}) for name in ([variable] if variable else value_columns(tables.read_table(path)))
        ]
    dataset = open_dataset(path)
    picked = [pick(dataset, name, {}, path.name) for name in ([variable] if variable else candidates(dataset))]
    if not picked:
        raise GridrfError(f"{path.name} holds no variable that could be a map or a series.")
    return [Raw(raw.array, raw.dataset, path) for raw in picked]


def describe(raw: Raw) -> Finding:
    """A variable's units, grid and period, from its metadata alone."""
    array, attrs = raw.array, raw.array.attrs
    facts = {"dimensions": listing(f"{dim} ({size})" for dim, size in array.sizes.items())}
    facts.update(
        {key: str(attrs[key]) for key in ("long_name", "cell_methods") if key in attrs},
        units=str(attrs.get("units") or "(none)"),
    )
    finding, time = Finding(str(array.name), facts), find_time(array)
    try:
        located = placed(array, raw.dataset)
        facts["grid"] = str(grid_of(located)) if is_map(located) else "none"
        used = ("lat", "lon", "y", "x", *(array[time].dims if time else ()))
        finding.further = {
            str(dim): labels_along(located, dim) for dim, size in located.sizes.items() if dim not in used and size > 1
        }
    except GridrfError as error:
        facts["grid"] = f"none: {error}"
    if time is not None:
        try:
            steps = infer(read_time_axis(array[time], raw.dataset))
            first, last = (steps.calendar.describe(edge) for edge in steps.edges[[0, -1]])
            facts["period"] = (
                "a climatology" if steps.climatology else f"{first} up to {last}, calendar {steps.calendar.name}"
            )
        except GridrfError as error:
            facts["period"] = f"unclear: {error}"
    facts.update(
        {dim: f"{listing(labels, 12)} (needs `select` or `member_dim`)" for dim, labels in finding.further.items()}
    )
    return finding


def _kinds(raw: Raw, on_grid: bool) -> dict[str, tuple[str | None, str]]:
    """The kinds to try: for each, units that settle the species if need be, and the note on it."""
    attrs, found = raw.array.attrs, dict[str, tuple[str | None, str]]()
    for name in ("stock", "ch4", "co2", "n2o", *(["fraction"] if on_grid else [])):
        with suppress(GridrfError):
            found[name] = None, conversion(attrs.get("units"), KINDS[name], attrs).note
    if found.get("ch4", (None, ""))[1].startswith("no species"):
        found["co2"] = f"{attrs['units']} CO2", found["ch4"][1]
    words = f"{raw.array.name} {attrs.get('long_name')} {attrs.get('standard_name')}"
    hinted = [name for name, pattern in _HINTS.items() if re.search(pattern, words, re.IGNORECASE)]
    likeliest = hinted[0] if hinted else "ch4" if find_time(raw.array) else "stock"  # to say what is wrong
    return {name: found[name] for name in hinted if name in found} or found or {likeliest: (None, "")}


def _region_file(path: Path) -> list[Finding]:
    import pyogrio

    with reading(path):
        layers = {str(name): pyogrio.read_info(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    return [
        Finding(
            name,
            {
                "shapes": str(info["features"]),
                "columns, for `regions: {path: ..., name: COLUMN}`": listing(info["fields"], 200),
            },
        )
        for name, info in layers.items()
    ]


def _lazy_total(raw: Raw, kind: str, units: str | None) -> tuple[xr.DataArray, str]:
    native = read_field([raw], KINDS[kind], Reading(units=units, has_fraction=True))
    edges = edges_of(native)
    partial = (
        edges is not None and KINDS[kind].is_flux and (edges[[0, -1]] % 1).any() and not meaning_of(native).climatology
    )
    mean = time_mean(settle(native, KINDS[kind], "extend"))
    total = field_totals(mean, Regions()).reset_coords(drop=True) if is_map(mean) else mean
    return total, " with `partial_years: extend`" if partial else ""


def survey(path: Path, variable: str | None = None) -> list[Finding]:
    """Describe each variable, and compute its total under each reading."""
    if path.suffix.lower() in _SHAPES:
        return _region_file(path)
    findings, lines, batch = [], [], Batch()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GridrfWarning)  # most readings are wrong on purpose
        for raw in raws_in(path, variable):
            finding = describe(raw)
            findings.append(finding)
            first = Raw(raw.array.isel(dict.fromkeys(finding.further, 0)), raw.dataset, raw.path)
            picked = "".join(f" for {dim} {labels[0]}" for dim, labels in finding.further.items())
            for kind, (units, note) in _kinds(first, not finding.facts["grid"].startswith("none")).items():
                try:
                    total, remark = _lazy_total(first, kind, units)
                except GridrfError as error:
                    finding.readings.append(f"no total: {str(error).partition(': ')[2] or error}")
                    break
                lines.append((finding, kind, note, picked + remark, batch.add(total)))
        batch.compute()
    for finding, kind, note, remark, total in lines:
        value, units = float(np.ravel(total.values)[0]), total.attrs["units"]
        as_carbon = {"ch4": CH4_PER_C, "co2": CO2_PER_C}.get(kind) if note.startswith("no species") else None
        other = f", or {value * as_carbon:.6g} if the mass is of carbon" if as_carbon else ""
        doubt = " (implausibly large)" if abs(value) > KINDS[kind].largest_total else ""
        per = (
            " (per m2 of a land cover: it needs `fraction`)" if "where" in finding.facts.get("cell_methods", "") else ""
        )
        finding.readings.append(f"as {kind}: {value:.6g} {units}{doubt}{other}{remark}{per}")
    return findings
