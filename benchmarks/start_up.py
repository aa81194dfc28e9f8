"""What a user meets first: the first run after installing, the help, and a check of two small files."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import inputs, small_inputs
from benchmarks.measure import Row, Work, at_most, in_turn


def python(*arguments: object) -> Work:
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, capture_output=True, text=True, check=True).stdout


def northern_mires(output: Path, is_first: bool) -> Work:
    command = [sys.executable, "-m", "gridrf", "run", "northern-mires", "-o", str(output), "--overwrite"]

    def work() -> np.ndarray:
        with tempfile.TemporaryDirectory() as empty:
            cache = {"NUMBA_CACHE_DIR": empty} if is_first else {}
            subprocess.run(command, capture_output=True, check=True, env={**os.environ, **cache})
        return pd.read_csv(output / "totals.csv")["value"].to_numpy()

    return work


def first_run(folder: Path, quick: bool) -> Iterator[Row]:
    runs = [(northern_mires, folder / "northern-mires", is_first) for is_first in (True, False)]
    first, later = in_turn(*runs, repeats=1 if quick else 4)
    np.testing.assert_array_equal(first.answer, later.answer)
    yield at_most("`gridrf run northern-mires` with an empty numba cache, against a later run", first, later, 1.2)


def commands(folder: Path, quick: bool) -> Iterator[Row]:
    recipe = {"inputs": {kind: small_inputs.world_file(folder, kind) for kind in inputs.UNITS}, "regions": "countries"}
    (folder / "check.yaml").write_text(json.dumps(recipe, default=str))
    helped, checked, imported = in_turn(
        (python, "-m", "gridrf", "--help"),
        (python, "-m", "gridrf", "check", folder / "check.yaml"),
        (python, "-c", "import xarray"),
        repeats=1 if quick else 10,
    )
    assert "ready to run" in checked.answer
    yield at_most("`gridrf --help`, against `import xarray`", helped, imported, 0.5)
    yield at_most("`gridrf check` on two 0.5 degree grids by country, against `import xarray`", checked, imported, 2.5)
