"""Time one contender in a process of its own, and watch its memory."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

Work = Callable[[], Any]


@dataclass
class Measurement:
    seconds: float
    megabytes: float
    answer: Any


@dataclass
class Row:
    """One line of the report. ``met`` is None where there is no target."""

    work: str
    result: str
    target: str = ""
    met: bool | None = None
    detail: str = ""


def _timed(prepare: Callable[..., Work], arguments: tuple, repeats: int) -> tuple[float, Any]:
    work, times = prepare(*arguments), []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def measure(prepare: Callable[..., Work], *arguments: Any, repeats: int = 4) -> Measurement:
    """The best of a few runs of the work that ``prepare`` returns, and the peak memory of all its processes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        future, peak = pool.submit(_timed, prepare, arguments, repeats), 0
        while not wait([future], 0.05).done:
            with suppress(psutil.Error):
                peak = max(peak, *(child.memory_info().rss for child in psutil.Process().children(recursive=True)))
        seconds, answer = future.result()
    return Measurement(seconds, peak / 1e6, answer)


def detail(ours: Measurement, other: Measurement) -> str:
    return f"{ours.seconds:.3g} s, {ours.megabytes:.0f} MB against {other.seconds:.3g} s, {other.megabytes:.0f} MB"


def at_most(work: str, ours: Measurement, other: Measurement, factor: float) -> Row:
    ratio = ours.seconds / other.seconds
    return Row(work, f"{ratio:.2f}x the time", f"at most {factor:g}x", ratio <= factor, detail(ours, other))


def faster(work: str, ours: Measurement, other: Measurement, factor: float) -> Row:
    ratio = other.seconds / ours.seconds
    return Row(work, f"{ratio:.1f}x as fast", f"at least {factor:g}x", ratio >= factor, detail(ours, other))


def within_memory(work: str, run: Measurement, megabytes: float = 1000) -> Row:
    return Row(
        work, f"{run.megabytes:.0f} MB", f"under {megabytes:.0f} MB", run.megabytes < megabytes, f"{run.seconds:.3g} s"
    )
