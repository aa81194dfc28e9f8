"""A run's output folder, and the record of which files in it are gridrf's."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gridrf.errors import GridrfError, listing, warn
from gridrf.output.write import require_own

RECORD = "provenance.json"
FIGURES = "figures"
NAMES = (
    "forcing.nc",
    "forcing.zarr",
    "forcing.tif",
    "regions.gpkg",
    "totals.csv",
    "uncertainty.csv",
    "emissions.csv",
    "map.png",
    "series.png",
    "report.html",
    "recipe.yaml",
    RECORD,
)


def _is_output(name: str) -> bool:
    return name in NAMES or bool(re.fullmatch(rf"{FIGURES}/[a-z0-9-]+\.(png|pdf)", name))


def earlier_outputs(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_text("utf-8"))
        if "gridrf_version" in record:
            return [name for name in record["outputs"] if _is_output(name) and os.path.lexists(folder / name)]
    return []


def is_free(folder: Path, name: str) -> bool:
    """For a name that users give their own files too. Such a file stays, with a warning, and does not stop the run."""
    target = folder / name
    if os.path.lexists(target.parent) and not target.parent.is_dir():
        target = target.parent
    elif not os.path.lexists(target) or name in earlier_outputs(folder):
        return True
    warn(f"gridrf did not write {target}, so it stays. For gridrf's file of that name, choose another output folder.")
    return False


def replaceable(folder: Path, names: Iterable[str], overwrite: bool) -> list[str]:
    """An earlier run's files, which this one replaces. Refuses if anything else is in the way."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise GridrfError(f"{folder} is a file. The output must be a folder.")
    earlier = earlier_outputs(folder)
    if foreign := [name for name in names if os.path.lexists(folder / name) and name not in earlier]:
        raise GridrfError(
            f"{folder} holds {listing(foreign)}, which no run of gridrf wrote and none will overwrite. "
            "Choose another output folder, or move that away."
        )
    if earlier and not overwrite:
        raise GridrfError(
            f"{folder} holds an earlier run. Pass --overwrite (overwrite=True) to replace it, or choose another folder."
        )
    for name in earlier:
        if (folder / name).is_dir():
            require_own(folder / name)
    return earlier
