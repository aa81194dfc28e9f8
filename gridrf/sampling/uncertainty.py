"""Ranges of regional forcing, sampled on reduced totals so that the grids are read once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.polynomial import chebyshev

from gridrf import limits
from gridrf.errors import GridrfError, listing
from gridrf.field.ensemble import Blend
from gridrf.field.meaning import ancestry, member_dims
from gridrf.field.regrid import common_grid, shared_domain
from gridrf.lazy.streaming import compute_together
from gridrf.methods.inputs import flag_extents, laid_out, ones_on
from gridrf.methods.job import LINEAR, Job
from gridrf.methods.scenarios import parse_scenarios
from gridrf.physics.parameters import resolve
from gridrf.read.arguments import FieldLike, as_field
from gridrf.regions.loading import load_regions
from gridrf.sampling.draws import QUANTILES, Term, distribution, normal_draws, uniform_draws, variance_shares
from gridrf.sampling.input_errors import Range, error_jobs, parse_ranges

_GAS_OF = {"rf_stock": "co2", "rf_co2": "co2", "rf_ch4": "ch4", "rf_n2o": "n2o"}
_EXTRAS = ("cumulative", "temperature", "switchover", "acme_error")
_NODES = {"acme": 2, "impulse": 8}  # lifetimes at which a method is run; ACME is linear in them


@dataclass(frozen=True)
class Sampling:
    """How many draws, from which seed, of which parameter ranges."""

    samples: int = 10_000
    seed: int = 1
    ranges: dict[str, Range] = field(default_factory=dict)

    @classmethod
    def of(cls, samples: Any, seed: Any, ranges: Mapping[str, Any] | None) -> Sampling:
        if not all(isinstance(value, int | np.integer) for value in (samples, seed)) or samples < 20 or seed < 0:
            raise GridrfError("`samples` must be a whole number of at least 20, and `seed` a whole number from 0.")
        limits.require_at_most(samples, limits.SAMPLES, "samples", "10,000 fix the quantiles to about 1% of the range.")
        return cls(int(samples), int(seed), parse_ranges(ranges))

    def factors(self, name: str) -> np.ndarray | None:
        """Draws of the factor on a parameter, or None if it is held fixed."""
        spread = self.ranges.get(name, Range(0))
        return spread.factors(uniform_draws(name, self.samples, self.seed)) if spread.half_width else None


def _lifetime_nodes(draws: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A few factors that span the draws, and each draw's weights on them."""
    nodes, middle, half = chebyshev.chebpts1(count), (draws.max() + draws.min()) / 2, np.ptp(draws) / 2
    weights = chebyshev.chebvander((draws - middle) / half, count - 1) @ np.linalg.inv(
        chebyshev.chebvander(nodes, count - 1)
    )
    return middle + half * nodes, weights


class _Model:
    """A job's forcing as terms that `sampling` can draw from."""

    def __init__(self, job: Job, errors: Mapping[str, Job], sampling: Sampling, options: dict[str, Any]) -> None:
        self.sampling, self.central = sampling, job.run(**options)
        total = self.central["rf_total"]
        self.frame = total.isel(dict.fromkeys(member_dims(total), 0), drop=True).reset_coords(drop=True)
        self.names = [name for name in _GAS_OF if name in self.central]
        constants, count = resolve(job.options.get("parameters", "rinne2025")), _NODES[job.method]
        self.lifetimes = {
            gas: _lifetime_nodes(draws, count)
            for gas in ("ch4", "n2o")
            if f"rf_{gas}" in self.names and len(constants.response(gas).lifetimes) == 1
            if (draws := sampling.factors(f"{gas}_lifetime")) is not None
        }
        sets = [constants] * (count if self.lifetimes else 1)
        for gas, (nodes, _) in self.lifetimes.items():
            sets = [
                each.with_lifetime(gas, node * constants.response(gas).lifetimes[0])
                for each, node in zip(sets, nodes, strict=True)
            ]
        self.runs = {
            name: [part.run(parameters=each, **options) for each in sets] for name, part in {"": job, **errors}.items()
        }

    def terms(self, names: Sequence[str], difference: bool = False) -> list[Term]:
        samples, seed, found = self.sampling.samples, self.sampling.seed, []
        for error, runs in self.runs.items():
            for name in (name for name in names if name in runs[0]):
                gas = _GAS_OF[name]
                factors = [(f"{gas}_lifetime", self.lifetimes[gas][1])] if gas in self.lifetimes else []
                values = xr.Variable.concat([run[name].variable for run in (runs if factors else runs[:1])], "node")
                values = values - values.isel(scenario=0) if difference else values
                members = member_dims(values)
                for dim in members:
                    chosen = (uniform_draws(dim, samples, seed) * values.sizes[dim]).astype(int)
                    factors.append((f"{dim}s", np.eye(values.sizes[dim])[chosen]))
                if (efficiency := self.sampling.factors(f"{gas}_efficiency")) is not None:
                    factors.append((f"{gas}_efficiency", efficiency[:, None]))
                if error:
                    factors.append((f"{error}_error", normal_draws(f"{error}_error", samples, seed)[:, None]))
                sizes = dict(self.frame.sizes) | {dim: values.sizes[dim] for dim in ("node", *members)}
                found.append(Term(values.set_dims(sizes).values.reshape(self.frame.size, -1), factors))
        return found


