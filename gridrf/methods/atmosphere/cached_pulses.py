"""FaIR's responses to pulses, made once and kept in the cache."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path

import numpy as np

from gridrf.errors import GridrfError, counted, printable
from gridrf.methods.atmosphere.fair_files import SPECIES, FairFiles
from gridrf.physics.pulses import pulse_years
from gridrf.read.fetch.cache import cache_entry, cached_folder, read_note, require_room, write_note
from gridrf.read.fetch.remote.transfer import shows_progress

QUANTITIES = ("forcing", "temperature")

_FORMAT = 1  # goes up with any change to how FaIR is run, or to how its results are stored
_OLDEST_FAIR = (2, 2)


@dataclass(frozen=True)
class Pulses:
    """What 1 kg adds, by quantity, gas, (member,) pulse, and year from that of the first pulse."""

    first: int
    mean: np.ndarray
    members: np.ndarray  # which stays on disk until it is used


def fair_version() -> str:
    try:
        version = metadata.version("fair")
    except metadata.PackageNotFoundError:
        version = "0.0"
    if tuple(map(int, version.split(".")[:2])) < _OLDEST_FAIR:
        raise GridrfError("`atmosphere` needs FaIR 2.2 or later. Get it with: pip install fair (gridrf's extra `fair`)")
    return version


@contextmanager
def _progress(files: FairFiles) -> Iterator[Callable[[float], None]]:
    """What shows the share of the work that is done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    if not shows_progress():
        yield lambda share: None
        return
    what = f"{counted(len(files.members), 'member')} of FaIR in '{files.scenario}'"
    print(printable(f"Running {what}. Later runs take the response from the cache."), file=sys.stderr)
    columns = "FaIR", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=1)
        yield lambda share: bar.update(task, completed=share)


def _write_pulses(files: FairFiles, years: np.ndarray, last: int, folder: Path) -> None:
    from gridrf.methods.atmosphere.fair_runs import run_pulses

    shape = len(QUANTITIES), len(SPECIES), len(files.members), years.size, int(last + 1 - years[0])
    require_room(4 * int(np.prod(shape)), "keep FaIR's response", folder)
    members = np.lib.format.open_memmap(folder / "members.npy", "w+", np.float32, shape)
    with _progress(files) as show:
        run_pulses(files, years, last, members, show)
    members.flush()
    np.save(folder / "mean.npy", members.mean(axis=2, dtype=np.float64))


def cached_pulses(files: FairFiles, first: int, last: int) -> Pulses:
    """The pulses for a run from ``first`` to ``last``. Those of an earlier run serve if they cover these years."""
    world = "fair", _FORMAT, fair_version(), files.checksums, files.scenario, len(files.members)
    years, end = pulse_years(first, last, files.first)
    needed = [int(years[0]), int(end)]
    kept = [span for span in read_note(world) or [] if cache_entry((world, span)).is_dir()]
    span = next((span for span in kept if span[0] <= needed[0] and span[1] >= needed[1]), needed)
    folder = cached_folder((world, span), partial(_write_pulses, files, years, end))
    if span not in kept:
        write_note(world, [*kept, span])
    try:
        return Pulses(span[0], np.load(folder / "mean.npy"), np.load(folder / "members.npy", mmap_mode="r"))
    except (OSError, ValueError, EOFError) as error:
        raise GridrfError(f"FaIR's response in the cache is damaged. Delete {folder} to have it made anew.") from error
