"""A second process that draws some of a run's figures, since matplotlib uses one core.

It is started before gridrf's own imports, and so has loaded matplotlib by the time there is something to draw.
Whatever it does not deliver is drawn here.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

_process: subprocess.Popen[bytes] | None = None


def start() -> None:
    global _process
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores > 1:
        with suppress(OSError):
            _process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            )


def dismiss() -> None:
    global _process
    if _process is not None:
        with suppress(OSError), _process:  # which closes its pipes; on Windows a broken one raises
            _process.kill()
    _process = None


def side_by_side(jobs: Sequence[Callable[[], T]]) -> list[T]:
    """The results of jobs that can be pickled. The second process, if there is one, takes them from the front."""
    waiting, results = deque(range(len(jobs))), dict[int, T]()
    busy = threading.Lock()

    def hand_over(process: subprocess.Popen[bytes]) -> None:
        assert process.stdin is not None and process.stdout is not None
        with suppress(Exception):
            pickle.load(process.stdout)  # it is ready
            with busy:
                while True:
                    number = waiting.popleft()
                    process.stdin.write(pickle.dumps(jobs[number]))
                    process.stdin.flush()
                    results[number] = pickle.load(process.stdout)

    if _process is not None and len(jobs) > 1:
        threading.Thread(target=hand_over, args=(_process,), daemon=True).start()
    while True:
        try:
            number = waiting.pop()
        except IndexError:
            break
        results[number] = jobs[number]()
    with busy:
        return [results[number] if number in results else job() for number, job in enumerate(jobs)]


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()
    from gridrf.report.figures import warm_up

    warm_up()
    result = None
    gc.freeze()
    gc.enable()
    while True:
        answers.write(pickle.dumps(result))
        answers.flush()
        result = pickle.load(sys.stdin.buffer)()


if __name__ == "__main__":
    _serve()
