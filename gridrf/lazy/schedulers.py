"""Where a run is computed."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask
from dask import threaded
from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from gridrf.errors import GridrfError

_BLOCKS_PER_WORKER = 6  # chunk sizes that fit in a worker's memory limit
# Left to a worker's first task, these imports would be searched for garbage again and again, and at its end.
_WORKER_START = "import gc\ngc.disable()\nimport gridrf.runner\ngc.freeze()\ngc.enable()"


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


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Keep new worker processes from running the user's script again, which would start the run in each.

    They need nothing from it, so a script needs no ``if __name__ == "__main__"``.
    """
    script = vars(sys.modules["__main__"])
    hidden: dict[str, object] = {name: script[name] for name in ("__file__", "__spec__") if name in script}
    script.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        script.update(hidden)


def _local_settings(has_memory_limit: bool) -> dict[str, object]:
    """dask's configuration for worker processes on this machine."""
    settings: dict[str, object] = {
        "distributed.worker.profile.enabled": False,  # there is no dashboard to show it
        "distributed.worker.preload": [*dask.config.get("distributed.worker.preload"), _WORKER_START],
    }
    if not has_memory_limit:  # dask has workers give back all that they free, so that each array costs page faults
        settings["distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_"] = 2**26
        settings["distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_"] = 2**25
    return settings


def _client(stack: ExitStack, scheduler: str, workers: int | None, memory_limit: str | int | None) -> None:
    import distributed

    if scheduler == "local":
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        size = {"n_workers": workers or CPU_COUNT, "threads_per_worker": 1, "memory_limit": memory_limit or "auto"}
        stack.enter_context(_script_hidden())
        stack.enter_context(dask.config.set(_local_settings(memory_limit is not None)))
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


def _would_use_threads() -> bool:
    configured = dask.config.get("scheduler", None)
    if configured in ("processes", "multiprocessing"):
        return True  # a pool of processes would keep the tasks' warnings to itself
    return configured is None and "distributed" not in sys.modules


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
            # Given a name, or nothing, dask would import `distributed` to look for a client.
            on_threads = {"scheduler": threaded.get} if scheduler or _would_use_threads() else {}
            stack.enter_context(dask.config.set({**on_threads, **({"num_workers": workers} if workers else {})}))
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
