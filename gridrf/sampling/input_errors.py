"""What is uncertain in a run: its parameters, and stated errors on its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from gridrf.errors import GridrfError, about, check_keys, lookup
from gridrf.field.cells import domain_of, grid_of
from gridrf.field.ensemble import Blend
from gridrf.field.meaning import derived, label_of
from gridrf.lazy.blocks import apply, scaled
from gridrf.methods.job import Job
from gridrf.read.arguments import as_field
from gridrf.regions.polygons import Regions

Z90 = float(ndtri(0.95))

#: Half the 90% range, as a share of the value. After AR6 Table 7.15, and not confirmed against it.
DEFAULT_RANGES = {
    "co2_efficiency": 0.12,
    "ch4_efficiency": 0.25,
    "n2o_efficiency": 0.40,
    "ch4_lifetime": 1.8 / 11.8,
    "n2o_lifetime": 10 / 109,
}


@dataclass(frozen=True)
class Range:
    """A parameter's uncertainty: half its 90% range as a share of its value, and the distribution's form."""

    half_width: float
    distribution: str = "normal"

    def factors(self, uniform: np.ndarray) -> np.ndarray:
        """Factors on the central value, from draws between 0 and 1. None is below a thousandth."""
        forms = {
            "normal": 1 + self.half_width * ndtri(uniform) / Z90,
            "lognormal": (1 + self.half_width) ** (ndtri(uniform) / Z90),
            "uniform": 1 + self.half_width * (uniform - 0.5) / 0.45,
        }
        return np.maximum(lookup(forms, self.distribution, "`distribution`"), 1e-3)


def _share(value: Any, key: str) -> float:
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
        ranges[name] = Range(_share(spec.get("range", DEFAULT_RANGES[name]), name), spec.get("distribution", "normal"))
        ranges[name].factors(np.array([0.5]))
    return ranges


def _stated_spread(field: xr.DataArray) -> float:
    if "relative_spread" not in field.attrs:
        raise GridrfError(f"{label_of(field)} has no published spread. Give `relative` or `sd`.")
    return float(field.attrs["relative_spread"])


def _one_sigma(job: Job, name: str, spec: Mapping[str, Any]) -> Job:
    """The job whose inputs are one standard deviation of ``name``, and zero for all others."""

    def nothing(blend: Blend) -> Blend:
        return blend.map(lambda field: scaled(field, 0))

    if "relative" in spec:
        share = _stated_spread if spec["relative"] == "spread" else lambda _: _share(spec["relative"], "relative")
        return job.map(
            lambda key, blend: (
                blend.map(lambda f: scaled(f, share(f))) if key == name else blend if key == "age" else nothing(blend)
            )
        )
    own = job.inputs[name].parts[0]
    sd = spec["sd"].field() if isinstance(spec["sd"], Blend) else as_field(spec["sd"], name)
    if grid_of(own) is not None and (grid_of(sd) is None or domain_of(sd) != domain_of(own)):
        raise GridrfError(
            "`sd` must be a map, opened with the same `domain` as the input. For one figure use `relative`."
        )
    sd = derived(sd, own, sd).assign_attrs(units=sd.attrs["units"])
    zeroed = job.map(lambda key, blend: blend if key == "age" else nothing(blend))
    return replace(zeroed, inputs={**zeroed.inputs, name: Blend.of(sd)})


def error_jobs(job: Job, errors: Mapping[str, Any] | None, regions: Regions) -> dict[str, Job]:
    """For each stated error, the lazy regional amounts that one standard deviation of it adds."""
    check_keys(errors or {}, [name for name in job.inputs if name != "age"], "`errors`")
    jobs = {}
    for name, spec in (errors or {}).items():
        with about(f"`errors.{name}`"):
            spec = spec if isinstance(spec, Mapping) else {"relative": spec}
            check_keys(spec, ("relative", "sd", "correlation"), "it")
            if ("relative" in spec) == ("sd" in spec):
                raise GridrfError("give either `relative` (a share) or `sd` (a map of standard deviations).")
            power = lookup({"full": 1, "independent": 2}, spec.get("correlation", "full"), "`correlation`")
            linear = _one_sigma(job, name, spec).linear()
            jobs[name] = linear.reduced(regions)
            if power == 2:  # the root of the summed squares, with the sign that the error has when correlated
                sizes = linear.reduced(regions, 2).parts
                signed = [
                    apply(np.copysign, size, part).assign_attrs(part.attrs)
                    for size, part in zip(sizes, jobs[name].parts, strict=True)
                ]
                jobs[name] = jobs[name].with_parts(signed)
    return jobs
