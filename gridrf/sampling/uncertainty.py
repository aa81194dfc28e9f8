"""Ranges of regional forcing, sampled on reduced totals so that the grids are read once."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from gridrf.errors import GridrfError, check_keys
from gridrf.field.cells import shared_domain
from gridrf.field.meaning import is_amount
from gridrf.field.regrid import common_grid
from gridrf.lazy.streaming import Batch
from gridrf.methods.catalogue import METHODS
from gridrf.methods.inputs import refuse_equivalents
from gridrf.methods.job import Job
from gridrf.methods.method import Method
from gridrf.read.arguments import FieldLike
from gridrf.regions.loading import RegionsLike, load_regions
from gridrf.regions.totals import without_empty
from gridrf.sampling.ranges import Sampling
from gridrf.sampling.sampler import Sampler


def _sampled_method(given: object) -> Method:
    sampled = [method for method in METHODS.values() if method.sampled]
    for method in sampled:
        if getattr(given, "__name__", given) in (method.name, method.function_name):
            return method
    names = ", ".join(f"'{method.name}'" for method in sampled)
    raise GridrfError(f"`uncertainty` samples the methods {names}. Pass one of these names.")


def uncertainty(
    method: str | Callable[..., xr.Dataset],
    inputs: Mapping[str, FieldLike],
    *,
    regions: RegionsLike = None,
    samples: int = 10_000,
    seed: int = 1,
    errors: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    level: float = 0.9,
    maps: bool = False,
    **options: Any,
) -> xr.Dataset:
    """The sampled ranges of regional totals, or of every cell.

    Those of totals are computed at once, from one read of each grid. One draw of every source is shared by all
    regions, years and scenarios.

    Parameters
    ----------
    method : "acme", "impulse" or "equivalents", or the function
    inputs : dict
        The method's inputs by name. Their members are drawn with equal weight.
    regions : optional
        As in `totals`.
    samples, seed : int
    errors : dict, optional
        For an input: ``{"relative": 0.2}`` (one standard deviation, as a share), ``{"relative": "spread"}``
        (that of its emission factor) or ``{"sd": field}``, with ``"correlation"``: ``"full"`` (default),
        ``"independent"`` between cells or rows, or a length such as ``"300 km"``. ``"area": 0.1`` is the error of
        the land's area. Here that is one draw for all land; a recipe has one for each class.
    ranges : dict, optional
        Half the 90% range of ``co2_efficiency``, ``ch4_efficiency``, ``n2o_efficiency``, ``ch4_lifetime``,
        ``n2o_lifetime`` or ``temperature_response``, as a share; 0 holds it fixed.
        ``{"range": share, "distribution": "lognormal"}`` or ``"uniform"`` changes the form.
        ``co2_response`` is 1 to sample the shape of that response, or 0 to hold it.
    level : float
        The share of the samples that a range holds.
    maps : bool
        Return the method's lazy maps with each cell's range, in place of the ranges of totals.
    **options
        Passed to the method: ``parameters``, ``years``, ``scenarios``, ``at`` and so on.

    Returns
    -------
    xarray.Dataset
        Each forcing (W m-2) by `quantile`, `probability_cooling`, and `variance_share` by `source`. Scenarios add
        `probability_cooler`, `cooler_from` and `variance_share_difference`, and the options add `rf_cumulative`
        (W m-2 yr) and `temperature_change` (K). ``attrs["left_out"]`` names what is not sampled.
        `equivalents` gives its results (Tg CO2) and `co2eq_trend` by `quantile`, and the shares of variance.
        With ``maps``: the method's maps, and `rf_total_low`, `rf_total_high` (W m-4) and `probability_cooling`;
        likewise for a difference, and for the results of `equivalents`.
    """
    if maps and regions is not None:
        raise GridrfError("`maps=True` gives the ranges of cells. Ask for those of `regions` in a call without it.")
    chosen, areas = _sampled_method(method), load_regions(regions)
    refuse_equivalents(inputs, chosen.name, chosen.inputs)
    check_keys(inputs, chosen.inputs, "`inputs`")
    further = ("grid", "at", "scenarios") if chosen.has_scenarios else ("grid",)
    check_keys(options, (*chosen.options.model_fields, *further), f"the options of `{chosen.name}`")
    job = Job.of(chosen, inputs, chosen.options.model_construct(**options), options.get("scenarios"))
    sampling = Sampling.of(samples, seed, ranges, level, job)
    domain = shared_domain(job.fields)
    areas, job = without_empty(areas, domain, None), job.on_parcels()
    if (ground := common_grid(job.fields, keep_mesh=True)) is not None:
        job = job.in_domain(domain).laid_out(ground)
    elif areas.names and not all("region" in field.dims for field in job.fields):
        raise GridrfError("`regions` needs inputs that are maps. Leave it out.")
    if maps and (ground is None or any(map(is_amount, job.fields))):
        raise GridrfError("`maps=True` needs inputs that are maps, and no totals. Leave it out.")

    batch, cells = Batch(), job.in_cells(domain)
    sampler = Sampler(job, cells.reduced(areas).map_fields(batch.add), sampling, options.get("at"))
    sampler.add_errors(errors, areas, batch)
    if maps:
        return sampler.with_ranges(job.evaluate(options.get("grid"), options.get("at")), cells)
    batch.compute()
    return sampler.result()
