"""The uncertainty of parameters, and draws from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np
import scipy

from gridrf import limits
from gridrf.errors import GridrfError, check_keys, lookup
from gridrf.methods.job import Job
from gridrf.sampling.draws import uniform_draws

Z90 = NormalDist().inv_cdf(0.95)
TEMPERATURE_RESPONSE = "temperature_response"

#: Half the 90% range, as a share of the value. After AR6, chapter 7.
#: For `co2_response` it is a factor on the published spread.
DEFAULT_RANGES = {
    "co2_efficiency": 0.12,
    "co2_response": 1.0,
    "ch4_efficiency": 0.25,
    "n2o_efficiency": 0.40,
    "ch4_lifetime": 1.8 / 11.8,
    "n2o_lifetime": 10 / 109,
    TEMPERATURE_RESPONSE: 0.33,  # the transient climate response is 1.8 K, and very likely 1.2 to 2.4
}


@dataclass(frozen=True)
class Range:
    """A parameter's uncertainty: half its 90% range as a share of its value, and the distribution's form."""

    half_width: float
    distribution: str = "normal"

    def factors(self, uniform: np.ndarray) -> np.ndarray:
        """Factors on the central value, from draws between 0 and 1. None is below a thousandth."""
        forms = {
            "normal": 1 + self.half_width * scipy.special.ndtri(uniform) / Z90,
            "lognormal": (1 + self.half_width) ** (scipy.special.ndtri(uniform) / Z90),
            "uniform": 1 + self.half_width * (uniform - 0.5) / 0.45,
        }
        return np.maximum(lookup(forms, self.distribution, "`distribution`"), 1e-3)


def as_share(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 5:
        raise GridrfError(f"`{key}` must be a share of the value, such as 0.25 for 25%, not {value!r}.")
    return float(value)


def parse_ranges(given: Mapping[str, Any] | None) -> dict[str, Range]:
    """The default ranges with the user's in their place."""
    check_keys(given or {}, DEFAULT_RANGES, "`ranges`")
    ranges = {}
    for name, spec in {**DEFAULT_RANGES, **(given or {})}.items():
        spec = spec if isinstance(spec, Mapping) else {"range": spec}
        check_keys(spec, ("range", "distribution"), f"`ranges.{name}`")
        ranges[name] = Range(
            as_share(spec.get("range", DEFAULT_RANGES[name]), name), spec.get("distribution", "normal")
        )
        ranges[name].factors(np.array([0.5]))
    return ranges


@dataclass(frozen=True)
class Sampling:
    """How many draws, from which seed, of which parameter ranges."""

    samples: int = 10_000
    seed: int = 1
    ranges: dict[str, Range] = field(default_factory=dict)
    level: float = 0.9  # the share of the samples that a range holds

    @classmethod
    def of(cls, samples: int, seed: int, ranges: Mapping[str, Any] | None, level: float, job: Job) -> Sampling:
        if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
            raise GridrfError(f"`level` must be a share between 0 and 1, such as 0.95 for a 95% range, not {level!r}.")
        sampled = job.method.sampled_with(job.options)
        assert sampled is not None
        if ranges and not sampled.has_ranges:
            what = sampled.ensemble or job.method.name
            raise GridrfError(f"`{what}` samples only `errors` and members. Leave out `ranges`.")
        if not all(isinstance(value, int | np.integer) for value in (samples, seed)) or samples < 20 or seed < 0:
            raise GridrfError("`samples` must be a whole number of at least 20, and `seed` a whole number from 0.")
        limits.require_at_most(samples, limits.SAMPLES, "samples", "10,000 fix the quantiles to about 1% of the range.")
        return cls(int(samples), int(seed), parse_ranges(ranges) if sampled.has_ranges else {}, float(level))

    @property
    def quantiles(self) -> list[float]:
        return [round((1 - self.level) / 2, 12), 0.5, round((1 + self.level) / 2, 12)]

    @property
    def samples_and_seed(self) -> tuple[int, int]:
        return self.samples, self.seed

    def factors(self, name: str) -> np.ndarray | None:
        """Draws of the factor on a parameter, or None if it is held fixed."""
        spread = self.ranges.get(name, Range(0))
        return spread.factors(uniform_draws(name, self.samples, self.seed)) if spread.half_width else None
