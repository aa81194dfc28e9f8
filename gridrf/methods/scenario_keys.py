"""The keys of scenarios, as recipes and functions give them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from math import ceil
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from gridrf import limits
from gridrf.errors import GridrfError, about, check_keys, excerpt
from gridrf.methods.scenarios import BASELINE, Column, Credit, Matching, Phase, Scenario
from gridrf.physics.gases import FLUXES
from gridrf.sources.source import Source
from gridrf.sources.strict import as_list

_OF_SOURCES = {"path", "product", "illustrative", "members", "add"}


def names_a_source(given: object) -> bool:
    """Whether a `from`, `where` or `credit.years` is a map, and not a number or a column."""
    if isinstance(given, Mapping):
        return bool(_OF_SOURCES & given.keys())
    return isinstance(given, xr.DataArray | Source | os.PathLike) or (
        isinstance(given, str) and "." in given.strip("0123456789.")
    )


def _whole(value: object, key: str) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.integer)
        or not abs(float(value)) <= limits.YEARS
        or value % 1
    ):
        raise GridrfError(f"`{key}` must be a whole number of years, not {value!r}.")
    return int(value)


def _changes(changes: object, suffix: str = "") -> tuple[dict[str, Any], dict[str, float]]:
    """The inputs that are replaced, and those that are scaled."""
    if not isinstance(changes, Mapping) or not changes:
        raise GridrfError(f"it needs `inputs` to change{suffix}.")
    check_keys(changes, FLUXES, f"its inputs{suffix}")
    inputs, scales = {}, {}
    for gas, change in changes.items():
        if not isinstance(change, Mapping) or (change and "scale" not in change):
            inputs[gas] = change
            continue
        check_keys(change, ("scale",), f"its scaled input {gas}")
        if not isinstance(change.get("scale"), int | float) or not np.isfinite(change["scale"]):
            raise GridrfError(f"the `scale` of {gas} must be a number.")
        scales[gas] = float(change["scale"])
    return inputs, scales


def _phase(spec: Mapping[str, Any], number: int) -> Phase[Any]:
    check_keys(spec, ("years", "inputs"), f"its phase {number}")
    years = _whole(spec.get("years"), "years")
    if years < 1:
        raise GridrfError(f"its phase {number} must last 1 year or more.")
    return Phase(years, *_changes(spec.get("inputs"), f" in phase {number}"))


def _map_or_column(given: Any, key: str) -> Any:
    """None if it is neither."""
    if names_a_source(given):
        return given
    if not isinstance(given, Mapping):
        return None
    if given.keys() != {"column"}:
        raise GridrfError(f"`{key}` must be a number, {{column: NAME}} or {{path: FILE}}, not {excerpt(given)}.")
    return Column(str(given["column"]))


def _where(given: Any) -> Any:
    if given is None or names_a_source(given):
        return given
    if isinstance(given, Real) and not isinstance(given, bool) and 0 < float(given) <= 1:
        return float(given)
    if not isinstance(given, Mapping) or not given:
        raise GridrfError(
            f"`where` must be {{COLUMN: value}}, {{path: FILE}} or a share up to 1, not {excerpt(given)}."
        )
    return Matching(tuple((str(column), tuple(as_list(labels))) for column, labels in given.items()))  # type: ignore[arg-type]


def _deduction(name: str, given: Any) -> Column | float:
    if isinstance(given, Mapping) and given.keys() == {"column"}:
        return Column(str(given["column"]))
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1:
        raise GridrfError(
            f"the deduction '{name}' must be a share from 0 to 1, such as 0.15 for 15%, or {{column: NAME}}; "
            f"not {excerpt(given)}."
        )
    return float(given)


def _credit(spec: object) -> Credit | None:
    if spec is None:
        return None
    if not isinstance(spec, Mapping) or not isinstance(deductions := spec.get("deductions") or {}, Mapping):
        raise GridrfError("`credit` must look like {years: 30, deductions: {risk: 0.15}}.")
    check_keys(spec, ("years", "deductions"), "its `credit`")
    years = _map_or_column(spec.get("years"), "credit.years")
    if years is None and (years := float(_whole(spec.get("years"), "credit.years"))) < 1:
        raise GridrfError("`credit.years` must be 1 or more.")
    return Credit(years, {str(name): _deduction(name, each) for name, each in deductions.items()})


def _scenario(spec: object) -> Scenario[Any]:
    if not isinstance(spec, Mapping):
        raise GridrfError("it must look like {from: 2040, ramp: 0, inputs: {ch4: {scale: 0.5}}}.")
    check_keys(spec, ("from", "where", "ramp", "inputs", "phases", "credit"), "it")
    starts = _map_or_column(spec.get("from"), "from")
    start = -limits.YEARS if starts is not None else _whole(spec.get("from"), "from")
    ramp, phases = _whole(spec.get("ramp", 0), "ramp"), spec.get("phases") or []
    if ramp < 0:
        raise GridrfError("it needs a `ramp` of 0 years or more.")
    if not isinstance(phases, list | tuple) or not all(isinstance(phase, Mapping) for phase in phases):
        raise GridrfError("`phases` must look like [{years: 5, inputs: {ch4: ...}}].")
    limits.require_at_most(len(phases), limits.SCENARIOS, "phases", "Use fewer.")
    inputs, scales = _changes(spec.get("inputs"))
    credit = _credit(spec.get("credit"))
    if credit and starts is None and isinstance(credit.years, float):
        credit = replace(credit, ends=start + ceil(credit.years) + max(ramp, 1) - 1)
    early = tuple(_phase(each, number) for number, each in enumerate(phases, 1))
    return Scenario(start, ramp, inputs, scales, early, starts, _where(spec.get("where")), credit)


def parse_scenarios(specs: Mapping[str, Any] | None) -> dict[str, Scenario[Any]]:
    """The scenarios in the mapping that recipes and functions share. Their inputs are left as they are."""
    if specs is not None and not isinstance(specs, Mapping):
        raise GridrfError("`scenarios` must map each scenario's name to its `from` and `inputs`.")
    limits.require_at_most(len(specs or {}), limits.SCENARIOS, "scenarios", "Split them among several runs.")
    scenarios = {}
    for name, spec in (specs or {}).items():
        with about(f"Scenario '{name}'"):
            if name == BASELINE:
                raise GridrfError("that name stands for the unchanged inputs. Choose another.")
            scenarios[str(name)] = _scenario(spec)
    return scenarios
