"""Runs chunks on this machine."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from multiprocessing import connection
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, Protocol

from libmatching import _core
from libmatching._base import _arguments, _interrupts
from libmatching._sweep.points.jobs import Job
from libmatching._sweep.workers.chunks import Chunk, Outcome, forget_loaded, run_chunk

KEPT = "any output file keeps the finished chunks"

_MOST_ON_WINDOWS = 61  # It waits on only so many pipes at once.


class Workers(Protocol):
    def slots(self) -> int:
        """How many chunks to have out at a time: at least one."""

    def running(self) -> int:
        """How many chunks were submitted, and not yet returned by `finished`."""

    def submit(self, chunk: Chunk) -> None: ...

    def wait(self, seconds: float) -> None:
        """Returns early if a chunk has finished."""

    def finished(self) -> Iterator[tuple[Chunk, Outcome]]:
        """Never waits. It raises a chunk's failure only after it has given all the chunks that went well."""

    def close(self) -> None:
        """Abandons the chunks that are running."""


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _sendable(error: Exception) -> Exception:
    """A custom decoder's may not survive pickling."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _serve(pipe: Any, inherited: dict[str, Job]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):  # The parent has gone.
        while True:
            job, *rest = pipe.recv()
            try:
                reply: Outcome | Exception = run_chunk(Chunk(inherited.get(job, job), *rest))
            except Exception as error:
                reply = _sendable(error)
            pipe.send(reply)


class _Process(NamedTuple):
    process: BaseProcess
    pipe: Any


class _Processes:
    """Unlike the standard pools' processes, these can be killed in the middle of a task, as Ctrl-C needs."""

    def __init__(self, count: int, jobs: Iterable[Job]) -> None:
        self._count = count
        # Jobs with a custom decoder go by their ids. A forked worker has them already, even if they cannot be pickled.
        custom = (job for job in jobs if job.setup.custom is not None)
        self._inherited = {each.strong_id: each for job in custom for each in (job, job.by_splitting)}
        self._all: list[_Process] = []
        self._busy: dict[_Process, Chunk] = {}

    def slots(self) -> int:
        return self._count

    def running(self) -> int:
        return len(self._busy)

    def _start(self) -> _Process:
        # Forking spares scripts a `__main__` guard.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        ours, theirs = context.Pipe()
        with _interrupts.deferred(), theirs:
            process = context.Process(target=_serve, args=(theirs, self._inherited), daemon=True)
            process.start()
            self._all.append(_Process(process, ours))
        return self._all[-1]

    def submit(self, chunk: Chunk) -> None:
        worker = next((each for each in self._all if each not in self._busy), None) or self._start()
        with contextlib.suppress(OSError):  # It has died, which `finished` reports.
            worker.pipe.send((chunk.job.strong_id if chunk.job.strong_id in self._inherited else chunk.job, *chunk[1:]))
        self._busy[worker] = chunk

    def wait(self, seconds: float) -> None:
        connection.wait([worker.pipe for worker in self._busy], seconds)

    def finished(self) -> Iterator[tuple[Chunk, Outcome]]:
        ready = set(connection.wait([worker.pipe for worker in self._busy], 0))
        failure = None
        for worker in [each for each in self._busy if each.pipe in ready]:
            chunk = self._busy.pop(worker)
            try:
                reply = worker.pipe.recv()
            except (EOFError, OSError):
                reply = _death_of(worker.process, chunk)
            if isinstance(reply, Exception):
                failure = failure or explained(reply, chunk)
            else:
                yield chunk, reply
        if failure is not None:
            raise failure

    def close(self) -> None:
        for worker in self._all:
            worker.process.kill()
        for worker in self._all:
            worker.process.join()
            worker.pipe.close()


def _death_of(process: BaseProcess, chunk: Chunk) -> RuntimeError:
    process.join(1)
    status = process.exitcode or 0
    how = (
        f"was killed by signal {-status}, perhaps for lack of memory" if status < 0 else f"exited with status {status}"
    )
    return RuntimeError(f"the worker process for {chunk.job.name} {how}; {KEPT}")


def explained(error: BaseException, chunk: Chunk) -> BaseException:
    """A chunk's failure, with the point that it came from. What a custom decoder raises is left as it is."""
    if chunk.job.setup.custom is not None:
        return error
    if isinstance(error, MemoryError):
        return MemoryError(f"a worker ran out of memory for {chunk.job.name}; try fewer workers; {KEPT}")
    return ValueError(f"{chunk.job.name}: {error}") if type(error) is ValueError else error


class _ThisThread:
    """One worker, for where starting a process would fail or need a `__main__` guard."""

    def __init__(self) -> None:
        self._chunk: Chunk | None = None
        self._outcome: Outcome | None = None

    def slots(self) -> int:
        return 1

    def running(self) -> int:
        return int(self._chunk is not None)

    def submit(self, chunk: Chunk) -> None:
        self._chunk, self._outcome = chunk, None

    def wait(self, seconds: float) -> None:
        if self._chunk is not None:
            try:
                self._outcome = run_chunk(self._chunk)
            except (MemoryError, ValueError) as error:
                raise explained(error, self._chunk) from error.__cause__

    def finished(self) -> Iterator[tuple[Chunk, Outcome]]:
        if self._chunk is not None and self._outcome is not None:
            chunk, self._chunk = self._chunk, None
            yield chunk, self._outcome

    def close(self) -> None:
        forget_loaded()


def on_this_machine(workers: int | None, jobs: Iterable[Job] = ()) -> Workers:
    count = _arguments.natural(workers or 0, "workers", 4096, if_negative=ValueError) or _core.cores_allowed()
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    if multiprocessing.current_process().daemon or (count == 1 and sys.platform != "linux"):
        return _ThisThread()
    # Processes, even for one worker: Stim holds the GIL, and ignores Ctrl-C, while it loads and samples.
    return _Processes(count, jobs)
