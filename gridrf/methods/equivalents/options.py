"""The keys of `method: equivalents`."""

from __future__ import annotations

from gridrf.methods.emissions.period import RunPeriod
from gridrf.methods.job_inputs import Options
from gridrf.physics import metrics
from gridrf.sources.strict import Horizons, YearList, Years


class EquivalentsOptions(Options):
    metric: str = "gwp"
    horizons: Horizons = (100,)
    table: str | None = None
    years: Years | None = None
    map_years: YearList | None = None

    @property
    def period(self) -> RunPeriod:
        """The run's period, once its years are settled. Only GWP* looks at those before the first."""
        assert self.years is not None
        return RunPeriod(*self.years, spinup=metrics.STAR_LAG if self.metric == "gwp_star" else 0, remembers=False)
