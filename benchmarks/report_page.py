"""What it costs that the report can be explored, and what a plotting library would cost in place of its scripts."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest import mock

import xarray as xr

import gridrf
from benchmarks import inputs, small_inputs
from benchmarks.measure import Row, Work, at_most, in_turn

_ONE_MAP = "import numpy as np; values = np.random.default_rng(0).random((90, 720), np.float32)\n"
_PAGES = {  # each prints the size of a page that needs no network
    "plotly": "import plotly.graph_objects as go; print(len(go.Figure(go.Heatmap(z=values)).to_html()))",
    "bokeh": (
        "from bokeh import embed, plotting, resources; plot = plotting.figure(tooltips='@image')\n"
        "plot.image([values], 0, 0, 1, 1); print(len(embed.file_html(plot, resources.INLINE)))"
    ),
}


def whole_run(folder: Path, recipe: str | dict[str, Any], is_explorable: bool) -> Work:
    """A run without the seconds that imports take, which would flatter the ratio. It gives the report's bytes."""
    if not is_explorable:  # for good, since the process is this contender's own
        mock.patch("gridrf.runner.page_cells", return_value=xr.Dataset()).start()
        mock.patch("gridrf.report.explorer.data.explorer_data", return_value={}).start()

    def work() -> int:
        gridrf.run(recipe, folder / "out", overwrite=True)
        return (folder / "out/report.html").stat().st_size

    return work


def _python(code: str) -> tuple[float, str]:
    """The seconds that a program takes, and what it prints."""
    start = time.perf_counter()
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - start, printed


def _library(name: str) -> Row:
    work = f"A page with one map of 90 x 720 cells, by {name}"
    if not find_spec(name):
        return Row(work, f"not measured: {name} is not installed")
    bare, (seconds, size) = (min(_python(_ONE_MAP + code) for _ in range(3)) for code in ("", _PAGES[name]))
    return Row(work, f"{int(size) / 1e6:.1f} MB", detail=f"{seconds - bare[0]:.2g} s, with its import")


def report(folder: Path, quick: bool) -> Iterator[Row]:
    world = {"inputs": {kind: small_inputs.world_file(folder, kind) for kind in inputs.UNITS}, "regions": "countries"}
    for name, recipe in {"`parcels`": "parcels", "`northern-mires`": "northern-mires", "the globe": world}.items():
        contenders = [(whole_run, folder, recipe, is_explorable) for is_explorable in (True, False)]
        explorable, still = in_turn(*contenders, repeats=1 if quick else 8)
        yield at_most(f"A run of {name} with a report to explore, against a still one", explorable, still, 1.1)
    size = explorable.answer
    yield Row("That report of the globe at 0.5 degrees", f"{size / 1e6:.1f} MB", "under 5 MB", size < 5e6)
    yield from map(_library, _PAGES)
