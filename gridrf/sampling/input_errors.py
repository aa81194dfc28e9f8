"""Errors that the user states for an input, as jobs whose input is one standard deviation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, about, check_keys, listing, warn
from gridrf.field.cells import cell_area, grid_of, grids_of, is_map
from gridrf.field.ensemble import Choice, Ensemble, Layers, added_on_finest, joint_labels
from gridrf.field.kinds import KINDS
from gridrf.field.meaning import Meaning, attach, derived, is_amount, label_of, meaning_of, merge
from gridrf.field.product import flag_uncovered, times_fraction
from gridrf.field.regrid import common_grid, regrid
from gridrf.field.steps import edges_of, is_timed, on_common_steps, span_text, time_mean
from gridrf.grid.mesh import Mesh
from gridrf.lazy.blocks import apply, scaled
from gridrf.lazy.missing import one_where_known, ratio
from gridrf.methods.job import Job
from gridrf.read.arguments import as_field
from gridrf.sampling.correlated.length import correlation_length, require_places
from gridrf.sampling.factor_errors import Normal, Parts, fields_of, has_range, relative_draws, without_range
from gridrf.sampling.nonlinear import LEAST, InCells
from gridrf.sampling.ranges import as_share
from gridrf.sources.classes import values_of_classes
from gridrf.sources.land_classes import ALL_LAND

AREA = "area"

Specs = Mapping[str, Mapping[str, Any]]  # the keys of each input's error


@dataclass(frozen=True)
class InputError:
    """A job in which one input is its own error, and all others are zero. The method's rules hold for it unchanged."""

    name: str
    job: Job
    independent: bool  # between cells; otherwise all cells err together
    cells_of: Ensemble  # the input or its stated standard deviations, whose cells are meant
    draws: Callable[[Normal], np.ndarray] | None = None  # the weights of the job or its modes, unless normal
    held: tuple[str, ...] = ()  # what has no range
    source: str = ""  # its name among the shares of variance, if that is not ``<name>_error``
    length: float | None = None  # m, over which it correlates; if None, it is independent or the same everywhere
    beside_peat: bool = False
    area: InputError | None = None  # the error of the area that it is multiplied with


def _relative(field: xr.DataArray, share: object) -> xr.DataArray:
    if share != "spread":
        return scaled(field, as_share(share, "relative"))
    spread = meaning_of(field).relative_spread
    if spread is None:
        raise GridrfError(f"{label_of(field)} has no published spread. Give `relative` or `sd`.")
    return scaled(field, spread)


def _zero(ensemble: Ensemble) -> Ensemble:
    """A zero with the meaning that the input has, since its basis bears on other gases."""
    return Ensemble.of(attach(xr.DataArray(0.0), meaning_of(ensemble.fields[0])))


def _flag_unlike(sd: xr.DataArray, values: xr.DataArray) -> None:
    own, wanted = meaning_of(sd), meaning_of(values)
    if wanted.confined and not own.confined and not own.is_amount:
        warn(
            f"{label_of(values)} has a `fraction`, and its `sd` has none. Give `sd` the same one, "
            "or `fraction: 1` if it is per m2 of whole cell."
        )
    if wanted.scaled and not own.scaled:
        warn(f"{label_of(values)} is scaled to a total, and its `sd` is not. State the error with `relative`.")


def _on_steps_of(sd: xr.DataArray, known: xr.DataArray) -> list[xr.DataArray]:
    """``known`` and ``sd``, on steps within those of the input."""
    own, wanted = edges_of(sd), edges_of(known)
    if own is None:
        return [known, sd]
    if wanted is not None and (meaning_of(sd).climatology or (own[0] <= wanted[0] and own[-1] >= wanted[-1])):
        return on_common_steps([known, sd], lead=True)
    if wanted is not None:
        warn(f"`sd` runs over {span_text(own)} and its input over {span_text(wanted)}. Its mean is used for all years.")
    return [known, time_mean(sd)]


def _where_input_is(sd: xr.DataArray, values: xr.DataArray) -> xr.DataArray:
    """Standard deviations in the cells and steps in which the input has a value, and with its meaning."""
    if is_amount(sd) != is_amount(values) or (is_map(sd) and not is_map(values)):
        raise GridrfError(
            "`sd` must be a map where the input is one, and a total where it is a total. Or use `relative`."
        )
    _flag_unlike(sd, values)
    known = apply(one_where_known, values).drop_vars("area_factor", errors="ignore")
    known, sd = _on_steps_of(sd, attach(known, Meaning(KINDS["fraction"].units, source=label_of(values))))
    flag_uncovered(known, [sd])
    return attach(times_fraction(sd, known), merge(meaning_of(values), meaning_of(sd)))


