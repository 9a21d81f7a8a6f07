"""Where chunks run: processes on this machine, or a Dask cluster."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, NamedTuple

from libmatching import _arguments, _extras


class Workers(NamedTuple):
    executor: Executor
    size: Callable[[], int]  # A cluster's changes as its workers come and go.


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _cores_allowed() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextlib.contextmanager
def on_this_machine(workers: int | None) -> Iterator[Workers]:
    count = _arguments.natural(workers or 0, "workers", 4096, if_negative=ValueError) or _cores_allowed()
    # Processes, since Stim holds the GIL while it samples. Forking spares scripts a `__main__` guard.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    executor = ProcessPoolExecutor(count, context, _start_worker) if count > 1 else ThreadPoolExecutor(1)
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)


@contextlib.contextmanager
def on_cluster(client: Any) -> Iterator[Workers]:
    """`client` is a Dask client, which is left open, or the address of a scheduler."""
    with contextlib.ExitStack() as stack:
        if isinstance(client, str):
            _extras.require("distributed", "running on a cluster")
            from distributed import Client

            client = stack.enter_context(Client(client, set_as_default=False))  # type: ignore[no-untyped-call]
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        yield Workers(executor, lambda: sum(client.nthreads().values()))
