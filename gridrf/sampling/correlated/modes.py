"""A correlated error as a few sets of regional totals, its modes, each of which has an independent normal draw.

In each region, the totals of all inputs, members and time steps covary by the double sum. The modes are a factor of
that covariance. The method is linear, so what it makes of them covaries rightly between terms, years and scenarios.
`total` is worked out from all cells, and so holds the covariance between regions.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np
import scipy
import xarray as xr

from gridrf.field.cells import grid_of, is_map
from gridrf.field.meaning import derived
from gridrf.grid.earth import SPHERE
from gridrf.grid.mesh import Grid
from gridrf.grid.polygons import Regions
from gridrf.lazy.streaming import Batch
from gridrf.methods.job import Job
from gridrf.methods.results import per_unit
from gridrf.regions.totals import field_totals
from gridrf.sampling.correlated.double_sum import covariance
from gridrf.sampling.correlated.patches import Patches, patch_sums

MODE = "mode"
_ALWAYS_KEPT = 40  # modes. Further ones are kept until less than this share of the variance is left:
_LEFT = 1e-3


def _modes(points: np.ndarray, spreads: np.ndarray, amounts: np.ndarray, length: float) -> np.ndarray:
    """(modes, layers) for one region, the largest first, each with the sign of an error that all cells share."""
    sizes = np.linalg.norm(amounts, axis=0)
    shapes, strengths, mixtures = np.linalg.svd(amounts / np.where(sizes > 0, sizes, 1), full_matrices=False)
    kept = strengths > 1e-6 * strengths[0]  # layers are mostly multiples of a few maps
    shapes, mixtures = np.ascontiguousarray(shapes[:, kept] * strengths[kept]), mixtures[kept]
    variances, vectors = np.linalg.eigh(covariance(points, spreads, shapes, length))
    variances, vectors = variances[::-1].clip(0), vectors[:, ::-1]
    count = max(_ALWAYS_KEPT, int(np.searchsorted(variances.cumsum(), (1 - _LEFT) * variances.sum())) + 1)
    signs = np.where(shapes.sum(axis=0) @ vectors < 0, -1, 1)
    return (vectors * signs * np.sqrt(variances)).T[:count] @ mixtures * sizes


def _modes_by_region(patches: Sequence[Patches], regions: int, length: float) -> np.ndarray:
    """(modes, layers, regions), from the patches on each grid."""
    found = {}
    for region in range(regions):
        own = [(each, slice(*np.searchsorted(each.regions, [region, region + 1]))) for each in patches]
        amounts = scipy.linalg.block_diag(*(each.amounts[part] for each, part in own))
        if amounts.any():
            points = np.concatenate([each.points[part] for each, part in own])
            spreads = np.concatenate([each.spreads[part] for each, part in own])
            found[region] = _modes(points, spreads, amounts, length / SPHERE.semi_major_axis)
    layers = sum(each.amounts.shape[1] for each in patches)
    modes = np.zeros((max(map(len, found.values()), default=1), layers, regions))
    for region, values in found.items():
        modes[: len(values), :, region] = values
    return modes


def _by_grid(fields: Sequence[xr.DataArray]) -> list[tuple[Grid, list[xr.DataArray]]]:
    groups: list[tuple[Grid, list[xr.DataArray]]] = []
    for field in fields:
        grid = grid_of(field)
        alike = next((members for other, members in groups if other.matches(grid)), None)
        if alike is None:
            groups.append((grid, [field]))
        else:
            alike.append(field)
    return groups


class Modes:
    """Adds what it needs to a batch. Once that is computed, `totals` gives the modes."""

    def __init__(self, job: Job, length: float, regions: Regions, batch: Batch) -> None:
        """``job`` holds standard deviations that correlate over ``length`` m, and zeros that are no maps."""
        maps = {id(field): field for field in job.fields if is_map(field)}
        self.job, self.length, self.regions, self.grids = job, length, regions, _by_grid(list(maps.values()))
        self.sums = {key: batch.add(patch_sums(field, regions, length)) for key, field in maps.items()}
        self.whole = {key: batch.add(field_totals(field, regions, check=False)) for key, field in maps.items()}

    def totals(self) -> Job:
        """The job reduced to regions, with inputs that have the dimension `mode`."""
        patches = [
            Patches.of(grid, [(self.sums[id(field)].item(), prod(field.shape[:-2])) for field in fields])
            for grid, fields in self.grids
        ]
        modes, found = _modes_by_region(patches, len(self.regions.labels), self.length), {}
        for field in (field for _, fields in self.grids for field in fields):
            whole = self.whole[id(field)]
            own, modes = np.split(modes, [prod(field.shape[:-2])], axis=1)
            values = np.where(whole.isnull(), np.nan, own.reshape(-1, *whole.shape) / per_unit(whole))
            found[id(field)] = derived(xr.DataArray(values, whole.coords, (MODE, *whole.dims)), whole)
        return self.job.map_fields(lambda field: found.get(id(field), field)).reduced(self.regions)
