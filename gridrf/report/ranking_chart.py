"""The figure of what each hectare saves, against the area, best first."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from gridrf.errors import printable
from gridrf.report.canvas import PALETTE, SMALL, footnote, plain_tick, set_title, type_size
from gridrf.report.ranking import Ranking
from gridrf.report.wording import typeset, verbatim

_WIDE = 0.035  # of the axis: a bar that has room for its name


def draw_ranking(ranking: Ranking, caveat: str, ax: Axes) -> None:
    """A bar for each region, as wide as its land. Its area is then the region's saving in tonnes."""
    edges, heights = np.append(0, ranking.hectares.cumsum()), ranking.per_hectare
    ax.stairs(heights.clip(min=0), edges, fill=True, color=PALETTE[5])
    ax.stairs(heights.clip(max=0), edges, fill=True, color=PALETTE[4])
    wide = np.flatnonzero(ranking.hectares > _WIDE * edges[-1])
    parted = np.flatnonzero(ranking.hectares > _WIDE * edges[-1] / 4)
    ax.vlines(np.append(edges[parted], edges[parted + 1]), 0, np.tile(heights[parted], 2), color="white", linewidth=0.5)
    for row in wide:
        name, middle = printable(ranking.regions[row])[:28], edges[row : row + 2].mean()
        ax.text(middle, 0, f"  {name}", rotation=90, ha="center", va="bottom", size=type_size(SMALL), parse_math=False)
    ax.axhline(0, color="#555555", linewidth=0.8)
    ax.set_xlim(0, edges[-1])
    ax.locator_params(axis="x", nbins=4)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(plain_tick)
    ax.set(xlabel="Land changed, best first (ha)", ylabel=typeset("t CO2-eq ha-1"))
    ax.spines[["top", "right"]].set_visible(False)
    set_title(ax, ", ".join(["Avoided so far on each hectare", *ranking.words]))
    footnote(ax, [caveat and verbatim(caveat)])