def sample(job: Job, errors: Mapping[str, Job], sampling: Sampling, at: Any = None) -> xr.Dataset:
    """Quantiles, probabilities and shares of variance, for a job whose amounts are computed."""
    options = {**dict.fromkeys(_EXTRAS, False), "at": at} if job.method == "impulse" else {}
    model = _Model(job, errors, sampling, options)
    frame, central, samples = model.frame, model.central, sampling.samples
    outputs = {"rf_total": model.terms(model.names), **{name: model.terms([name]) for name in model.names}}
    if "rf_difference" in central:
        outputs["rf_difference"] = model.terms(model.names, difference=True)
    sources = list(dict.fromkeys(source for term in outputs["rf_total"] for source, _ in term.factors))
    if not sources:
        raise GridrfError("Nothing is uncertain: every range is 0, and there are no members or `errors`.")
    result = xr.Dataset(coords={**frame.coords, "quantile": list(QUANTILES), "source": sources})
    for name, terms in outputs.items():
        quantiles, negative = distribution(terms, samples)
        result[name] = (*frame.dims, "quantile"), quantiles.reshape(*frame.shape, -1), central[name].attrs
        if name in ("rf_total", "rf_difference"):
            chance, suffix, event = (
                ("probability_cooling", "", "net cooling")
                if name == "rf_total"
                else ("probability_cooler", "_difference", "less forcing than in the baseline")
            )
            result[chance] = (
                frame.dims,
                negative.reshape(frame.shape),
                {"units": "1", "long_name": f"probability of {event}"},
            )
            shares = np.stack(list(variance_shares(terms, samples, sources).values()), axis=-1).reshape(
                *frame.shape, -1
            )
            result[f"variance_share{suffix}"] = (
                (*frame.dims, "source"),
                shares,
                {"units": "1", "long_name": f"share of the variance of {name}"},
            )
    exact = [name for name in job.inputs if name not in errors and f"{name}_member" not in central.dims]
    left_out = [
        "the shape of the CO2 response, with the slow ocean and sediment uptake that it lacks",
        "carbon-cycle feedbacks",
        *(["the assumption of steady fluxes"] if job.method == "acme" else []),
        *([f"errors in {listing(exact)}"] if exact else []),
    ]
    return result.assign_attrs(
        {**central.attrs, **ancestry(job.parts)}, samples=samples, seed=sampling.seed, left_out="; ".join(left_out)
    )


def uncertainty(
    method: str | Callable[..., xr.Dataset],
    inputs: Mapping[str, FieldLike],
    *,
    regions: Any = None,
    samples: int = 10_000,
    seed: int = 1,
    errors: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Sample the uncertainty of regional forcing. This computes, and reads each grid once.

    One draw of every source is shared by all regions, years and scenarios.

    Parameters
    ----------
    method : "acme", "impulse", `acme` or `impulse_response`
    inputs : dict
        The method's inputs by name. Their members are drawn with equal weight.
    regions : optional
        As in `totals`.
    samples, seed : int
    errors : dict, optional
        For an input: ``{"relative": 0.2}`` (one standard deviation, as a share), ``{"relative": "spread"}``
        (that of its emission factor) or ``{"sd": field}``, with ``"correlation"``: ``"full"`` (default) or
        ``"independent"`` between cells.
    ranges : dict, optional
        Half the 90% range of ``co2_efficiency``, ``ch4_efficiency``, ``n2o_efficiency``, ``ch4_lifetime`` or
        ``n2o_lifetime``, as a share; 0 holds it fixed. ``{"range": share, "distribution": "lognormal"}`` or
        ``"uniform"`` changes the form.
    **options
        Passed to the method: ``parameters``, ``years``, ``scenarios``, ``at`` and so on.

    Returns
    -------
    xarray.Dataset
        Each forcing (W m-2) by `quantile`, `probability_cooling`, and `variance_share` by `source`. Scenarios add
        `probability_cooler` and `variance_share_difference`. ``attrs["left_out"]`` names what is not sampled.
    """
    name = next((key for key in _NODES if method in (key, LINEAR[key])), None)
    if name is None:
        raise GridrfError("`uncertainty` samples the methods 'acme' and 'impulse'. Pass one of these names.")
    sampling, areas, at = Sampling.of(samples, seed, ranges), load_regions(regions), options.pop("at", None)
    scenarios = parse_scenarios(options.pop("scenarios", None))
    job = Job(name, dict(inputs), scenarios, options).map(lambda key, value: Blend.of(as_field(value, key)))  # type: ignore[arg-type]
    if (ground := common_grid(job.parts, keep_mesh=True)) is not None:
        ones = ones_on(ground, shared_domain(job.parts))
        job = job.map(lambda _, blend: blend.map(lambda part: laid_out(part, ones)))
    elif areas.names and not all("region" in part.dims for part in job.parts):
        raise GridrfError("`regions` needs inputs that are maps. Leave it out.")
    linear = job.linear()
    flag_extents(linear.parts)
    jobs = {"": linear.reduced(areas), **error_jobs(job, errors, areas)}
    values = iter(compute_together(*(part for each in jobs.values() for part in each.parts)))
    jobs = {key: each.with_parts([next(values) for _ in each.parts]) for key, each in jobs.items()}
    return sample(jobs.pop(""), jobs, sampling, at)
