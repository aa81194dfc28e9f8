"""Where a run is computed, and its progress bar."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import dask
from dask.callbacks import Callback
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from gridrf.errors import GridrfError
from gridrf.lazy.streaming import active_client

_BLOCKS_PER_WORKER = 6  # chunk sizes that fit in a worker's memory limit


def _block_size(memory_limit: str | int) -> int:
    try:
        limit = parse_bytes(memory_limit)
    except ValueError:
        limit = 0
    if limit < 1e8:
        raise GridrfError(
            f"The memory limit must be a size of at least 100MB for each worker, such as 4GB, not '{memory_limit}'."
        )
    return min(limit // _BLOCKS_PER_WORKER, parse_bytes(dask.config.get("array.chunk-size")))


def _client(stack: ExitStack, scheduler: str, workers: int | None, memory_limit: str | int | None) -> None:
    import distributed

    if scheduler == "local":
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        size = {"n_workers": workers or CPU_COUNT, "threads_per_worker": 1, "memory_limit": memory_limit or "auto"}
        cluster = stack.enter_context(distributed.LocalCluster(silence_logs=logging.CRITICAL, **options, **size))
        stack.enter_context(distributed.Client(cluster))
        return
    if ":" not in scheduler:
        raise GridrfError(
            f"Unknown scheduler '{scheduler}'. Use threads, local, or an address such as tcp://host:8786."
        )
    try:
        client = stack.enter_context(distributed.Client(scheduler, timeout=10))
    except (OSError, ValueError) as error:
        raise GridrfError(f"Cannot reach a dask scheduler at {scheduler} ({error}). Check the address.") from None
    if workers:
        client.wait_for_workers(workers)


@contextmanager
def scheduled(
    scheduler: str | None, workers: int | None = None, memory_limit: str | int | None = None
) -> Iterator[None]:
    """Compute on threads, on local processes, on a cluster, or with None wherever dask would."""
    if workers is not None and workers < 1:
        raise GridrfError(f"The number of workers must be 1 or more, not {workers}.")
    with ExitStack() as stack:
        if memory_limit is not None:
            stack.enter_context(dask.config.set({"array.chunk-size": _block_size(memory_limit)}))
        if scheduler in (None, "threads"):
            settings = {"scheduler": scheduler, "num_workers": workers}
            stack.enter_context(dask.config.set({key: value for key, value in settings.items() if value}))
        else:
            _client(stack, str(scheduler), workers, memory_limit)
        try:
            yield
        except Exception as error:
            if type(error).__name__ != "KilledWorker" and not isinstance(error, MemoryError):
                raise
            raise GridrfError(
                "The run ran out of memory, or its workers kept dying. Give fewer workers more memory each."
            ) from error


def _unfinished(dask_scheduler: Any) -> int:
    states = ("waiting", "queued", "processing", "no-worker")
    return sum(group.states[state] for group in dask_scheduler.task_groups.values() for state in states)


@contextmanager
def _polling(client: Any, update: Callable[[int, int], None]) -> Iterator[None]:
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

        def after_task(key: Any, result: Any, graph: Any, state: dict, worker: Any) -> None:
            update(len(state["finished"]), len(state["dependencies"]))

        with Callback(posttask=after_task) if client is None else _polling(client, update):
            yield
        bar.update(task, completed=1, total=1)
