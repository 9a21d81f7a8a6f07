"""Runs chunks on a Dask cluster."""

from __future__ import annotations

import asyncio
import concurrent.futures
import contextlib
import logging
import pickle
import time
from collections.abc import Iterator
from typing import Any

from libmatching import _core
from libmatching._base import _arguments, _extras
from libmatching._sweep.workers.chunks import Chunk, Outcome, run_chunk
from libmatching._sweep.workers.local import KEPT, explained

_CHUNKS_PER_THREAD = 2  # One running and one waiting, so that no worker idles.
_SECONDS_BETWEEN_COUNTS = 2.0
_SECONDS_TO_ANSWER = 120.0
_SECONDS_WITHOUT_WORKERS = 30.0


def _run(version: str, chunk: bytes) -> Outcome:
    """Another release might draw other shots for a seed."""
    if version != _core.VERSION:
        raise ImportError(f"it has version {_core.VERSION}", name="libmatching")
    return run_chunk(pickle.loads(chunk))


class _Call:
    """Unpickling this runs the chunk. A scheduler sees only `pickle.loads` and bytes, so it needs no libmatching, and
    a worker that has none fails the task, which we hear of, and not the message that brought it."""

    def __init__(self, chunk: Chunk) -> None:
        self._chunk = chunk

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # Dask's own, which can send a decoder that a script defines.

        return _run, (_core.VERSION, cloudpickle.dumps(self._chunk))  # type: ignore[no-untyped-call]


async def _fetch(task: Any) -> Outcome:
    """Dask's own executor would do this, but if the connection drops meanwhile it logs a traceback and never ends."""
    try:
        outcome: Outcome = await task
        return outcome
    finally:
        task.release()


def _lost() -> RuntimeError:
    return RuntimeError(f"the Dask scheduler has stopped, does not answer, or cancelled the sweep; {KEPT}")


def _failure(error: BaseException, chunk: Chunk) -> BaseException:
    from distributed.comm.core import CommClosedError

    if isinstance(error, (CommClosedError, concurrent.futures.CancelledError)):
        return _lost()
    if _extras.is_instance(error, "distributed", "KilledWorker"):
        return RuntimeError(f"Dask workers keep dying on {chunk.job.name}, perhaps for lack of memory; {KEPT}")
    if isinstance(error, ImportError) and (error.name or chunk.job.setup.custom is None):
        package = (error.name or "libmatching").split(".")[0]
        wanted = f"libmatching {_core.VERSION}" if package == "libmatching" else package
        return ImportError(f"a Dask worker lacks {wanted} ({error}); install it on every worker; {KEPT}", name=package)
    return explained(error, chunk)


def _drop(record: logging.LogRecord) -> bool:
    return False


class Cluster:
    """`client` is a Dask client, which is left open, or the address of a scheduler."""

    def __init__(self, client: Any) -> None:
        self._cleanup = contextlib.ExitStack()
        self._client = self._connect(client) if isinstance(client, str) else client
        self._running: dict[concurrent.futures.Future[Outcome], Chunk] = {}
        self._threads = 0
        self._next_count = 0.0
        self._warning_due = time.monotonic() + _SECONDS_WITHOUT_WORKERS

    def _connect(self, address: str) -> Any:
        _extras.require("distributed", "running on a cluster")
        from distributed import Client

        try:
            client = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except OSError as error:
            raise OSError(f"cannot reach a Dask scheduler at {address} ({error})") from None
        # The client is ours alone, and we report its failures in one line.
        for logger in map(logging.getLogger, ("distributed.client", "distributed.batched")):
            logger.addFilter(_drop)
            self._cleanup.callback(logger.removeFilter, _drop)
        self._cleanup.callback(client.close, timeout=1)
        return client

    def _count_threads(self) -> None:
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER).values())
        except Exception:  # Of many kinds, by how far the client has got with closing.
            raise _lost() from None
        now = time.monotonic()
        self._next_count = now + _SECONDS_BETWEEN_COUNTS
        if self._threads:
            self._warning_due = now + _SECONDS_WITHOUT_WORKERS
        elif now >= self._warning_due:
            self._warning_due = float("inf")
            _arguments.warn("the Dask cluster has no workers; the sweep waits for some to start")

    def slots(self) -> int:
        if self._client.status != "running":
            raise _lost()
        if time.monotonic() >= self._next_count:
            self._count_threads()
        return _CHUNKS_PER_THREAD * max(self._threads, 1)

    def running(self) -> int:
        return len(self._running)

    def submit(self, chunk: Chunk) -> None:
        call = pickle.dumps(_Call(chunk))
        try:
            task = self._client.submit(pickle.loads, call, pure=False)
            self._running[asyncio.run_coroutine_threadsafe(_fetch(task), self._client.loop.asyncio_loop)] = chunk
        except Exception:
            if self._client.status != "running":
                raise _lost() from None
            raise

    def wait(self, seconds: float) -> None:
        concurrent.futures.wait(self._running, seconds, concurrent.futures.FIRST_COMPLETED)

    def finished(self) -> Iterator[tuple[Chunk, Outcome]]:
        failure: BaseException | None = None
        for future in [each for each in self._running if each.done()]:
            chunk = self._running.pop(future)
            if future.cancelled():
                failure = failure or _lost()
            elif (error := future.exception()) is not None:
                failure = failure or _failure(error, chunk)
            else:
                yield chunk, future.result()
        if failure is not None:
            raise failure

    def close(self) -> None:
        # Nothing here may hide why the sweep stopped, or wait long for a scheduler that has gone.
        with contextlib.suppress(Exception), self._cleanup:
            for future in self._running:
                future.cancel()