def _standard_deviations(values: Ensemble, sd: Ensemble) -> Ensemble:
    def layers_of(choice: Choice) -> Layers:
        return [_where_input_is(added_on_finest(sd.member(choice)), added_on_finest(values.member(choice)))]

    return Ensemble.build(joint_labels([values, sd]), layers_of)


def _must_leave_projection(pattern: Job, name: str) -> bool:
    """Whether an error on projected cells meets ages on another grid, which can only be done on a lat-lon one."""
    ages, own = grids_of(pattern.inputs["age"].fields if "age" in pattern.inputs else []), pattern.inputs[name].fields
    if not all(is_map(field) and type(grid_of(field)) is Mesh and not is_timed(field) for field in own):
        return False
    is_replaced = any(name in dict(scenario.replacements) for scenario in pattern.scenarios.values())
    return not is_replaced and not all(grid_of(field).matches(grid) for field in own for grid in ages)


def _with_variance_on_latlon(sd: xr.DataArray) -> xr.DataArray:
    """Independent errors of lat-lon cells that add up to the same variance as those of the projected cells."""
    target = common_grid([sd])
    assert target is not None
    variance = regrid(derived(apply(np.multiply, apply(np.square, sd), cell_area(sd)), sd), target)
    size = apply(np.sqrt, apply(ratio, variance, cell_area(variance)))
    return derived(apply(np.copysign, size, regrid(sd, target)), sd)


def _input_error(job: Job, name: str, spec: Mapping[str, Any], in_cells: InCells) -> InputError:
    correlation = spec.get("correlation", "full")
    independent, length = correlation == "independent", correlation_length(correlation)

    def one_sigma(key: str, ensemble: Ensemble) -> Ensemble:
        if key == name and "relative" in spec:  # of the scenarios' inputs too
            return ensemble.map(partial(_relative, share=spec["relative"]))
        return _zero(ensemble) if KINDS[key].adds_up else ensemble

    pattern, cells_of = job.map(one_sigma), job.inputs[name]
    if "sd" in spec:
        sd = spec["sd"] if isinstance(spec["sd"], Ensemble) else Ensemble.of(as_field(spec["sd"], name))
        pattern = replace(pattern, inputs={**pattern.inputs, name: _standard_deviations(job.inputs[name], sd)})
        cells_of = sd if all(map(is_map, sd.fields)) else cells_of
    if independent and name in job.constants and cells_of is job.inputs[name]:
        warn(
            f"`{name}` is one value and has no cells, so its error is the same everywhere. Leave out `correlation`, "
            "or give it as a map."
        )
        independent = False
    independent = independent and any(is_map(field) or "region" in field.dims for field in cells_of.fields)
    if independent and _must_leave_projection(pattern, name):
        cells_of = pattern.inputs[name].map(_with_variance_on_latlon)
        pattern = replace(pattern, inputs={**pattern.inputs, name: cells_of})
    if length is not None:
        require_places(fields_of(pattern, name), name, length)
    cells, draws = in_cells.of_error(pattern, name, None, spec.get("relative"))
    return InputError(name, cells, independent, cells_of, draws, length=length, beside_peat=in_cells.has_peat)


def _factor_errors(
    parts: Parts, gas: str, spec: Mapping[str, Any], land: str | None, in_cells: InCells
) -> Iterator[InputError]:
    """An error for each factor that has a range."""
    check_keys(spec, ("relative", "correlation"), "it")
    if spec.get("correlation", "full") != "full":
        raise GridrfError("a factor errs alike wherever it is used. Leave out `correlation`.")
    job, factors = parts.job, parts.factors(gas, land)
    if land is None and not any(has_range(factor, gas) for factor in factors.values()):
        raise GridrfError(
            f"{listing(factors)} has no published spread for {gas}. Give `relative` or `sd`, or a column `{gas}_sd` "
            "in your `factor_table`."
        )
    held = [part for name, factor in factors.items() for part in without_range(name, factor, gas)]
    held += [f"errors in {label_of(field)}" for field in fields_of(job, gas) if not meaning_of(field).factors]
    for name, factor in factors.items():
        if factor is None or not has_range(factor, gas):
            continue
        pattern = parts.job_of(land, (gas, name))
        pattern = pattern.map(lambda key, each: _zero(each) if key != gas and KINDS[key].adds_up else each)
        source = f"{gas}_error of {name}" if _in_tonnes(job) else ""
        cells, draws = in_cells.of_error(pattern, gas, partial(relative_draws, name, factor, gas))
        yield InputError(gas, cells, False, job.inputs[gas], draws, tuple(held), source, beside_peat=in_cells.has_peat)


