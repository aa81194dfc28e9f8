"""Sample a job's regional results, from totals for which each grid is read once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gridrf.errors import GridrfError, listing
from gridrf.field.cells import is_map
from gridrf.field.meaning import attach, provenance
from gridrf.grid.polygons import Regions
from gridrf.lazy.streaming import Batch
from gridrf.methods.inputs import YearsLike
from gridrf.methods.job import Job
from gridrf.sampling.correlated.modes import Modes
from gridrf.sampling.draws import Term, distribution, negative_from, variance_shares
from gridrf.sampling.factor_errors import Parts
from gridrf.sampling.independent import CellByCell, is_one_map, root_of_squares
from gridrf.sampling.input_errors import AREA, InputError, Specs, error_specs, input_errors
from gridrf.sampling.maps import range_maps
from gridrf.sampling.nonlinear import InCells
from gridrf.sampling.ranges import TEMPERATURE_RESPONSE, Range, Sampling
from gridrf.sampling.result_names import CHANCES, sums_in
from gridrf.sampling.terms import Errors, TermMaker, frame_of

_SHARES = {"total": "variance_share", "difference": "variance_share_difference", "trend": "variance_share_trend"}
_MOST_YEARLY_VALUES = 2e9  # regions x scenarios x years x samples, for which `cooler_from` gets a range


def _sources(central: Sequence[Term], terms: Sequence[Term]) -> list[str]:
    """The sources of uncertainty in some terms, those of the central ones first."""
    return list(dict.fromkeys(draws.source for term in (*central, *terms) for draws in term.factors))


class Sampler:
    """Adds what it needs to a batch. Once that is computed, `result` draws the samples."""

    def __init__(self, job: Job, totals: Job, sampling: Sampling, at: YearsLike) -> None:
        """``job`` is as the user gave it, and ``totals`` is the same job reduced, with its inputs in the batch."""
        sampled = job.method.sampled_with(job.options)
        assert sampled is not None
        self.job, self.totals, self.sampling, self.at = Parts(totals).settled(job), totals, sampling, at
        self.sampled, self.maker = sampled, TermMaker(totals, sampling)
        self.errors: list[tuple[InputError, Job | CellByCell | Modes]] = []
        self.specs: Specs = {}
        self.varied: Job | None = None  # after the step in each cell, if that runs at several ages or amounts of peat
        self.error_fields: list[xr.DataArray] = []

    @property
    def ranges(self) -> dict[str, Range]:
        """The ranges of parameters, without that of the temperature if there is none."""
        idle = None if getattr(self.job.options, "temperature", False) else TEMPERATURE_RESPONSE
        return {name: each for name, each in self.sampling.ranges.items() if name != idle}

    def _reduced(self, error: InputError, regions: Regions, batch: Batch) -> Job | CellByCell | Modes:
        if error.length is not None:
            return Modes(error.job, error.length, regions, batch)
        in_cells = error.independent and any(map(is_map, error.cells_of.fields))
        if in_cells and not is_one_map(error, self.job.inputs):
            return CellByCell(error, self.maker.parameter_sets([error.name]), self.at, regions, batch)
        job = error.job.map_fields(partial(root_of_squares, regions=regions)) if in_cells else error.job
        return job.reduced(regions).map_fields(batch.add)

    def add_errors(
        self, errors: Mapping[str, Any] | None, regions: Regions, batch: Batch, parts: Parts | None = None
    ) -> None:
        self.specs = error_specs(self.job, errors)
        in_cells = InCells(self.job, self.specs, self.sampling)
        if in_cells.varied:
            self.varied = in_cells.of(self.job)
            self.maker.weights.update(in_cells.weights)
            self.totals, self.error_fields = self.varied.reduced(regions).map_fields(batch.add), [*in_cells.sd_fields]
        for error in input_errors(parts or Parts(self.job), self.specs, in_cells):
            self.error_fields += error.cells_of.fields
            self.errors.append((error, self._reduced(error, regions, batch)))

    def with_ranges(self, maps: xr.Dataset, cells: Job) -> xr.Dataset:
        """The lazy ``maps`` of the job after its step per cell, with each cell's range."""
        return range_maps(maps, self.maker, self.varied or cells, [error for error, _ in self.errors])

    def _left_out(self, central: xr.Dataset) -> list[str]:
        exact = [name for name in self.job.inputs if name not in self.specs and f"{name}_member" not in central.dims]
        inputs = [f"errors in {listing(exact)}"] if exact else []
        has_shapes, has_feedback = self.maker.shapes.changes, any(each.carbon_feedback for each in self.maker.sets)
        shape = "slow uptake of CO2 by oceans and sediments" if has_shapes else "the shape of the CO2 response"
        feedback = "the size of the carbon feedback" if has_feedback else "carbon-cycle feedbacks"
        held = dict.fromkeys(part for error, _ in self.errors for part in error.held)
        has_areas = self.sampled.has_parameters or AREA in self.specs
        inputs += [] if has_areas else ["the areas"]
        return [*([shape, feedback] if self.sampled.has_ranges else []), *self.sampled.left_out, *inputs, *held]

    def _stated(self) -> dict[str, str]:
        """What a methods paragraph must say beside the sources."""
        lengths = [f"{error.length / 1e3:g} km for {error.name}" for error, _ in self.errors if error.length]
        spread = self.ranges.get(TEMPERATURE_RESPONSE, Range(0)).half_width
        stated = {"correlation_lengths": ", ".join(lengths), TEMPERATURE_RESPONSE: spread and f"{100 * spread:g}%"}
        return {key: text for key, text in stated.items() if text}

    def _cooler_from(self, central: xr.Dataset, terms: Sequence[Term], errors: Errors) -> xr.Variable | None:
        """The quantiles of `cooler_from`, from the difference in every year. None if that would be too much work."""
        start = min(scenario.start for scenario in self.totals.scenarios.values())
        period, frame = self.job.options.period, frame_of(central, "rf_difference")
        years = np.arange(max(start, period.first), period.last + 1)
        if not 0 < frame.size / frame.sizes["year"] * years.size * self.sampling.samples <= _MOST_YEARLY_VALUES:
            return None
        if not np.isin(years, frame["year"]).all():
            if any(isinstance(reduced, CellByCell) for _, reduced in errors):
                return None
            central = self.totals.sampled_results(years)
            sums, frame = sums_in(central, self.job.method), frame_of(central, "rf_difference")
            wanted = {"rf_difference": sums["rf_difference"]}
            terms = self.maker.summed(wanted, central, self.totals, errors, years)["rf_difference"]
        rows = frame.copy(data=np.arange(frame.size).reshape(frame.shape)).sel(year=years).transpose(..., "year")
        found = negative_from(terms, rows.values, self.sampling.samples, self.sampling.quantiles)
        attrs = {"units": "1", "long_name": "calendar year from which the scenario stays cooler than the baseline"}
        return xr.Variable((*rows.dims[:-1], "quantile"), years[0] + found, attrs)

    def result(self) -> xr.Dataset:
        """Quantiles, probabilities and shares of variance."""
        central, (samples, seed) = self.totals.sampled_results(self.at), self.sampling.samples_and_seed
        errors = [(error, each.totals() if isinstance(each, Modes) else each) for error, each in self.errors]
        sums = sums_in(central, self.job.method)
        headline, outputs = next(iter(sums)), self.maker.summed(sums, central, self.totals, errors, self.at)

        sources = _sources([outputs[name][0] for name in sums[headline]], outputs[headline])
        sources = sources or _sources([], outputs.get("temperature_change", []))
        if not sources:
            ranges = "every range is 0, and " if self.sampled.has_ranges else ""
            raise GridrfError(
                f"Nothing is uncertain: {ranges}there are no members or `errors`, such as `errors: {{area: 0.1}}`."
            )

        whole, left_out = frame_of(central, headline), self._left_out(central)
        result = xr.Dataset(coords={**whole.coords, "quantile": self.sampling.quantiles, "source": sources})
        for name, own in outputs.items():
            frame = frame_of(central, name)
            quantiles, negative = distribution(own, samples, self.sampling.quantiles)
            result[name] = (*frame.dims, "quantile"), quantiles.reshape(*frame.shape, -1), central[name].attrs
            if name in CHANCES:
                chance, event = CHANCES[name]
                attrs = {"units": "1", "long_name": f"probability of {event}"}
                result[chance] = frame.dims, negative.reshape(frame.shape), attrs
            if share := _SHARES.get(name.partition("_")[2]):
                shares = np.stack(list(variance_shares(own, samples, sources).values()), axis=-1)
                attrs = {"units": "1", "long_name": f"share of the variance of {name}"}
                result[share] = (*frame.dims, "source"), shares.reshape(*frame.shape, -1), attrs
        if "rf_difference" in outputs:
            if (years := self._cooler_from(central, outputs["rf_difference"], errors)) is None:
                left_out.append("the year cooler_from")
            else:
                result["cooler_from"] = years
        result = result.assign_attrs(central.attrs, samples=samples, seed=seed, left_out="; ".join(left_out))
        result = result.assign_attrs(self._stated())
        return attach(result, provenance([central, *self.error_fields]))
