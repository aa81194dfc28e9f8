"""The regions in the order of what a scenario saves on each hectare that it changes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gridrf.recipe.computing import ComputedRun
from gridrf.report.selection import focus, member_mean


@dataclass(frozen=True)
class Ranking:
    """The best comes first."""

    words: list[str]  # the scenario, year and metric that it is for
    regions: list[str]
    hectares: np.ndarray
    tonnes: np.ndarray  # CO2-eq, avoided by the end of the run

    @property
    def per_hectare(self) -> np.ndarray:
        return self.tonnes / self.hectares


def ranking_of(run: ComputedRun, scenario: str) -> Ranking | None:
    """None unless the scenario saves tonnes, and changes land in two regions at least."""
    compared = run.method.presentation.comparison
    hectares = run.land.hectares(run.totals, scenario) if run.land else None
    if compared is None or compared.saved is None or hectares is None:
        return None
    saved, words = focus(run.totals[compared.saved], {"scenario": scenario})
    (saved, averaged), hectares = member_mean(saved), focus(hectares)[0]
    tonnes, areas = 1e6 * saved.values[1:], hectares.values[1:]
    rows = np.flatnonzero((areas > 1e-9 * hectares.values[0]) & np.isfinite(tonnes))
    rows = rows[np.argsort(-tonnes[rows] / areas[rows], kind="stable")]
    names = run.totals["region"].values[1:][rows].tolist()
    return Ranking([*words, *averaged], names, areas[rows], tonnes[rows]) if rows.size > 1 else None
