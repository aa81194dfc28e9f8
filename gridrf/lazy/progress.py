"""A progress bar for threads and for clusters."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from dask.callbacks import Callback
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from gridrf.lazy.streaming import active_client
from gridrf.lazy.tasks import Key

if TYPE_CHECKING:
    from distributed import Client, Scheduler


def _unfinished(dask_scheduler: Scheduler) -> int:
    states = ("waiting", "queued", "processing", "no-worker")
    return sum(group.states[state] for group in dask_scheduler.task_groups.values() for state in states)


@contextmanager
def _polling(client: Client, update: Callable[[int, int], None]) -> Iterator[None]:
    stop = threading.Event()

    def poll() -> None:
        most = 0
        with suppress(Exception):  # a bar is not worth a failure
            while not stop.wait(0.3):
                left = client.run_on_scheduler(_unfinished)
                most = max(most, left)
                update(most - left, most)

    threading.Thread(target=poll, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


@contextmanager
def progress_bar(shown: bool) -> Iterator[None]:
    """Show on standard error how many tasks are done."""
    if not shown:
        yield
        return
    with Progress(
        "Computing",
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
    ) as bar:
        task, client = bar.add_task("", total=None), active_client()

        def update(done: int, total: int) -> None:
            bar.update(task, completed=min(done, total * 0.99), total=total or None)

        def after_task(key: Key, result: object, graph: object, state: dict, worker: object) -> None:
            update(len(state.get("finished", ())), len(state.get("dependencies", ())))

        with Callback(posttask=after_task) if client is None else _polling(client, update):
            yield
        bar.update(task, completed=1, total=1)
