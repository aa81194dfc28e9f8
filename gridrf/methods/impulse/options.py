"""The keys of `method: impulse`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from gridrf import limits
from gridrf.methods.atmosphere.options import Atmosphere
from gridrf.methods.emissions.period import RunPeriod, spinup_years
from gridrf.methods.job_inputs import Options
from gridrf.sources.strict import YearList, Years


class ImpulseOptions(Options):
    years: Years | None = None
    spinup: Any = "none"
    history: Any = "constant"
    map_years: YearList | None = None
    year_step: Annotated[int, Field(gt=0, le=limits.YEARS)] = 1
    cumulative: bool = False
    temperature: bool = False
    switchover: bool = False
    acme_error: bool = False
    relative_to: Any = None
    atmosphere: Atmosphere | None = None  # in whose place `per_cell` puts a `ChangingAtmosphere`

    @property
    def period(self) -> RunPeriod:
        """The run's period, once `per_cell` has settled the years."""
        assert self.years is not None
        return RunPeriod(*self.years, spinup_years(self.spinup))
