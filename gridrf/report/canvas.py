"""What all plots share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridrf.errors import printable
from gridrf.report.wording import typeset

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
TERM_COLOURS = {"stock": "#0072B2", "co2": "#56B4E9", "ch4": "#D55E00", "n2o": "#CC79A7", "co2eq": "#009E73"}
SMALL = 0.875  # of the size of other type
_LETTER = 0.545  # the mean width of a letter, as a share of the type's size


class OnePanel(Figure):
    """A figure with one plot, whose title and small print can take its whole width."""


def new_axes(size: tuple[float, float]) -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def type_size(share: float = 1.0) -> float:
    return share * mpl.rcParams["font.size"]


def _wrapped(text: str, ax: Axes, size: float) -> str:
    share = 0.97 if isinstance(ax.figure, OnePanel) else ax.get_position(original=True).width
    points = share * ax.figure.bbox.width * 72 / ax.figure.dpi
    return textwrap.fill(printable(typeset(text)), max(int(points / (_LETTER * size)), 20), max_lines=8)


def set_title(ax: Axes, title: str) -> None:
    size = type_size(1.06)
    setter = ax.figure.suptitle if isinstance(ax.figure, OnePanel) else ax.set_title
    setter(_wrapped(title, ax, size), fontsize=size, parse_math=False)


def footnote(ax: Axes, sentences: Iterable[str], below: Axes | None = None) -> None:
    """Small print under the label of the x axis, or under that of the axes ``below``."""
    text = "\n".join(_wrapped(sentence, ax, type_size(SMALL)) for sentence in sentences if sentence)
    style: dict[str, Any] = {"fontsize": type_size(SMALL), "color": "#444444", "parse_math": False}
    if text and isinstance(ax.figure, OnePanel):
        ax.figure.supxlabel(text, **style)
    elif text:
        host = below or ax
        place: dict[str, Any] = {"xycoords": host.xaxis.label, "xytext": (0, -5), "textcoords": "offset points"}
        host.annotate(text, (0.5, 0), ha="center", va="top", **style, **place)


def legend(ax: Axes, entries: dict[str, Any], **options: Any) -> None:
    """A legend whose labels stay as they are, also with a leading underscore or a dollar sign."""
    box = ax.legend(list(entries.values()), ["-"] * len(entries), frameon=False, fontsize=type_size(SMALL), **options)
    for text, label in zip(box.get_texts(), entries, strict=True):
        text.set(text=textwrap.fill(printable(typeset(label)), 32, max_lines=3), parse_math=False)


def plain_tick(value: float, position: object = None) -> str:
    """A tick's label, with commas between thousands, and never in e-notation."""
    text = f"{float(f'{value:.10g}'):,.12f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text.replace("-", "−")
