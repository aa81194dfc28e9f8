"""What all plots share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes

from gridrf.errors import printable

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
TERM_COLOURS = {"stock": "#0072B2", "co2": "#56B4E9", "ch4": "#D55E00", "n2o": "#CC79A7"}
TERM_NAMES = {"stock": "stored carbon", "co2": "CO₂", "ch4": "CH₄", "n2o": "N₂O", "total": "net"}


def new_axes(size: tuple[float, float]) -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def footnote(ax: Axes, sentences: Iterable[str]) -> None:
    """Small print under the label of the x axis."""
    text = "\n".join(textwrap.fill(printable(sentence), 100) for sentence in sentences if sentence)
    if text:
        place = {"xycoords": ax.xaxis.label, "xytext": (0, -5), "textcoords": "offset points"}
        ax.annotate(text, (0.5, 0), ha="center", va="top", fontsize=8, color="#444444", parse_math=False, **place)  # type: ignore[arg-type]


def legend(ax: Axes, entries: dict[str, Any], **options: Any) -> None:
    """A legend whose labels stay as they are, also with a leading underscore or a dollar sign."""
    box = ax.legend(list(entries.values()), ["-"] * len(entries), frameon=False, fontsize=9, **options)
    for text, label in zip(box.get_texts(), entries, strict=True):
        text.set(text=printable(label), parse_math=False)


def tidy_axes(ax: Axes, title: str) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(textwrap.fill(printable(title), 76), fontsize=11, parse_math=False)
