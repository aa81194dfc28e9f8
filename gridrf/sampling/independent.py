"""Errors that are independent between cells: what their sum over a region comes to.

Each cell has one error, which lasts through all years and scenarios. So the variance of any result is the sum
over cells of that result's square. Where the method does more than scale one map, it is run in every cell.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np
import xarray as xr

from gridrf.field.cells import grid_of, is_map
from gridrf.field.ensemble import Choice, Labels, joint_labels, member_choices
from gridrf.field.meaning import Meaning, attach, derived, meaning_of
from gridrf.field.regrid import common_grid, mover
from gridrf.field.steps import is_timed
from gridrf.grid.parcels import Parcels
from gridrf.grid.polygons import Regions
from gridrf.lazy.blocks import apply, stack
from gridrf.lazy.streaming import Batch
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job import Job
from gridrf.methods.results import per_unit
from gridrf.physics.gases import GASES
from gridrf.physics.parameters import ParameterSpec
from gridrf.regions.totals import field_totals, product_totals
from gridrf.sampling.input_errors import InputError
from gridrf.sampling.result_names import SUMS

Run = Mapping[str, xr.DataArray]  # the terms of the forcing, by region


def is_one_map(error: InputError, inputs: Collection[str]) -> bool:
    """Whether every result is one map times a number, so that the map can be reduced first."""
    job = error.job
    if job.inputs.keys() != set(inputs) or any(
        error.name in dict(each.replacements) or each.parts or each.credit for each in job.scenarios.values()
    ):
        return False
    values = job.inputs[error.name]
    for choice in member_choices(values.labels):
        (field, *further), (cells, *_) = values.member(choice), error.cells_of.only(choice).fields
        if further or is_timed(field) or not (is_map(field) and grid_of(field).matches(grid_of(cells))):
            return False
    return True


def _signed_root(squares: np.ndarray, total: np.ndarray, scale: float) -> np.ndarray:
    return np.where(np.isnan(total), np.nan, np.copysign(np.sqrt(squares) / scale, total))


def root_of_squares(field: xr.DataArray, regions: Regions) -> xr.DataArray:
    """One standard deviation of a map's totals, with the sign that the error has when all cells err together."""
    if not is_map(field):  # one of the zeros beside the error
        return field
    total = field_totals(field, regions, check=False)
    return derived(apply(_signed_root, product_totals(field, field, regions), total, scale=per_unit(total)), total)


def with_independent_rows(totals: xr.DataArray) -> xr.DataArray:
    """One standard deviation of a table's results, whose total is the root of its rows' squares."""
    if totals.sizes.get("region", 0) < 2:
        return totals
    whole = apply(_signed_root, (totals.isel(region=slice(1, None)) ** 2).sum("region"), totals.isel(region=0), scale=1)
    return totals.where(totals["region"] != totals["region"].values[0], whole.variable)


class _Covariance:
    """The covariance of some maps' regional totals, when each cell's values share one random factor."""

    def __init__(self, maps: Run, regions: Regions, batch: Batch) -> None:
        self.totals = {name: batch.add(field_totals(field, regions, check=False)) for name, field in maps.items()}
        self.products = {
            (first, second): batch.add(product_totals(maps[first], maps[second], regions))
            for first, second in combinations_with_replacement(maps, 2)
        }

    def columns(self, signs: _Covariance) -> dict[str, Run]:
        """Cholesky's factor: for each term, what an independent draw adds to it and to the terms after it."""
        names, found = list(self.totals), dict[str, Run]()
        for position, name in enumerate(names):
            left = {
                other: self.products[name, other] - sum(column[name] * column[other] for column in found.values())
                for other in names[position:]
            }
            size = left[name].where(left[name] > 1e-12 * self.products[name, name]) ** 0.5
            size = size.where(~(signs.totals[name] < 0), -size)
            found[name] = {other: (product / size).fillna(0) for other, product in left.items()}
        return found


def _in_error_cells(error: InputError, choice: Choice) -> Job:
    """One member, on the grid that the error is stated for. The zeros beside it stay single numbers."""
    job = error.job.only(choice)
    cells = common_grid(error.cells_of.only(choice).fields, keep_mesh=True)
    target = cells if isinstance(cells, Parcels) else common_grid(job.fields, cells, keep_mesh=True)
    assert target is not None
    return job.map_fields(mover(job.fields, target))


def _by_member(labels: Labels, values: Mapping[tuple[str, ...], xr.DataArray]) -> xr.DataArray:
    if not labels:
        return values[()]
    dim, *rest = labels
    inner = {other: labels[other] for other in rest}
    parts = [_by_member(inner, {key[1:]: v for key, v in values.items() if key[0] == label}) for label in labels[dim]]
    return stack(parts, dim, labels[dim])


class CellByCell:
    """An independent error, with the method run in every cell for each set of parameters."""

    def __init__(
        self, error: InputError, sets: Sequence[ParameterSpec], at: YearsLike, regions: Regions, batch: Batch
    ) -> None:
        self.name, self.labels = error.name, joint_labels(error.job.ensembles)
        # CO2's terms come first. They have no lifetime to vary, and so their part of the factor is always the same.
        outputs = error.job.method.outputs
        terms = [name for gas in GASES for name, output in outputs.items() if output.gas == gas]
        groups = {suffix: [term + suffix for term in terms] for suffix in SUMS}
        groups = groups if terms else {name: [name] for name in outputs}  # each is then sampled as a whole
        self.is_forcing = bool(terms)
        self.covariances: dict[tuple[str, tuple[str, ...]], list[_Covariance]] = defaultdict(list)
        for choice in member_choices(self.labels):
            job = _in_error_cells(error, choice)
            for parameters in sets:
                results = job.with_options(parameters=parameters).sampled_results(at)
                for suffix, names in groups.items():
                    maps = {
                        name: _bare_map(results[name]) for name in names if name in results and is_map(results[name])
                    }
                    self.covariances[suffix, tuple(choice.values())].append(_Covariance(maps, regions, batch))

    def runs(self) -> dict[str, list[Run]]:
        """Each independent draw's run for each set of parameters, once the batch is computed."""
        parts: dict[tuple[str, int, str], dict[tuple[str, ...], xr.DataArray]] = defaultdict(dict)
        for (suffix, member), covariances in self.covariances.items():
            for node, covariance in enumerate(covariances):
                for leading, column in covariance.columns(covariances[len(covariances) // 2]).items():
                    term = leading.removesuffix(suffix)
                    draw = (
                        f"{self.name}_error"
                        if term == f"rf_{self.name}" or not self.is_forcing
                        else f"{self.name}_error in {term}"
                    )
                    for name, values in column.items():
                        parts[draw, node, name][member] = values.reset_coords(drop=True) / per_unit(
                            covariance.totals[name]
                        )
        runs: dict[str, dict[int, dict[str, xr.DataArray]]] = defaultdict(lambda: defaultdict(dict))
        for (draw, node, name), members in parts.items():
            runs[draw][node][name] = _by_member(self.labels, members)
        return {draw: list(nodes.values()) for draw, nodes in runs.items()}


def _bare_map(array: xr.DataArray) -> xr.DataArray:
    return attach(array, Meaning(meaning_of(array).units or "W m-4"))  # a term that is no output has none
