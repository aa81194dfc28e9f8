"""One field's emission through a run, and the lazy response to it. Forcing is a sum of these."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import dask.array as da
import numpy as np
import xarray as xr
from scipy import sparse

from gridrf.field.steps import STEP_COORDS, edges_of, mean_weights, steps_at, weighted
from gridrf.lazy.blocks import apply, is_lazy, ordered
from gridrf.lazy.chunks import block_cells
from gridrf.lazy.dense_sums import dense_sums
from gridrf.lazy.scan import Segment, scan, segments
from gridrf.lazy.tasks import tokenize
from gridrf.methods.results import per_unit
from gridrf.methods.scenarios import Scenario, progress
from gridrf.physics.impulse import Schedule, respond
from gridrf.physics.response import Response

#: Gives weights by (..., year, step), from the years of emission and the kg that a unit flux in each step brings then.
Weigh = Callable[[np.ndarray, sparse.csr_array], np.ndarray]


def _scanned(data: da.Array, schedule: Schedule, response: Response, integrate: bool) -> da.Array:
    """`respond` over blocks, with the pools carried from one time chunk to the next."""
    parts = segments([data], [schedule.row], schedule.report, max(block_cells() // prod(data.chunksize[1:]), 1))

    def kernel(part: Segment) -> Callable:
        return partial(
            respond, schedule=schedule.part(part.steps, part.rows[0]), response=response, integrate=integrate
        )

    name = f"response-{tokenize(data, vars(schedule), response, integrate, len(parts))}"
    return scan(name, [data], parts, kernel, data.dtype)


@dataclass(frozen=True)
class Emission:
    """A field times a weight that changes with time. The weight is zero outside its edges."""

    field: xr.DataArray
    edges: np.ndarray
    weights: np.ndarray

    @classmethod
    def between(cls, field: xr.DataArray, start: float, stop: float) -> Emission:
        """A field as it is, for as much of a span as it has steps in."""
        own = edges_of(field)
        lower, upper = (start, stop) if own is None else (max(own[0], start), min(own[-1], stop))
        if lower >= upper:
            return cls(field, np.array([start, stop], dtype=float), np.zeros(1))
        return cls(field, np.array([lower, upper], dtype=float), np.ones(1))

    def _weight_at(self, times: np.ndarray) -> np.ndarray:
        return np.concatenate([[0], self.weights, [0]])[np.searchsorted(self.edges, times, "right")]

    def times(self, factor: float, scenario: Scenario | None = None) -> Emission:
        """The emission weighted by a factor, and by a scenario's progress from 0 to 1."""
        edges = self.edges if scenario is None else np.union1d(self.edges, scenario.edges.clip(*self.edges[[0, -1]]))
        middles = (edges[:-1] + edges[1:]) / 2
        changed = 1.0 if scenario is None else progress(np.floor(middles), scenario.start, scenario.ramp)
        return replace(self, edges=edges, weights=self._weight_at(middles) * factor * changed)

    def _steps(self, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Edges up to the last cut between which the flux is constant, and each step's row and weight."""
        own = edges_of(self.field)
        edges = np.union1d(np.union1d(self.edges, cuts), [] if own is None else own.clip(*self.edges[[0, -1]]))
        edges = edges[edges <= cuts.max()]
        middles = (edges[:-1] + edges[1:]) / 2
        return edges, steps_at(own, middles), self._weight_at(middles)

    def _rows(self) -> xr.DataArray:
        field = self.field.drop_vars(STEP_COORDS, errors="ignore")
        return field.transpose("year", ...) if "year" in field.dims else field.expand_dims("year")

    def response(self, response: Response, years: np.ndarray, integrate_from: float | None = None) -> xr.DataArray:
        """The forcing at the end of each of ``years``, or its integral since ``integrate_from``."""
        integrate = integrate_from is not None
        edges, rows, weights = self._steps(
            np.append(years + 1.0, years[0] if integrate_from is None else integrate_from)
        )
        counted = edges[:-1] >= (integrate_from or 0)
        schedule = Schedule(
            rows, np.diff(edges), weights * per_unit(self.field), counted, np.isin(edges[1:], years + 1)
        )
        field = self._rows()
        if is_lazy(field):
            values = _scanned(field.data, schedule, response, integrate)
        else:
            values = respond(field.values, None, schedule, response, integrate)[0]
        coords = dict(field.coords.variables)
        return xr.DataArray(values, dims=field.dims, coords={**coords, "year": years}).transpose(*ordered(field.dims))

    def _by_year(self, years: np.ndarray) -> sparse.csr_array:
        """The weight that each of the field's steps has in the mean flux of each of ``years``."""
        edges, rows, weights = self._steps(np.union1d(years, years + 1.0))
        shape = rows.size, self.field.sizes.get("year", 1)
        by_row = sparse.csr_array((weights, (np.arange(rows.size), rows)), shape=shape)
        return sparse.csr_array(mean_weights(years + 0.0, years + 1.0, edges) @ by_row)

    def weighted_by(self, weigh: Weigh, years: np.ndarray, members: Mapping[str, list[str]]) -> xr.DataArray:
        """The effect at the end of each of ``years``, of a response that depends on the year of emission.

        ``members`` names the dimensions that the weights have before those of the years and the steps.
        """
        emitted = np.arange(min(int(np.floor(self.edges[0])), years[0]), years[-1] + 1)
        _, rows, _ = self._steps(np.array([emitted[0], years[-1] + 1.0]))
        used = slice(rows[0], rows[-1] + 1)
        weights = weigh(emitted, self._by_year(emitted)[:, used] * per_unit(self.field))
        last = steps_at(edges_of(self.field), years + 1.0) - used.start
        field = self._rows().isel(year=used)
        coords = {**field.coords.variables, **members, "year": years}
        effect = xr.DataArray(dense_sums(field, weights, last), dims=(*members, *field.dims), coords=coords)
        return effect.transpose(*ordered(effect.dims))

    def emitted(self, years: np.ndarray) -> xr.DataArray:
        """All that was emitted up to the end of each of ``years``, kg."""
        return self.response(Response((1.0,), (np.inf,), 1.0), years)

    def yearly(self, years: np.ndarray) -> xr.DataArray:
        """The mean flux in each of ``years``, in the field's units."""
        field, matrix = self._rows(), self._by_year(years)
        if "year" not in self.field.dims:
            return apply(np.multiply, self.field, xr.DataArray(matrix.toarray()[:, 0], coords={"year": years}))
        # A year without any emission gets a weight of zero, which gives 0 where there are data and not NaN.
        entries, idle = matrix.tocoo(), np.flatnonzero(np.diff(matrix.indptr) == 0)
        places = np.append(entries.row, idle), np.append(entries.col, steps_at(edges_of(self.field), years[idle] + 0.5))
        matrix = sparse.csr_array((np.append(entries.data, np.zeros(idle.size)), places), shape=matrix.shape)
        flux = weighted(field, matrix).assign_coords(year=years)
        return flux.transpose(*ordered(flux.dims))
