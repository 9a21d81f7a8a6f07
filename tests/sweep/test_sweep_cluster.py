"""Sweeps on Dask, with clusters that the tests start on this machine."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import pytest
from distributed import Client, LocalCluster
from sweep_support import (
    ENDLESS_FLAGS,
    LONG,
    ONE,
    SMALL,
    counts,
    counts_in,
    start,
    wait_for_rows,
    wait_until,
)

import libmatching
from libmatching import threshold
from libmatching._sweep.workers import cluster as cluster_module

LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
ON_CLUSTER = {**ONE, "workers": None}
WITHOUT_LIBMATCHING = "import sys; sys.modules['libmatching'] = None; "
SCHEDULER = """
import asyncio, distributed
async def main():
    here = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(scheduler_file=sys.argv[1], **here) as it:
        await it.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, distributed
async def main():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", dashboard_address="127.0.0.1:0", nthreads=1) as it:
        await it.finished()
asyncio.run(main())
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


@contextlib.contextmanager
def running(source, argument):
    with subprocess.Popen([sys.executable, "-c", source, argument], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler that cannot import libmatching: its process and its address."""
    file = tmp_path / "scheduler.json"
    with running(WITHOUT_LIBMATCHING + SCHEDULER, file) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(out, capfd):
    with LocalCluster(n_workers=2, **LOCAL) as cluster, Client(cluster) as client, ThreadPoolExecutor(1) as background:
        victim = next(iter(client.run(os.getpid).values()))
        sweep = background.submit(threshold, out=out, client=client, **LONG)
        wait_for_rows(out, 5)
        os.kill(victim, signal.SIGKILL)
        assert not sweep.done()
        assert counts(sweep.result(timeout=180)) == counts_in(out) == counts(threshold(**LONG))
        flags = "threshold --code toric --sizes 4 6 --error_rates 0.1 --shots 3000 --seed 1 --scheduler"
        assert libmatching.cli([*flags.split(), cluster.scheduler_address]) == 0
    assert capfd.readouterr().out == f"{threshold(**SMALL)}\n"


@pytest.mark.parametrize(
    "prelude",
    [WITHOUT_LIBMATCHING, "import sys, libmatching; libmatching._core.VERSION = '0'; "],
    ids=["none", "other"],
)
def test_a_worker_without_this_libmatching_is_named(prelude, scheduler):
    with running(prelude + WORKER, scheduler[1]):
        child = start(ENDLESS_FLAGS, "--scheduler", scheduler[1])
        (line,) = child.communicate(timeout=120)[1].splitlines()
    assert child.returncode == 1 and "a Dask worker lacks libmatching" in line


@pytest.mark.parametrize(
    ("stop", "status", "text"),
    [("kill", 1, "scheduler has stopped"), ("terminate", 1, "scheduler has stopped"), ("ctrl-c", 130, "interrupted")],
)
def test_a_sweep_that_is_stopped_says_one_line_and_keeps_its_chunks(stop, status, text, scheduler, out):
    process, address = scheduler
    with running("import sys" + WORKER, address):
        child = start(ENDLESS_FLAGS, "--scheduler", address, "--out", out)
        wait_for_rows(out, 5)
        child.send_signal(signal.SIGINT) if stop == "ctrl-c" else getattr(process, stop)()
        (line,) = child.communicate(timeout=120)[1].splitlines()
    assert child.returncode == status and text in line
    assert counts_in(out)[0][0] > 0


def test_a_connection_that_drops_while_a_result_is_fetched_stops_the_sweep(caplog):
    with LocalCluster(n_workers=1, **LOCAL) as cluster, Client(cluster) as client:
        cluster.scheduler.handlers["gather"] = lambda comm, **_: comm.abort()
        with pytest.raises(RuntimeError, match="scheduler has stopped, does not answer"):
            threshold(client=client, **ON_CLUSTER)
    assert not [record for record in caplog.records if record.name in ("tornado.application", "asyncio")]


def test_workers_that_keep_dying_are_named():
    dies = "import os, libmatching._sweep.workers.chunks as chunks; chunks.count_shots = lambda *_: os._exit(1)"
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        LocalCluster(n_workers=1, preload=[dies + "\n"], **LOCAL) as cluster,
        Client(cluster) as client,
        pytest.raises(RuntimeError, match=r"workers keep dying on d=4, p=0\.1"),
    ):
        threshold(client=client, **ON_CLUSTER)


def test_a_cluster_with_no_workers_gets_a_warning(monkeypatch):
    monkeypatch.setattr(cluster_module, "_SECONDS_WITHOUT_WORKERS", 0)
    with (
        LocalCluster(n_workers=0, **LOCAL) as cluster,
        Client(cluster) as client,
        pytest.raises(UserWarning, match="no workers"),
    ):
        threshold(client=client, **ON_CLUSTER)


def test_a_custom_decoder_is_sent_to_the_workers_and_called_from_one_thread_at_a_time():
    def slow_and_blind(shots):
        assert not vars(time).setdefault("is_decoding", False)
        time.is_decoding = True
        time.sleep(0.005)
        time.is_decoding = False
        return shots[:, :1] & 0

    options = {**ON_CLUSTER, "sizes": [4, 6], "decoder": slow_and_blind}
    with LocalCluster(n_workers=1, **LOCAL | {"threads_per_worker": 3}) as cluster, Client(cluster) as client:
        assert counts(threshold(client=client, **options)) == counts(threshold(**options))
        with pytest.raises(ZeroDivisionError):
            threshold(client=client, **options | {"decoder": lambda shots: 1 / 0})