def _in_tonnes(job: Job) -> bool:
    return job.method.sampled is not None and not job.method.sampled.has_parameters


def _is_by_class(parts: Parts, name: str, spec: Mapping[str, Any]) -> bool:
    """Whether each factor has its own draw. In a forcing, those that all have a standard deviation share one."""
    lacks_sd = any(meaning_of(field).relative_spread is None for field in fields_of(parts.job, name))
    factors = parts.factors(name) if spec.get("relative") == "spread" else {}
    return any(factors.values()) and (lacks_sd or _in_tonnes(parts.job))


def _errors_of_inputs(parts: Parts, specs: Specs, land: str | None, in_cells: InCells) -> Iterator[InputError]:
    """The errors in one class of land, or in all."""
    for name, spec in specs.items():
        with about(f"`errors.{name}`"):
            if _is_by_class(parts, name, spec):
                yield from _factor_errors(parts, name, spec, land, in_cells)
            elif land is None:
                yield _input_error(parts.job, name, spec, in_cells)
            elif "relative" in spec and spec.get("correlation", "full") == "full":
                yield _input_error(parts.job_of(land), name, spec, in_cells)


def _normal_times(share: float, name: str, normal: Normal) -> np.ndarray:
    return share * normal(name)


def _area_errors(parts: Parts, spec: Mapping[str, Any], in_cells: InCells) -> dict[str, InputError]:
    """An error for each class of land, which scales all that the class emits."""
    check_keys(spec, ("relative", "correlation"), "it")
    if spec.get("correlation", "full") != "full":
        raise GridrfError("an area has one draw for each class. Leave out `correlation`.")
    given, names, found = spec.get("relative"), parts.land_classes(), {}
    if in_cells.has_peat and len(names) > 1:
        raise GridrfError("`peat` is not told apart by class, so the classes' areas cannot err. Leave out one of them.")
    shares = values_of_classes(names, given if isinstance(given, Mapping) else {"other": given}, "relative", "the land")
    for name, share in zip(names, shares, strict=True):
        source = "area_error" if name == ALL_LAND else f"area_error of {name}"
        cells = in_cells.of(parts.job_of(name))
        draws = partial(_normal_times, as_share(share, "relative"), source)
        found[name] = InputError(AREA, cells, False, Ensemble.of(), draws, source=source)
    return found


def error_specs(job: Job, errors: Mapping[str, Any] | None) -> Specs:
    """The keys of each error, from the mapping that recipes and `uncertainty` share."""
    check_keys(errors or {}, [*(name for name in job.inputs if KINDS[name].adds_up or name in LEAST), AREA], "`errors`")
    specs = {name: each if isinstance(each, Mapping) else {"relative": each} for name, each in (errors or {}).items()}
    for name, spec in specs.items():
        if name != AREA:
            with about(f"`errors.{name}`"):
                check_keys(spec, ("relative", "sd", "correlation"), "it")
                if ("relative" in spec) == ("sd" in spec):
                    raise GridrfError("give either `relative` (a share) or `sd` (a map of standard deviations).")
    return specs


def input_errors(parts: Parts, specs: Specs, in_cells: InCells) -> list[InputError]:
    """The errors that are added to a job's results. Those of `age` and `peat` are in all of them, and not listed."""
    with about("`errors.area`"):
        areas = _area_errors(parts, specs[AREA], in_cells) if AREA in specs else {}
    specs = {name: spec for name, spec in specs.items() if name not in (AREA, *LEAST)}
    # Area times factor errs by the error of each, and by the product of both.
    products = [
        replace(each, area=area)
        for land, area in areas.items()
        for each in _errors_of_inputs(parts, specs, land, in_cells)
    ]
    return [*_errors_of_inputs(parts, specs, None, in_cells), *areas.values(), *products]
