"""Time each contender in a process of its own, and watch its memory."""

from __future__ import annotations

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import ExitStack, suppress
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


_work: Work  # of this process, if it is a contender's


def _prepare(prepare: Callable[..., Work], *arguments: Any) -> None:
    global _work
    _work = prepare(*arguments)


def _timed() -> tuple[float, Any]:
    start = time.perf_counter()
    answer = _work()
    return time.perf_counter() - start, answer


def _watched(pool: ProcessPoolExecutor) -> Measurement:
    process = psutil.Process(pool.submit(os.getpid).result())
    future, peak = pool.submit(_timed), process.memory_info().rss
    while not wait([future], 0.05).done:
        with suppress(psutil.Error):
            peak = max(peak, *(each.memory_info().rss for each in (process, *process.children(recursive=True))))
    seconds, answer = future.result()
    return Measurement(seconds, peak / 1e6, answer)


def in_turn(*contenders: tuple, repeats: int = 4) -> list[Measurement]:
    """For each ``(prepare, *arguments)``, the best time of the work that it returns, and its largest process's peak.

    They take turns, so that a slow minute on a shared machine slows them all.
    """
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        pools = [stack.enter_context(ProcessPoolExecutor(1, context)) for _ in contenders]
        for pool, contender in zip(pools, contenders, strict=True):
            pool.submit(_prepare, *contender).result()
        rounds = [[_watched(pool) for pool in pools] for _ in range(repeats)]
    return [
        Measurement(min(run.seconds for run in runs), max(run.megabytes for run in runs), runs[-1].answer)
        for runs in zip(*rounds, strict=True)
    ]


def measure(prepare: Callable[..., Work], *arguments: Any, repeats: int = 4) -> Measurement:
    """`in_turn` for one contender."""
    return in_turn((prepare, *arguments), repeats=repeats)[0]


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
